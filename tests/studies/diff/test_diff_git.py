"""Diffs of real repositories."""

from pathlib import Path

import pytest
from support import cli

import planspec


def paying(francs):
    return f'plan "A fund with a flat pension"\npension = {francs} CHF'


def diff(words=""):
    ran = cli(f"diff --format json {words}")
    assert ran.status == 0, ran.err
    return ran.json


def changes(words=""):
    return [(one["plan"], one["rule"], one["old"], one["new"]) for one in diff(words)["changes"]]


def statuses(words=""):
    return {plan["name"]: (plan["status"], plan["was"]) for plan in diff(words)["plans"]}


def test_the_forms_of_revisions(repo):
    repo.commit({"a.plan": paying(1)})
    repo.git("checkout", "-b", "feature")
    repo.commit({"a.plan": paying(2)})
    repo.git("checkout", "main")
    repo.commit({"a.plan": paying(3)})
    repo.write({"a.plan": paying(4)})
    expected = {
        "": (3, 4),
        "HEAD~1": (1, 4),
        "HEAD~1 a.plan": (1, 4),
        "a.plan": (3, 4),
        "-- a.plan": (3, 4),
        "main feature": (3, 2),
        "main..feature": (3, 2),
        "main...feature": (1, 2),
        "feature..": (2, 3),
    }
    for words, (old, new) in expected.items():
        assert changes(words) == [("a.plan", "pension", f"{old} CHF", f"{new} CHF")], words
    assert planspec.diff("main", "feature", files=["a.plan"]).changes[0]["new"] == "2 CHF"


def test_nothing_is_touched(repo):
    def everything():
        return {
            path: (path.read_bytes(), path.stat().st_mtime_ns)
            for path in repo.root.rglob("*")
            if path.is_file()
        }

    repo.commit({"a.plan": paying(1)})
    repo.commit({"a.plan": paying(2)})
    repo.write({"a.plan": paying(3), "b.plan": "x = 1"})
    before = everything()
    assert changes("HEAD~1") and changes("HEAD~1 HEAD")
    assert everything() == before


def test_parents_used_plans_and_life_tables_are_read_at_the_revision(repo):
    def table(q):
        return f"age,qx\n64,0.1\n65,{q}\n66,1"

    child = 'extends "base"\nuse "lives" as lives\npension = inherited + 10 CHF * lives.mortality(age: 65)'
    lives = 'mortality = life_table("q.csv")'
    repo.commit({"base.plan": paying(1), "child.plan": child, "lives.plan": lives, "q.csv": table(0.2)})
    repo.commit({"base.plan": paying(2), "q.csv": table(0.5)})
    repo.write({"base.plan": "not a plan", "q.csv": None, "one.csv": "birth_year,sex,salary\n1980,m,50000"})
    table_change, parent = diff("HEAD~1 HEAD --members one.csv -- child.plan")["changes"]
    assert table_change["details"] == [{"where": "q.csv, age 65", "old": "0.2", "new": "0.5"}]
    assert table_change["effect"]["pension"] == pytest.approx(3)
    assert (parent["old"], parent["new"], parent["file"]) == ("1 CHF", "2 CHF", "HEAD:base.plan")
    assert parent["effect"]["pension"] == pytest.approx(1)
    repo.commit({"base.plan": paying(2), "q.csv": table(0.5).replace(",", ";")})
    assert not diff("HEAD~1")["changed"]


def test_a_rule_that_moves_to_a_new_parent_is_no_change(repo):
    repo.commit({"a.plan": paying(1) + "\nx = 2"})
    repo.write({"a.plan": 'plan "A fund with a flat pension"\nextends "base"\nx = 2', "base.plan": paying(1)})
    ran = cli("diff --exit-code -- a.plan")
    assert ran.status == 0
    assert 'extends: none → "base"' in ran.out


