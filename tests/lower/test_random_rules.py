"""Expected values here come from SciPy's distributions and quadrature, or from a few lines of arithmetic."""

import math
import re

import numpy as np
import pytest
from scipy import integrate, stats
from support import refusal, shipped, value

import planspec

SIGMA = math.sqrt(math.log(1 + (0.1 / 1.06) ** 2))
LAWS = {
    "lognormal_return(mean: 6%, sd: 10%)": stats.lognorm(
        SIGMA, loc=-1, scale=1.06 * math.exp(-(SIGMA**2) / 2)
    ),
    "normal(mean: 6%, sd: 10%)": stats.norm(0.06, 0.1),
}
PIECEWISE = [
    ("clamp(y, 1%, 8%)", lambda y: min(max(y, 0.01), 0.08), [0.01, 0.08]),
    ("abs(y - 3%)", lambda y: abs(y - 0.03), [0.03]),
    ("if y > 5% then 3% + y / 2 else 1%", lambda y: 0.03 + y / 2 if y > 0.05 else 0.01, [0.05]),
    ("if y > 0% and y < 9% then y else 0%", lambda y: y if 0 < y < 0.09 else 0, [0, 0.09]),
    (
        "by y { from -100%: 0%, from 2%: 1%, from 7%: y }",
        lambda y: 0 if y < 0.02 else 0.01 if y < 0.07 else y,
        [0.02, 0.07],
    ),
    (
        "by clamp(y, 0%, 9%) linear { 0%: 1%, 4%: 2%, 9%: 7% }",
        lambda y: np.interp(y, [0, 0.04, 0.09], [0.01, 0.02, 0.07]),
        [0, 0.04, 0.09],
    ),
    (
        "round(clamp(y, 0%, 5%), 2%)",
        lambda y: 0 if y < 0.01 else 0.02 if y < 0.03 else 0.04 if y < 0.05 else 0.06,
        [0.01, 0.03, 0.05],
    ),
    ("max(1% - y, y / 4, 2 * y - 20%)", lambda y: max(0.01 - y, y / 4, 2 * y - 0.2), [0.008, 0.2 / 1.75]),
]


def mean(law, function, breaks=()):
    density = LAWS[law].pdf
    return integrate.quad(
        lambda y: function(y) * density(y), -0.9, 1.9, points=[*breaks, 0.3], epsabs=1e-14, epsrel=1e-13
    )[0]


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("text", "function", "breaks"), PIECEWISE, ids=[case[0] for case in PIECEWISE])
def test_piecewise_linear_rules_have_a_closed_form(law, text, function, breaks):
    table = planspec.loads(f"y ~ {law}\nz = {text}").table("expected(z)", "stdev(z)")
    average = mean(law, function, breaks)
    spread = math.sqrt(mean(law, lambda y: (function(y) - average) ** 2, breaks))
    assert list(table.rows()[0].values()) == pytest.approx([average, spread], rel=1e-10)
    assert table.notes == ["expected(z): closed form", "stdev(z): closed form"]


@pytest.mark.parametrize("law", LAWS)
def test_other_functions_of_one_draw_go_to_quadrature(law):
    table = planspec.loads(f"y ~ {law}\nz = if y > 3% then y ^ 2 else exp(y)").table("expected(z)")
    assert table["expected(z)"][0] == pytest.approx(
        mean(law, lambda y: y * y if y > 0.03 else math.exp(y), [0.03]), rel=1e-11
    )
    assert table.notes == ["expected(z): quadrature"]


@pytest.mark.parametrize("law", LAWS)
def test_probabilities(law):
    found = planspec.loads(f"y ~ {law}\nk = 0%").eval("probability(y < k)", vary={"k": [-2, 0, 0.04]})
    assert found == pytest.approx(LAWS[law].cdf([-2, 0, 0.04]), abs=1e-15)


def test_discrete_draws_are_summed_and_keep_their_ties():
    plan = "y ~ discrete { -10%: 25%, 8%: 75% }"
    assert value(plan, "expected(max(y, 1%))") == pytest.approx(0.0625)
    assert value(plan, "stdev(y)") == pytest.approx(0.18 * math.sqrt(0.25 * 0.75))
    assert (value(plan, "probability(y >= 8%)"), value(plan, "probability(y > 8%)")) == (0.75, 0)
    assert value(plan, "expected(y * y(year: year + 1))", year=2026) == pytest.approx(0.035**2)


def test_chances_must_add_up():
    assert "add up to 95%" in refusal("y ~ discrete { 0: 25%, 1: 70% }", "expected(y)")


def test_a_draw_without_spread_is_its_mean():
    plan = planspec.loads("sd = 0%\ny ~ lognormal_return(mean: 4%, sd: sd)")
    assert plan.eval("probability(y >= 4%)", vary={"sd": [0, 1e-9]}) == pytest.approx([1, 0.5], abs=1e-6)


