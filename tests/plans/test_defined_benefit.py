"""Expected values are worked out by hand, for a plan whose tariff is a plain line."""

from functools import partial

import pytest
from support import cli, shipped

import planspec

PLAN = """
extends "funds/defined-benefit"
coordination { threshold = 0 CHF, deduction = 0 CHF, ceiling = max_insurable_salary, minimum = 0 CHF }
contributions { rate = 18%, risk_rate = 2%, employer_share = 2/3 }
accrual_rate = 1.5%
max_service = 40
tariff = by exact_age linear { 15: 5, 65: 15, 70: 15 }
retirement_factor = 100% - 6% * (65 - retirement_age)
"""
# 50 years old at the end of 2026. The tariff is 11.8 on 1 January, 11.9 on 30 June and 12 on 31 December.
MEMBER = {"birth_year": 1976, "sex": "male", "salary": 100_000, "opening_bvg_balance": 100_000}
plan = planspec.loads(PLAN)


def value(expression, **settings):
    return plan.eval(expression, year=2026, set=MEMBER | settings)


served = partial(value, opening_service=19)


@pytest.mark.parametrize(
    ("expression", "settings", "expected"),
    [
        ("accrued_pension", {}, 30_000),
        ("opening_balance", {}, 28_500 * 11.8),
        ("exit_benefit", {}, 30_000 * 12),
        ("pension", {}, 35 * 1_500),
        ("retirement_capital", {}, 35 * 1_500 * 15),
        ("disability_pension", {}, 35 * 1_500),
        ("spouse_pension", {}, 0.6 * 35 * 1_500),
        ("max_buy_in", {}, 6 * 1_500 * 11.8),
        ("employee_contribution", {}, 20_000 / 3),
        ("pension", {"retirement_age": 62.5}, 32.5 * 1_500 * 0.85),
        ("pension", {"max_service": 30}, 30 * 1_500),
        ("pension", {"salary_growth": "2%"}, 35 * 1_500 * 1.02**15),
        ("pension", {"lump_sum_share": "25%"}, 0.75 * 35 * 1_500),
        ("lump_sum", {"lump_sum_share": "25%"}, 0.25 * 35 * 1_500 * 15),
        ("pension", {"employment": "50%", "opening_mean_employment": "100%"}, (19 + 16 / 2) * 3_000),
        ("accrued_value", {"exit_date": "2026-06-30"}, 19.5 * 1_500 * 11.9),
        ("accrued_value(year: 2030)", {"exit_date": "2026-06-30"}, 19.5 * 1_500 * 11.9),
        ("service", {"buy_in": 2 * 1_500 * 11.9, "buy_in_date": "2026-06-30"}, 22),
        ("service", {"withdrawal": 4 * 1_500 * 11.9, "withdrawal_date": "2026-06-30"}, 16),
    ],
)
def test_benefits_follow_the_service(expression, settings, expected):
    assert served(expression, **settings) == pytest.approx(expected)


def test_partial_retirement_draws_its_share_of_the_accrued_pension():
    # At 62 and a half there are 32.5 years, the factor is 85% and the tariff 14.5. Then 60% of the job goes on.
    step = {"partial_retirement_age": 62.5, "partial_retirement_share": "40%"}
    drawn, left = 0.4 * 32.5 * 1_500, 0.6 * 35 * 1_500
    assert served("pension", **step) == pytest.approx(0.85 * drawn + left)
    assert served("all_capital", **step) == pytest.approx(14.5 * drawn + 15 * left)
    assert served("disability_pension(year: 2040)", **step) == pytest.approx(left)


def test_the_mean_salary_counts_months():
    last_36_months = (1.1**15 / 2 + 1.1**14 + 1.1**13 + 1.1**12 / 2) / 3
    found = served("pension", averaging_years=3, birth_month=6, salary_growth="10%")
    assert found == pytest.approx(34.5 * 1_500 * last_36_months)


