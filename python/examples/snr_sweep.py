"""JADE's separation error against the signal-to-noise ratio, by Monte Carlo on a Dask cluster.

It needs `pip install "dask[distributed]"`, and wirtinger on every worker.
"""

import argparse
from collections.abc import Sequence

import numpy as np
from distributed import Client, LocalCluster

import wirtinger
from wirtinger import separation

JADE = wirtinger.Problem("""
    var W in unitary(n)
    given M in hermitian(n)[K]
    minimize sum(k in K: sqnorm(off(W' * M[k] * W)))
""")

SOURCES, ANTENNAS, SAMPLES = 4, 6, 2000


def trial(problem: wirtinger.Problem, snr: float, seed: int) -> tuple[float, wirtinger.Solution]:
    """The Amari distance and the solution for one random 16-QAM mixture, with the SNR in dB."""
    rng = np.random.default_rng(seed)
    pair = np.array([1, 1j])
    symbols = rng.choice([-3, -1, 1, 3], (SOURCES, SAMPLES, 2)) @ pair / np.sqrt(10)
    channel = rng.normal(size=(ANTENNAS, SOURCES, 2)) @ pair / np.sqrt(2 * SOURCES)
    noise = rng.normal(size=(ANTENNAS, SAMPLES, 2)) @ pair / np.sqrt(2) * 10 ** (-snr / 20)

    white = separation.whiten(channel @ symbols + noise, SOURCES)
    stack = separation.cumulant_eigenmatrices(white.signals)
    # The cluster already keeps every core busy.
    result = problem.solve({"M": stack}, seed=seed, threads=1)
    return separation.amari_distance(result["W"].conj().T @ white.matrix, channel), result


def sweep(
    client: Client, snrs: Sequence[float], trials: int
) -> list[list[tuple[float, wirtinger.Solution]]]:
    """All trials at each ratio. The problem travels to the workers, and the solutions back."""
    futures = [[client.submit(trial, JADE, snr, seed) for seed in range(trials)] for snr in snrs]
    return [[future.result() for future in row] for row in futures]


def local_cluster() -> LocalCluster:
    """Two processes that listen on loopback only, without a dashboard."""
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def report(client: Client, trials: int) -> None:
    snrs = range(0, 35, 5)
    print("SNR/dB  median Amari distance  converged")
    for snr, row in zip(snrs, sweep(client, snrs, trials), strict=True):
        median = np.median([distance for distance, _ in row])
        print(f"{snr:6}  {median:21.4f}  {sum(result.converged for _, result in row):5}/{trials}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheduler", help="a running cluster's address, in place of a local one")
    parser.add_argument("--trials", type=int, default=50, help="at each ratio")
    arguments = parser.parse_args()
    if arguments.trials < 1:
        parser.error("there must be at least one trial")
    if arguments.scheduler:
        with Client(arguments.scheduler) as client:
            report(client, arguments.trials)
    else:
        with local_cluster() as cluster, Client(cluster) as client:
            report(client, arguments.trials)


if __name__ == "__main__":
    main()
