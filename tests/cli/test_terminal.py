"""Every command as a process on a pseudo-terminal, where output takes other ways than into a pipe."""

import io
import os
import re
import shlex
import subprocess
import sys
from contextlib import chdir, suppress
from importlib import import_module
from types import SimpleNamespace

import pytest
from support import ROOT, cli

from planspec.cli import terminal

pty = pytest.importorskip("pty")

COMMANDS = re.findall(r"^  (\w+) ", cli("--help").out.split("Commands:\n")[1].split("\n\n")[0], re.MULTILINE)
# All other commands run the first example of their help.
LINES = {
    "diff": "diff bvg cut.plan --members members.csv",
    "list": "list",
    "serve": "serve --no-browser",
    "solve": 'solve bvg --for salary --where "insured_salary == 20000 CHF" --in 30000..80000',
}
COLOUR = re.compile(r"\x1b\[\d+m")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("terminal")
    with chdir(folder):
        assert cli("init").status == 0
    (folder / "cut.plan").write_text('extends "bvg"\nconversion { rate = 6% }\n')
    return folder


def on_terminal(line, folder, **variables):
    """The exit status and all that the terminal received. Standard input is empty."""
    ours, theirs = pty.openpty()
    environment = os.environ | {"PYTHONPATH": str(ROOT), "TERM": "xterm", "NO_COLOR": ""} | variables
    command = [sys.executable, "-m", "planspec", *shlex.split(line)]
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=theirs, stderr=theirs
    ) as process:
        os.close(theirs)
        shown = b""
        # Linux ends a pseudo-terminal's output with an error.
        with suppress(OSError):
            while piece := os.read(ours, 65_536):
                shown += piece
                # A server runs until it is stopped.
                if line.startswith("serve") and b"http://" in shown:
                    process.terminate()
    os.close(ours)
    return process.returncode, shown.decode().replace("\r\n", "\n")


def first_example(name):
    epilog = import_module(f"planspec.cli.{name}").command.epilog.replace("\\\n", " ")
    return re.search(r"planspec (.*)", epilog)[1].replace("members.xlsx", "members.csv")


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_shows_no_control_codes_as_text(name, folder):
    status, shown = on_terminal(LINES.get(name) or first_example(name), folder)
    assert "http://" in shown if name == "serve" else status == 0, shown
    assert shown or name == "lsp"
    assert "\\u00" not in shown
    assert "\x1b" not in COLOUR.sub("", shown)


def test_diff_has_its_own_colours_and_none_from_a_file(folder):
    (folder / "loud.plan").write_text(
        'extends "bvg"\nconversion { rate = 5%  source "\x1b[8m\x1b[2J\x07" }\n'
    )
    line = "diff cut.plan loud.plan --members members.csv"
    _, shown = on_terminal(line, folder)
    assert "\x1b[31m6%\x1b[0m → \x1b[32m5%\x1b[0m" in shown
    assert not any(code in shown for code in ("\x1b[8m", "\x1b[2J", "\x07"))
    assert on_terminal(line, folder, NO_COLOR="1")[1] == COLOUR.sub("", shown)


def test_on_windows_click_gets_no_file_number_to_write_past_the_guard(monkeypatch, tmp_path):
    with (tmp_path / "out").open("w") as file:
        guarded = terminal.harmless(file)
        assert guarded.fileno() == file.fileno()
        monkeypatch.setattr(terminal, "os", SimpleNamespace(name="nt"))
        with pytest.raises(io.UnsupportedOperation):
            guarded.fileno()
