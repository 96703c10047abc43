"""The statistics that turn blind source separation into joint diagonalisation.

Signals have a row for each channel and a column for each sample. Real signals give real results.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _convert, _native
from ._convert import Array
from .errors import DataError

__all__ = [
    "Whitened",
    "amari_distance",
    "block_covariances",
    "cumulant_eigenmatrices",
    "lagged_covariances",
    "whiten",
]


class Whitened(NamedTuple):
    """``signals = matrix @ (x - mean)`` has zero mean and unit covariance; ``mean`` is a column."""

    signals: Array
    matrix: Array
    mean: Array


def _matrix(name: str, value: ArrayLike) -> Array:
    array = _convert.array(name, value)
    if array.ndim != 2:
        raise DataError(f"`{name}` must be a matrix, but has the shape {array.shape}", name)
    return array


def _count_or_rows(name: str, value: int | None, matrix: Array) -> int:
    return len(matrix) if value is None else _convert.count(name, value)


def whiten(signals: ArrayLike, components: int | None = None) -> Whitened:
    """Removes the means and whitens all channels, or so many of the strongest components."""
    x = _matrix("signals", signals)
    return Whitened(*_native.whiten(x, _count_or_rows("components", components, x)))


def lagged_covariances(signals: ArrayLike, lags: Iterable[int]) -> Array:
    """The stack of SOBI: the mean of y(t) y(t + τ)ᴴ for each lag τ, not symmetrised."""
    whole = [_convert.count("lags", lag) for lag in lags]
    return np.array(_native.lagged_covariances(_matrix("signals", signals), whole))


def block_covariances(signals: ArrayLike, blocks: int) -> Array:
    """The stack of the means of y(t) y(t)ᴴ over so many consecutive blocks."""
    y = _matrix("signals", signals)
    return np.array(_native.block_covariances(y, _convert.count("blocks", blocks)))


def cumulant_eigenmatrices(signals: ArrayLike, count: int | None = None) -> Array:
    """The stack of JADE: the largest eigenmatrices of the fourth-order cumulants of white signals.

    Each is Hermitian and scaled by its eigenvalue. By default there is one for each channel.
    """
    y = _matrix("signals", signals)
    return np.array(_native.cumulant_eigenmatrices(y, _count_or_rows("count", count, y)))


def amari_distance(unmixing: ArrayLike, mixing: ArrayLike) -> float:
    """How far ``unmixing @ mixing`` is from a permutation with scales and phases, from 0 to 1."""
    left, right = _matrix("unmixing", unmixing), _matrix("mixing", mixing)
    return _native.amari_distance(left.astype(complex), right.astype(complex))
