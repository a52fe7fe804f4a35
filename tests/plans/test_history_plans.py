"""What the plans of 1976 and 1978 give beyond the printed figures, against calculations of their own."""

import pytest
from support import shipped

AGES = range(25, 65)


def career(age):
    return min(1 + (age - 25) / 20, 2)


def pension(rate_at, drift_at):
    """In units of the general pay level, a balance shrinks by the drift each year."""
    balance = 0
    for age in AGES:
        balance = balance / drift_at(age - 1) + rate_at(age) * career(age)
    return balance / 13.15 / career(64)


def step(age):
    return min(1 + (age - 25) // 5 / 4, 2.25)


@pytest.mark.parametrize("phase", [0, 10, 20, 30])
def test_table_3a_of_1976(phase):
    def drift_at(age):
        return 1.02 if (age - 25 + phase) % 40 < 20 else 1 / 1.02

    expected = pension(lambda age: step(age) * 0.4 / pension(step, lambda _: drift_at(age)), drift_at)
    found = shipped("history/alternating-drift-1976").eval("replacement_ratio", set={"phase": phase})
    assert found == pytest.approx(expected, rel=1e-12)


def test_only_the_drift_matters_not_the_interest():
    rates = shipped("history/draft-1976").eval(
        "base_rate", set={"drift": 1.02}, vary={"crediting.rate": "0%,4%,7%"}
    )
    assert rates == pytest.approx([0.4 / pension(step, lambda _: 1.02)] * 3, rel=1e-12)


@pytest.mark.parametrize("first_age", [25, 35, 45])
def test_the_entry_generation_passes_through_three_scales(first_age):
    scales = [(8, 15, 22, 24), (8, 15, 20, 22), (9, 14, 18, 18), (9, 14, 18, 18)]

    def rate_at(age):
        return scales[(age - first_age) // 10][(age - 25) // 10] / 100 if age >= first_age else 0

    plan = shipped("history/entry-generation-1978")
    found = plan.eval("replacement_ratio", set={"birth_year": 1980 - first_age})
    assert found == pytest.approx(pension(rate_at, lambda _: 1.02 / 1.04), rel=1e-12)


def test_with_real_ages_and_salaries_the_levy_is_10_percent_lower():
    assert round(1000 * shipped("history/mini-pool-1978-structure").eval("pool.levy"), 2) == 3.53
