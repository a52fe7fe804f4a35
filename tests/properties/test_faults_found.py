"""Small cases of the faults that these properties, and a reading of the engine, have found."""

import math

import pytest
from properties.cases import REFUSED, outcome
from scipy.optimize import brentq

import planspec

RETURN = "r ~ normal(mean: 3%, sd: 5%)\n"
UNIT = "r ~ normal(mean: 0, sd: 1)\n"
CASES = {
    "a divisor that cancels": ("u = 1 / (x + 0.2 - 0.3)", 0.1, REFUSED),
    "a power of what cancels": ("u = (x + 0.2 - 0.3) ^ -1", 0.1, REFUSED),
    "a logarithm of what cancels": ("u = log(x + 0.2 - 0.3)", 0.1, REFUSED),
    "a square root of what cancels": ("u = sqrt(0.3 - x - 0.2)", 0.1, 0),
    "a negative base and a noisy exponent": ("u = (-2) ^ (x * 0.1 * 10)", 3, -8),
    "a large value is not rounded past its step": ("u = round(x + 0.01, 0.05) - x", 10**12, 0),
    "a large value is not floored upwards": ("u = floor(x + 0.5) - x", 10**15, 0),
    "a sum whose ends share a fault": ("u = sum(k in floor(1 / x)..floor(1 / x) + 1: 1)", 0, REFUSED),
    "an isolated root at infinity": ("solve u where u * (x + 0.2) / (u * 0.3 + 1) == 1", 0.1, REFUSED),
    "a pole is no root": (
        "solve u in -4..9 where (u + 1.573) / (u - x) + (u + x) ^ 3 / 10 == 0.865",
        2.127,
        REFUSED,
    ),
    "a pole on the grid is no root": ("solve u in 0..0.6 where abs(1 / (u - x - 0.2)) == 0.5", 0.1, REFUSED),
    "a root beside the end of a table": (
        "solve u in 0..100 where by u linear { 1: 0, 70.2: x } == 6.91",
        6.92,
        70.1,
    ),
    "a second root beside an edge": ("solve u in 0..100 where abs(log(u - x)) == 4", 1.03, REFUSED),
    "a pivot of 0 for one member": (
        "solve u, v where x * u + (1 - x) * v == 1 and (1 - x) * u + x * v == 3",
        0,
        3,
    ),
    "a tiny pivot": ("solve u, v where 1e-20 * u + v == x and u + v == 2", 1, 1),
    "a pole in a dip is no root": (
        "solve u in -4..9 where exp(2.824 * u / 4) * x + (u - 1.571) / (u + x) == 4.612",
        -2.031,
        brentq(
            lambda u: -2.031 * math.exp(2.824 * u / 4) + (u - 1.571) / (u - 2.031) - 4.612,
            2.04,
            2.2,
            xtol=1e-15,
        ),
    ),
    "a salary given for a year before the start": (
        "input start_year = 2026\nu = salary(year: 2026 - x, salary: 5 CHF)",
        2,
        5,
    ),
    "a sum that is shortest between the trial values": (
        "solve u in 0..60 where sum(k in 1..floor(abs(u - 7)): 1) + u == x",
        7.3,
        7.3,
    ),
    "a product of 0": ("solve u in -5..5, v in -5..5 where u * v == 0 and u ^ 2 + v ^ 2 == x", 1, REFUSED),
    "a return of 3 for 3%": (
        "r ~ normal(mean: x, sd: 5%)\ncrediting { rate = r }\nu = expected(crediting.rate)",
        3,
        REFUSED,
    ),
    "a table that only some members read": (
        RETURN + "u = expected(if x > 0 then by r { from -1: 2 } else 0)",
        1,
        2,
    ),
    "a chance in a linear table": (
        UNIT + "u = probability(by clamp(r + x, -1, 1) linear { -1: -1, 1: 1 } > x)",
        0,
        0.5,
    ),
    "a root beside a pole": ("solve u in -4..9 where 1 / (u - x) + max(u, 20) == 22", 2.727, 3.227),
}


@pytest.mark.parametrize("text, x, wanted", CASES.values(), ids=CASES)
def test_alone_and_as_a_row(text, x, wanted):
    plan = planspec.loads("input x\n" + text)
    alone, rows = outcome(plan, "u", set={"x": x}), outcome(plan, "u", members={"x": [x, x]})
    if wanted is REFUSED:
        assert alone is rows is REFUSED
    else:
        assert [alone, *rows] == pytest.approx([wanted] * 3, abs=1e-12)


def test_a_total_in_the_year_of_retirement_is_that_of_the_whole_fund_in_that_year():
    plan = planspec.loads(
        "contributions { rate = total(age) / 1000 }\nconversion { rate = total(age) / 10000 }"
    )
    ages = [30, 40, 60]
    members = {"age": ages, "salary": [1000] * 3}
    wanted = [
        sum(sum(ages) + 3 * years for years in range(66 - age)) * (sum(ages) + 3 * (65 - age)) for age in ages
    ]
    assert plan.eval("10000 * pension", members=members, year=2026) == pytest.approx(wanted, rel=1e-12)
    assert plan.eval("total(age)", members=members, set={"start_year": 2026, "age": 65}) == 3 * 65


def test_a_mean_that_lies_only_in_the_far_tail_is_nothing_and_no_error():
    plan = planspec.loads("r ~ normal(mean: 0, sd: 1)")
    assert plan.eval("expected(max(r - 11, 0) ^ 2)") == pytest.approx(0, abs=1e-24)
