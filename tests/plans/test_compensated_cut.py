"""The compensated cut against the BVG that it must equal, and against tranches worked out by hand."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import cli, shipped

import planspec

CUT = "reforms/compensated-cut"
HALF_A_RAPPEN = 0.005
MAN = {"birth_year": 1980, "sex": "male", "salary": 76_460, "opening_balance": 90_000, "start_year": 2026}
RATES = st.integers(400, 680).map(lambda rate: rate / 10_000)


@st.composite
def reforms(draw):
    reform = {
        "reform_year": draw(st.integers(2020, 2045)),
        "tranches": draw(st.sampled_from([1, 10, 15, 20])),
    }
    kind = draw(st.sampled_from(["as shipped", "another rate", "two cuts"]))
    if kind == "another rate":
        reform["conversion.rate"] = draw(RATES)
    if kind == "two cuts":
        reform |= {"second_cut_year": reform["reform_year"] + draw(st.integers(1, 22))}
        reform["second_rate"], reform["first_rate"] = sorted([draw(RATES), draw(RATES)])
    return reform


@pytest.mark.filterwarnings("ignore:The recursion limit will not be reset")
@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(reforms(), st.integers(2020, 2050), st.integers(0, 1000))
@example({"reform_year": 2030}, 2030, 1)
@example({"reform_year": 2030, "conversion.rate": 0.05}, 2026, 2)
@example({"reform_year": 2026, "second_cut_year": 2031, "second_rate": 0.05}, 2026, 3)
@example({"reform_year": 2026, "second_cut_year": 2031, "second_rate": 0.05}, 2033, 4)
@example({"reform_year": 2026, "tranches": 10}, 2040, 5)
def test_every_members_benefits_are_kept_to_the_rappen(workforce, reform, start_year, seed):
    members = workforce(start_year, seed)
    age = start_year - members["birth_year"]
    members["retirement_age"] = np.maximum(
        np.random.default_rng(seed).integers(58 * 4, 70 * 4, len(age)) / 4, age
    )
    common = {"year": start_year, "salary_growth": "1%"}
    benefits = ("pension", "disability_pension", "spouse_pension(year: year + 7)")
    before = shipped("bvg").table(*benefits, set=common, members=members)
    after = shipped(CUT).table(*benefits, set=common | reform, members=members)
    for benefit in benefits:
        assert np.count_nonzero(before[benefit]) > len(age) / 2
        assert np.abs(after[benefit] - before[benefit]).max() < HALF_A_RAPPEN


def test_the_pension_falls_without_the_tranches():
    kept = shipped("bvg").eval("pension", set=MAN)
    assert shipped(CUT).eval("pension", set=MAN | {"contributions.extra": 0}) < kept - 1_000


@pytest.mark.parametrize(
    ("options", "uplift"),
    [
        ("", 2 / 15),
        ("--set conversion.rate=5%", 0.36),
        ("--set reform_year=2030", 2 / 15),
        ("--year 2060", 2 / 15),
    ],
)
def test_the_uplift_needs_no_member(options, uplift):
    assert cli(f"eval {CUT} uplift --format json {options}").json == [{"uplift": pytest.approx(uplift)}]


def tranches_of(years, **settings):
    return shipped(CUT).eval("tranche", set=MAN | {"crediting.rate": 0} | settings, vary={"year": years})


@pytest.mark.parametrize("count", [10, 15])
def test_tranches_are_equal_and_then_stop(count):
    found = tranches_of(range(2026, 2046), tranches=count)
    assert found == pytest.approx([12_000 / count] * count + [0] * (20 - count))


def test_retirement_settles_what_is_missing():
    found = tranches_of(range(2026, 2031), birth_year=1963, birth_month=4)
    assert found == pytest.approx([800, 800, 12_000 - 1_600, 0, 0])


def test_a_second_cut_replaces_the_schedule():
    found = tranches_of(range(2026, 2046), salary=0, second_cut_year=2029, second_rate="5%")
    assert found == pytest.approx([800] * 3 + [(36 * 900 - 2_400) / 15] * 15 + [0] * 2)


def test_the_levy_raises_the_cost_of_both_cuts():
    two_cuts = {"second_cut_year": 2029, "second_rate": "5%", "saving_salary": "national_salaries"}
    levies = shipped(CUT).eval("levy", set=two_cuts, vary={"year": range(2024, 2050)})
    assert levies.sum() == pytest.approx(0.36 * 229.5e9)


def test_data_from_after_the_reform_give_the_same_pension():
    plan = shipped(CUT)
    state = {
        "opening_balance": plan.eval("balance", set=MAN, year=2029),
        "opening_outstanding": plan.eval("outstanding", set=MAN, year=2029),
    }
    later = plan.eval("pension", set=MAN | state | {"start_year": 2030})
    assert later == pytest.approx(shipped("bvg").eval("pension", set=MAN), abs=HALF_A_RAPPEN)


def test_an_assumed_state_is_said_only_after_the_reform():
    for start_year, said in ((2026, False), (2027, True)):
        notes = shipped(CUT).table("pension", set=MAN | {"start_year": start_year}).notes
        assert any("opening_outstanding" in note for note in notes) == said


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"opening_outstanding": 500}, "opening_outstanding must be in 0 CHF..0 CHF"),
        ({"second_cut_year": 2030, "second_rate": "6.5%"}, "second_rate must be in 3%..6%"),
        ({"second_rate": "5%"}, '"second_cut_year" has no value'),
        ({"second_cut_year": 2030}, '"second_rate" has no value'),
        ({"second_cut_year": 2026, "second_rate": "5%"}, "second_cut_year must be in"),
    ],
)
def test_settings_that_do_not_fit_are_refused(given, message):
    with pytest.raises(planspec.PlanError, match=message):
        shipped(CUT).eval("pension", set=MAN | given)


def test_the_sicherheitsfonds_moves_money_from_young_employers_to_old_ones():
    members = {
        "employer": ["young", "young", "old", "old"],
        "birth_year": [2004, 1996, 1970, 1961],
        "birth_month": [1, 1, 1, 6],
        "opening_balance": [0, 18_000, 270_000, 360_000],
    }
    fund = {"year": 2026, "sex": "male", "salary": 76_460, "crediting.rate": 0, "fund_kind": "enveloping"}
    names = ("employer_levy", "employer_tranches", "employer_burden", "total_contribution")
    found = shipped(CUT).table(*names, set=fund, members=members)
    assert found["employer_levy"] == pytest.approx([680, 680, 1_020, 1_020])
    assert found["employer_tranches"] == pytest.approx([160, 160, 50_400, 50_400])
    assert found["employer_burden"] == pytest.approx([520, 520, -49_380, -49_380])
    assert found["total_contribution"][2] == pytest.approx(0.204 * 50_000 + 680)
    assert shipped(CUT).eval("break_even_levy_rate", set=fund, members=members) == pytest.approx(
        50_560 / 125_000
    )