def test_one_line_of_a_plan_that_is_extended_and_used_is_one_change(repo):
    child = 'extends "base"\nuse "base" as law\npension = inherited + law.pension'
    repo.commit({"base.plan": "flat = 1 CHF\npension = flat", "child.plan": child})
    repo.write({"base.plan": "flat = 2 CHF\npension = flat", "one.csv": "birth_year,salary\n1980,50000"})
    (change,) = diff("--members one.csv -- child.plan")["changes"]
    assert (change["rule"], change["with"], change["effect"]["pension"]) == ("flat", [], 2)


def test_renamed_new_and_deleted_plans(repo):
    repo.commit({"old.plan": paying(1), "gone.plan": "x = 1", "kept.plan": "y = 1"})
    repo.write({"old.plan": None, "plans/new.plan": paying(2), "gone.plan": None, "fresh.plan": "z = 2 * 3"})
    expected = {
        "fresh.plan": ("added", None),
        "gone.plan": ("removed", None),
        "plans/new.plan": ("changed", "old.plan"),
    }
    assert statuses() == expected
    repo.commit()
    assert statuses("HEAD~1 HEAD") == expected
    assert changes("HEAD~1 -- old.plan") == [("plans/new.plan", "pension", "1 CHF", "2 CHF")]
    assert cli("diff HEAD~1 --exit-code -- fresh.plan").status == 1
    assert cli("diff HEAD~1 --exit-code -- kept.plan") == (0, "No change in meaning.\n", "")


def test_odd_paths_from_a_sub_folder(repo, monkeypatch):
    name = "Pläne 2026/Kasse [Zürich].plan"
    repo.commit({name: paying(1), "top.plan": paying(1)})
    repo.commit({name: paying(2), "top.plan": paying(2)})
    monkeypatch.chdir(repo.root / "Pläne 2026")
    assert list(statuses("HEAD~1 HEAD")) == [name, "top.plan"]
    for path in (".", "'Kasse [Zürich].plan'", "'K*.plan'"):
        assert list(statuses(f"HEAD~1 -- {path}")) == [name]
    assert list(statuses("HEAD~1 -- ../top.plan")) == ["top.plan"]


def test_a_link_is_followed_as_each_revision_has_it(repo):
    repo.commit({"a.plan": paying(1), "b.plan": paying(2), "current.plan": Path("a.plan")})
    repo.commit({"current.plan": Path("b.plan")})
    assert changes("HEAD~1") == changes("HEAD~1 HEAD") == [("current.plan", "pension", "1 CHF", "2 CHF")]


def test_a_parent_in_a_submodule_is_read_at_the_pinned_commit(repo):
    law = type(repo)(repo.root / "law")
    law.root.mkdir()
    law.git("init")
    law.commit({"base.plan": paying(1)})
    repo.commit({"a.plan": 'extends "law/base"'})
    law.commit({"base.plan": paying(2)})
    assert changes() == [("a.plan", "pension", "1 CHF", "2 CHF")]


def test_a_revision_that_does_not_parse_is_named_and_other_plans_are_still_shown(repo):
    repo.commit({"a.plan": "x = 1\npension = 1 CHF +", "b.plan": paying(1), "always.plan": "x ="})
    repo.commit({"a.plan": paying(2), "b.plan": paying(2)})
    ran = cli("diff HEAD~1 --exit-code")
    assert ran.status == 2
    assert "HEAD~1:a.plan:2" in ran.err
    assert "always.plan" not in ran.err
    assert "pension: 1 CHF → 2 CHF" in ran.out
    with pytest.raises(planspec.PlanError, match=r"HEAD~1:a\.plan"):
        planspec.diff("HEAD~1")


def test_bad_revisions_and_paths(repo):
    assert "no commit yet" in cli("diff").err
    repo.commit({"a.plan": paying(1)})
    expected = {
        "mian": 'did you mean "main"',
        "HEAD~5": 'git knows no revision "HEAD~5"',
        "HEAD -- b.plan": 'neither side has a plan at "b.plan"',
        "HEAD -- ..": "outside the repository",
        "HEAD..--output=x": "looks like an option",
    }
    for words, message in expected.items():
        ran = cli(f"diff {words}")
        assert (ran.status, message in ran.err) == (2, True), ran.err
    with pytest.raises(planspec.PlanError, match="looks like an option"):
        planspec.diff("--output=x")
