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

LINES = (Path(__file__).parents[1] / "cases" / "derivatives.jsonl").read_text(encoding="utf-8")
CASES = [json.loads(line) for line in LINES.splitlines()]


def array(stored):
    if isinstance(stored, dict):
        return np.array(stored["re"]) + 1j * np.array(stored["im"])
    return np.array(stored)


def inputs_and_truth(case):
    """At an edge a formula may be singular, so there the point moves and we give the numbers."""
    data = {name: array(stored) for name, stored in case["data"].items()}
    truth = {
        name: {key: array(found[key]) for key in "DHC"} for name, found in case["variables"].items()
    }
    if case["name"].startswith("edge/"):
        for name, stored in case["along"].items():
            data[name] = data[name] + 0.1 * array(stored).reshape(data[name].shape)
        instance = wirtinger.Problem(case["problem"]).bind(data)
        for name in truth:
            h, c = instance.hessian(data, name)
            truth[name] = {"D": instance.derivative(data)[name], "H": h, "C": c}
    wanted = {f"{key}_{name}": found[key] for name, found in truth.items() for key in "DHC"}
    return data, wanted | {f"Gamma_{name}": found["D"] / 2 for name, found in truth.items()}


def assert_close(found, wanted):
    assert found.keys() == wanted.keys()
    for key, matrix in wanted.items():
        assert np.size(found[key]) == matrix.size, key
        error = np.linalg.norm(np.reshape(found[key], matrix.shape) - matrix)
        assert error <= 1e-9 * max(1, np.linalg.norm(matrix)), key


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
        pages = {name: np.moveaxis(a, 0, -1) if a.ndim == 3 else a for name, a in data.items()}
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
        assert_close({key: found[key] for key in wanted}, wanted)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex(tmp_path):
    body = "".join(derived(case, "latex") for case in CASES)
    head = r"\documentclass{article}\usepackage{amsmath}\allowdisplaybreaks\begin{document}"
    (tmp_path / "all.tex").write_text(f"{head}\n{body}\\end{{document}}\n", encoding="utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, check=True)
    assert (tmp_path / "all.pdf").stat().st_size > 0
