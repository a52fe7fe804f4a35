"""Processor time and peak memory of whole commands, as docs/limits.md states them. Needs Linux.

`python tests/benchmarks/scaling.py refusals` passes each limit. `growth` makes plans and member files ten times larger.
"""

import os
import random
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from planspec.support import limits

sys.path.append(str(Path(__file__).resolve().parents[1]))
from oversized_plans import OVERSIZED, lines

_MEMORY_CAP = 4_000_000_000
_REPEATS = 2
_MOST_REFUSAL_SECONDS = 2


def measure(label: str, command: str, words: str = "") -> None:
    """Prints the least of several runs. With `words` the command must fail and say them, else succeed."""
    runs = []
    cap = partial(resource.setrlimit, resource.RLIMIT_AS, (_MEMORY_CAP, _MEMORY_CAP))
    for _ in range(_REPEATS):
        with tempfile.TemporaryFile("w+") as output:
            arguments = [sys.executable, "-m", "planspec", *command.split()]
            process = subprocess.Popen(arguments, stdout=output, stderr=output, preexec_fn=cap)
            _, status, usage = os.wait4(process.pid, 0)
            output.seek(0)
            if words not in (said := output.read()) or bool(status) != bool(words):
                sys.exit(f"{label}: {said[:500]}")
        runs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000))
    seconds, megabytes = min(runs)
    verdict = (
        f"  over the {_MOST_REFUSAL_SECONDS} s that a refusal may take"
        if words and seconds > _MOST_REFUSAL_SECONDS
        else ""
    )
    print(f"{label:28} {seconds:5.2f} s {megabytes:5.0f} MB{verdict}", flush=True)


def _write(name: str, parts: Iterable[str]) -> None:
    """Part by part, since a child's peak memory starts from that of its parent."""
    with Path(name).open("w", encoding="utf-8") as file:
        file.writelines(parts)


def refusals() -> None:
    for label, (files, words) in OVERSIZED.items():
        for name, text in files.items():
            _write(name, [text])
        measure(label, "check p0.plan", words)
    _write("p0.plan", ['extends "bvg"\n', OVERSIZED["sums in sums"][0]["p0.plan"]])
    measure("sums under a basis", "eval p0.plan y --basis bases/standard", "expand into more")
    _write("q.csv", ["x" * 1_000_000] * (limits.LIFE_TABLE_BYTES // 1_000_000 + 1))
    _write("p0.plan", ['y = life_table("q.csv")'])
    measure("life table bytes", "eval p0.plan y --set age=40 --set sex=male", "limit")
    _write("m.csv", ["salary\n50000\n"])
    measure(
        "sweep runs",
        "eval core salary --members m.csv --vary birth_year=1960..1999 --vary employment=0%..100%:0.1%",
        "limit",
    )
    measure("sweep", "eval core salary --vary salary=0..1e9:1", "limit")
    measure("paths", "eval core 1 --paths 1000000000", "--paths")
    with (
        zipfile.ZipFile("m.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as entry,
    ):
        entry.writelines([bytes(1_000_000)] * (limits.WORKBOOK_UNPACKED_BYTES // 1_000_000 + 1))
    measure("unpacked workbook", "eval core salary --members m.xlsx", "limit")
    tables = {
        "table bytes": ["x" * 1_000_000] * (limits.TABLE_BYTES // 1_000_000 + 1),
        "table rows": ["salary\n", *["1\n" * 1_000] * (limits.TABLE_ROWS // 1_000 + 1)],
        "table cells": ["salary,a\n", *["1," * 999 + "1\n"] * (limits.TABLE_CELLS // 1_000 + 1)],
        "member columns": ["salary", *(f",c{i}" for i in range(limits.MEMBER_COLUMNS)), "\n1\n"],
    }
    for label, parts in tables.items():
        _write("m.csv", parts)
        measure(label, "eval core salary --members m.csv", "m.csv")


def _plan(rules: int) -> list[str]:
    """Half of the rules are tables, all feed the credit, and five examples run up to retirement."""
    pair = "rate@ = by age { from 0: 0.01%, from 45: 0.02% }\npart@ = rate@ * min(salary, 9§ CHF)"
    parts = ", ".join(f"part{i}" for i in range(rules // 2))
    example = (
        'example "E@" {\n  given year = 2026, age = 6@, sex = male, salary = 80000\n  expect pension > 0\n}'
    )
    return [
        'extends "bvg"\n',
        lines(pair, rules // 2),
        f"contributions {{ extra = max({parts}) }}\n",
        lines(example, 5),
    ]


def _members(count: int) -> Iterable[str]:
    chance = random.Random(1)
    yield "id,birth_year,sex,salary\n"
    for number in range(count):
        yield f"{number},{chance.randint(1965, 2005)},{chance.choice('mf')},{chance.randint(30_000, 200_000)}\n"


def growth() -> None:
    measure("start alone", "eval core 1")
    for rules in (20, 200, 2_000):
        _write("a.plan", _plan(rules))
        measure(f"check, {rules:,} rules", "check a.plan --year 2026")
    for count in (10_000, 100_000, 1_000_000):
        _write("m.csv", _members(count))
        measure(f"eval, {count:,} members", "eval bvg pension --members m.csv --year 2026 --out r.csv")


if __name__ == "__main__":
    parts: dict[str, Callable[[], None]] = {"refusals": refusals, "growth": growth}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for part in sys.argv[1:] or parts:
            parts[part]()
