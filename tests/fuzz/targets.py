"""What is fuzzed. A target may return or raise a located `PlanError`; anything else is a fault."""

import math
from contextlib import contextmanager
from pathlib import Path

from member_inputs import INPUTS

import planspec
from planspec.files.life_table.read import read_life_table
from planspec.files.member_file.read import read_members
from planspec.files.text import decode
from planspec.support.problems import Source
from planspec.syntax.format import format_source

MEMBER = {"birth_year": 1963, "sex": "female", "salary": 80_000, "start_year": 2026}
_MOST_RULES = 3


@contextmanager
def _may_refuse(*, located):
    try:
        yield
    except planspec.PlanError as failure:
        _assert_readable(failure.problems, located)


def _assert_readable(problems, located):
    for problem in problems:
        assert all(line.isprintable() for line in str(problem).split("\n"))
        assert problem.file or not located, f"no place: {problem.message[:30]}"


def plan(data, folder):
    with _may_refuse(located=True):
        text = decode(data, "fuzz.plan")
        formatted = format_source(Source("fuzz.plan", text))
        assert format_source(Source("fuzz.plan", formatted)) == formatted, "fmt is not stable"
    with _may_refuse(located=True):
        loaded = planspec.loads(decode(data, "fuzz.plan"), path=Path(folder, "fuzz.plan"))
        _assert_readable(loaded.check(year=2026).problems, located=True)
        own = [name for name in loaded.rules if f"{name} =" in text or f"solve {name} " in text]
        for name in own[-_MOST_RULES:]:
            _ask(loaded, name)


def _ask(loaded, name):
    with _may_refuse(located=False):
        value = loaded.eval(name, set=MEMBER)
        assert not isinstance(value, float) or math.isfinite(value), "not finite"
    for view in (loaded.explain, loaded.derive):
        with _may_refuse(located=False):
            str(view(name, set=MEMBER))


def members(data, folder):
    path = Path(folder, "members")
    path.write_bytes(data)
    with _may_refuse(located=True):
        read = read_members(path, INPUTS)
        for column in read.columns.values():
            values = getattr(column, "codes", column)
            assert len(values) == read.count
            assert not any(map(math.isinf, values)), "not finite"


def life_table(data, folder):
    with _may_refuse(located=True):
        read_life_table(data, "table")


TARGETS = {"plan": plan, "members": members, "life_table": life_table}