def test_service_comes_from_whatever_the_member_file_has():
    members = {name: [one] * 4 for name, one in MEMBER.items()} | {
        "opening_service": [19, None, None, None],
        "opening_balance": [None, 10 * 1_500 * 11.8, None, 3 * 1_500 * 11.9],
        "entry_date": [None, None, "2020-07-01", "2026-07-01"],
    }
    assert plan.eval("service", members=members, year=2026) == pytest.approx([20, 11, 6.5, 3.5])


def test_a_withdrawal_takes_its_share_of_the_shadow_account():
    taken = {"withdrawal": 19.5 * 1_500 * 11.9 / 2, "withdrawal_date": "2026-06-30"}
    on_30_june = 100_000 + (1_250 + 0.15 * 64_260) / 2
    assert served("legal.booked_withdrawal", **taken) == pytest.approx(on_30_june / 2)
    repaid = {"repayment": taken["withdrawal"], "repayment_date": "2026-06-30"}
    for name in ("pension", "exit_benefit", "legal.balance"):
        assert served(name, **taken, **repaid) == pytest.approx(served(name))


def test_the_legal_minimums_hold_where_the_accrued_pension_is_worth_less():
    young = {"birth_year": 1996, "opening_service": 0, "opening_bvg_balance": 0, "tariff": 1}
    assert value("exit_benefit", **young) == pytest.approx(6_000 * 1.4)
    assert value("exit_benefit", opening_service=1) == pytest.approx(101_250 + 0.15 * 64_260)
    assert value("pension == legal.pension", opening_service=1, accrual_rate="0.1%")


def test_the_default_tariff_and_factor_keep_the_value_of_the_pension():
    member = MEMBER | {"opening_service": 19, "retirement_age": 62}
    found = shipped("funds/defined-benefit").eval(
        "retirement_loss / retirement_capital", year=2026, set=member
    )
    assert found == pytest.approx(0, abs=1e-12)


def test_no_command_shows_an_account(tmp_path):
    (tmp_path / "p.plan").write_text(PLAN)
    member = " ".join(f"--set {name}={one}" for name, one in (MEMBER | {"opening_service": 19}).items())
    projected = cli(f"project {tmp_path}/p.plan {member} --year 2026 --format json --strict")
    assert projected.status == 0
    assert list(projected.json[0])[-2:] == ["total_contribution", "exit_benefit"]
    assert cli(f"eval {tmp_path}/p.plan balance {member} --year 2026 --format json").json == [
        {"balance": None}
    ]


def test_cpeg_never_lowers_the_insured_salary_by_a_higher_deduction():
    table = shipped("funds/cpeg").project("insured_salary", year=2024, set={"age": 62, "salary": 75_000})
    assert table["insured_salary"].tolist() == [53_925] * 4


def test_a_long_career_beside_members_with_events_stays_within_the_limit_of_steps():
    members = {
        "birth_year": [2004, 1976],
        "salary": [60_000, 100_000],
        "opening_service": [0, 19],
        "entry_date": ["2026-01-01", None],
        "buy_in": [None, 2 * 1_500 * 11.9],
        "buy_in_date": [None, "2026-06-30"],
        "withdrawal": [None, 4 * 1_500 * 11.9],
        "withdrawal_date": [None, "2026-06-30"],
    }
    found = plan.eval("pension", members=members, year=2026, set={"sex": "male"})
    assert found == pytest.approx([40 * 900, 33 * 1_500])


def test_the_statutory_balance_alone_does_not_decide_the_service():
    member = {"opening_balance": 100_000, "entry_date": "2006-01-01"}
    assert value("service", **member) == pytest.approx(21)
    assert value("opening_exit_benefit", **member) == pytest.approx(30_000 * 11.8)
    assert value("service", **member | {"entry_date": "2026-01-01"}) == pytest.approx(
        1 + 100_000 / 1_500 / 11.8
    )
    notes = plan.table("service", year=2026, set=MEMBER | {"opening_balance": 100_000}).notes
    assert any("only what the statutory balance buys" in one for one in notes if one.severity == "warning")
