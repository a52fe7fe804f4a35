"""Entry, exit, payments and steps of retirement, against figures worked out by hand and laws that must always hold."""

from datetime import date
from functools import cache

import numpy as np
import pytest
from support import shipped

import planspec

MAN = {"year": 2026, "birth_year": 1976, "birth_month": 6, "sex": "male", "salary": 100_000}
MAN |= {"opening_balance": 300_000, "opening_bvg_balance": 150_000}
JUNE = date(2026, 6, 30)
ENTRY, EXIT = {"entry_date": date(2026, 9, 1)}, {"exit_date": date(2026, 3, 31)}
BUY_IN = {"buy_in": 10_000, "buy_in_date": JUNE}
WITHDRAWAL = {"withdrawal": 200_000, "withdrawal_date": JUNE}
STEP = {"partial_retirement_age": 62, "partial_retirement_share": "40%"}
STORED = """
extends "bvg"
use "bvg" as legal { opening_balance = opening_bvg_balance }
input opening_bvg_balance: CHF = 0 CHF
coordination { ceiling = max_insurable_salary }
contributions { rate = by age { 25..70: 18%, else: 0% } }
crediting { rate = 2% }
"""


@cache
def loaded(plan):
    return planspec.loads(plan) if "\n" in plan else shipped(plan)


def ask(*names, plan="funds/enveloping", **values):
    found = loaded(plan).table(*names, set=MAN | values)
    return [found[name][0] for name in names]


def warnings(name, plan="funds/enveloping", **values):
    return [note for note in loaded(plan).table(name, set=MAN | values).notes if note.severity == "warning"]


@pytest.mark.parametrize("plan", ["funds/enveloping", STORED], ids=["shipped", "stored"])
@pytest.mark.parametrize(
    ("event", "expected"),
    [
        ({}, [13_237.20, 319_237.20, 161_514]),
        (ENTRY, [4_412.40, 306_412.40, 153_838]),
        (EXIT, [3_309.30, 304_809.30, 152_878.50]),
        (BUY_IN, [13_237.20, 329_337.20, 161_514]),
        (WITHDRAWAL, [13_237.20, 117_237.20, 60_273]),
    ],
)
def test_each_event_reaches_the_account_and_the_shadow_account(plan, event, expected):
    assert ask("credit", "balance", "legal.balance", plan=plan, **event) == pytest.approx(expected, abs=0.005)
    assert warnings("balance", plan, **event) == []


def test_a_fund_that_is_used_whole_books_the_whole_payment():
    plan = 'extends "funds/enveloping"\nuse "funds/enveloping" as today\ncrediting { rate = 9% }'
    found = ask("today.balance", "today.legal.balance", plan=plan, **WITHDRAWAL)
    assert found == pytest.approx([117_237.20, 60_273], abs=0.005)
    assert ask("today.balance", plan=plan, **BUY_IN) == pytest.approx([329_337.20])


def test_the_federal_courts_day_count():
    """9C_970/2009: 2'515.45 on 179'319.35 at 2.5%, from 31 May to 22 December 2006."""
    days = {"entry_date": date(2006, 6, 1), "exit_date": date(2006, 12, 22)}
    member = MAN | days | {"year": 2006, "opening_balance": 179_319.35, "opening_bvg_balance": 0}
    assert shipped("funds/base").eval("interest", set=member) == pytest.approx(2_515.45, abs=0.025)


@pytest.mark.parametrize(("day", "part"), [(date(2026, 2, 28), 60 / 360), (date(2028, 2, 28), 58 / 360)])
def test_the_end_of_february_ends_a_month(day, part):
    assert ask("part_of_year_active", year=day.year, exit_date=day) == pytest.approx([part])


def test_an_entrant_keeps_salary_and_balance_until_the_entry():
    later = {"start_year": 2026, "year": 2030, "salary_growth": "3%", "entry_date": date(2030, 1, 1)}
    assert ask("salary", "opening_balance", "exit_benefit(year: 2029)", **later) == [100_000, 300_000, 0]


