"""The rules that any plan takes over from core, and the subsidy of BVG art. 58, against figures worked out by hand."""

import numpy as np
import pytest
from support import shipped, value

import planspec

MEMBER = {"year": 2026, "age": 40, "sex": "male", "salary": 100_000}
OWN_SCALE = "contributions { rate = by age { 20..34: 10%, 35..65: 20%, else: 0% } }\n"


@pytest.mark.parametrize(("head", "insured"), [("", 100_000), ('extends "bvg"\n', 64_260)])
def test_the_buy_in_table_follows_the_plans_own_scale(head, insured):
    table = 0
    for age in range(20, 40):
        table = 1.02 * table + (0.1 if age < 35 else 0.2)
    plan = head + OWN_SCALE + "buy_in_interest = 2%"
    assert value(plan, "buy_in_rate", year=2026, age=40) == pytest.approx(table)
    assert value(plan, "max_buy_in", **MEMBER, opening_balance=50_000) == pytest.approx(
        table * insured - 50_000
    )
    assert value(plan, "max_buy_in", **MEMBER, opening_balance=900_000) == 0


def test_the_buy_in_table_uses_this_years_scale_for_all_ages():
    assert shipped("bvg").eval("buy_in_rate", set={"year": 2026, "age": 65}) == pytest.approx(5)
    assert shipped("reforms/bvg-21").eval("buy_in_rate", set={"year": 2026, "age": 65}) == pytest.approx(4.6)


def test_the_retired_cannot_buy_in():
    assert value(OWN_SCALE, "max_buy_in", **MEMBER | {"age": 66}) == 0


def test_the_exit_benefit_is_the_balance_where_the_employer_pays_enough():
    plan = 'extends "bvg"\n' + OWN_SCALE
    assert value(plan, "exit_benefit", **MEMBER, opening_balance=80_000) == pytest.approx(
        81_000 + 0.2 * 64_260
    )


def test_the_minimum_exit_benefit_carries_own_credits_and_the_minimum_interest():
    plan = 'extends "bvg"\ninsured_salary = salary\ncrediting { rate = 0% }\ncontributions { rate = 10% }'
    member = MEMBER | {"start_year": 2025, "opening_balance": 80_000, "contributions.employer_share": "40%"}
    expected = 80_000 * 1.0125**2 + (6_000 * 1.0125 + 6_000) * 1.8
    assert value(plan, "exit_benefit", **member) == pytest.approx(expected)


def test_a_third_of_the_credits_counts_as_the_members():
    plan = "exit_interest = 0%\ncontributions { rate = 9%, employer_share = 100% }"
    assert value(plan, "own_credits", **MEMBER) == pytest.approx(3_000)


def test_a_members_past_can_be_read_from_the_file():
    plan = planspec.loads(OWN_SCALE + "input opening_entry_benefit: CHF\ninput opening_own_credits: CHF")
    past = {"opening_balance": [90_000], "opening_entry_benefit": [10_000], "opening_own_credits": [50_000]}
    found = plan.eval("exit_benefit", set=MEMBER, members=past)
    assert found == pytest.approx([10_000 + (50_000 + 10_000) * 1.8])


def test_a_fund_pays_at_least_the_shadow_account():
    given = MEMBER | {"opening_balance": 70_000, "opening_bvg_balance": 70_000, "contributions.rate": "1%"}
    assert shipped("funds/enveloping").eval("exit_benefit", set=given) == pytest.approx(70_875 + 6_426)


def test_a_statutory_part_above_the_whole_balance_is_refused():
    members = {"opening_balance": [70_000, 50_000], "opening_bvg_balance": [70_000, 60_000]}
    with pytest.raises(planspec.PlanError, match=r"opening_bvg_balance must be in 0 CHF\.\.50'000 CHF"):
        shipped("funds/split").eval("pension", set=MEMBER, members=members)


STAFF = {
    "employer": ["old", "old", "old", "young", "young", "none insured"],
    "birth_year": [1961, 1976, 2004, 1966, 1996, 1970],
    "birth_month": [6, 1, 1, 1, 1, 1],
    "sex": ["male"] * 6,
    "salary": [66_460, 86_460, 86_460, 56_460, 56_460, 20_000],
}


def test_the_subsidy_is_worked_out_for_each_employer():
    found = shipped("sicherheitsfonds/subsidy").table(
        "employer_subsidy", "subsidy", "levy", year=2026, members=STAFF
    )
    assert found["employer_subsidy"] == pytest.approx([0.04 * 20_000 + 0.01 * 60_000] * 3 + [0] * 3)
    assert found["subsidy"] == pytest.approx([350, 1_050, 0, 0, 0, 0])
    assert found["levy"].sum() == pytest.approx(0.0011 * 140_000)


def test_a_fund_that_uses_the_subsidy_gets_it_on_the_statutory_credits():
    fund = planspec.loads('extends "funds/bvk"\nuse "sicherheitsfonds/subsidy" as sifo')
    assert fund.eval("total(sifo.subsidy)", year=2026, members=STAFF) == pytest.approx(1_400)
    assert fund.eval("sifo.break_even_levy_rate", year=2026, members=STAFF) == pytest.approx(0.01)


OWN_RESULTS = {
    "ahv/flexible-retirement": ("total_replacement_ratio",),
    "reforms/compensated-cut": ("employer_burden",),
    "reforms/bvg-21": ("supplement",),
    "sicherheitsfonds/subsidy": ("subsidy", "levy"),
    "funds/bvk": (),
    "funds/publica-bund": (),
    "funds/split": ("blended_conversion_rate",),
}


@pytest.mark.parametrize("plan", OWN_RESULTS)
def test_a_plain_member_file_is_enough_in_years_to_come(workforce, plan):
    names = ("pension", "employer_contribution", "orphan_pension", "exit_benefit", "max_buy_in")
    found = shipped(plan).table(*names, *OWN_RESULTS[plan], year=2035, members=workforce(2035))
    assert [name for name in names if not found[name].min() >= 0 < found[name].max()] == []
    assert all(np.isfinite(found[name]).all() for name in OWN_RESULTS[plan])
