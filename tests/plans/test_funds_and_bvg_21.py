"""The funds and BVG 21 against careers worked out in plain Python, from their own copies of the figures."""

import csv
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import shipped

import planspec

START = 2026
with Path(__file__).with_name("bvg_by_year.csv").open(encoding="utf-8") as file:
    HISTORY = [row for row in csv.DictReader(file) if int(row["year"]) < START]
BVG_SCALE = {25: 7, 35: 10, 45: 15, 55: 18, 66: 0}


def people(columns):
    return [
        SimpleNamespace(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)
    ]


def ahv(year):
    return 30_240 if year == 2026 else 30_720


def bvg_interest(year):
    return 0.0125 if year == 2026 else 0.02


def rate_at(scale, age):
    return next((rate for first, rate in reversed(scale.items()) if age >= first), 0) / 100


def reference_age(person):
    return {1962: 64.5, 1963: 64.75}.get(person.birth_year, 65) if person.sex == "female" else 65


def career(person, balance, credit, interest, first=START):
    """The capital at the reference age."""
    months = person.birth_month + 12 * reference_age(person)
    for year in range(first, person.birth_year + 66):
        part = min(max(months - 12 * (year - person.birth_year), 0), 12) / 12
        balance += part * (interest(year) * balance + credit(year, year - person.birth_year))
    return balance


def coordinated(salary, year, employment=1, ceiling=3):
    insured = max(min(salary, ceiling * ahv(year)) - 7 / 8 * ahv(year) * employment, ahv(year) / 8)
    return insured if salary > 3 / 4 * ahv(year) else 0


def largest_statutory_balance(person):
    """BVV 2 art. 15b, from the table of the law's figures by year."""
    balance = 0
    for row in HISTORY:
        year = int(row["year"])
        scale = {25: 7, 32: 10, 42: 15, 52: 18} if year < 2005 and person.sex == "female" else BVG_SCALE
        credit = rate_at(scale, year - person.birth_year) * float(row["maximum"])
        balance = balance * (1 + float(row["interest"]) / 100) + credit
    return balance


def statutory_capital(person, balance=None):
    if balance is None:
        balance = min(person.opening_balance, largest_statutory_balance(person))
    return career(
        person,
        balance,
        lambda year, age: rate_at(BVG_SCALE, age) * coordinated(person.salary, year),
        bvg_interest,
    )


def fund_capital(person, scale, insured, interest):
    return career(
        person, person.opening_balance, lambda year, age: rate_at(scale, age) * insured(year), interest
    )


def model_capital(person, scale):
    return fund_capital(
        person, scale, lambda year: coordinated(person.salary, year, person.employment, 30), lambda year: 0.02
    )


def publica_salary(person, year):
    full_time = person.salary / person.employment
    return (full_time - min(0.3 * full_time, 7 / 8 * ahv(year))) * person.employment


PUBLICA_SCALE = {22: 5.85 + 6.9, 35: 7.25 + 9, 45: 9.4 + 16.6, 55: 12.5 + 21.75}
MODEL_SCALE = {25: 10, 35: 15, 45: 18, 55: 22}
BVK_SCALE = {21: 4 + 6, 24: 5.2 + 7.8, 28: 6.4 + 9.6, 33: 7.6 + 11.4, 38: 8.8 + 13.2, 43: 10 + 15}
BVK_SCALE |= {48: 10.8 + 16.2, 53: 11.6 + 17.4}


def publica(person):
    return 0.0509 * fund_capital(
        person, PUBLICA_SCALE, lambda year: publica_salary(person, year), bvg_interest
    )


def bvk(person):
    return (0.0485 - 0.0015 * (65 - reference_age(person))) * model_capital(person, BVK_SCALE)


def enveloping(person):
    return (0.054 - 0.0015 * (65 - reference_age(person))) * model_capital(person, MODEL_SCALE)


def split(person):
    extra = model_capital(person, MODEL_SCALE) - statutory_capital(person)
    return 0.068 * statutory_capital(person) + (0.046 - 0.0015 * (65 - reference_age(person))) * extra


@pytest.mark.parametrize(
    ("name", "own_pension"),
    [("publica-bund", publica), ("bvk", bvk), ("enveloping", enveloping), ("split", split)],
)
def test_pensions_equal_a_plain_calculation(workforce, name, own_pension):
    members = workforce(START)
    expected = [max(own_pension(one), 0.068 * statutory_capital(one)) for one in people(members)]
    found = shipped(f"funds/{name}").table("pension", year=START, members=members)
    assert found["pension"] == pytest.approx(expected, abs=1e-6)
    assert any("shadow account starts from an estimate" in note for note in found.notes)


