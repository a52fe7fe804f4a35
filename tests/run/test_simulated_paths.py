"""Simulated figures against closed forms and against a simulation written here."""

import tracemalloc
from statistics import NormalDist

import numpy as np
import pytest
from support import cli, refusal, shipped

import planspec
from planspec.engine.summary import path_figures
from planspec.numerics.monte_carlo import Simulation

NORMAL = "x ~ normal(mean: 10, sd: 2)"
MEMBER = {"birth_year": 1981, "sex": "male", "salary": 86_000, "opening_balance": 100_000}
VARIANCE = np.log1p((0.10 / 1.06) ** 2)
LOG_RETURN = NormalDist(np.log(1.06) - VARIANCE / 2, VARIANCE**0.5)


def error_in(table):
    (note,) = [note for note in table.notes if "standard error" in note]
    return float(note.split()[-1].rstrip("%")) / (100 if note.endswith("%") else 1)


def fund(count):
    random = np.random.default_rng(3)
    return {
        "birth_year": random.integers(1963, 1975, count),
        "sex": random.choice(["male", "female"], count),
        "salary": random.uniform(30_000, 120_000, count),
        "opening_balance": random.uniform(0, 200_000, count),
    }


@pytest.mark.parametrize("variant", [1, 2, 3, 4, 5])
def test_simulated_means_agree_with_the_closed_forms(variant):
    plan, paths = shipped(f"surplus/variant-{variant}"), 100_000
    found = plan.table(
        "crediting.rate", "stdev(crediting.rate)", "pension", year=2026, set=MEMBER, paths=paths
    )
    assert abs(found["crediting.rate"] - 0.06) < 4 * found["crediting.rate: se"]
    assert found["crediting.rate: se"] == pytest.approx(found["stdev(crediting.rate)"] / paths**0.5, rel=0.02)
    # The years' draws are independent, so the mean pension is the pension at the mean rate.
    certain = shipped("bvg").eval("pension", year=2026, set=MEMBER | {"crediting.rate": 0.06})
    assert abs(found["pension"] - certain) < 4 * found["pension: se"] < 0.005 * certain


def test_the_columns_are_numpys_figures_of_the_paths():
    values = np.random.default_rng(4).lognormal(size=(3, 37))
    errors = values.std(axis=1, ddof=1) / 37**0.5
    expected = [values.mean(axis=1), errors, *np.percentile(values, (5, 50, 95), axis=1)]
    assert pytest.approx(np.array(expected), rel=1e-14) == path_figures((5, 50, 95), values)[:, 1:].T


def test_plans_see_the_same_paths_and_seeds_differ():
    def mean(plan, **options):
        return shipped(plan).eval("fund_return(year: 2030)", year=2026, paths=50, **options)

    assert mean("surplus/variant-1") == mean("surplus/variant-5") != mean("surplus/variant-5", seed=2)


@pytest.mark.usefixtures("with_and_without_kernel")
def test_one_member_alone_has_the_same_bits_as_in_a_fund():
    plan, members = shipped("surplus/variant-5"), fund(12)
    alone = {name: column[5].item() for name, column in members.items()}
    for asked in ("pension", "expected(pension)", "quantile(pension, 10%)"):
        together = plan.eval(asked, year=2026, members=members, paths=9_000)
        assert plan.eval(asked, year=2026, set=alone, paths=9_000) == together[5]


def test_a_random_total_is_the_sum_over_the_members():
    plan, members = shipped("surplus/variant-5"), fund(300)
    asked = ("pension", "total(pension)", "total(pension, per: sex)", "expected(total(pension))")
    found = plan.table(*asked, "quantile(total(pension), 50%)", year=2026, members=members, paths=201)
    assert found["total(pension)"] == pytest.approx(found["pension"].sum(), rel=1e-12)
    assert (found["expected(total(pension))"] == found["total(pension)"]).all()
    assert (found["quantile(total(pension), 50%)"] == found["total(pension): p50"]).all()
    women = members["sex"] == "female"
    assert found["total(pension, per: sex)"][women] == pytest.approx(found["pension"][women].sum(), rel=1e-12)


def test_an_equation_over_a_simulated_total_is_solved():
    plan, options = shipped("surplus/variant-5"), {"members": fund(5), "paths": 50, "year": 2026}
    wanted = plan.eval("expected(total(pension))", set={"conversion.rate": 0.055}, **options)
    solved = plan.solve("conversion.rate", f"expected(total(pension)) == {wanted!r} CHF", "1%..9%", **options)
    assert solved["conversion.rate"][0] == pytest.approx(0.055, rel=1e-9)


