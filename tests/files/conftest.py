"""Runs a plan on a member file that a test writes."""

import pytest
from support import shipped


class Result:
    def __init__(self, table):
        self.table = table
        self.notes = "\n".join(one for one in table.notes if one.severity == "note")
        self.warnings = "\n".join(one for one in table.notes if one.severity == "warning")

    def __getitem__(self, name):
        values = self.table[name]
        return values.astype(str).tolist() if values.dtype.kind == "M" else values.tolist()


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="members.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return saved


@pytest.fixture
def run(saved):
    def run(members, *asked, plan="bvg", **options):
        members = saved(members) if isinstance(members, str | bytes) else members
        plan = shipped(plan) if isinstance(plan, str) else plan
        return Result(plan.table(*asked, members=members, year=2026, **options))

    return run
