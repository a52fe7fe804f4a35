"""Runs every plan, command and Python block of the manual, each page in an empty folder.

A `plan` block must pass `planspec check`. With `# file: NAME` as its first line it is saved under that name, as is
any block below `<!-- file: NAME -->`. A `console` block holds commands after `$ `, each with its output, in which
a line `...` skips any number of lines. A command shown without output only has to succeed.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SHELL_ONLY = {"|", ">", ">>", "&&", "||", ";", "<"}


def run_command(command):
    words = shlex.split(command)
    if words[0] == "cd":
        os.chdir(words[1])
        return 0, ""
    if words[0] == "planspec" and SHELL_ONLY.isdisjoint(words):
        ran = cli(shlex.join(words[1:]))
        return ran.status, ran.out + ran.err
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, check=False)
    return done.returncode, done.stdout + done.stderr


def matches(shown, printed):
    lines = [
        r"(?:.*\n)*" if line.strip() == "..." else re.escape(line) + r"\n" for line in shown.splitlines()
    ]
    return re.fullmatch("".join(lines), printed.rstrip("\n") + "\n") is not None


def run_console(text):
    for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        status, printed = run_command(command.replace("\\\n", " "))
        if shown.strip():
            assert matches(shown.rstrip("\n"), printed), f"$ {command}\n{printed}"
        else:
            assert status == 0, f"$ {command}\n{printed}"


def save(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page_runs_as_shown(page, tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {}
    for file, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            save(file, text)
        elif language == "plan":
            named = re.match(r"# file: (\S+)\n", text)
            name = named[1] if named else "shown.plan"
            save(name, text[named.end() :] if named else text)
            checked = cli("check", name)
            assert checked.status == 0 and "warning" not in checked.err, checked.err
            if not named:
                Path(name).unlink()
        elif language == "console":
            run_console(text)
        elif language == "python":
            exec(compile(text, str(page), "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_wrong_output_is_noticed():
    assert matches("a\n...\nd", "a\nb\nc\nd\n")
    assert not matches("a\n...\nd", "a\nb\n")
    assert not matches("a", "a\nb\n")