def test_a_leaver_has_an_exit_benefit_and_no_pension():
    pensions = ask("pension", "lump_sum", "disability_pension", "spouse_pension", **EXIT)
    assert np.isnan(pensions).all()
    assert ask("exit_benefit", "exit_benefit(year: 2060)", **EXIT) == pytest.approx([304_809.30] * 2)


def test_a_later_exit_leaves_todays_cover_alone_and_one_at_retirement_is_none():
    assert ask("disability_pension", exit_date=date(2030, 1, 31)) == pytest.approx(ask("disability_pension"))
    assert ask("pension", exit_date=date(2041, 6, 30)) == pytest.approx(ask("pension"))


def test_a_pension_at_58_does_not_apply_at_60():
    early, later = ask("pension(retirement_age: 58)", "pension(retirement_age: 62)", birth_year=1966)
    assert np.isnan(early) and later > 0


def test_payments_move_the_minimum_exit_benefit():
    plan = 'extends "funds/enveloping"\ncrediting { rate = 0% }'
    (plain,) = ask("exit_benefit", plan=plan)
    assert plain == pytest.approx(303_750 + 0.45 * 13_237.2 * 2)
    assert ask("exit_benefit", plan=plan, **BUY_IN) == pytest.approx([plain + 10_062.5])
    assert ask("exit_benefit", plan=plan, **WITHDRAWAL) == pytest.approx([plain - 201_250])


def test_payments_move_the_room_for_buy_ins():
    name, poor = "max_buy_in(year: 2027)", {"opening_balance": 250_000}
    (plain,) = ask(name, **poor)
    assert ask(name, **poor, **BUY_IN) == pytest.approx([plain - 10_100])
    assert ask(name, **poor, **WITHDRAWAL) == [0]
    assert ask(name, **poor, **WITHDRAWAL, withdrawal_purpose="divorce") == pytest.approx([plain + 2_000])
    repaid = {"repayment": 200_000, "repayment_date": date(2026, 12, 31)}
    assert ask(name, **poor, **WITHDRAWAL, **repaid) == pytest.approx([plain + 2_000])


def test_a_buy_in_in_each_of_five_years():
    plan = """edition "1.1"
    extends "funds/enveloping"
    buy_in = if year <= 2030 then 10'000 CHF else 0 CHF
    buy_in_date = date(year, 12, 31)
    """
    names = ("balance(year: 2032)", "legal.balance(year: 2032)")
    gain = np.subtract(ask(*names, plan=plan), ask(*names))
    assert gain == pytest.approx([sum(10_000 * 1.02**years for years in range(2, 7)), 0])


def test_a_repayment_is_shared_as_its_withdrawal_was():
    repaid = {"repayment": 50_000, "repayment_date": date(2030, 12, 31)}
    name = "legal.balance(year: 2030)"
    gain = ask(name, **WITHDRAWAL, **repaid)[0] - ask(name, **WITHDRAWAL)[0]
    assert gain == pytest.approx(50_000 * 155_757 / 309_618.6)
    past = {"withdrawal": 80_000, "withdrawal_date": date(2015, 5, 1)}
    for recorded, share in ({}, 0.5), ({"withdrawal_bvg_share": "70%"}, 0.7):
        assert ask(name, **past, **repaid, **recorded)[0] - ask(name)[0] == pytest.approx(50_000 * share)


@pytest.mark.parametrize("plan", ["bvg", "funds/enveloping", "funds/split", "reforms/compensated-cut"])
def test_half_as_capital_leaves_half_the_pension(plan):
    member = {name: one for name, one in MAN.items() if name != "opening_bvg_balance"}
    whole = shipped(plan).table("pension", "retirement_capital", set=member)
    half = shipped(plan).table("pension", "lump_sum", set=member | {"lump_sum_share": "50%"})
    assert half["pension"] == pytest.approx(whole["pension"] / 2)
    assert half["lump_sum"] == pytest.approx(whole["retirement_capital"] / 2)
    assert not [note for note in half.notes if note.severity == "warning"]


