"""From what users pass to what the compiled part takes."""

import numbers
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import DataError, Error

Array = NDArray[Any]
Data = Mapping[str, ArrayLike]

_FIELDS = (np.dtype(np.float64), np.dtype(np.complex128))


def array(name: str, value: object) -> Array:
    """Aligned ``float64`` or ``complex128`` in C order; the same array if it is that already."""
    if type(value) is np.ndarray and value.dtype in _FIELDS and value.ndim <= 3:
        flags = value.flags
        if flags.c_contiguous and flags.aligned:
            return value
    found = _numbers(name, value)
    if found.ndim > 3:
        raise DataError(f"`{name}` has {found.ndim} axes, but a stack of matrices has only 3", name)
    for field in _FIELDS:
        if np.can_cast(found.dtype, field, "same_kind"):
            # What overflows becomes infinite, and is then refused with its place.
            with np.errstate(over="ignore"):
                return np.require(found, field, ["C", "ALIGNED"])
    raise DataError(f"`{name}` must hold numbers, but has the dtype {found.dtype}", name)


def _numbers(name: str, value: object) -> Array:
    if _is_masked(value):
        raise DataError(f"`{name}` has masked entries; fill them in first", name)
    if hasattr(value, "toarray"):
        value = value.toarray()
    elif isinstance(value, list | tuple):
        value = [item.toarray() if hasattr(item, "toarray") else item for item in value]
    try:
        found = np.asarray(value)
        if found.dtype != object:
            return found
        for entry in found.flat:
            if not isinstance(entry, numbers.Number):
                raise TypeError(f"it holds a {type(entry).__name__}")
        found = found.astype(np.complex128)
    except (OverflowError, TypeError, ValueError) as error:
        raise DataError(f"`{name}` is not an array of numbers: {error}", name) from None
    return found if found.imag.any() else found.real


def _is_masked(value: object) -> bool:
    members = value if isinstance(value, list | tuple) else [value]
    return any(np.any(m.mask) for m in members if isinstance(m, np.ma.MaskedArray))


def arrays(data: Data | None, names: Collection[str]) -> dict[str, Array]:
    """The arrays of those names. Whatever else the mapping holds is not touched."""
    if data is None:
        return {}
    if not isinstance(data, Mapping):
        example = f"{{{next(iter(names))!r}: …}}"
        raise TypeError(f"data maps names to arrays, as in {example}; got {type(data).__name__}")
    return {name: array(name, data[name]) for name in names if name in data}


def with_other_names(found: dict[str, Array], data: Data | None) -> dict[str, Array]:
    """Adds the unused names, among which an error can point out a misspelt one."""
    return {name: np.zeros(()) for name in data or () if isinstance(name, str)} | found


def count(name: str, value: object) -> int:
    """A whole number that fits 64 bits, which may be written as ``1e5``."""
    if not isinstance(value, numbers.Real):
        raise TypeError(f"`{name}` must be a whole number, not {value!r}")
    number: Any = value
    if not 0 <= number < 2**64 or number != int(number):
        raise Error(f"`{name}` must be a whole number from 0 to 2^64 - 1, not {value}")
    return int(number)


def sizes(dims: Mapping[str, int] | None) -> dict[str, int]:
    """The values of dimensions."""
    return {name: count(name, size) for name, size in dict(dims or {}).items()}
