"""A portal gets the figures that the commands give."""

import json
import re
import subprocess

import pytest
from support import ROOT, cli

import planspec
from planspec.support.catalogue import catalogue
from planspec.web.folder import Folder
from planspec.web.history import History


@pytest.fixture
def both(served, monkeypatch):
    text = (served.folder / "fund.plan").read_text().replace("6%", "5%")
    (served.folder / "lower.plan").write_text(text)
    monkeypatch.chdir(served.folder)
    return {"plan": {"text": text}, "against": {"path": "fund.plan"}, "members": "members.csv", "year": 2026}


def printed(command):
    return json.loads(cli(f"{command} --members members.csv --year 2026 --format json").out)


def test_comparisons_equal_those_of_the_commands(served, both):
    diff, compared = printed("diff fund.plan lower.plan"), printed("compare fund.plan lower.plan")["plans"]
    assert served.job("diff", **both)["effect"] == diff["effect"]
    found = served.job("compare", **both)["plans"][1]
    assert (found["totals"], found["losers"]) == (compared[1]["totals"], 2)
    totals = served.job("totals", **both)
    assert totals["change"] == pytest.approx({name: diff["effect"][name] for name in totals["change"]})
    assert totals["after"]["pension"] == pytest.approx(totals["before"]["pension"] * 5 / 6)


def test_a_member_who_is_past_a_lowered_retirement_age_is_no_saving(served, both):
    text = (served.folder / "fund.plan").read_text() + "input retirement_age = 60\n"
    young, old = ({"age": age, "sex": "male", "salary": 80_000} for age in (40, 63))
    alone, with_old = (both | {"plan": {"text": text}, "members": some} for some in ([young], [young, old]))
    changes = [served.job("totals", **one)["change"]["pension"] for one in (alone, with_old)]
    assert changes[1] == pytest.approx(changes[0])
    refused = served.ask("POST", "/api/goal", with_old | {"goal": "pensions", "rule": "conversion.rate"})
    assert "same members" in refused.data["problems"][0]["message"]


def test_members_may_come_in_the_request(served):
    member = {"birth_year": 1970, "sex": "female", "salary": 72_000}
    (row,) = served.job("eval", plan={"path": "bvg"}, expressions=["credit"], members=[member], year=2026)[
        "rows"
    ]
    assert row["credit"] == pytest.approx(0.18 * (72_000 - 26_460))


def test_a_failed_example_is_told_from_a_breach_of_the_law(served):
    text = 'extends "bvg"\nconversion { rate = 5% }\nexample "x" { expect 1 + 1 == 3 }'
    found = served.job("check", plan={"text": text}, members="members.csv", year=2026)
    assert [one["line"] for one in found["problems"] if one["example"]] == [3]
    assert any("BVG art. 6" in one["message"] for one in found["problems"] if not one["example"])


def test_a_revision_is_read_with_its_own_parents_and_only_named_files_are_committed(tmp_path):
    history, plans = History(Folder(tmp_path)), planspec.PlanFolder(tmp_path)
    for name, text in {"base.plan": "x = 1", "fund.plan": 'extends "base"', "members.csv": "id"}.items():
        (tmp_path / name).write_text(text)
    first = history.commit(["base.plan", "fund.plan"], "--first")
    (tmp_path / "base.plan").write_text("x = 2")
    subprocess.run(["git", "add", "members.csv"], cwd=tmp_path, check=True)
    history.commit(["base.plan"], "Second")
    assert [one.subject for one in history.commits("fund.plan")] == ["Second", "--first"]
    assert history.uncommitted() == ["members.csv"]
    assert [plans.load("fund.plan", revision=one).eval("x") for one in (first, "HEAD", None)] == [1, 2, 2]
    with pytest.raises(planspec.PlanError, match="nothing to commit"):
        history.commit(["base.plan"], "Again")


def test_a_folder_that_its_repository_ignores_gets_its_own(tmp_path):
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    (tmp_path / ".gitignore").write_text("build/\n")
    (folder := tmp_path / "build" / "fund").mkdir(parents=True)
    (folder / "fund.plan").write_text("x = 1")
    History(Folder(folder)).commit(["fund.plan"], "First")
    assert (folder / ".git").is_dir()


def test_every_word_of_the_page_is_in_the_catalogue():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "planspec/web/static").iterdir())
    keys = set(re.findall(r'(?:\bt\(|data-word=|data-label=)"(\w+)"', source))
    assert len(keys) > 80
    assert keys - catalogue("web", "en").keys() - catalogue("report", "en").keys() == set()