def test_a_given_shadow_account_sets_the_floor(workforce):
    members = workforce(START)
    members["opening_bvg_balance"] = members["opening_balance"]
    floors = np.array([0.068 * statutory_capital(one, one.opening_balance) for one in people(members)])
    own = np.array([enveloping(one) for one in people(members)])
    found = shipped("funds/enveloping").table("pension", year=START, members=members)
    assert (floors > own).any() and (floors < own).any()
    assert found["pension"] == pytest.approx(np.maximum(floors, own), abs=1e-6)
    assert not any("estimate" in note for note in found.notes)


def test_publicas_disability_pension_is_a_capped_projection(workforce):
    members = workforce(START) | {"opening_bvg_balance": np.zeros(192)}
    names = ("disability_pension", "legal.disability_pension", "balance")
    found = shipped("funds/publica-bund").table(*names, year=START, members=members)
    for person, pension, floor, balance in zip(
        people(members), *(found[name] for name in names), strict=True
    ):
        insured = publica_salary(person, START)
        capital = career(
            person,
            balance,
            lambda _, age, on=insured: rate_at(PUBLICA_SCALE, age) * on,
            lambda _: 0.02,
            START + 1,
        )
        assert pension == pytest.approx(max(min(0.0509 * capital, 0.6 * insured), floor))


@pytest.mark.parametrize(
    ("plan", "choice", "age", "employee", "employer"),
    [
        ("publica-bund", {"category": "management"}, 30, 5.95, 6.8),
        ("publica-bund", {"category": "management"}, 60, 12.8, 24.3),
        ("publica-bund", {"category": "management", "voluntary_saving": "high"}, 50, 9.7 + 6, 19.2),
        ("publica-bund", {"voluntary_saving": "low"}, 40, 7.25 + 1, 9),
        ("publica-bund", {"retirement_age": 70}, 67, 5.85, 5.85),
        ("bvk", {}, 19, 0.8, 1.2),
        ("bvk", {"savings_plan": "basis"}, 22, 2 + 0.8, 6 + 1.2),
        ("bvk", {"savings_plan": "top", "funding_ratio": "85%"}, 55, 13.6 + 0.8, 17.4 + 1.2 + 2.5),
    ],
)
def test_who_pays_what(plan, choice, age, employee, employer):
    member = {"year": START, "age": age, "sex": "male", "salary": 126_460} | choice
    found = shipped(f"funds/{plan}").table("employee_contribution", "employer_contribution", set=member)
    assert found["employee_contribution"] == pytest.approx([1_000 * employee])
    assert found["employer_contribution"] == pytest.approx([1_000 * employer])


def test_the_published_shadow_account_example():
    """sqbroker.ch: 400'000 francs, 300'000 of them statutory, at 5.8% on all."""
    given = {
        "year": START,
        "age": 65,
        "sex": "male",
        "conversion.rate": "5.8%",
        "retirement_capital": 400_000,
    }
    found = shipped("funds/enveloping").table(
        "pension", "legal.pension", set=given | {"legal.retirement_capital": 300_000}
    )
    assert (found["pension"][0], found["legal.pension"][0]) == pytest.approx((23_200, 20_400))


def test_the_published_interpolation_example():
    """The Siemens plan of 2015: 62 years and 6 months give 5.95%."""
    plan = planspec.loads("conversion { rate = by retirement_age linear { 58: 5.14%, 65: 6.4%, 70: 7.3% } }")
    assert plan.eval("conversion.rate", set={"retirement_age": 62.5}) == pytest.approx(0.0595)


def bvg_21(person, reform_year):
    def credit(year, age):
        if year < reform_year:
            return rate_at(BVG_SCALE, age) * coordinated(person.salary, year)
        insured = 0.8 * min(person.salary, 3 * ahv(year)) * (person.salary > 19_845 / 29_400 * ahv(year))
        return rate_at({25: 9, 45: 14}, age) * insured

    capital = career(person, person.opening_balance, credit, bvg_interest)
    year = person.birth_year + int((person.birth_month - 1) / 12 + reference_age(person))
    if year < reform_year:
        return 0.068 * capital
    monthly = {0: 200, 1: 150, 2: 100}.get((year - reform_year) // 5, 0) * (credit(year, 65) > 0)
    return 0.06 * capital + 12 * monthly * np.interp(capital / ahv(year) * 29_400, [220_500, 441_000], [1, 0])


@pytest.mark.parametrize("reform_year", [2026, 2030])
def test_bvg_21_equals_a_plain_calculation(workforce, reform_year):
    members = workforce(START)
    found = shipped("reforms/bvg-21").eval(
        "pension", set={"reform_year": reform_year}, year=START, members=members
    )
    assert found == pytest.approx([bvg_21(one, reform_year) for one in people(members)], abs=1e-6)


@pytest.mark.parametrize("name", ["credit", "conversion.rate", "disability_pension", "spouse_pension"])
def test_bvg_21_is_current_law_before_the_reform(workforce, name):
    members = workforce(START)
    found = shipped("reforms/bvg-21").eval(name, set={"reform_year": 2027}, year=START, members=members)
    assert found == pytest.approx(shipped("bvg").eval(name, year=START, members=members))
