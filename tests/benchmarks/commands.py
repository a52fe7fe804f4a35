"""Commands as whole processes, against a Python that only imports NumPy."""

import csv
import io
import json
import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import NormalDist

import numpy as np
import xlsxwriter
from figures import ratio, timed
from numpy.testing import assert_allclose
from references import CONVERSION, full_rules, workforce

_ONE = {"birth_year": 1980, "birth_month": 6, "sex": "female", "salary": 80_000, "opening_balance": 120_000}
_ONE_PENSION = "eval bvg pension " + " ".join(f"--set {name}={value}" for name, value in _ONE.items())
_IMPORT_NUMPY = partial(subprocess.run, [sys.executable, "-c", "import numpy"], check=True)
_FIVE_CHANGES = """extends "bvg"
coordination { threshold = 20'000 CHF, deduction = 20% * min(salary, bvg_upper_limit) }
contributions { rate = by age { 25..44: 9%, 45..65: 14%, else: 0% } }
crediting { rate = 1.5% }
conversion { rate = 6% }
"""
_COMMANDS = {
    "A 72-cell table of variant 5": (
        15,
        "eval surplus/variant-5 hurdle --vary volatility=1%..18%:1% --vary mean_return=4.5%,5%,6%,7%",
    ),
    "compare of 3 plans on 5,000 members from xlsx": (
        15,
        "compare bvg cut.plan five.plan --members members.xlsx",
    ),
    "diff with five changes": (15, "diff bvg five.plan"),
}


def command_for(line):
    return [sys.executable, Path(sys.executable).with_name("planspec"), *line.split(), "--year", "2026"]


def _run(folder, line):
    return subprocess.run(command_for(line), cwd=folder, check=True, capture_output=True, text=True).stdout


def _rows(folder, line):
    return list(csv.DictReader(io.StringIO(_run(folder, f"{line} --format csv"))))


def _write_files(folder, members):
    (folder / "five.plan").write_text(_FIVE_CHANGES)
    (folder / "cut.plan").write_text('extends "bvg"\nconversion { rate = 6% }\n')
    with xlsxwriter.Workbook(folder / "members.xlsx") as book:
        sheet = book.add_worksheet()
        for place, (name, column) in enumerate(members.items()):
            sheet.write_column(0, place, [name, *column.tolist()])


def _passed_on(hurdle, mean, sd):
    """The mean return above the hurdle, by the formula for a call on a lognormal value."""
    sigma, cdf = np.log1p((sd / (1 + mean)) ** 2) ** 0.5, NormalDist().cdf
    d = np.log((1 + mean) / (1 + hurdle)) / sigma + sigma / 2
    return (1 + mean) * cdf(d) - (1 + hurdle) * cdf(d - sigma)


def _check(folder, members):
    table, compare, diff = (line for _, line in _COMMANDS.values())
    cells = np.array(
        [
            [float(row[name]) for name in ("hurdle", "mean_return", "volatility")]
            for row in _rows(folder, table)
        ]
    )
    assert len(cells) == 72
    assert_allclose([0.04 + _passed_on(*cell) for cell in cells], cells[:, 1], rtol=1e-10)
    total = full_rules(members).sum()
    compared = json.loads(_run(folder, f"{compare} --format json"))
    totals = [plan["totals"]["pension"] for plan in compared["plans"]]
    assert_allclose(totals[:2], [total, total * 0.06 / CONVERSION], rtol=1e-12)
    # The diff's effects add up to the difference that compare finds on the same made-up members.
    effects = [
        change["effect"]["pension"] for change in json.loads(_run(folder, f"{diff} --format json"))["changes"]
    ]
    old, new = json.loads(_run(folder, "compare bvg five.plan --format json"))["plans"]
    assert len(effects) == 5
    assert_allclose(sum(effects), new["totals"]["pension"] - old["totals"]["pension"], rtol=1e-10)


def one_pension(folder, clock):
    assert_allclose(float(_rows(folder, _ONE_PENSION)[0]["pension"]), full_rules(_ONE), rtol=1e-12)
    took = timed({"eval": partial(_run, folder, _ONE_PENSION), "numpy": _IMPORT_NUMPY}, 15, clock)
    yield ratio("One pension, to the import of NumPy", took["eval"], took["numpy"], 3, goal=2)


def whole_processes(folder, clock):
    members = workforce(5_000)
    _write_files(folder, members)
    _check(folder, members)
    jobs = {name: partial(_run, folder, line) for name, (_, line) in _COMMANDS.items()}
    jobs["numpy"] = _IMPORT_NUMPY
    took = timed(jobs, 9, clock)
    for name, (most, _) in _COMMANDS.items():
        yield ratio(f"{name}, to the import", took[name], took["numpy"], most)
