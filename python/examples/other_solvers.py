"""SciPy's and Pymanopt's solvers on our derivatives. It needs `pip install scipy pymanopt`."""

from typing import Any

import numpy as np
import pymanopt
import scipy.optimize
from numpy.typing import NDArray

import wirtinger

Array = NDArray[Any]

PHASE_RETRIEVAL = wirtinger.Problem("""
    var x in complex(n, 1)
    given A in complex(m, n)
    given y in real(m, 1)
    minimize sqnorm(abs2(A * x) - y) / m
""")

SUBSPACE = wirtinger.Problem("""
    var X in grassmann(n, p)
    given A in hermitian(n)
    minimize -tr(X' * A * X)
""")


def retrieve_with_scipy(a: Array, y: Array) -> Array:
    """The x with |A x|² = y, up to a phase.

    SciPy works on real vectors. Seen as (re, im) pairs, D is the gradient of x seen that way.
    """
    instance = PHASE_RETRIEVAL.bind({"A": a, "y": y})

    def cost_and_gradient(x: Array) -> tuple[float, Array]:
        cost, derivative = instance.value_and_derivative(x.view(complex))
        return cost, derivative.view(float)

    def hessian_product(x: Array, z: Array) -> Array:
        return instance.hvp(x.view(complex), z.view(complex)).view(float)

    start = instance.random_point()["x"].ravel().view(float)
    result = scipy.optimize.minimize(
        cost_and_gradient, start, jac=True, hessp=hessian_product, method="trust-ncg", tol=1e-9
    )
    return np.asarray(result.x).view(complex)


def subspace_with_pymanopt(a: Array, p: int) -> Array:
    """A basis of the dominant invariant subspace. Pymanopt's Euclidean gradient is D."""
    instance = SUBSPACE.bind({"A": a}, dims={"p": p})
    manifold = pymanopt.manifolds.ComplexGrassmann(len(a), p)
    on_manifold = pymanopt.function.numpy(manifold)
    problem = pymanopt.Problem(
        manifold,
        on_manifold(lambda x: instance.value(x)),
        euclidean_gradient=on_manifold(lambda x: instance.derivative(x)),
        euclidean_hessian=on_manifold(lambda x, z: instance.hvp(x, z)),
    )
    solver = pymanopt.optimizers.TrustRegions(verbosity=0)
    return np.asarray(solver.run(problem, initial_point=instance.random_point()["X"]).point)


def main() -> None:
    rng = np.random.default_rng(0)
    a = rng.normal(size=(64, 8)) + 1j * rng.normal(size=(64, 8))
    signal = np.exp(1j * np.arange(8))
    x = retrieve_with_scipy(a, abs(a @ signal) ** 2)
    print(f"SciPy     misses the signal by {np.linalg.norm(x / x[0] - signal):.1e}")

    gram = a.conj().T @ a
    basis = subspace_with_pymanopt(gram, 3)
    gap = np.linalg.eigvalsh(gram)[-3:].sum() - np.vdot(basis, gram @ basis).real
    print(f"Pymanopt  misses the three largest eigenvalues by {abs(gap):.1e}")


if __name__ == "__main__":
    main()
