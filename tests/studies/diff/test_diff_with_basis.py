"""`compare` and `diff` give the fund's side as `forecast` does."""

import pytest
from pytest import approx
from support import cli

import planspec

PLAN = "contributions { rate = 10% }\ncrediting { rate = 2% }\nconversion { rate = RATE }"
BASIS = """extends "bases/standard"
technical_interest = {}
input opening_funding_ratio = 105%
replacement = 0%
"""
MEMBERS = """id,member_status,birth_year,sex,salary,opening_balance,pension_in_payment
1,active,1963,male,90000,500000,
2,retired,1950,female,,,20000"""
OPTIONS = {"members": "members.csv", "year": 2026, "basis": "basis.plan", "paths": 20}


@pytest.fixture(autouse=True)
def files(repo, monkeypatch):
    # Ten years take too long to compile for a quick test.
    monkeypatch.setattr("planspec.studies.fund.side.FUND_YEARS", 2)
    repo.commit({"fund.plan": PLAN.replace("RATE", "6%"), "members.csv": MEMBERS})
    repo.write({"cut.plan": PLAN.replace("RATE", "5%"), "basis.plan": BASIS.format("2%")})


def test_compare_starts_both_plans_with_the_same_assets():
    found = planspec.compare("fund.plan", "cut.plan", **OPTIONS)
    first, later = found.to_dict()["plans"]
    assets = planspec.load("fund.plan").eval("assets", **OPTIONS)
    rows = planspec.forecast("cut.plan", years=2, set={"opening_assets": assets}, **OPTIONS).rows()
    assert later["fund"] == approx(
        {
            "retirement_losses": sum(row["retirement_losses"] for row in rows[:2]),
            "funding_ratio": rows[0]["funding_ratio"],
            "funding_ratio_in_10_years": rows[2]["funding_ratio"],
            "underfunding_probability": rows[2]["underfunding_probability"],
        }
    )
    assert first["fund"]["funding_ratio"] == approx(1.05) and later["change"]["fund"]["funding_ratio"] > 0.01
    assert (later["losers"], later["unchanged"]) == (1, 0)
    assert [one for one in found.notes if one.severity == "warning"] == []
    assert "Probability of underfunding in 2036" in str(found)


def test_a_change_to_the_basis_is_priced_beside_one_to_the_plan(repo):
    repo.commit({"cut.plan": None})
    repo.write({"fund.plan": PLAN.replace("RATE", "5%"), "basis.plan": BASIS.format("1%")})
    ran = cli("diff --basis basis.plan --members members.csv --year 2026 --paths 20 --format json --strict")
    (plan,), changes = ran.json["plans"], {one["rule"]: one for one in ran.json["changes"]}
    assert (ran.status, plan["name"], sorted(changes)) == (
        0,
        "fund.plan",
        ["conversion.rate", "technical_interest"],
    )
    ratios = {rule: one["fund"]["funding_ratio"] for rule, one in changes.items()}
    assert ratios["conversion.rate"] > 0 > ratios["technical_interest"]
    assert sum(ratios.values()) == approx(plan["fund"]["effect"]["funding_ratio"])
    assert plan["fund"]["before"]["funding_ratio"] == approx(1.05)
    assert changes["technical_interest"]["effect"]["pension"] == 0
