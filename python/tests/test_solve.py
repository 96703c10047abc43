"""Options, results, callbacks, threads and Ctrl-C."""

import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from problems import DISTANCE, JOINT, diagonalisable, gaussian

import wirtinger

STACK, BASIS = diagonalisable()
DATA = {"R": STACK}
# A solve that ends only when it is stopped. The time limit is there in case that fails.
ENDLESS = {"solver": "sd", "starts": 10**9, "time_limit": 60}


def test_the_result_diagonalises():
    result = JOINT.solve(DATA, solver="newton", certify=True)
    assert_allclose(np.sort(abs(result["W"] @ BASIS)), [[0, 0, 0, 1]] * 4, atol=1e-12)
    assert (result.converged, result.stop, result.solver) == (True, "converged", "newton")
    assert result.certificate.curvature == "flat"
    assert len(result.history) == result.iterations + 1
    assert result.history[-1].cost == result.history.cost[-1] == result.cost
    assert result.history[-1]["gradient_norm"] == result.gradient_norm
    assert list(result) == ["W"]
    assert "W of 4 × 4" in repr(result)


def test_each_option_arrives():
    solve = JOINT.bind(DATA).solve
    assert solve(seed=1) == solve(seed=np.int8(1), tol=None, time_limit=np.inf) != solve(seed=2)
    assert solve(tol=1e-2).gradient_norm <= 1e-2 < solve(tol=1e-2).history[-2].gradient_norm
    assert solve(starts=5, threads=1) == solve(starts=5, threads=2)
    assert solve(starts=5).evaluations > solve().evaluations
    assert solve(solver="cg", retraction="qr") != solve(solver="cg")
    assert solve().certificate is None
    with pytest.warns(wirtinger.ConvergenceWarning):
        short, late = solve(max_iter=2e0), solve(time_limit=0)
        stepped = DISTANCE.solve({"A": 0, "X": 1}, solver="sd", fixed_step=0.125, max_iter=1)
    assert (short.iterations, short.stop, short.converged) == (2, "iteration-limit", False)
    assert late.stop == "time-limit"
    assert stepped["X"].item() == 0.75


@pytest.mark.parametrize("solver", sorted(set(wirtinger.SOLVERS) - {"rayleigh"}))
def test_each_solver_finds_the_nearest_rotation(solver):
    problem = wirtinger.Problem("""
        var W in orthogonal(n)
        given A in real(n, n)
        minimize sqnorm(W - A)
    """)
    result = problem.solve({"A": [[3, -4], [4, 3]], "W": np.eye(2)}, solver=solver)
    assert_allclose(result["W"], [[0.6, -0.8], [0.8, 0.6]], atol=1e-9)


def test_rebinding_replaces_data_and_starts():
    instance = JOINT.bind({"R": gaussian(5, 5, 4, 4)})
    assert instance.solve().cost > 1
    instance.rebind(DATA)
    result = instance.solve()
    assert result.cost < 1e-20
    instance.rebind(result)
    again = instance.solve()
    assert again.history[0].cost < 1e-20
    assert list(again.given_starts) == ["W"]
    assert instance.dims == {"n": 4, "K": 5}


def test_a_callback_sees_each_point_on_the_calling_thread():
    instance, seen = JOINT.bind(DATA), []

    def callback(progress):
        seen.append((progress, instance.value(progress), threading.current_thread()))
        return len(seen)

    result = instance.solve(callback=callback)
    points, values, threads = zip(*seen, strict=True)
    assert [point.iteration for point in points] == list(range(result.iterations + 1))
    assert_array_equal([point.cost for point in points], result.history.cost)
    assert_allclose(values, result.history.cost, atol=1e-13)
    assert_array_equal(points[-1]["W"], result["W"])
    assert set(threads) == {threading.current_thread()}
    starts = set()
    instance.solve(starts=3, callback=lambda progress: starts.add(progress.start))
    assert starts == {0, 1, 2}


@pytest.mark.parametrize("stop", [lambda: True, lambda: np.True_, lambda: next(iter(()))])
def test_a_callback_can_stop(stop):
    result = JOINT.solve(DATA, callback=lambda progress: progress.iteration == 3 and stop())
    assert (result.iterations, result.stop, result.converged) == (3, "interrupted", False)


def test_an_exception_in_a_callback_keeps_the_best_point():
    with pytest.raises(ZeroDivisionError) as raised:
        JOINT.solve(DATA, callback=lambda progress: 1 / (2 - progress.iteration))
    assert raised.value.solution.iterations == 2
    assert raised.traceback[-1].name == "<lambda>"


def test_data_rebound_during_a_solve_stays():
    instance = DISTANCE.bind({"A": 1})
    result = instance.solve(callback=lambda _: instance.rebind({"A": 5}))
    assert result["X"].item() == pytest.approx(1)
    assert instance.value(5) == 0


@pytest.mark.parametrize("threads", [1, 2])
def test_another_thread_runs_meanwhile_and_ctrl_c_ends_the_solve(threads):
    main, handler = threading.get_ident(), signal.signal(signal.SIGINT, signal.default_int_handler)

    def press_ctrl_c():
        while not sys._current_frames()[main].f_code.co_filename.endswith("_solve.py"):
            time.sleep(0.01)
        time.sleep(0.2)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=press_ctrl_c, daemon=True).start()
    with pytest.raises(KeyboardInterrupt) as raised:
        JOINT.solve(DATA, threads=threads, **ENDLESS)
    signal.signal(signal.SIGINT, handler)
    assert raised.value.solution.stop == "interrupted"
    assert_allclose(np.linalg.svdvals(raised.value.solution["W"]), 1)


def test_threads_share_an_instance():
    instance = JOINT.bind(DATA)

    def work(seed):
        return instance.solve(seed=seed), instance.value(instance.random_point(seed))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(12))) == list(map(work, range(12)))


def test_covering_brackets_the_global_optimum():
    instance = wirtinger.Problem("var Q in orthogonal(2); minimize Q(1, 2) + Q(2, 1)").bind({})
    cover = instance.cover(lipschitz=1.5, accuracy=1e-3)
    assert cover.complete and cover.bound <= -2 <= cover.cost + 1e-12 <= -2 + 1e-3
    assert instance.value(cover.point) == pytest.approx(cover.cost)
