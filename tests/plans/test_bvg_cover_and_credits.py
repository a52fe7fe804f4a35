"""Who the BVG covers, until when it credits, and under which year's law. The figures follow from the articles."""

import numpy as np
import pytest
from support import ROOT, shipped

import planspec

MAN = {"year": 2026, "sex": "male"}
TOP = {"salary": 90_720, "birth_month": 1}


def notes(name, plan="bvg", **values):
    return " ".join(shipped(plan).table(name, set=MAN | values).notes)


@pytest.mark.parametrize(
    ("member", "credit"),
    [
        ({"birth_year": 1961, "retirement_age": 66}, 0.18 * 64_260 / 12),
        ({"birth_year": 1962, "sex": "female", "retirement_age": 65}, 0.18 * 64_260 * 7 / 12),
        ({"birth_year": 1960, "sex": "female", "retirement_age": 66, "year": 2025}, 0),
    ],
)
def test_statutory_credits_end_at_the_reference_age(member, credit):
    assert shipped("bvg").eval("credit", set=MAN | TOP | member) == pytest.approx(credit)


@pytest.mark.parametrize(
    ("rules", "rate"),
    [
        ("contributions { rate = 20% }", 0.2),
        ("contributions { rate = inherited + 2% }", 0.18 / 12 + 0.02),
        ("credit = contributions.rate * insured_salary * part_of_year_active(retirement_age: 65)", 0.18 / 12),
    ],
)
def test_a_plans_own_credits_go_on(rules, rate):
    member = MAN | TOP | {"age": 65, "retirement_age": 67}
    assert planspec.loads('extends "bvg"\n' + rules).eval("credit", set=member) == pytest.approx(
        rate * 64_260
    )


def test_the_levy_and_the_reform_end_at_the_reference_age_too():
    member = MAN | TOP | {"age": 65, "retirement_age": 66}
    assert shipped("sicherheitsfonds/subsidy").eval("levy", set=member) == pytest.approx(0.0011 * 64_260 / 12)
    assert shipped("reforms/bvg-21").eval("credit", set=member) == pytest.approx(0.14 * 0.8 * 90_720 / 12)


@pytest.mark.parametrize("plan", ["bvg", "funds/split", "funds/bvk", "reforms/compensated-cut"])
def test_there_are_no_risk_pensions_without_cover(plan):
    members = {"age": [17, 18, 50, 66], "salary": [60_000, 60_000, 18_000, 60_000]}
    given = MAN | {"opening_balance": 150_000, "retirement_age": 70}
    found = shipped(plan).table("disability_pension", "spouse_pension", set=given, members=members)
    assert list(found["disability_pension"] > 0) == [False, True, False, False]
    assert list(found["spouse_pension"] > 0) == [False, True, False, True]


@pytest.mark.parametrize("plan", ["bvg", "funds/enveloping"])
def test_the_retired_have_no_disability_pension_and_no_exit_benefit(plan):
    member = MAN | TOP | {"start_year": 2026, "year": 2030, "birth_year": 1963, "retirement_age": 63}
    assert shipped(plan).eval("disability_pension + exit_benefit", set=member) == 0


def test_survivors_of_someone_who_defers_get_a_share_of_the_pension_earned():
    member = MAN | {"age": 68, "salary": 120_000, "retirement_age": 70}
    member |= {"opening_balance": 700_000, "opening_bvg_balance": 350_000}
    pension = (700_000 * 1.02 + 0.22 * 93_540) * 0.0585
    found = shipped("funds/enveloping").table("spouse_pension", "orphan_pension", set=member)
    assert (found["spouse_pension"][0], found["orphan_pension"][0]) == pytest.approx(
        (0.6 * pension, 0.2 * pension)
    )


def test_survivors_of_a_pensioner_get_a_share_of_the_pension_in_payment():
    member = MAN | {"age": 80, "member_status": "retired", "pension_in_payment": 30_000}
    assert shipped("funds/enveloping").eval("spouse_pension", set=member) == pytest.approx(18_000)


