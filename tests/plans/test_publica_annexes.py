"""`funds/publica-bund` against the annexes and art. 57 of its regulations (SR 172.220.141.1, as of 2025)."""

import pytest
from support import shipped

PUBLICA = "funds/publica-bund"
STAFF = {22: 0, 23: 12.75, 30: 102, 42: 279.50, 43: 301.34, 50: 517.69, 60: 958.69, 65: 1236.71, 66: 1295.69}
MANAGEMENT = {50: 472.75, 51: 511.11, 60: 935.40, 64: 1165.42, 65: 1225.83, 66: 1287.44}


@pytest.mark.parametrize(
    ("category", "voluntary", "printed"),
    [
        ("staff", "none", STAFF),
        ("management", "none", MANAGEMENT),
        ("staff", "low", {50: 517.69 + 37.22, 65: 1236.71 + 84.68, 66: 1295.69 + 88.38}),
        ("staff", "high", {50: 517.69 + 79.65, 65: 1236.71 + 193.66, 66: 1295.69 + 202.53}),
        ("management", "low", {65: 1225.83 + 103.02, 66: 1287.44 + 108.09}),
        ("management", "high", {65: 1225.83 + 206.04, 66: 1287.44 + 216.17}),
    ],
)
def test_the_buy_in_table_is_that_of_annex_2(category, voluntary, printed):
    choice = {"category": category, "voluntary_saving": voluntary, "sex": "male"}
    found = shipped(PUBLICA).eval("buy_in_rate", year=2025, set=choice, vary={"age": list(printed)})
    assert 100 * found == pytest.approx(list(printed.values()), abs=1e-9)


def test_only_women_born_up_to_1963_have_the_higher_rates_of_annex_3():
    given = {"sex": "female", "retirement_age": 64}
    found = shipped(PUBLICA).eval("conversion.rate", year=2025, set=given, vary={"birth_year": [1963, 1964]})
    assert found == pytest.approx([0.0509, 0.0496])


@pytest.mark.parametrize(
    "savings",
    [{}, {"voluntary_saving": "high"}, {"opening_balance": 130_000, "opening_voluntary_balance": 30_000}],
)
def test_voluntary_savings_raise_no_risk_pension(savings):
    member = {"sex": "male", "age": 45, "salary": 120_000, "category": "management"}
    balances = {"opening_balance": 100_000, "opening_bvg_balance": 80_000}
    found = shipped(PUBLICA).table(
        "full_disability_pension", "spouse_pension", year=2026, set=member | balances | savings
    )
    assert (round(found["full_disability_pension"][0]), round(found["spouse_pension"][0])) == (47_886, 31_924)
