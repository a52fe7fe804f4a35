"""Each plan in bad/ has its exact report beside it. `REFRESH=1 pytest` writes those anew, to be read in the diff."""

import os
import re
import shutil
from pathlib import Path

import pytest
from support import cli

BAD = sorted((Path(__file__).parent / "bad").glob("*.plan"))


@pytest.mark.parametrize("plan", BAD, ids=lambda plan: plan.stem)
def test_report(plan, tmp_path, monkeypatch):
    shutil.copy(plan, tmp_path)
    monkeypatch.chdir(tmp_path)
    ran = cli("check", plan.name)
    # Line numbers in shipped plans are not this test's business.
    report = re.sub(r"(<shipped>/\S+?):[0-9:]+", r"\1", ran.err)
    if os.environ.get("REFRESH"):
        plan.with_suffix(".txt").write_text(report, encoding="utf-8")
    assert (ran.status, report) == (1, plan.with_suffix(".txt").read_text(encoding="utf-8"))