def test_three_steps_of_retirement_equal_a_plain_calculation():
    steps = {61: 0.2, 62: 0.3, 64: 0.25}
    balance, pension, working = 700_000, 0, 1
    for age in range(61, 66):
        # Born in June 1965, so that each step and the retirement fall in the middle of a year.
        deduction = 26_460 if age == 61 else 26_880
        half_credit = 0.22 * (100_000 - deduction) / 2
        in_june = balance * 1.01 + working * half_credit
        left = working - steps.get(age, working if age == 65 else 0)
        drawn = in_june * (1 - left / working)
        pension += drawn * (0.054 - 0.0015 * (65 - age))
        balance, working = balance * 1.02 + (working + left) * half_credit - drawn * 1.01, left
    given = {"birth_year": 1965, "opening_balance": 700_000}
    for prefix, (age, share) in zip(("", "second_", "third_"), steps.items(), strict=True):
        given |= {f"{prefix}partial_retirement_age": age, f"{prefix}partial_retirement_share": share}
    assert ask("pension", **given) == pytest.approx([pension])
    assert warnings("pension", **given) == []


def test_a_step_takes_its_share_of_the_shadow_account_and_of_the_minimum():
    names, member = ("legal.balance", "exit_benefit"), {"birth_year": 1964, "birth_month": 12}
    assert ask(*names, **member, **STEP) == pytest.approx(0.6 * np.array(ask(*names, **member)))
    assert ask("legal.insured_salary(year: 2027)", **member, **STEP) == pytest.approx([60_000 - 26_880])


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (WITHDRAWAL | {"withdrawal": 310_000}, "more than the balance on its date"),
        (ENTRY | EXIT, "the exit lies before the entry"),
        ({"buy_in": 5_000}, "buy_in needs a buy_in_date"),
        ({"withdrawal": 5_000}, "withdrawal needs a withdrawal_date"),
        ({"repayment": 5_000}, "repayment needs a repayment_date"),
        (WITHDRAWAL | {"repayment": 9, "repayment_date": date(2026, 1, 5)}, "lies before the withdrawal"),
        (WITHDRAWAL | {"repayment": 200_001, "repayment_date": JUNE}, "more than has been withdrawn"),
        ({"entry_date": date(2045, 1, 1)}, "the entry lies after the retirement"),
        ({"partial_retirement_age": 62}, "partial_retirement_share"),
        ({"partial_retirement_share": "20%"}, "partial_retirement_age"),
        (
            STEP | {"second_partial_retirement_age": 63, "second_partial_retirement_share": "60%"},
            "less than 100%",
        ),
        (
            STEP | {"second_partial_retirement_age": 62.25, "second_partial_retirement_share": "9%"},
            "count as one",
        ),
    ],
)
def test_an_impossible_event_is_an_error(event, message):
    with pytest.raises(planspec.PlanError, match=message):
        ask("pension", **event)


def test_the_shadow_account_alone_refuses_too_large_a_withdrawal():
    with pytest.raises(planspec.PlanError, match=r"309'618\.60 CHF"):
        ask("legal.balance", **WITHDRAWAL | {"withdrawal": 310_000})


@pytest.mark.parametrize(
    ("name", "event", "message"),
    [
        ("balance", BUY_IN | EXIT, "is left out"),
        ("balance", BUY_IN | ENTRY, "is left out"),
        ("balance", {"repayment": 9_000, "repayment_date": JUNE}, "without its withdrawal"),
        ("pension", STEP | {"retirement_age": 60}, "is left out"),
        ("max_buy_in", BUY_IN | {"buy_in": 50_000}, "more than max_buy_in"),
        ("balance", ENTRY | {"contributions.extra": 500}, "credited in full"),
        ("max_buy_in", {"contributions.extra": "if year == 2026 then 500 CHF else 0 CHF"}, "ends this year"),
        ("lump_sum", BUY_IN | {"birth_year": 1963, "lump_sum_share": "25%"}, "three years"),
    ],
)
def test_a_doubtful_event_draws_a_warning(name, event, message):
    (found,) = warnings(name, **event)
    assert message in found


