"""What was resolved for one plan is used for the next only where it means the same."""

import pytest
from support import refusal, value

MEMBER = {"year": 2026, "age": 40, "salary": 50_000, "opening_balance": 1_000}


def test_a_replaced_recurrence_keeps_its_own_links_after_a_plain_plan():
    for rules, factor in (("x = 1", 1), ("salary = 2 * inherited", 2), ("x = 1", 1)):
        assert value(rules, "salary(year: 2030)", **MEMBER) == pytest.approx(factor * 50_000)


def test_units_are_checked_anew_where_a_plan_changes_one():
    assert value("x = 1", "balance", **MEMBER) == 1_000
    assert "credit" in refusal("credit = 5%")
    assert value("x = 1", "balance", **MEMBER) == 1_000