@pytest.mark.parametrize(
    "asked", ["pension", "pension / total(pension, per: sex)", "expected(total(pension))"]
)
def test_memory_does_not_hold_members_times_paths(asked):
    plan, count, paths = shipped("surplus/variant-5"), 2_000, 2_000
    plan.eval(asked, year=2026, members=fund(3), paths=5)
    tracemalloc.start()
    try:
        plan.eval(asked, year=2026, members=fund(count), paths=paths)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * count * paths / 4


@pytest.mark.parametrize("asked", ["y", "total(y)", "expected(y)", "quantile(total(y), 50%)"])
def test_a_path_without_a_value_names_the_member(asked):
    plan = planspec.loads(f"{NORMAL}\ninput low\ny = log(x - low) + x(year: year + 1)")
    low = np.linspace(-90, -80, 400)
    low[122] = 7
    with pytest.raises(planspec.PlanError, match=r"(?s)no logarithm of -.*member 123"):
        plan.eval(asked, year=2026, members={"low": low}, paths=200)


@pytest.mark.parametrize("level", [0.01, 0.5, 0.95])
def test_a_quantile_and_its_error_are_those_of_the_normal_distribution(level):
    law, paths = NormalDist(10, 2), 200_000
    table = planspec.loads(NORMAL).table(f"quantile(x, {level})", year=2026, paths=paths)
    error = (level * (1 - level) / paths) ** 0.5 / law.pdf(law.inv_cdf(level))
    assert abs(table[f"quantile(x, {level})"][0] - law.inv_cdf(level)) < 4 * error
    assert error_in(table) == pytest.approx(error, rel=0.3)


def test_a_quantile_is_one_of_the_outcomes():
    plan = planspec.loads("x ~ discrete { 1: 20%, 5: 70%, 9: 10% }\ninput p")
    assert plan.eval("quantile(x, p)", year=2026, vary={"p": [0.1, 0.5, 0.95]}).tolist() == [1, 5, 9]
    assert plan.eval("quantile(3, 99.999%)") == 3


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ("quantile(x, 99)", "above 0% and below 100%"),
        ("quantile(3, 0%)", "above 0% and below 100%"),
        ("quantile(x, 99.99%)", "10,000 paths leave fewer than 5 beyond this quantile"),
        ("quantile(x, x / 100)", "cannot be random"),
    ],
)
def test_a_bad_level_is_refused(asked, message):
    assert message in refusal(NORMAL, asked, year=2026)


def test_a_mean_and_its_error_take_one_simulation(monkeypatch):
    runs, run = [], Simulation.run
    monkeypatch.setattr(Simulation, "run", lambda *given: runs.append(1) or run(*given))
    ran = cli(
        "eval surplus/variant-5 'expected(balance(year: 2030))' --year 2026"
        " --set birth_year=1980 --vary salary=50000,60000 --set sex=male"
    )
    assert "standard error up to" in ran.err
    assert len(runs) == 1


def test_the_reserve_for_one_year_has_a_closed_form():
    # Variant 5 credits the guarantee in a bad year, so the reserve must lift that year's return to 4%.
    settings = {"reserve_horizon": 1, "reserve_confidence": 0.975}
    table = shipped("surplus/variant-5").table("reserve_rate", year=2026, set=settings, paths=200_000)
    exact = 1.04 / np.exp(LOG_RETURN.inv_cdf(0.025)) - 1
    assert abs(table["reserve_rate"][0] - exact) < 4 * error_in(table) < 0.003


def test_a_fund_with_the_reserve_survives_as_often_as_asked():
    plan, paths = shipped("surplus/variant-5"), 100_000
    members = {"opening_balance": [400_000, 600_000]}
    reserve = plan.eval(
        "total(reserve)", year=2026, members=members, set={"reserve_confidence": 0.9}, paths=paths
    )
    returns = np.expm1(np.random.default_rng(5).normal(LOG_RETURN.mean, LOG_RETURN.stdev, (10, paths)))
    assets, balances, survives = 1e6 + reserve, 1e6, True
    for earned in returns:
        assets = assets * (1 + earned)
        balances = balances * (1.04 + np.maximum(earned - 0.11175, 0))
        survives &= assets >= balances
    assert abs(survives.mean() - 0.9) < 4 * (2 * 0.9 * 0.1 / paths) ** 0.5


def test_the_reserve_is_the_same_for_a_plan_that_uses_its_rules():
    own = "fund_return ~ lognormal_return(mean: 3%, sd: 6%)\ncrediting { rate = 1% + max(fund_return - 4%, 0%) / 2 }"
    use = 'use "surplus/base" as s { crediting.rate = crediting.rate, fund_return = fund_return }'
    using = planspec.loads(f'extends "funds/base"\n{use}\n{own}').eval("s.reserve_rate", year=2026)
    assert using == planspec.loads(f'extends "surplus/base"\n{own}').eval("reserve_rate", year=2026) > 0.1
