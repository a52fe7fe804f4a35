"""`f(x: x) == f` and `x(x: v) == v`, in every year and under any redefinition."""

import random

import numpy as np
import pytest

import planspec

REDEFINITIONS = (
    "salary = 80% * inherited",
    "salary = min(inherited, 60'000 CHF)",
    "salary = if age >= 58 then inherited / 2 else inherited",
    "salary = inherited + 1'000 CHF * (year - start_year)",
    "input salary thereafter previous(salary) + 500 CHF",
    "opening_balance = 1.1 * inherited",
    "opening_balance = inherited + 5'000 CHF thereafter inherited",
    "retirement_age = inherited - 3",
    "employment = if age >= 60 then inherited / 2 else inherited",
    "salary_growth = inherited + 1%",
    "birth_year = inherited + 1",
    "crediting { rate = inherited + 0.1% * (year - 2026) }",
    "insured_salary = inherited(salary: salary / employment) * employment",
)
VALUES = {
    "salary": 77_000,
    "opening_balance": 123_456,
    "retirement_age": 64,
    "employment": 0.7,
    "salary_growth": 0.03,
    "birth_year": 1975,
    "crediting.rate": 0.015,
    "contributions.rate": 0.11,
    "bvg_interest": 0.01,
    "insured_salary": 40_000,
}
RESULTS = ("pension", "balance", "credit", "insured_salary", "exit_benefit", "disability_pension")
MEMBERS = {
    "birth_year": [1970, 1972, 1980],
    "sex": ["male", "female", "male"],
    "salary": [50_000, 91_000, 130_000],
    "opening_balance": [300_000, 20_000, 0],
}


def case(seed):
    draw = random.Random(seed)
    lines = {line.removeprefix("input ").split()[0]: line for line in draw.sample(REDEFINITIONS, 4)}
    plan = planspec.loads("\n".join([f'extends "{draw.choice(["bvg", "funds/base"])}"', *lines.values()]))
    settings = {"start_year": 2026, "year": draw.choice([2026, 2027, 2031]), "salary_growth": 0.02}
    if seed % 2:
        return draw, plan, {"set": settings, "members": MEMBERS}
    return draw, plan, {"set": settings | {name: values[1] for name, values in MEMBERS.items()}}


@pytest.mark.parametrize("seed", range(12))
def test_a_value_that_is_passed_comes_back(seed):
    _, plan, options = case(seed)
    table = plan.table(*(f"{name}({name}: {given})" for name, given in VALUES.items()), **options)
    for name, given in VALUES.items():
        assert set(table[f"{name}({name}: {given})"]) == {given}


@pytest.mark.parametrize("seed", range(12))
def test_passing_a_rule_its_own_value_changes_nothing(seed):
    draw, plan, options = case(seed)
    result = draw.choice(RESULTS)
    table = plan.table(result, *(f"{result}({name}: {name})" for name in VALUES), **options)
    for name in VALUES:
        np.testing.assert_array_equal(table[f"{result}({name}: {name})"], table[result])


@pytest.mark.parametrize("line", ["", *REDEFINITIONS[:3], *REDEFINITIONS[4:8]])
@pytest.mark.parametrize("year", [2026, 2029])
def test_nor_does_the_same_value_in_other_words(line, year):
    """These do not take the short cut for `x: x`, so they test how a value is carried on."""
    calls = [f"pension({name}: 1 * {name})" for name in ("salary", "opening_balance", "retirement_age")]
    settings = {"start_year": 2026, "year": year, "salary_growth": 0.02}
    table = planspec.loads(f'extends "bvg"\n{line}').table("pension", *calls, set=settings, members=MEMBERS)
    for call in calls:
        np.testing.assert_allclose(table[call], table["pension"], rtol=1e-13)
