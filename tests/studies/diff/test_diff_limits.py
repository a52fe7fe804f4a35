import pytest

import planspec
from planspec.support import limits

MEMBER = {"birth_year": [1980], "sex": ["female"], "salary": [80_000]}


def chain(count, step):
    rules = "".join(f"a{at} = {step} CHF + a{at + 1}\n" for at in range(count))
    return planspec.loads(f'extends "bvg"\n{rules}a{count} = 0 CHF\npension = inherited + a0')


def diffed(count):
    return planspec.diff(chain(count, 1), chain(count, 3), members=MEMBER, year=2026)


def test_within_the_limits_each_change_has_its_share():
    assert [change["effect"]["pension"] for change in diffed(5).changes] == pytest.approx([2] * 5)


def test_past_the_limit_on_changes_they_have_one_effect():
    count = limits.DIFF_CHANGES + 1
    found = diffed(count)
    (change,) = found.changes
    assert len(change["with"]) == count - 1
    assert change["effect"]["pension"] == found.effect["pension"] == pytest.approx(2 * count)
    assert any("128 changes, the effect is not shared out" in note for note in found.notes)


def test_past_the_limit_on_mixtures_they_have_one_effect(monkeypatch):
    monkeypatch.setattr(limits, "DIFF_MIXTURES", 10)
    found = diffed(5)
    (change,) = found.changes
    assert change["effect"]["pension"] == pytest.approx(10)
    assert any("10 mixtures" in note for note in found.notes)


def test_past_the_limit_on_steps_they_have_one_effect(monkeypatch):
    monkeypatch.setattr(limits, "DIFF_STEPS", 100)
    plan = "contributions {{ rate = {0}% }}\ncrediting {{ rate = {0}% }}\nconversion {{ rate = {0}% }}"
    found = planspec.diff(planspec.loads(plan.format(4)), planspec.loads(plan.format(5)), year=2026)
    assert len(found.changes) == 1 and found.changes[0]["effect"] == found.effect
    assert any("over 100 steps" in note for note in found.notes)
