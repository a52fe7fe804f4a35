"""Ctrl-C, a full disk and a closed pipe, in real processes."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

resource = pytest.importorskip("resource")

COMMAND = [sys.executable, "-m", "planspec"]
MANY_ROWS = ["eval", "core", "salary * 1.1", "--vary", "salary=1..20000:1"]

# Sends the signal at one exact moment, which no sleep could hit.
INTERRUPTING = """
import os, signal, sys
from planspec.__main__ import main

moment, word = sys.argv.pop(1).split()

def hook(event, arguments):
    if event == moment and word in str(arguments[0]):
        os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(hook)
main()
"""


def run(command, **options):
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, check=False, **options)


def fill_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))


@pytest.fixture
def old(folder):
    path = folder / "result.csv"
    path.write_text("old")
    return path


@pytest.mark.parametrize("moment", ["import click", "import numpy._core.multiarray", "os.rename .planspec-"])
def test_ctrl_c_leaves_the_old_file_and_one_word(moment, folder, old):
    ran = run([sys.executable, "-c", INTERRUPTING, moment, *MANY_ROWS, "--out", old.name])
    assert (ran.returncode, ran.stderr) == (128 + signal.SIGINT, "interrupted\n")
    assert list(folder.iterdir()) == [old]
    assert old.read_text() == "old"


def test_a_disk_that_fills_up_leaves_the_old_file(folder, old):
    ran = run([*COMMAND, *MANY_ROWS, "--out", old.name], preexec_fn=fill_disk)
    assert (ran.returncode, ran.stderr) == (2, 'error: cannot write "result.csv": File too large\n')
    assert list(folder.iterdir()) == [old]
    assert old.read_text() == "old"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("arguments", [["--help"], ["eval", "core", "1"]])
def test_output_to_a_full_disk_is_an_error(arguments):
    with Path("/dev/full").open("w") as full:
        ran = run([*COMMAND, *arguments], stdout=full)
    assert (ran.returncode, ran.stderr) == (2, "error: cannot write the output: No space left on device\n")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_an_error_keeps_its_status_where_it_cannot_be_shown():
    with Path("/dev/full").open("w") as full:
        assert subprocess.run([*COMMAND, "nonsense"], stderr=full, check=False).returncode == 2


def test_unbuffered_output_that_is_cut_short_is_an_error(old, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    with old.open("w") as file:
        ran = run([*COMMAND, *MANY_ROWS, "--format", "csv"], stdout=file, preexec_fn=fill_disk)
    assert (ran.returncode, ran.stderr) == (2, "error: cannot write the output: File too large\n")


def test_a_closed_pipe_ends_the_command_in_silence():
    command = [*COMMAND, *MANY_ROWS, "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"salary,salary * 1.1\n"
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 128 + signal.SIGPIPE