@pytest.mark.parametrize(
    ("rule", "event", "name", "message"),
    [
        ("balance = opening_balance + interest + credit", BUY_IN, "balance", "add net_deposits"),
        (
            "interest = 2% * part_of_year_active * opening_balance",
            WITHDRAWAL,
            "balance",
            "add deposit_interest",
        ),
        ("part_of_year_active = if age < 66 then 1 else 0", ENTRY, "balance", "own part_of_year_active"),
        ("interest = 2% * opening_balance", ENTRY, "balance", "own interest ignores"),
        ("credit = 10% * insured_salary", EXIT, "exit_benefit", "own credit ignores"),
        ("credit = 10% * insured_salary", EXIT, "credit", "exit_date"),
        ("balance = 1.02 * opening_balance + 9000 CHF", BUY_IN, "balance", "buy_in_date"),
        ("balance = 1.02 * opening_balance + 9000 CHF", BUY_IN, "pension", "add net_deposits"),
        ("insured_salary = salary", STEP, "pension", "does not follow"),
        ("pension = max(6% * retirement_capital, legal.pension)", STEP, "pension", "add partial_pension"),
        ("pension = 6% * retirement_capital", {"lump_sum_share": "10%"}, "pension", "use converted_capital"),
    ],
)
def test_a_plans_own_rule_never_loses_an_event_in_silence(rule, event, name, message):
    plan = f"{STORED}{rule}"
    assert any(message in one for one in warnings(name, plan, **event))
    assert warnings(name, plan) == []


@pytest.mark.parametrize(
    ("rule", "more"),
    [
        ("balance = max(inherited, legal.balance)", 0),
        ("interest = inherited + 10% * legal.interest", 0.1 * 629),
        (
            "credit = inherited + 10% * interest + 1% * legal.balance + 1% * entry_benefit",
            200 + 1_012 + 2_012,
        ),
        ("credit = inherited + min(max_buy_in, 1000 CHF) * part_of_year_active", 0),
    ],
)
def test_a_plan_that_builds_on_the_inherited_rules_gets_the_event(rule, more):
    plain, after = (ask("balance", plan=STORED + rule, **event)[0] for event in ({}, WITHDRAWAL))
    # The plan's own additions move the shadow account's share a little.
    assert plain - after == pytest.approx(202_000 + more, abs=5 if more else 0.005)
    assert warnings("balance", STORED + rule, **WITHDRAWAL) == []


COUNT = 120


def dates(random, years):
    return [date(int(year), random.integers(1, 13), random.integers(1, 29)) for year in years]


@pytest.fixture(scope="module")
def people():
    random = np.random.default_rng(13)
    balance = random.uniform(100_000, 600_000, COUNT).round()
    return {
        "birth_year": random.integers(1968, 1972, COUNT),
        "birth_month": random.integers(1, 13, COUNT),
        "sex": random.choice(["male", "female"], COUNT),
        "salary": random.uniform(20_000, 200_000, COUNT).round(),
        "opening_balance": balance,
        "opening_bvg_balance": (balance * random.uniform(0.1, 1, COUNT)).round(),
    }


@pytest.fixture(scope="module")
def events(people):
    random = np.random.default_rng(14)
    withdrawal = (people["opening_balance"] * random.uniform(0.1, 0.9, COUNT)).round()
    return {
        "entry_date": dates(random, random.integers(2024, 2027, COUNT)),
        "buy_in": random.uniform(1_000, 50_000, COUNT).round(),
        "buy_in_date": dates(random, random.integers(2027, 2031, COUNT)),
        "withdrawal": withdrawal,
        "withdrawal_date": dates(random, [2027] * COUNT),
        "repayment": (withdrawal * random.uniform(0.1, 1, COUNT)).round(),
        "repayment_date": dates(random, random.integers(2028, 2031, COUNT)),
        "partial_retirement_age": random.integers(61, 64, COUNT),
        "partial_retirement_share": random.uniform(0.2, 0.7, COUNT),
        "lump_sum_share": random.uniform(0, 1, COUNT),
    }


