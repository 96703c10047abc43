"""What a check found. A verdict is ``"holds"``, ``"fails"`` or ``"undecided"``."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ClaimTest:
    """One ``claim`` line, held against the automatic derivative."""

    quantity: str
    """``"Gamma"``, ``"D"``, ``"H"`` or ``"C"``."""
    variable: str
    line: int
    verdict: str
    relative_error: float | None
    symmetric: bool | None
    """Whether a claimed H is Hermitian, or a claimed C symmetric."""
    diagnosis: list[str]
    """What would explain a failure, such as a missing factor or conjugate."""


@dataclass(frozen=True)
class TaylorTest:
    """One automatic derivative, held against the remainder of a Taylor series."""

    subject: str
    verdict: str
    relative_error: float | None
    expected_slope: int
    slope: float | None
    """Of the ``remainders`` against the ``steps`` on logarithmic axes."""
    steps: list[float]
    remainders: list[float]
    diagnosis: list[str]


@dataclass(frozen=True, repr=False)
class Report:
    """The result of :meth:`Problem.check`. It is true if the check passed."""

    passed: bool
    text: str
    """What ``wirtinger check`` prints."""
    claims: list[ClaimTest]
    taylor: list[TaylorTest]
    """Filled when the problem has no claims."""

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self.text
