"""Closed forms and checks."""

import subprocess

import pytest
from problems import DISTANCE, JOINT, ROOT

import wirtinger


@pytest.mark.parametrize("format", ["wirt", "latex", "numpy", "matlab"])
def test_the_text_is_that_of_the_command_line(format):
    command = [ROOT / "target" / "debug" / "wirtinger", "derive", "-", "--format", format]
    printed = subprocess.check_output(command, input=JOINT.text, encoding="utf-8")
    assert str(JOINT.derive(format)) == printed


def test_each_formula_holds_as_a_claim():
    formulas = JOINT.derive()
    assert list(formulas) == [("Gamma", "W"), ("D", "W"), ("H", "W"), ("C", "W")]
    lets = [f"let {name} = {formula}" for name, formula in formulas.definitions.items()]
    claims = [f"claim {q}({name}) = {formula}" for (q, name), formula in formulas.items()]
    report = wirtinger.Problem("\n".join([JOINT.text, *lets, *claims])).check()
    assert [test.verdict for test in report.claims] == ["holds"] * 4


def test_a_notebook_typesets_mathematics_but_not_code():
    shown = JOINT.derive()._repr_latex_()
    assert shown.startswith(r"$\displaystyle \begin{aligned}")
    assert shown.endswith(r"\end{aligned}$")
    assert r"\otimes" in shown
    assert JOINT.derive("numpy")._repr_latex_() is None


def test_a_false_claim_is_diagnosed():
    report = wirtinger.Problem(DISTANCE.text + "claim D(X) = X - A").check(seed=3)
    (test,) = report.claims
    assert not report
    assert (test.quantity, test.variable, test.line, test.verdict) == ("D", "X", 5, "fails")
    assert test.diagnosis[0] in str(report)


def test_without_claims_the_derivatives_meet_taylor_series():
    report = JOINT.check(dims={"n": 3})
    assert report
    assert not report.claims
    assert {round(test.slope) for test in report.taylor if test.slope} == {2, 3}
