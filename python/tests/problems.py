"""Problems and data that several test files use."""

from pathlib import Path

import numpy as np

import wirtinger

ROOT = Path(__file__).parents[2]

JOINT = wirtinger.Problem("""
    var W in unitary(n)
    given R in complex(n, n)[K]
    minimize sum(k in K: sqnorm(off(W * R[k] * W')))
""")

DISTANCE = wirtinger.Problem("""
    var X in complex(m, n)
    given A in complex(m, n)
    minimize sqnorm(X - A)
""")


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def diagonalisable(seed=0, n=4):
    """A stack, and the unitary matrix that diagonalises it."""
    basis = np.linalg.qr(gaussian(seed, n, n)).Q
    return (basis * gaussian(seed + 1, 5, 1, n)) @ basis.conj().T, basis
