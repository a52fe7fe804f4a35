"""Years that share one lowering of a rule get the value that each would get alone."""

import math

import pytest

import planspec

YEARS = range(2020, 2034)
RULES = {
    "by year { from 2000: 1, from 2025: 2 }": lambda year: 1 + (year >= 2025),
    "by year { from 2025.5: 2, from 2000: 1 }": lambda year: 1 + (year >= 2026),
    "by year { 2022..2026: 1, else: 5 }": lambda year: 1 if 2022 <= year <= 2026 else 5,
    "by year { 2027: 1, else: 5 }": lambda year: 1 if year == 2027 else 5,
    "by year { from 2000: 1, from 2022: year - 2000 }": lambda year: 1 if year < 2022 else year - 2000,
    "by year { from 2000: by year { from 1990: 1, from 2029: 7 } }": lambda year: 1 if year < 2029 else 7,
    "by year - 3 { from 2000: 1, from 2025: 2 }": lambda year: 1 + (year >= 2028),
    "if year <= 2024 then 1 else 2": lambda year: 1 + (year > 2024),
    "if year == 2024 or 2030 == year then 1 else 2": lambda year: 2 - (year in (2024, 2030)),
    "if year > 2021 then max(step, 0) else 9": lambda year: (year >= 2026) if year > 2021 else 9,
    "if year < 2022 + 5 * step + 3 then 1 else 2": lambda year: 1 + (year == 2025 or year >= 2030),
    "0 thereafter previous(previous(step))": lambda year: year >= 2028,
    "step(year: year - 4)": lambda year: year >= 2030,
    "by age { from 0: 1, from 50: 2 }": lambda year: 1 + (year >= 2030),
    "1 thereafter previous(x) + step": lambda year: 1 + max(0, year - 2025),
}


def plan_with(rule):
    return planspec.loads(
        f"step = by year {{ from 2000: 0, from 2026: 1 }}\nx = {rule}\n"
        "rising = sum(y in 2020..2033: x(year: y) * 2 ^ (y - 2020))\n"
        "falling = sum(y in 0..13: x(year: 2033 - y) * 2 ^ (13 - y))"
    )


@pytest.mark.parametrize("order", ["rising", "falling"])
@pytest.mark.parametrize("rule", RULES)
def test_each_year_has_its_own_value(rule, order):
    found = plan_with(rule).eval(order, year=2020, set={"birth_year": 1980})
    assert found == sum(RULES[rule](year) * 2 ** (year - 2020) for year in YEARS)


@pytest.mark.parametrize("guard", [[False, False], [False, True], [True, True]])
@pytest.mark.parametrize(
    "rule", ["if on then year - 2020 else step", "by held { from 2000: 0, from 2026: 1 }"]
)
def test_a_guarded_rule_is_shared_only_where_its_guard_is_false(rule, guard):
    plan = planspec.loads(
        "input on: true | false\nstep = by year { from 2000: 0, from 2026: 1 }\n"
        f"held = if on then 2020 + 2034 - year else year\nx = {rule}\n"
        "all = sum(y in 2020..2033: x(year: y, on: false)) + 100 * sum(y in 2020..2033: x(year: y))"
    )
    guarded = sum(range(14)) if rule.startswith("if") else 9
    expected = [8 + 100 * (guarded if on else 8) for on in guard]
    assert list(plan.eval("all", year=2020, members={"on": guard})) == expected
    assert plan.eval("all", year=2020, set={"on": guard[1]}) == expected[1]


@pytest.mark.parametrize("rule", ["not has(last) or year <= last", "not (has(last) and year > last)"])
def test_a_rule_behind_has_is_shared_only_without_the_input(rule):
    plan = planspec.loads(
        f"input last\nstays = {rule}\nyears = sum(y in 2020..2033: if stays(year: y) then 1 else 0)\n"
        "both = years + 100 * years(last: 2022)"
    )
    assert plan.eval("both", year=2020) == 314
    assert plan.eval("both", year=2020, set={"last": 2030}) == 311
    assert list(plan.eval("both", year=2020, members={"last": [2030, math.nan]})) == [311, 314]


def test_an_error_names_the_year_that_is_needed():
    plan = planspec.loads(
        "input n\nx = by year { from 2000: 0, 2025: 1 }\ny = if n > 0 then x(year: 2030) else x(year: 2040)"
    )
    for n, year in ((1, 2030), (0, 2040)):
        with pytest.raises(planspec.PlanError, match=f"covers year = {year}"):
            plan.eval("y", members={"n": [n, n]})
