"""The example programs, and the examples in the documentation."""

import doctest
import re

import numpy as np
import other_solvers
import snr_sweep
from distributed import Client
from problems import ROOT

import wirtinger


def test_other_solvers_reach_the_known_answers(capsys):
    other_solvers.main()
    misses = [float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()]
    assert len(misses) == 2
    assert max(misses) < 1e-7


def test_a_cluster_gets_the_numbers_of_a_loop():
    snrs, trials = [0, 10, 30], 4
    with snr_sweep.local_cluster() as cluster, Client(cluster) as client:
        workers = list(client.nthreads())
        found = snr_sweep.sweep(client, snrs, trials)
    assert [address.rpartition(":")[0] for address in workers] == ["tcp://127.0.0.1"] * 2
    loop = [[snr_sweep.trial(snr_sweep.JADE, snr, seed) for seed in range(trials)] for snr in snrs]
    assert found == loop
    noisy, middling, clean = (np.mean([distance for distance, _ in row]) for row in found)
    assert noisy > middling > clean
    assert clean < 0.03


def test_the_page():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    session = "\n".join(re.findall(r"(?s)```pycon\n(.*?)```", page))
    test = doctest.DocTestParser().get_doctest(session, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert attempted > 10
    assert not failed
    assert all(f"`{name}`" in page for name in wirtinger.Options.__annotations__)


def test_the_docstring():
    failed, attempted = doctest.testmod(wirtinger)
    assert attempted
    assert not failed
