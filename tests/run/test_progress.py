import io
import re
from contextlib import redirect_stderr, redirect_stdout

import pytest

from planspec.cli import progress
from planspec.cli.main import run
from planspec.cli.terminal import harmless
from planspec.run import blocks
from planspec.run.execution_plan import ExecutionPlan


class Terminal(io.BytesIO):
    def isatty(self):
        return True


@pytest.fixture
def command(tmp_path, monkeypatch, with_and_without_kernel):
    monkeypatch.setattr(blocks, "BLOCK", 25)
    monkeypatch.setattr(blocks, "SORT_CHUNK", 100)
    monkeypatch.setattr(progress, "_REFRESH_SECONDS", 0)
    file = tmp_path / "members.csv"
    file.write_text("salary\n" + "".join(f"{50_000 + step}\n" for step in range(100)))

    def status_and_errors(stream, quiet_seconds):
        monkeypatch.setattr(progress, "QUIET_SECONDS", quiet_seconds)
        wrapped = io.TextIOWrapper(stream)
        errors = harmless(wrapped)
        with redirect_stdout(io.StringIO()), redirect_stderr(errors):
            return run(
                ["eval", "bvg", "insured_salary", "--year", "2026", "--members", str(file)]
            ), stream.getvalue().decode()

    return status_and_errors


def test_a_long_run_shows_progress_and_wipes_it(command):
    status, shown = command(Terminal(), 0)
    assert (status, re.findall(r"(\d+)%", shown)) == (0, ["25", "50", "75", "100"])
    assert re.search(r"100%.*\r +\rnote:", shown)


def test_a_short_run_and_a_pipe_show_none(command):
    assert "\r" not in command(Terminal(), 3_600)[1]
    assert "\r" not in command(io.BytesIO(), 0)[1]


def test_ctrl_c_wipes_the_line_and_ends_cleanly(command, monkeypatch):
    work, calls = ExecutionPlan.work, iter([False, False, True])

    def interrupted(results):
        if next(calls):
            raise KeyboardInterrupt
        return results

    monkeypatch.setattr(ExecutionPlan, "work", lambda *given: work(*given[:-1], digest=interrupted))
    status, shown = command(Terminal(), 0)
    assert status == 130
    assert re.search(r" 50%.*\r +\rinterrupted\n$", shown)
