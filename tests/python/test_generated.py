"""The code that `wirtinger derive` writes, run against the cases with known derivatives.

The MATLAB and LaTeX tests need Octave and pdflatex, and are skipped without them.
"""

import inspect
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import wirtinger


def cases(kind):
    text = (Path(__file__).parents[1] / "cases" / f"{kind}.jsonl").read_text(encoding="utf-8")
    return [case for case in map(json.loads, text.splitlines()) if "along" in case]


def drawn(name, problem, variable, **shapes):
    """A case at random real data, whose truth is the numerical derivatives."""
    random = np.random.default_rng(0)
    data = {key: random.normal(size=shape) for key, shape in shapes.items()}
    along = {variable: random.normal(size=shapes[variable])}
    stated = {variable: {}}
    return {"name": name, "problem": problem, "data": data, "along": along, "variables": stated}


CASES = cases("derivatives") + cases("growth")
CASES += [
    drawn(
        "largest-pair",
        "var X in real(d, N); minimize max(i in N, j in N, i < j: X(:, i)' * X(:, j))^2",
        "X",
        X=(2, 4),
    ),
    drawn(
        "least-of-three-indices",
        "var x in real(n, 1); given a in real(n, 1)[I]; given B in real(J, L)\n"
        "minimize min(i in I, j in J, l in L: sin(B(j, l) * a[i]' * x))^2",
        "x",
        x=(2, 1),
        a=(2, 2, 1),
        B=(3, 4),
    ),
    drawn(
        "neighbours",
        "var x in real(2, 1)[K]\n"
        "minimize sum(k in 2:K: norm(x[k] - x[k - 1])) + sum(k in 2:K: norm(x[k] - x[1]))",
        "x",
        x=(4, 2, 1),
    ),
    drawn(
        "descending-product",
        "var A in real(n, n)[K]; minimize sqnorm(prod(k in K:-1:2: A[k]))",
        "A",
        A=(4, 2, 2),
    ),
    drawn(
        "singular-where-left-out",
        "var A in real(n, n)[K]; minimize sum(j in K, k in K, j < k: logdet(A[j] - A[k]))",
        "A",
        A=(3, 2, 2),
    ),
    drawn("wide", "var X in real(m, n); minimize norm(X, 'nuc') * norm(X, 2)", "X", X=(2, 5)),
    drawn("tall", "var X in real(m, n); minimize norm(X, 'nuc') * norm(X, 2)", "X", X=(5, 2)),
]


def array(stored):
    if isinstance(stored, dict):
        return np.array(stored["re"]) + 1j * np.array(stored["im"])
    return np.array(stored)


def inputs_and_truth(case):
    """At an edge a formula may be singular, so there the point moves.

    What the case does not state then, or at all, is taken from the numerical derivatives.
    """
    data = {name: array(stored) for name, stored in case["data"].items()}
    pairs = [pair.split("=") for word in case.get("options", [])[1:] for pair in word.split(",")]
    problem = wirtinger.Problem(case["problem"])
    instance = problem.bind(data, dims={name: int(size) for name, size in pairs})
    is_edge = case["name"].startswith("edge/") or case["name"] == "functions/repeated-values"
    if is_edge:
        for name, stored in case["along"].items():
            data[name] = data[name] + 0.1 * array(stored).reshape(data[name].shape)
    truth = {}
    for name, stored in case["variables"].items():
        h, c = instance.hessian(data, name)
        truth[name] = {"D": instance.derivative(data)[name], "H": h, "C": c}
        if not is_edge:
            truth[name] |= {key: array(stored[key]) for key in "DHC" if key in stored}
    data |= {name: np.array(size) for name, size in instance.dims.items()}
    wanted = {f"{key}_{name}": found[key] for name, found in truth.items() for key in "DHC"}
    return data, wanted | {f"Gamma_{name}": found["D"] / 2 for name, found in truth.items()}


def assert_close(found, wanted):
    assert found.keys() == wanted.keys()
    for key, matrix in wanted.items():
        assert np.size(found[key]) == matrix.size, key
        error = np.linalg.norm(np.reshape(found[key], matrix.shape) - matrix)
        assert error <= 1e-9 * max(1, np.linalg.norm(matrix)), key


def moved(stack, source, destination):
    return np.moveaxis(stack, source, destination) if stack.ndim > 2 else stack


def derived(case, style):
    return str(wirtinger.Problem(case["problem"]).derive(style))


pytestmark = pytest.mark.filterwarnings("ignore::wirtinger.InputWarning")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_numpy(case):
    (data, wanted), module, found = inputs_and_truth(case), {}, {}
    exec(derived(case, "numpy"), module)
    for function in (module["gradient"], module["hessian"]):
        values = function(*(data[name] for name in inspect.signature(function).parameters))
        found |= dict(zip(re.findall(r"\w+_\w+", function.__doc__), values, strict=True))
    assert_close(found, wanted)


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_matlab(tmp_path):
    script, truths = [], []
    for number, case in enumerate(CASES):
        (data, wanted), code = inputs_and_truth(case), derived(case, "matlab")
        folder = tmp_path / str(number)
        folder.mkdir()
        (folder / "derivatives.m").write_text(code, encoding="utf-8")
        pages = {name: moved(a, (-2, -1), (0, 1)) for name, a in data.items()}
        scipy.io.savemat(
            folder / "in.mat", {k: v * 1.0 for k, v in pages.items()}, oned_as="column"
        )
        call = code.splitlines()[0].removeprefix("function ")
        script.append(f"cd('{folder}'); clear all; load in.mat; {call}; save -v7 out.mat")
        truths.append((folder, wanted))
    (tmp_path / "all_cases.m").write_text("\n".join(script), encoding="utf-8")
    subprocess.run(["octave", "--no-gui", "--quiet", "all_cases.m"], cwd=tmp_path, check=True)
    for folder, wanted in truths:
        found = scipy.io.loadmat(folder / "out.mat")
        assert_close({key: moved(found[key], (0, 1), (-2, -1)) for key in wanted}, wanted)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex(tmp_path):
    body = "".join(derived(case, "latex") for case in CASES)
    head = r"\documentclass{article}\usepackage{amsmath}\allowdisplaybreaks\begin{document}"
    (tmp_path / "all.tex").write_text(f"{head}\n{body}\\end{{document}}\n", encoding="utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, check=True)
    assert (tmp_path / "all.pdf").stat().st_size > 0