def test_a_table_that_misses_possible_draws_is_an_error():
    assert "no row of this table covers" in refusal(
        "y ~ normal(mean: 0, sd: 1)", "expected(by y { from -3: 1 })"
    )


def test_a_mean_over_values_that_do_not_exist_is_an_error():
    assert "no logarithm" in refusal("y ~ normal(mean: 1, sd: 1)", "expected(log(y))")


def test_several_years_are_simulated_with_a_standard_error():
    plan = planspec.loads(
        "y ~ lognormal_return(mean: 5%, sd: 10%)\ngrown = 1 + y thereafter previous(grown) * (1 + y)"
    )
    table = plan.table("expected(grown(year: 2035))", year=2026)
    error = math.sqrt((1.05**2 + 0.01) ** 10 - 1.05**20) / 100
    assert abs(table.rows()[0]["expected(grown(year: 2035))"] - 1.05**10) < 4 * error
    told = re.search(r"simulation of 10,000 paths, seed 1, standard error (.*)%", table.notes[0])
    assert float(told[1]) / 100 == pytest.approx(error, rel=0.05)


def test_a_random_value_itself_is_refused_with_the_ways_out():
    message = refusal("y ~ normal(mean: 0, sd: 1)\nz = y + 1", "z")
    assert all(way in message for way in ("expected(z)", "--set y=", "--paths"))


@pytest.mark.parametrize("drawn", ["10%", "by year { from 2000: 10% }"])
def test_a_draw_that_is_set_leaves_the_solved_share_alone(drawn):
    plan = shipped("surplus/variant-1")
    (row,) = plan.table("crediting.rate", "expected(fund_return)", set={"fund_return": drawn}).rows()
    assert list(row.values()) == pytest.approx([0.04 + plan.eval("share") * 0.06, 0.1], rel=1e-14)


def test_a_symmetric_return_gives_the_papers_rule_of_thumb_exactly():
    plan = 'extends "surplus/variant-3"\nfund_return ~ normal(mean: mean_return, sd: volatility)'
    assert value(plan, "cap") == pytest.approx(2 * 0.06 - 0.04, rel=1e-12)


@pytest.mark.parametrize(("branch", "mean"), [("1%", 0.01), ("y", 0.03)])
def test_a_break_point_needs_a_value_even_between_equal_branches(branch, mean):
    plan = planspec.loads("input z\ny ~ normal(mean: 3%, sd: 5%)")
    asked = f"expected(if y > 1 / z then {branch} else {branch})"
    assert plan.table(asked, members={"z": [1, 2]})[asked] == pytest.approx([mean, mean])
    with pytest.raises(planspec.PlanError, match="division by zero"):
        plan.table(asked, members={"z": [0, 2]})


def test_a_break_point_in_a_branch_that_a_member_does_not_take_needs_no_value():
    plan, law = planspec.loads("input z\ny ~ normal(mean: 1, sd: 1)"), stats.norm(1, 1)
    above_half = 0.5 * law.cdf(0.5) + law.expect(lambda y: y, lb=0.5)
    found = plan.eval("expected(if z > 0 then max(y, 1 / z) else 7)", members={"z": [0, 2]})
    assert found == pytest.approx([7, above_half], rel=1e-9)
    with pytest.raises(planspec.PlanError, match="division by zero"):
        plan.eval("expected(if z >= 0 then max(y, 1 / z) else 7)", members={"z": [0, 2, -1]})


def test_branches_may_share_some_of_their_break_points():
    plan, law = planspec.loads("input z\ny ~ normal(mean: 1, sd: 1)"), stats.norm(1, 1)
    three, two = "by y - z { from -99: 0, from 0: 1, from 1: 5 }", "by y - z { from -99: 2, from 0: 3 }"
    found = plan.eval(f"expected(if z > 1 then {three} else {two})", members={"z": [1.5, 0.5, -0.5]})
    assert found == pytest.approx(
        [law.sf(1.5) + 4 * law.sf(2.5), 2 + law.sf(0.5), 2 + law.sf(-0.5)], rel=1e-12
    )


@pytest.mark.parametrize("taken", ["z * f > 0", "z > 0 and f > 0"])
def test_an_unknown_may_decide_whether_a_break_point_is_needed(taken):
    plan = planspec.loads(f"""
    input z
    y ~ normal(mean: 1, sd: 1)
    solve f in 0..9 where f + expected(if {taken} then max(y, 1 / z) else 0) == 3
    """)
    law = stats.norm(1, 1)
    above_half = 0.5 * law.cdf(0.5) + law.expect(lambda y: y, lb=0.5)
    assert plan.eval("f", members={"z": [0, 2]}) == pytest.approx([3, 3 - above_half], rel=1e-9)
    assert plan.eval("f", set={"z": 0}) == pytest.approx(3)
