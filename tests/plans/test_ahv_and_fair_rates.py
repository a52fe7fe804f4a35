"""The AHV plan and the fair conversion rate, against the law's tables and annuities in plain Python."""

import math

import pytest
from support import cli, shipped

import planspec

AHV = "ahv/flexible-retirement"
GOMPERTZ = "1 - exp(-0.00003 * 1.1 ^ (age - by sex { male: 0, female: 4 }))"


def survivors(age, sex):
    alive = [1.0]
    for x in range(age, 120):
        alive.append(alive[-1] * math.exp(-0.00003 * 1.1 ** (x - 4 * (sex == "female"))))
    return alive


def annuity(chances, interest, wait=0, index=lambda k: 1):
    values = [index(k) * chance / (1 + interest) ** k for k, chance in enumerate(chances)]
    return sum(values[wait:]) - 11 / 24 * values[wait]


def mean_factor(age, index):
    """What is paid from this age in place of 1 from 65, with 40% men."""
    first = min(age, 65)
    return sum(
        weight
        * annuity(survivors(first, sex), 0.03, 65 - first, index)
        / annuity(survivors(first, sex), 0.03, age - first, index)
        for sex, weight in (("male", 0.4), ("female", 0.6))
    )


@pytest.mark.parametrize(
    ("indexation", "age", "months"),
    [("yearly", 62, 0), ("yearly", 64, 5), ("yearly", 65, 6), ("yearly", 69, 11), ("biennial", 67, 0)],
)
def test_the_rates_follow_from_equivalence(indexation, age, months):
    def index(k):
        return 1.01 ** (k if indexation == "yearly" else k + k % 2)

    factor = (1 - months / 12) * mean_factor(age, index) + months / 12 * mean_factor(age + 1, index)
    basis = {"mortality": GOMPERTZ, "technical_interest": "3%", "pension_growth": "1%", "male_weight": "40%"}
    given = basis | {"indexation": indexation, "drawing_age": age + months / 12}
    found = shipped(AHV).table("reduction", "increase", set=given)
    assert found["reduction"] == pytest.approx([max(1 - factor, 0)], abs=1e-12)
    assert found["increase"] == pytest.approx([max(factor - 1, 0)], abs=1e-12)


def test_the_default_rates_are_those_of_the_population_data():
    """The expected values come from the data behind the graduation, for those born in 1962."""
    rows = cli(f"eval {AHV} reduction increase --vary drawing_age=62..70 --format json").json
    assert [100 * row["reduction"] for row in rows] == pytest.approx([11.43, 7.9, 4.1] + [0] * 6, abs=0.02)
    increases = [0] * 4 + [4.44, 9.26, 14.52, 20.25, 26.53]
    assert [100 * row["increase"] for row in rows] == pytest.approx(increases, abs=0.02)


def percent_by_month(name, months):
    return 100 * shipped(AHV).eval(name, vary={"drawing_age": [65 + month / 12 for month in months]})


def test_the_printed_tables_lie_within_rounding_of_a_straight_line():
    early, late = range(-36, 1), range(12, 61)
    for name, months in (("printed_reduction", early), ("printed_increase", late)):
        rates = percent_by_month(name, months)
        for at, rate in enumerate(rates[:-1]):
            low, high = rates[at - at % 12], rates[at - at % 12 + 12]
            assert rate == pytest.approx(low + at % 12 / 12 * (high - low), abs=0.08)


