"""Writes the gallery's data. An array called `truth` is for comparison: no problem reads it."""

import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Data = dict[str, ArrayLike]


def gaussian(rng: np.random.Generator, *shape: int) -> Array:
    return np.asarray((rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2))


def hermitian(a: Array) -> Array:
    return np.asarray((a + a.conj().T) / 2)


def whitened_mixture(rng: np.random.Generator, sources: Array) -> tuple[Array, Array]:
    """The whitened signals at 30 dB, and the matrix that takes the sources to them."""
    n, count = sources.shape
    mixing = gaussian(rng, n, n)
    x = mixing @ sources + np.sqrt(1e-3 * n) * gaussian(rng, n, count)
    values, vectors = np.linalg.eigh(x @ x.conj().T / count)
    whitening = (vectors / np.sqrt(values)).conj().T
    return whitening @ x, whitening @ mixing


def joint_diagonalisation(rng: np.random.Generator) -> Data:
    basis = np.linalg.qr(gaussian(rng, 4, 4)).Q
    return {"R": (basis * gaussian(rng, 6, 1, 4)) @ basis.conj().T, "truth": basis}


def jade(rng: np.random.Generator) -> Data:
    n, count = 4, 5000
    real, imaginary = rng.choice([-3, -1, 1, 3], (2, n, count)) / np.sqrt(10)
    y, mixing = whitened_mixture(rng, real + 1j * imaginary)
    outer = (y[:, None] * y.conj()).reshape(n * n, count)
    eye, pseudo = np.eye(n).ravel(), y @ y.T / count
    cumulants = outer @ outer.conj().T / count - np.outer(eye, eye) - np.eye(n * n)
    values, vectors = np.linalg.eigh(cumulants - np.kron(pseudo, pseudo.conj())[:, swap(n)])
    # The kurtosis is negative, so the first eigenvalues count. A phase makes each matrix Hermitian.
    stack = [m * np.exp(-0.5j * np.angle(np.trace(m @ m))) for m in vectors.T.reshape(-1, n, n)]
    return {"M": np.array([values[k] * hermitian(stack[k]) for k in range(n)]), "truth": mixing}


def swap(n: int) -> Array:
    """The permutation of a flattened n x n matrix that transposes it."""
    return np.arange(n * n).reshape(n, n).T.ravel()


def brockett(rng: np.random.Generator) -> Data:
    return {"S": hermitian(gaussian(rng, 5, 5)), "d": np.arange(1, 6)}


def subspace(rng: np.random.Generator) -> Data:
    return {"A": hermitian(gaussian(rng, 8, 8))}


def mimo_precoding(rng: np.random.Generator) -> Data:
    return {"G": gaussian(rng, 3, 4), "snr": 2}


def reflecting_surface(rng: np.random.Generator) -> Data:
    return {"direct": gaussian(rng), "f": gaussian(rng, 32), "g": gaussian(rng, 32) / 8, "snr": 10}


def constant_modulus(rng: np.random.Generator) -> Data:
    y, mixing = whitened_mixture(rng, 1j ** rng.integers(4, size=(3, 100)))
    return {"Y": y, "truth": mixing}


def gate_synthesis(_: np.random.Generator) -> Data:
    return {"CNOT": np.eye(4)[[0, 1, 3, 2]], "T": np.fft.ifft(np.eye(4), norm="ortho")}


def state_tomography(rng: np.random.Generator) -> Data:
    """A noisy Bell state, measured 1,000 times in each of the nine products of Pauli bases."""
    bell = np.array([1, 0, 0, 1]) / np.sqrt(2)
    state = 0.9 * np.outer(bell, bell) + 0.1 * np.eye(4) / 4
    pauli = [np.eye(2), *(np.array([[1, z], [1, -z]]) / np.sqrt(2) for z in (1, 1j))]
    v = np.array([np.kron(a, b) for a, b in itertools.product(pauli, pauli)])
    chances = np.einsum("bki,ij,bkj->bk", v.conj(), state, v).real
    return {"v": v.reshape(-1, 4), "counts": rng.multinomial(1000, chances).ravel(), "truth": state}


def text(array: ArrayLike) -> str:
    """JSON with six decimals, and a line for each row or member."""
    numbers = np.asarray(array)
    if np.iscomplexobj(numbers):
        return f'{{"re": {text(numbers.real)}, "im": {text(numbers.imag)}}}'
    rounded = (np.round(numbers, 6) + 0).tolist()
    if numbers.ndim < 2:
        return json.dumps(rounded)
    return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in rounded) + "\n  ]"


if __name__ == "__main__":
    for problem in Path(__file__).parent.glob("*.wirt"):
        data = globals()[problem.stem](np.random.default_rng(1))
        entries = ",\n".join(f'  "{name}": {text(array)}' for name, array in data.items())
        problem.with_suffix(".json").write_text(f"{{\n{entries}\n}}\n")
