"""Means, deviations and probabilities of totals, where members differ in distribution, break point or year."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import planspec

PLAN = """
input amount
input risk
input cap
input due
input team: a | b
common ~ normal(mean: 2%, sd: 5%)
own_normal ~ normal(mean: risk / 3, sd: risk)
own_lognormal ~ lognormal_return(mean: risk / 3, sd: risk)
coin ~ discrete { -4%: 30%, 6%: 70% }
own_coin ~ discrete { -risk: 5 * risk, risk: 1 - 5 * risk }
"""
DRAWS = ["common", "own_normal", "own_lognormal", "coin", "own_coin"]
SHAPES = ["{}", "max({}, 1%)", "min({}, cap)", "(if {} > cap then 1 else 0)", "exp({})"]
PATHS = 20_000
CASES = [
    f"amount * {shape.format(draw + year)}"
    for draw, shape, year in itertools.product(DRAWS, SHAPES, ["", "(year: due)"])
]
plan = planspec.loads(PLAN)


def fund(seed, count=6):
    random = np.random.default_rng(seed)
    return {
        "amount": random.uniform(-20, 100, count),
        "risk": random.uniform(0.02, 0.15, count),
        "cap": random.uniform(-0.01, 0.05, count),
        "due": random.integers(2027, 2030, count),
        "team": np.resize(["a", "b"], count),
    }


def table(*asked, members, **options):
    return plan.table(*asked, members=members, year=2026, **options)


def is_simulated(found):
    return any("simulation" in one for one in found.notes)


@pytest.mark.parametrize(("seed", "x"), list(enumerate(CASES)))
def test_the_mean_of_a_total_is_the_total_of_the_means(seed, x):
    members = fund(seed)
    asked = [f"expected({x})", f"expected(total({x}))", f"expected(3 - total({x}, per: team) / 2)"]
    found = table(*asked, members=members)
    own, whole, by_team = (found[one] for one in asked)
    assert not is_simulated(found)
    assert whole == pytest.approx(own.sum(), rel=1e-11)
    assert by_team == pytest.approx([3 - own[members["team"] == one].sum() / 2 for one in members["team"]])


@pytest.mark.parametrize(("seed", "x"), list(enumerate(CASES)))
def test_figures_of_a_total_agree_with_its_simulated_paths(seed, x):
    members, total = fund(seed), f"total({x}{', per: team' if seed % 3 == 0 else ''})"
    below = f"{total} < expected({total}) - 0.123"
    asked = [f"stdev({total})", f"probability({below})"]
    found = table(*asked, members=members, paths=PATHS, seed=1)
    squared = f"({total} - expected({total})) ^ 2"
    paths = table(squared, below, members=members, paths=PATHS, seed=2)
    for figure, name in ((found[asked[0]] ** 2, squared), (found[asked[1]], below)):
        # Both sides may be simulated, so the standard error of their gap is up to √2 times that of one.
        assert np.all(np.abs(figure - paths[name]) <= 4 * math.sqrt(2) * paths[f"{name}: se"] + 1e-9)


def test_a_total_of_normal_draws_of_several_years_is_normal():
    members, total = fund(1, 9), "total(amount * own_normal(year: due))"
    amount, risk, due = members["amount"], members["risk"], members["due"]
    sd = math.hypot(*((amount * risk)[due == year].sum() for year in set(due)))
    law = stats.norm(amount @ risk / 3, sd)
    asked = [f"stdev({total})", f"probability({total} < 5)", f"expected(max({total}, 0))"]
    found = table(*asked, members=members)
    assert not is_simulated(found)
    expected = [sd, law.cdf(5), law.expect(lambda x: x, lb=0)]
    assert [found[one][0] for one in asked] == pytest.approx(expected, rel=1e-9)


def test_a_quantile_of_a_total_counts_each_year_as_a_draw_of_its_own():
    members = {"amount": [3, 4], "due": [2027, 2028]}
    found = plan.eval("quantile(total(amount * common(year: due)), 90%)", members=members, year=2026)
    assert found == pytest.approx(stats.norm(7 * 0.02, 5 * 0.05).ppf(0.9), abs=0.02)


def test_members_who_are_alike_keep_the_closed_form():
    members = {"amount": [3, 4], "risk": [0.1, 0.1], "cap": [0.02, 0.02], "due": [2028, 2028]}
    x = "min(own_lognormal(year: due), cap)"
    found = table(f"stdev(total(amount * {x}))", f"stdev({x})", members=members)
    assert not is_simulated(found)
    assert found[f"stdev(total(amount * {x}))"] == pytest.approx(7 * found[f"stdev({x})"])


def test_an_equation_over_the_mean_of_a_total_is_solved():
    members = fund(2) | {"amount": np.arange(1.0, 7)}
    text = PLAN + "solve f in -9%..9% where expected(total(amount * max(own_normal, f + cap))) == 1.5"
    f = planspec.loads(text).eval("f", members=members, year=2026)
    floors, risk = f + members["cap"], members["risk"]
    z = (floors - risk / 3) / risk
    means = floors + risk * (stats.norm.pdf(z) - z * stats.norm.sf(z))
    assert members["amount"] @ means == pytest.approx(1.5, rel=1e-10)