def test_the_rates_in_force_are_the_ordinances():
    cuts = "0.6 1.1 1.7 2.3 2.8 3.4 4.0 4.5 5.1 5.7 6.2 6.8 7.4 7.9 8.5 9.1 9.6 10.2 10.8 11.3 11.9 12.5 13.0 13.6"
    assert percent_by_month("legal_reduction", range(-1, -25, -1)) == pytest.approx(
        [*map(float, cuts.split())]
    )
    rises = [5.2, 6.6, 8.0, 9.4, 10.8, 12.3, 13.9, 15.5, 17.1, 18.8, 20.5, 22.2, 24.0, 25.8, 27.7, 29.6, 31.5]
    assert percent_by_month("legal_increase", range(12, 61)) == pytest.approx(
        [rises[m // 3] for m in range(49)]
    )


@pytest.mark.parametrize(
    ("name", "age", "message"),
    [
        ("legal_reduction", 62.5, "at most two years early"),
        ("legal_increase", 65.5, "one to five years"),
        ("legal_increase", 70.25, "one to five years"),
    ],
)
def test_an_age_that_the_law_does_not_allow_is_refused(name, age, message):
    with pytest.raises(planspec.PlanError, match=message):
        shipped(AHV).eval(name, set={"drawing_age": age})


@pytest.mark.parametrize(
    ("income", "monthly"),
    [(0, 1_260), (15_120, 1_260), (15_121, 1_293), (45_360, 1_915), (60_480, 2_117), (500_000, 2_520)],
)
def test_the_pension_formula(income, monthly):
    assert shipped(AHV).eval("full_monthly_pension", set={"year": 2026, "average_income": income}) == monthly


@pytest.mark.parametrize(
    ("sex", "drawing_age", "yearly"),
    [
        ("male", 65, 13 * 2_117),
        ("male", 63, 13 * round(round(2_117 * 42 / 44) * 0.864)),
        ("male", 67, 13 * round(2_117 * 1.108)),
        ("female", 65, 13 * 2_117 + 12 * 130),
        ("female", 62, 13 * round(round(2_117 * 41 / 44) * 0.97)),
    ],
)
def test_the_total_replacement_ratio(sex, drawing_age, yearly):
    member = {"year": 2026, "birth_year": 1966, "sex": sex, "salary": 60_480, "drawing_age": drawing_age}
    found = shipped(AHV).table("ahv_pension", "total_replacement_ratio", set=member | {"ahv_max": 30_240})
    occupational = shipped("bvg").eval(
        "pension",
        set={name: member[name] for name in member if name != "drawing_age"}
        | {"ahv_max": 30_240, "retirement_age": drawing_age},
    )
    assert found["ahv_pension"] == pytest.approx([yearly])
    assert found["total_replacement_ratio"] == pytest.approx([(yearly + occupational) / 60_480])


def born(sex, year, month, income, **more):
    return {"sex": sex, "birth_year": year, "birth_month": month, "average_income": income} | more


EARLY = born("male", 1963, 6, 90_720, drawing_age=63)
MARRIED = born("male", 1961, 6, 90_720, spouse_average_income=45_360)


@pytest.mark.parametrize(
    ("name", "member", "right"),
    [
        # Scale 42 is 2'405 a month. The cut of 13.6% on it is 327.
        ("ahv_pension", EARLY, 13 * 2_078),
        ("ahv_pension_from_reference_age", EARLY, 13 * (2_520 - 327)),
        # Her cohort has 43 years, and 30 of 43 are scale 31.
        ("ahv_pension", born("female", 1962, 3, 90_720, contribution_years=43), 33_060),
        ("ahv_pension", born("female", 1962, 3, 90_720, contribution_years=30), 13 * 1_775 + 12 * 18),
        ("ahv_pension", born("male", 1959, 11, 200_000), 12 * 2_450),
        ("ahv_pension", born("male", 1959, 12, 200_000), 12 * 2_520),
        ("ahv_pension", born("male", 1960, 12, 200_000), 13 * 2_520),
        ("transitional_supplement(year: 2027)", born("female", 1962, 3, 61_000, drawing_age=65.5), 50),
        ("transitional_supplement", born("female", 1968, 12, 50_000), 71),
        ("legal_reduction", born("female", 1964, 12, 70_000, drawing_age=64.5), 0.013),
        ("legal_reduction", born("female", 1961, 6, 50_000, drawing_age=62.25), 0.136),
        ("first_payment_year", born("female", 1939, 5, 0), 2002),
        ("ahv_pension", MARRIED, 13 * round(3_780 * 2_520 / (2_520 + 1_915))),
        ("monthly_couple_cap", MARRIED | {"spouse_scale": 11}, 3_780 * (25 + 2 * 100) / 300),
        ("ahv_pension", born("male", 1961, 6, 15_120, spouse_average_income=15_120), 13 * 1_260),
    ],
)
def test_the_pension_follows_the_law(name, member, right):
    assert shipped(AHV).eval(name, year=2026, set=member) == pytest.approx(right)


def couple_annuity(age, sex, share):
    own = survivors(age, sex) + [0] * 3
    other = survivors(age - 3, "female") if sex == "male" else survivors(age + 3, "male") + [0] * 6
    return annuity([a + share * (1 - a) * b for a, b in zip(own, other, strict=True)], 0.02)


@pytest.mark.parametrize(
    ("plan", "share", "sex", "age", "part"),
    [
        ("bvg", 0.6, "male", 65, 0),
        ("bvg", 0.6, "female", 64, 0.25),
        ("funds/publica-bund", 2 / 3, "male", 62, 0.5),
    ],
)
def test_the_fair_rate_and_the_loss_follow_the_plan(plan, share, sex, age, part):
    worth = (1 - part) * couple_annuity(age, sex, share) + part * couple_annuity(age + 1, sex, share)
    member = {"year": 2026, "age": 50, "sex": sex, "salary": 150_000, "retirement_age": age + part}
    names = ("fair_conversion_rate", "retirement_loss", "pension", "retirement_capital")
    found = shipped(plan).table(*names, set=member | {"mortality": GOMPERTZ})
    assert found["fair_conversion_rate"] == pytest.approx([1 / worth], rel=1e-12)
    assert found["retirement_loss"] == pytest.approx(found["pension"] * worth - found["retirement_capital"])