def test_an_unknown_shadow_account_is_the_most_that_the_law_can_have_saved():
    member = MAN | {"age": 60, "opening_balance": 300_000}
    found = shipped("funds/enveloping").table(
        "opening_bvg_balance", "pension", set=member, members={"salary": [50_000, 100_000]}
    )
    assert found["opening_bvg_balance"] == pytest.approx([290_452] * 2, abs=0.5)
    assert found["pension"] == pytest.approx([23_870, 27_106], abs=0.5)


@pytest.mark.parametrize(("share", "insured"), [("50%", [6_770, 26_770, 32_130]), ("100%", [0, 0, 0])])
def test_the_limits_shrink_for_the_partly_disabled(share, insured):
    given, members = MAN | {"age": 50, "drawn_disability_share": share}, {"salary": [20_000, 40_000, 60_000]}
    assert shipped("funds/base").eval("legal.insured_salary", set=given, members=members) == pytest.approx(
        insured
    )


@pytest.mark.parametrize(("year", "shares"), [(2006, [0, 0.5, 1]), (2007, [0.25, 0.75, 0.75])])
def test_disability_shares_of_the_past(year, shares):
    degrees = {"disability_degree": [0.45, 0.6, 0.67]}
    assert shipped("bvg").eval("disability_share", year=year, members=degrees) == pytest.approx(shares)


def test_a_past_disability_keeps_the_law_of_its_time():
    man = {"year": 1995, "sex": "male", "age": 40, "salary": 69_840, "opening_balance": 40_000}
    woman = {"year": 2020, "sex": "female", "age": 45, "salary": 85_320, "opening_balance": 100_000}
    found = [shipped("bvg").eval("full_disability_pension", set=member) for member in (man, woman)]
    assert found == pytest.approx(
        [0.072 * (41_600 + 46_560 * (5 * 0.1 + 10 * 0.15 + 11 * 0.18)), 0.068 * (101_000 + 60_435 * 3.3)]
    )


def test_widowers_have_had_a_pension_since_2005():
    woman = {"sex": "female", "age": 50, "salary": 60_000}
    before, after = (shipped("bvg").eval("spouse_pension", set=woman, year=year) for year in (2004, 2005))
    assert before == 0 < after


def test_asgas_sample_calculation():
    """asga.ch, plan Solid: a man of 40 with 95'000 francs, under the limits of 2025. The July birth is inferred."""
    plan = planspec.loads('extends "funds/base"\ncrediting { rate = 2% }\nconversion { rate = 5.2% }')
    member = {"year": 2025, "age": 40, "birth_month": 7, "sex": "male", "salary": 95_000, "law_year": 2025}
    assert plan.eval("pension", set=member) == pytest.approx(19_646, abs=0.5)


def test_limits_grow_from_the_last_known_year_or_from_law_year():
    def limit(**values):
        return shipped("funds/base").eval("legal.bvg_upper_limit", set={"limit_growth": "1%"} | values)

    assert limit(year=2026) == 90_720
    assert limit(year=2030) == pytest.approx(92_160 * 1.01**3)
    assert limit(year=2030, law_year=2026) == pytest.approx(90_720 * 1.01**4)


def test_a_guess_is_noted_only_where_it_moves_the_result():
    member = {"age": 40, "salary": 80_000}
    assert notes("credit", **member) == ""
    assert "birth_month" in notes("credit", **member | {"age": 65})
    assert all(
        word in notes("pension", **member) for word in ("birth_month", "opening_balance", "stay at 2%")
    )
    assert notes("pension", **member, birth_month=12, opening_balance=0, law_year=2026) == ""
    assert notes("balance", **member | {"age": 25}) == ""


def test_the_buy_in_table_earns_each_ages_own_interest():
    """PUBLICA's annex 2, standard plan."""
    plan = planspec.loads("""
    contributions { rate = by age { 22..34: 12.75%, 35..44: 16.25%, 45..54: 26%, 55..65: 34.25%, else: 0% } }
    buy_in_interest = by age { 18..41: 0%, from 42: 2% }
    """)
    found = plan.eval("buy_in_rate", year=2026, members={"age": [22, 42, 43, 50, 65]})
    assert 100 * found == pytest.approx([0, 279.5, 301.34, 517.69, 1236.71], abs=0.005)


