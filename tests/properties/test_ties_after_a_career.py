"""A tie or threshold that decades of arithmetic arrive at is still decided as in exact arithmetic."""

from fractions import Fraction
from random import Random

import pytest
from properties.cases import as_columns, as_settings, seeds
from properties.exact_terms import rounded

import planspec

PLAN = planspec.loads("""
input rate
input yield_rate
input mark: CHF
contributions { rate = rate }
crediting { rate = yield_rate }
coordination { deduction = 26'460 CHF }
left = mark thereafter previous(left) - previous(credit)
""")
SIDES = "(if {0} > {1} then 1 else if {0} < {1} then -1 else if {0} == {1} then 0 else 9)"


def careers(random, with_interest):
    """Members, and their exact balances at the end of 2070."""
    for _ in range(12):
        row = {
            "start_year": random.randint(2026, 2050),
            "birth_year": 2006,
            "salary": Fraction(random.randint(530_000, 3_000_000), 20),
            "salary_growth": Fraction(random.randint(0, 30), 1000) * with_interest,
            "rate": Fraction(random.randint(5, 25), 100),
            "yield_rate": Fraction(random.randint(0, 20), 400) * with_interest,
        }
        balance, salary = 0, row["salary"]
        for _ in range(row["start_year"], 2071):
            balance = balance * (1 + row["yield_rate"]) + row["rate"] * (salary - 26_460)
            salary *= 1 + row["salary_growth"]
        yield row, balance


def both_ways(expression, rows):
    together = PLAN.eval(expression, members=as_columns(rows), year=2070).tolist()
    assert PLAN.eval(expression, set=as_settings(rows[0]), year=2070) == together[0]
    return together


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("left, right", [("balance", "mark"), ("balance - mark", "0")])
def test_a_balance_on_a_threshold_and_a_hair_beside_it(seed, left, right):
    hair = Fraction(1, 10**11)
    rows = [
        row | {"mark": balance * (1 - side * hair)}
        for row, balance in careers(Random(seed), with_interest=True)
        for side in (0, 1, -1)
    ]
    assert both_ways(SIDES.format(left, right), rows) == [0, 1, -1] * 12


@pytest.mark.parametrize("seed", seeds(2))
def test_a_balance_on_a_rounding_tie(seed):
    rows, wanted = [], []
    for row, balance in careers(Random(seed), with_interest=False):
        opening = Fraction("100.025") - balance % Fraction("0.05")
        rows.append(row | {"opening_balance": opening})
        wanted.append(float(rounded(balance + opening, Fraction("0.05"))))
    assert both_ways("round(balance, 0.05 CHF)", rows) == wanted


@pytest.mark.parametrize("seed", seeds(2))
def test_a_sum_that_is_paid_off_over_a_career_ends_at_zero(seed):
    rows = [row | {"mark": balance} for row, balance in careers(Random(seed), with_interest=False)]
    assert both_ways(SIDES.format("left(year: 2071)", "0"), rows) == [0] * 12