def test_members_with_empty_cells_get_what_they_get_alone(people, events):
    gaps = {
        name: [
            one if (row + len(name.partition("_")[0])) % 2 else None for row, one in enumerate(events[name])
        ]
        for name in (
            "buy_in",
            "buy_in_date",
            "partial_retirement_age",
            "partial_retirement_share",
            "entry_date",
        )
    }
    plan, members = shipped("funds/split"), people | gaps
    together = plan.eval("pension", year=2026, members=members)
    for row in range(2):
        alone = {name: column[row] for name, column in members.items() if column[row] is not None}
        assert together[row] == pytest.approx(plan.eval("pension", year=2026, set=alone))


def test_money_is_conserved(people, events):
    """At one conversion rate, all that goes out as capital or is converted came in as a payment, credit or interest."""
    earned = "sum(y in 2026..retirement_year: credit(year: y) + interest(year: y))"
    found = shipped("funds/enveloping").table(
        "lump_sum", "pension", earned, year=2026, members=people | events, set={"conversion.rate": "9%"}
    )
    paid_in = people["opening_balance"] + events["buy_in"] + events["repayment"] + found[earned]
    assert found["lump_sum"] + found["pension"] / 0.09 + events["withdrawal"] == pytest.approx(paid_in)


def test_a_withdrawal_repaid_on_the_same_day_changes_nothing(people, events):
    both = dict.fromkeys(("withdrawal", "repayment"), events["withdrawal"])
    both |= dict.fromkeys(("withdrawal_date", "repayment_date"), events["withdrawal_date"])
    names = ("pension", "legal.pension", "exit_benefit(year: 2027)", "max_buy_in(year: 2028)")
    plain, found = (
        shipped("funds/split").table(*names, year=2026, members=people | more) for more in ({}, both)
    )
    for name in names:
        assert found[name] == pytest.approx(plain[name])


def test_the_shadow_account_never_exceeds_what_the_law_gives(people, events):
    """No event lifts it above the statutory account that knows of none, and it stays a part of the whole balance."""
    names = [f"balance(year: {year})" for year in range(2026, 2037, 2)]
    statutory = {name: column for name, column in people.items() if name != "opening_bvg_balance"}
    statutory["opening_balance"] = people["opening_bvg_balance"]
    law = shipped("bvg").table(*names, year=2026, members=statutory)
    found = shipped("funds/enveloping").table(
        *names, *(f"legal.{name}" for name in names), year=2026, members=people | events
    )
    for name in names:
        shadow = found[f"legal.{name}"]
        assert (shadow >= 0).all() and (shadow <= np.minimum(law[name], found[name]) + 1e-6).all()
    assert (shadow < law[name] - 1_000).all()


def test_the_room_for_buy_ins_is_that_of_1_january_in_the_year_of_a_step():
    member = {"birth_year": 1964, "opening_balance": 480_000}
    assert ask("max_buy_in", **member, **STEP) == pytest.approx(ask("max_buy_in", **member))
    assert ask("max_buy_in", **member, **STEP) == pytest.approx([113_348], abs=0.5)


@pytest.mark.parametrize(
    ("event", "salaries"),
    [
        (EXIT, [73_540, 0]),
        ({"exit_date": date(2025, 12, 31)}, [0, 0]),
        ({"entry_date": date(2027, 1, 1)}, [0, 73_120]),
        ({"birth_year": 1961, "exit_date": JUNE}, [73_540, 0]),
        ({"member_status": "retired"}, [0, 0]),
    ],
)
def test_no_salary_is_insured_outside_the_years_of_membership(event, salaries):
    assert ask("insured_salary", "insured_salary(year: 2027)", **event) == salaries
