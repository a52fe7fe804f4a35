"""`present_value` and `only_if`, against sums that are written out here."""

import math

import pytest

import planspec

MAKEHAM = (
    "mortality = 1 - exp(-0.00022 - 2.7e-6 * 1.124 ^ age * 0.124 / log(1.124)) * 1.0001 ^ (year - 2026)\n"
)


def plan_of(tmp_path, text):
    (tmp_path / "a.plan").write_text(text)
    return planspec.load(tmp_path / "a.plan")


def dying(age, year):
    return 1 - math.exp(-0.00022 - 2.7e-6 * 1.124**age * 0.124 / math.log(1.124)) * 1.0001 ** (year - 2026)


def written_out(amount, age, year):
    value, alive = 0, 1
    for k in range(121 - age):
        value += alive * amount(age + k, year + k) / 1.03**k
        alive *= 1 - dying(age + k, year + k)
    return value


def test_present_values_inside_each_other(tmp_path):
    plan = plan_of(
        tmp_path,
        MAKEHAM
        + "life = present_value(1, interest: 3%)\n"
        + "reversion = present_value(mortality * life(age: age - 3, year: year), interest: 3%)\n",
    )
    ages = [60, 75, 60, 120]
    found = plan.table("life", "reversion", members={"age": ages}, year=2030)

    def life(age, year):
        return written_out(lambda *_: 1, age, year)

    reversions = [written_out(lambda a, y: dying(a, y) * life(a - 3, y), age, 2030) for age in ages]
    assert list(found["life"]) == pytest.approx([life(age, 2030) for age in ages], rel=1e-12)
    assert list(found["reversion"]) == pytest.approx(reversions, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mortality = by age { 60..89: 5% }", "90"),
        ("mortality = age / 100 + 0.105", "at age 90 it is 1.005"),
    ],
)
def test_a_gap_in_the_future_is_an_error(tmp_path, text, message):
    plan = plan_of(tmp_path, f"{text}\nlife = present_value(1, interest: 3%)\n")
    with pytest.raises(planspec.PlanError, match=message):
        plan.eval("life", year=2026, set={"age": 70})


def test_only_if_lets_interest_follow_the_pensions_of_the_year_before(tmp_path):
    plan = plan_of(
        tmp_path,
        "conversion { rate = 5% }\n"
        "crediting { rate = 0% thereafter previous(awarded) / 100'000 CHF }\n"
        "awarded = total(only_if(year == retirement_year, pension))\n",
    )
    members = {"birth_year": [1961, 1962, 1970], "opening_balance": [100_000, 200_000, 50_000]}
    found = plan.eval("awarded(year: 2027)", members=members, year=2026, set={"salary": 0})
    assert found == pytest.approx(5 / 100 * 200_000 * 1.05)
