"""The options of a solve, its callback and its warnings."""

import numbers
import warnings
from collections.abc import Callable
from typing import Any, TypedDict

import numpy as np

from . import _convert, _native
from ._solution import Certificate, Progress, Solution
from .errors import ConvergenceWarning, InputWarning

# A start that moves by less than this share of its norm was only rounded.
_FAR = 1e-3
_RECORD = np.dtype([("cost", float), ("gradient_norm", float)])


class Options(TypedDict, total=False):
    """The keywords of :meth:`Problem.solve`, which describes them. ``None`` means the default."""

    solver: str | None
    tol: float | None
    max_iter: int | None
    time_limit: float | None
    seed: int | None
    starts: int | None
    threads: int | None
    certify: bool | None
    retraction: str | None
    fixed_step: float | None
    fixed_chart: bool | None
    callback: Callable[[Progress], object] | None


def _setting(name: str, value: object) -> object:
    kind = Options.__annotations__[name]
    if kind == int | None:
        return _convert.count(name, value)
    if kind == float | None and not isinstance(value, numbers.Real):
        raise TypeError(f"`{name}` must be a real number, not {value!r}")
    if kind == str | None and not isinstance(value, str):
        raise TypeError(f"`{name}` must be a name, not {value!r}")
    if name == "callback" and not callable(value):
        raise TypeError(f"`{name}` must be a function, not {value!r}")
    return value


def _observer(callback: Callable[[Progress], object]) -> Callable[..., bool]:
    def stops(*fields: Any) -> bool:
        try:
            answer = callback(Progress(*fields))
        except StopIteration:
            return True
        # Only a truth value counts, so `lambda p: file.write(…)` does not end the run.
        return answer is True or answer is np.True_

    return stops


def solve(instance: _native.Instance, options: Options) -> Solution:
    """Solves, and warns in the name of the caller's caller."""
    known = Options.__annotations__
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"there is no option `{unknown[0]}`; the options are {', '.join(known)}")
    settings = {name: _setting(name, value) for name, value in options.items() if value is not None}
    callback: Any = settings.pop("callback", None)
    fields, raised = instance.solve(settings, None if callback is None else _observer(callback))

    fields["history"] = np.array(fields["history"], _RECORD).view(np.recarray)
    fields["given_starts"] = dict(fields["given_starts"])
    fields["certificate"] = fields["certificate"] and Certificate(*fields["certificate"])
    solution = Solution(**fields)
    if raised is not None:
        vars(raised)["solution"] = solution
        raised.add_note("The best point so far is this exception's `solution`.")
        raise raised
    for name, moved in solution.given_starts.items():
        if moved > _FAR:
            note = f"was far off its manifold, and was moved onto it by {moved:.1%} of its norm"
            warnings.warn(f"the start of `{name}` {note}", InputWarning, stacklevel=3)
    if solution.stop not in ("converged", "interrupted"):
        warnings.warn(f"not converged: {solution.message}", ConvergenceWarning, stacklevel=3)
    return solution
