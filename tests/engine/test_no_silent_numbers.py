"""What has no finite value is an error that names the rule and the member."""

import numpy as np
import pytest
from support import cli

import planspec

MEMBERS = "id,salary,x\nAnna,80000,1\nBeat,90000,0\nCleo,70000,1\n"
FAULTS = {
    "1 / x": "division by zero",
    "x / x": "division by zero",
    "x ^ -1": "division by zero",
    "min(1 / x, 5)": "division by zero",
    "if 1 / x > 0 then 1 else 2": "division by zero",
    "0 * (1 / x)": "division by zero",
    "total(1 / x)": "division by zero",
    "expected(max(r, 0) / x)": "division by zero",
    "log(x)": "no logarithm of 0",
    "sqrt(x - 1)": "no square root of -1",
    "(x - 1) ^ 0.5": "-1 has no power 0.5",
    "exp(1000 * (1 - x))": "too large",
    "1 / (10 ^ (400 * (1 - x)))": "too large",
    "(1 - x) * 1e100 * 1e100 * 1e100 * 1e100": "too large",
}


@pytest.mark.parametrize("expression", FAULTS)
def test_the_error_names_cause_rule_and_member(expression, folder):
    (folder / "m.csv").write_text(MEMBERS)
    (folder / "a.plan").write_text(
        f"input x\nr ~ normal(mean: 0, sd: 1)\nculprit = {expression}\ny = culprit + 1"
    )
    ran = cli("eval a.plan y --members m.csv --out result.csv")
    assert ran.status == 2
    assert FAULTS[expression] in ran.err
    assert "in culprit" in ran.err
    assert "Beat" in ran.err
    assert not (folder / "result.csv").exists()


@pytest.mark.parametrize("total", ["total(big)", "total(big, per: employer)", "1 / total(big)"])
def test_a_total_that_overflows_is_an_error(total):
    plan = planspec.loads(f"input x\nbig = x * 10 ^ 308\nculprit = {total}")
    with pytest.raises(planspec.PlanError, match=r"(?s)total is too large.*in culprit"):
        plan.eval("culprit", members={"x": [1, 1.5], "employer": ["A", "A"]})


def test_the_spread_over_paths_does_not_overflow_in_silence():
    plan = planspec.loads("r ~ normal(mean: 0, sd: 1)\ny = r * 10 ^ 200")
    with pytest.raises(planspec.PlanError, match="too large"):
        plan.table("y", paths=100, year=2026)


@pytest.mark.parametrize("cell", [np.inf, np.nan])
def test_a_member_value_that_is_not_finite_is_refused(cell):
    with pytest.raises(planspec.PlanError, match='row 2, column "x"'):
        planspec.loads("input x").eval("x", members={"id": ["Anna", "Beat"], "x": np.array([1, cell])})
