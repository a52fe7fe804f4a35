"""Large runs through `plan.eval`."""

import subprocess
import sys
from pathlib import Path

import in_openfisca
import numpy as np
from figures import Figure, best_times, ratio
from numpy.testing import assert_allclose
from references import FLAT, YEAR, full_rules, plain_numpy, tuned_numpy, workforce

import planspec

MILLION, FUND, PATHS = 1_000_000, 5_000, 1_000
_FLOAT32 = 1e-5
_MEMORY = """
import planspec, references, resource, sys
plan, asked, count, paths = sys.argv[1:]
planspec.load(plan).eval(asked, year=2026, members=references.workforce(int(count)), paths=int(paths) or None)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
"""


def _pensions(plan, members, settings=(), **options):
    return plan.eval("pension", set={"year": YEAR, **dict(settings)}, members=members, **options)


def speed(clock):
    bvg, random = planspec.load("bvg"), planspec.load("surplus/variant-5")
    members, fund, many = workforce(MILLION), workforce(FUND), workforce(10 * MILLION)
    growing = members | {"salary_growth": np.random.default_rng(2).uniform(0, 0.02, MILLION)}

    found, flat = (
        _pensions(bvg, members),
        _pensions(bvg, members | {"birth_month": np.full(MILLION, 12)}, FLAT),
    )
    assert_allclose(found, full_rules(members), rtol=1e-12)
    assert_allclose(found, in_openfisca.pensions(members), rtol=_FLOAT32)
    assert_allclose(flat, plain_numpy(members), rtol=1e-12)
    assert_allclose(flat, tuned_numpy(members), rtol=1e-12)
    assert_allclose(_pensions(bvg, growing), full_rules(members, growing["salary_growth"]), rtol=1e-12)
    sample = {name: column[::100] for name, column in many.items()}
    assert_allclose(_pensions(bvg, many)[::100], full_rules(sample), rtol=1e-12)
    simulated = random.table("pension", year=YEAR, members=fund, paths=PATHS)
    gaps = np.abs(simulated["pension"] - full_rules(fund, interest=0.06))
    assert (gaps <= 4 * simulated["pension: se"]).all()

    jobs = {
        "plain": lambda: plain_numpy(members),
        "tuned": lambda: tuned_numpy(members),
        "openfisca": lambda: in_openfisca.pensions(members),
        "million": lambda: _pensions(bvg, members),
        "many": lambda: _pensions(bvg, many),
        "growing": lambda: _pensions(bvg, growing),
        "paths": lambda: _pensions(random, fund, paths=PATHS),
    }
    took = best_times(jobs, 5, clock)
    million = took["million"]
    yield ratio("1 million members, to plain NumPy", million, took["plain"], 0.25)
    yield ratio("1 million members, to tuned NumPy", million, took["tuned"])
    yield ratio("1 million members, to OpenFisca", million, took["openfisca"], 0.25)
    yield ratio("With salary growth by member, to plain NumPy without it", took["growing"], took["plain"])
    yield ratio("10 million members, to 1 million", took["many"], million, 12)
    yield ratio(
        "A million of 5,000 members × 1,000 paths, to 1 million",
        took["paths"] * MILLION / FUND / PATHS,
        million,
        1,
    )


def memory():
    """The peak of a whole process, with Python and the members' own arrays."""
    for name, most, *arguments in (
        ("MB for 1 million members", 400, "bvg", "pension", MILLION, 0),
        ("MB for 5,000 members × 1,000 paths", 400, "surplus/variant-5", "pension", FUND, PATHS),
        ("MB for 50,000 members × 1,000 paths", 400, "surplus/variant-5", "pension", 10 * FUND, PATHS),
        ("MB for their total", 400, "surplus/variant-5", "total(pension)", 10 * FUND, PATHS),
    ):
        command = [sys.executable, "-c", _MEMORY, *map(str, arguments)]
        yield Figure(name, float(subprocess.check_output(command, cwd=Path(__file__).parent)), most)
