"""The printed figures of VR-ETH 1 as of 1 January 2025. The plan's own examples hold the annexes' worked ones."""

import pytest
from support import shipped

ETH = shipped("funds/publica-eth")
MAN = {"birth_year": 1970, "sex": "male", "salary": 120_000, "opening_balance": 600_000, "retirement_age": 62}


@pytest.mark.parametrize(
    ("category", "saving", "rows"),
    [
        ("standard", "none", {38: 239.25, 44: 339.75, 52: 549.35, 53: 586.54, 60: 916.15, 65: 1187.14}),
        ("standard", "plan_1", {44: 385.75, 52: 619.35}),
        ("standard", "plan_2", {44: 431.75, 52: 689.35}),
        ("kader_1", "none", {45: 368.85, 53: 613.10, 55: 704.15}),
        ("kader_1", "plan_1", {45: 417.85, 54: 733.35}),
        ("kader_1", "plan_2", {45: 465.85, 54: 801.90}),
        ("kader_2", "none", {44: 404.80, 53: 706.02, 55: 806.73}),
        ("kader_2", "plan_1", {45: 484.80, 54: 820.68}),
        ("kader_2", "plan_2", {45: 474.80, 54: 824.23}),
    ],
)
def test_the_buy_in_table_of_annex_3(category, saving, rows):
    chosen = {"category": category, "voluntary_saving": saving}
    found = ETH.eval("buy_in_rate", year=2025, set=chosen, vary={"age": [row + 1 for row in rows]})
    assert 100 * found == pytest.approx(list(rows.values()), abs=1e-9)


def test_the_bridging_pension_is_paid_for_in_one_of_three_ways():
    names = ("bridging_pension", "pension", "pension_from_reference_age", "bridging_buy_out")
    ways = {"bridging_financing": ["cut_at_once", "cut_later", "buy_out"]}
    table = ETH.table(*names, year=2026, set=MAN | {"bridging": "half", "law_year": 2026}, vary=ways)
    whole = ETH.eval("pension", year=2026, set=MAN | {"law_year": 2026})
    # The member's part is 630 a month: 134.20 and 156.60 for each 1'000 give 84.55 and 98.65.
    at_once, later = 12 * 84.55, 12 * 98.65
    assert table["bridging_pension"].tolist() == [15_120] * 3
    assert whole - table["pension"] == pytest.approx([at_once, 0, 0])
    assert whole - table["pension_from_reference_age"] == pytest.approx([at_once, later, 0])
    assert table["bridging_buy_out"] == pytest.approx([0, 0, 21.543 * at_once])


def test_the_disability_projection_earns_interest_from_53_to_64():
    member = {"birth_year": 1976, "sex": "male", "insured_salary": 50_000, "salary": 70_000}
    capital = 0.0
    for age in range(50, 66):
        capital = capital * (1.02 if 53 <= age <= 64 else 1) + 50_000 * (0.262 if age < 55 else 0.3375)
    assert ETH.eval("disability_pension", year=2026, set=member) == pytest.approx(0.0509 * capital)
