import pytest
from support import shipped

MEMBER = {"age": 63, "sex": "male", "salary": 80_000, "opening_balance": 300_000}


def test_deposits_are_shown_only_where_there_are_some_so_that_each_row_adds_up():
    plan = shipped("funds/enveloping")
    assert "net_deposits" not in dict(plan.project(year=2026, set=MEMBER))
    table = plan.project(year=2026, set=MEMBER | {"buy_in": 10_000, "buy_in_date": "2027-06-30"})
    assert table["net_deposits"].tolist() == [0, 10_000, 0]
    growth = table["credit"] + table["interest"] + table["net_deposits"]
    assert 300_000 + growth.cumsum() == pytest.approx(table["balance"])
