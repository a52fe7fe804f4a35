"""What must hold for every fund, on seeded random members and assumptions."""

import numpy as np
import pytest
from support import shipped

from planspec.studies.fund import names

OWN_RULES = """
exit_benefit = balance
contributions { rate = 15% }
crediting { rate = inherited + 1% }
"""
NEUTRAL_PLAN = """contributions { rate = by age { from 0: 9%, from 45: 16% } }
spouse_share = 60%
crediting { rate = RATE }
exit_benefit = balance
"""
NEUTRAL_BASIS = """
opening_funding_ratio = 100%
technical_interest = RATE
fund_return = RATE
provisions = 0 CHF
admin_cost = 0 CHF
conversion { rate = neutral_conversion_rate }
"""


def population(seed, actives=30, pensioners=12):
    draw, count = np.random.default_rng(seed), actives + pensioners
    status = np.array(["active"] * actives + ["retired", "disabled", "spouse", "child"] * (pensioners // 4))
    ages = {
        "active": (22, 65),
        "retired": (66, 100),
        "disabled": (35, 64),
        "spouse": (45, 100),
        "child": (1, 25),
    }
    is_active = status == "active"
    return {
        "member_status": status,
        "birth_year": [2026 - draw.integers(*ages[one]) for one in status],
        "birth_month": draw.integers(1, 13, count),
        "sex": draw.choice(["male", "female"], count),
        "salary": is_active * draw.uniform(30_000, 150_000, count),
        "opening_balance": is_active * draw.uniform(50_000, 500_000, count),
        "pension_in_payment": ~is_active * draw.uniform(5_000, 50_000, count),
    }


def with_events(members):
    """Give the first members an entry, an exit, a buy-in, a withdrawal and a step of partial retirement."""

    def column(**cells):
        return [cells.get(f"at{row}") for row in range(len(members["sex"]))]

    members["birth_year"][:7] = [1980, 1985, 1975, 1978, 1982, 1964, 1990]
    return members | {
        "entry_date": column(at0="2026-09-01", at6="2028-01-01"),
        "exit_date": column(at1="2026-03-31", at2="2027-12-31"),
        "buy_in": column(at3=40_000),
        "buy_in_date": column(at3="2027-06-30"),
        "withdrawal": column(at4=30_000),
        "withdrawal_date": column(at4="2026-04-30"),
        "partial_retirement_age": column(at5=63),
        "partial_retirement_share": column(at5=0.4),
    }


@pytest.mark.parametrize(("seed", "parent"), [(1, "core"), (2, "funds/bvk")])
def test_every_franc_is_accounted_for_and_the_parts_add_up(fund, seed, parent):
    draw = np.random.default_rng(seed)
    returns = draw.uniform(-0.1, 0.1, 3).round(3)
    basis = f"""
        opening_funding_ratio = {draw.uniform(0.8, 1.2):.2f}
        fund_return = by year {{ {", ".join(f"{2026 + at}: {one}" for at, one in enumerate(returns))}, else: 0% }}
        technical_interest = by year {{ from 2020: 2%, from 2028: 1.5% }}
        pension_increase = if funding_ratio > 95% then 1% else 0%
        recovery_rate = if funding_ratio < 100% then 2% else 0%
        replacement = {draw.uniform(0, 1.5):.2f}
    """
    plan = f'extends "{parent}"\n{OWN_RULES}'
    table = fund(
        plan,
        basis,
        with_events(population(seed)) if parent == "core" else population(seed),
        3,
        set={"conversion.rate": 0.06},
    )
    flows = sum(table[name] for name in names.INFLOWS) - sum(table[name] for name in names.OUTFLOWS)
    assert np.diff(table["assets"]) == pytest.approx((flows + table["investment_income"])[:-1], abs=1e-4)
    # Money is in the fund for no less than no time, and for no more than the year.
    invested = table["investment_income"][:3] / returns
    outflows, inflows = (sum(table[name][:3] for name in side) for side in (names.OUTFLOWS, names.INFLOWS))
    assert (table["assets"][:3] - outflows < invested).all() and (
        invested < table["assets"][:3] + inflows
    ).all()
    # Each named part is worked out by itself, so a franc that goes missing would show in the rest.
    named = sum(table[name] for name in names.MOVEMENT if name != "change_by_other")
    assert np.diff(table["funding_ratio"]) == pytest.approx(named[:-1], abs=1e-4)


@pytest.mark.parametrize(("seed", "rate", "replacement"), [(3, "2%", "100%"), (4, "3.5%", "30%")])
def test_a_neutral_fund_stays_at_100_per_cent(fund, seed, rate, replacement):
    basis = NEUTRAL_BASIS.replace("RATE", rate) + f"replacement = {replacement}\n"
    table = fund(NEUTRAL_PLAN.replace("RATE", rate), basis, population(seed), 30)
    assert np.abs(table["funding_ratio"] - 1).max() < 0.002
    assert np.abs(table["retirement_losses"]).max() < 1e-6
    assert table["exit_benefits_paid"].min() > 0 and table["entry_benefits_received"].min() > 0


def test_a_neutral_fund_stays_at_100_per_cent_below_the_legal_interest(fund):
    basis = (NEUTRAL_BASIS + "crediting { rate = RATE }\n").replace("RATE", "1.75%")
    table = fund("bvg", basis, population(7, actives=12, pensioners=4), 30)
    assert np.abs(table["funding_ratio"] - 1).max() < 0.002


def test_the_discounted_pensions_of_a_closed_group_equal_its_reserve():
    members = population(5, actives=0, pensioners=24)
    members["birth_year"] = np.where(
        members["member_status"] == "child", 2015, np.minimum(members["birth_year"], 1952)
    )
    # The mean of the twelve dates of payment lies 11/24 into the year.
    discounted = "sum(k in 0..50: pensions_paid(year: 2026 + k) / 1.025 ^ (k + 11/24))"
    options = {
        "basis": "bases/standard",
        "members": members,
        "year": 2026,
        "set": {"technical_interest": 0.025},
    }
    table = shipped("bvg").table(discounted, "pensioner_capital", "pensioner_capital(year: 2076)", **options)
    assert table["pensioner_capital(year: 2076)"] < 1
    assert table[discounted] == pytest.approx(table["pensioner_capital"], rel=1e-3)


def test_the_required_return_keeps_the_ratio(fund):
    members, basis = population(6), "opening_funding_ratio = 93%\n"
    required = fund("bvg", basis, members, 1)["required_return"][0]
    table = fund("bvg", basis, members, 1, set={"fund_return": required})
    assert table["funding_ratio"] == pytest.approx([0.93, 0.93], rel=1e-12)
