import pytest

import planspec

PARENT = """
input bonus: CHF = 0 CHF
level = 10%
contributions { rate = 10% }
crediting { rate = 0% }
pay = salary + bonus
example "only the parent's own" {
  expect level == 10%
}
"""
MEMBER = {"year": 2026, "age": 60, "salary": 1_000}


@pytest.fixture
def child(tmp_path):
    (tmp_path / "parent.plan").write_text(PARENT)
    return lambda text: planspec.loads(text, path=tmp_path / "child.plan")


def test_a_redefined_rule_changes_all_that_depends_on_it(child):
    plan = child('extends "parent"\ncontributions { rate = inherited + 5% }\nlevel = 2 * inherited')
    assert plan.eval("credit", set=MEMBER) == pytest.approx(150)
    assert plan.check().problems == ()


def test_a_used_plan_runs_beside_for_the_same_member(child):
    plan = child('use "parent" as p { bonus = 7 CHF }\ncontributions { rate = 20% }')
    (row,) = plan.table("credit", "p.credit", "p.pay", "p.balance(age: 61)", set=MEMBER).rows()
    assert list(row.values()) == pytest.approx([200, 100, 1_007, 200])


def test_a_used_plan_follows_the_salary_but_keeps_its_own_balance(child):
    plan = child(
        'use "parent" as p\nsalary = by age { 60: 1000 CHF, from 61: 3000 CHF }\ncontributions { rate = 50% }'
    )
    given = {"year": 2026, "age": 60, "opening_balance": 5}
    assert plan.eval("p.balance(age: 61)", set=given) == pytest.approx(5 + 100 + 300)


def test_a_call_reaches_into_a_used_plan(child):
    plan = child('use "parent" as p\nshadow = p.credit')
    assert plan.eval("shadow(salary: 3000 CHF)", set=MEMBER) == pytest.approx(300)
    assert plan.eval("p.credit(contributions.rate: 1%)", set=MEMBER) == pytest.approx(10)


def test_a_plan_beside_the_file_comes_before_a_shipped_one(tmp_path):
    (tmp_path / "bvg.plan").write_text("ahv_max = 1 CHF")
    assert planspec.loads('extends "bvg"', path=tmp_path / "a.plan").eval("ahv_max") == 1


def test_a_changed_parent_is_read_anew(tmp_path, child):
    assert child('extends "parent"').eval("level") == 0.1
    (tmp_path / "parent.plan").write_text("level = 11%")
    assert child('extends "parent"').eval("level") == 0.11


def test_plans_cannot_build_on_each_other(tmp_path):
    (tmp_path / "a.plan").write_text('extends "b"')
    (tmp_path / "b.plan").write_text('use "a" as x')
    with pytest.raises(planspec.PlanError, match=r"b\.plan → a\.plan → b\.plan"):
        planspec.load(tmp_path / "a.plan")


def test_a_plan_reads_outside_its_folder_only_when_allowed(tmp_path, child):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "a.plan").write_text('extends "../parent"')
    with pytest.raises(planspec.PlanError, match="outside"):
        planspec.load(tmp_path / "inner" / "a.plan")
    assert planspec.load(tmp_path / "inner" / "a.plan", allow=[tmp_path]).eval("level") == 0.1
