"""The statistics of source separation against NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from problems import gaussian

import wirtinger
from wirtinger import separation


@pytest.mark.parametrize("part", [np.real, np.asarray])
def test_statistics_keep_the_field(part):
    x = part(gaussian(0, 3, 40)) + 5
    y, matrix, mean = separation.whiten(x)
    assert_allclose(y, matrix @ (x - mean), atol=1e-13, strict=True)
    assert_allclose(np.cov(y, bias=True), np.eye(3), atol=1e-13)
    assert separation.whiten(x, 2).signals.shape == (2, 40)
    lagged = [y[:, :-lag] @ y[:, lag:].conj().T / (40 - lag) for lag in (1, 2)]
    assert_allclose(separation.lagged_covariances(y, range(1, 3)), lagged, strict=True)
    blocks = [block @ block.conj().T / 10 for block in np.hsplit(y, 4)]
    assert_allclose(separation.block_covariances(y, 4), blocks, strict=True)
    stack = separation.cumulant_eigenmatrices(y)
    assert (stack.shape, stack.dtype) == ((3, 3, 3), x.dtype)


def test_the_amari_distance_mixes_fields():
    assert separation.amari_distance([[2, 1], [0, 4]], 1j * np.eye(2)) == 0.1875


@pytest.mark.parametrize(
    ("signals", "cause"), [([1, 2, 3], "must be a matrix"), (np.ones((2, 9)), "constant")]
)
def test_bad_signals_are_named(signals, cause):
    with pytest.raises(wirtinger.DataError, match=cause):
        separation.whiten(signals)