def test_the_employer_may_pay_another_share_of_the_risk():
    plan = "contributions { rate = 10%, risk_rate = 2%, employer_share = 50% }\nemployer_risk_share = "
    member = MAN | {"age": 40, "salary": 100_000}
    assert planspec.loads(plan + "inherited + 25%").eval("employee_contribution", set=member) == 5_500
    with pytest.raises(planspec.PlanError, match=r"0%\.\.100%"):
        planspec.loads(plan + "inherited + 75").eval("employee_contribution", set=member)


@pytest.mark.parametrize("seed", range(2))
def test_two_ways_of_writing_the_same_credits_give_the_same_benefits(workforce, seed):
    random = np.random.default_rng(seed)
    low, high, on_pay, flat = random.integers(1, 9, 4)
    more = (
        f"(if age < {random.integers(52, 62)} then {low}% else {high}%) * insured_salary"
        f" + {on_pay}% * max(salary - bvg_upper_limit, 0 CHF) + {flat}00 CHF"
    )
    head = f'extends "{("bvg", "funds/base")[seed]}"\nbuy_in_interest = 2%\nmore = {more}\n'
    ways = [
        "contributions { extra = part_of_year_active * more }",
        "credit = inherited + part_of_year_active * more",
        "credit = part_of_year_active * (mens_scale * insured_salary + more)",
        "contributions { rate = inherited + more / insured_salary }",
    ]
    # From 50 on, so that the careers are short.
    members = {name: column[32:] for name, column in workforce(2026, seed, 48).items()}
    members["salary"] += 25_000
    names = ("pension", "disability_pension", "spouse_pension", "max_buy_in")
    first, *others = (
        planspec.loads(head + way).table(*names, year=2026, members=members, set={"salary_growth": "1%"})
        for way in ways
    )
    for other in others:
        for name in names:
            assert other[name] == pytest.approx(first[name]), name


def test_the_starter_plan_pays_no_benefit_below_the_law():
    starter = ROOT / "planspec/cli/starter"
    names = ("pension", "disability_pension", "spouse_pension", "orphan_pension", "exit_benefit")
    floors = [f"legal.{name}" for name in (*names[:-1], "balance")]
    found = planspec.load(starter / "fund.plan").table(
        *names, *floors, year=2026, members=starter / "members.csv"
    )
    assert all((found[name] >= found[floor]).all() for name, floor in zip(names, floors, strict=True))


PARTLY_DISABLED = {"year": 2026, "birth_year": 1970, "birth_month": 11, "sex": "male", "salary": 40_000}
PARTLY_DISABLED |= {"opening_balance": 100_000, "disability_degree": 0.5, "pension_in_payment": 12_000}


def test_a_partly_disabled_member_keeps_the_cover_on_the_active_part():
    # Half the deduction, and credits of 18% from 2026 to November 2035.
    cover = 0.068 * (101_250 + 0.18 * (40_000 - 13_230) * (9 + 11 / 12))
    found = shipped("bvg").table("disability_pension", "spouse_pension", set=PARTLY_DISABLED)
    assert found["disability_pension"] == pytest.approx([cover])
    assert found["spouse_pension"] == pytest.approx([0.6 * (cover + 12_000)])


@pytest.mark.parametrize(("plan", "share"), [("funds/enveloping", 0.6), ("funds/bvk", 2 / 3)])
def test_survivors_of_a_partly_retired_member_get_a_share_of_the_pension_too(plan, share):
    member = PARTLY_DISABLED | {"disability_degree": 1, "birth_year": 1963, "opening_bvg_balance": 0}
    drawing = shipped(plan).eval("spouse_pension", set=member)
    saving = shipped(plan).eval("spouse_pension", set=member | {"pension_in_payment": 0})
    assert drawing - saving == pytest.approx(share * 12_000)


def test_a_basis_counts_the_spouses_share_of_a_pension_in_payment_once():
    plan = shipped("funds/base")
    whole = plan.eval("spouse_pension", set=PARTLY_DISABLED)
    assert plan.eval("spouse_pension", set=PARTLY_DISABLED, basis="bases/standard") == pytest.approx(
        whole - 7_200
    )
