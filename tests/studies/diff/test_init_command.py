"""`planspec init`, and git with what it sets up."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from support import cli


@pytest.fixture
def started(folder):
    assert cli("init").status == 0
    return folder


def edit(repo, name, old, new):
    text = (repo.root / name).read_text(encoding="utf-8")
    assert old in text
    repo.write({name: text.replace(old, new).rstrip()})


def test_the_starter_passes_its_own_checks(started):
    for command in (
        "check . --against bvg",
        "fmt --check .",
        "eval fund.plan pension --members members.csv --year 2026",
    ):
        ran = cli(command)
        assert (ran.status, "warning" in ran.err) == (0, False), ran.err


def test_nothing_is_overwritten(repo):
    own = {"fund.plan": "x = 1", ".gitattributes": "* text=auto", ".git/hooks/pre-commit": "#!/bin/sh"}
    repo.write(own)
    repo.git("config", "diff.planspec.command", "mine")
    first, second = cli("init"), cli("init")
    assert {name: (repo.root / name).read_text().strip() for name in own} == own
    assert repo.git("config", "diff.planspec.command") == "mine\n"
    assert "skipped fund.plan" in first.out
    assert "wrote members.csv" in first.out
    assert 'to do: add the line "*.plan diff=planspec"' in first.out
    assert (second.status, "wrote" in second.out) == (0, False)


def test_a_folder_within_a_repository_gets_no_repository_of_its_own(repo):
    assert cli("init plans/2026").status == 0
    assert (repo.root / "plans/2026/fund.plan").is_file()
    assert (repo.root / ".github/workflows/planspec.yml").is_file()
    assert not (repo.root / "plans/2026/.git").exists()
    assert "is a file" in cli("init plans/2026/fund.plan").err


def test_plain_git_diff_shows_a_parent_in_its_children(started):
    started.commit({"child.plan": 'extends "fund"'})
    edit(started, "fund.plan", "rate = 6%", "rate = 5.5%")
    assert started.git("diff").count("conversion.rate: 6% → 5.5%") == 2
    started.commit()
    started.commit({"child.plan": None})
    shown = started.git("diff", "HEAD~2", "HEAD~1")
    assert "child.plan: 1 change" in shown
    assert "all changes" in shown


def test_a_rule_renamed_in_parent_and_child_at_once(started):
    started.commit({"base.plan": "a = 1", "child.plan": 'extends "base"\npension = a * 1 CHF'})
    started.write({"base.plan": "b = 1", "child.plan": 'extends "base"\npension = b * 1 CHF'})
    shown = started.git("diff", "--", "base.plan")
    assert "a → b: renamed" in shown
    assert "error" not in shown


def test_git_diff_goes_on_past_new_deleted_and_broken_plans(started):
    started.commit({"a.plan": "x = 1", "b.plan": "gone = 1", "z.txt": "old"})
    started.write({"a.plan": "x = 1 +", "b.plan": None, "c d.plan": "pension = 2 * 5 CHF", "z.txt": "new"})
    started.git("add", "-A")
    shown = started.git("diff", "--cached")
    for part in ("--> b:a.plan:1", "+x = 1 +", "b.plan: deleted plan", "c d.plan: new plan", "+new"):
        assert part in shown


def test_git_diff_shows_the_text_if_planspec_is_gone(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(folder.root / "no python"))
        cli("init")
    folder.commit()
    edit(folder, "fund.plan", "rate = 6%", "rate = 5%")
    assert "+  rate = 5%" in folder.git("diff")


def test_the_hook_judges_what_is_staged(started):
    started.write({"fund.plan": "x = 2"})
    started.git("add", "-A")
    started.write({"fund.plan": "broken, but not staged"})
    started.git("commit", "-m", "Start")
    started.write({"fund.plan": "x = nothing"})
    started.git("add", "-A")
    started.write({"fund.plan": "x = 1"})
    refused = started.git("commit", "-m", "Break", check=False)
    assert refused.returncode != 0
    assert 'no rule or input "nothing"' in refused.stderr


def test_the_ci_job_asks_for_its_source_and_prints_the_diff(started, tmp_path):
    def run(script, **variables):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        environment = os.environ | {"PATH": path} | variables
        command = ["bash", "-eo", "pipefail", "-c", textwrap.dedent(script)]
        return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", check=False)

    workflow = (started.root / ".github/workflows/planspec.yml").read_text()
    install, show, check = re.findall(r"run: \|?((?:.+|\n {10}.*)+)", workflow)
    refused = run(install, PLANSPEC_SOURCE="")
    assert (refused.returncode, "Set PLANSPEC_SOURCE" in refused.stdout) == (1, True)
    started.commit()
    started.git("update-ref", "refs/remotes/origin/main", "HEAD")
    edit(started, "fund.plan", "rate = 6%", "rate = 5%")
    started.commit()
    shown = run(show, GITHUB_BASE_REF="main", GITHUB_STEP_SUMMARY=str(tmp_path / "summary.md"))
    assert "- **`conversion.rate`**: `6%` → `5%`" in shown.stdout
    assert (tmp_path / "summary.md").read_text(encoding="utf-8") == shown.stdout
    started.commit(
        {"fund.plan": "x = 1", "vendor/planspec/bad.plan": "x ="}
        | {path.name: None for path in started.root.glob("basis*.plan")}
    )
    assert run(check, PLANSPEC_SOURCE="vendor/planspec").returncode == 0
    assert run(check, PLANSPEC_SOURCE="planspec.whl").returncode != 0
