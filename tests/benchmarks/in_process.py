"""Large runs through `plan.eval`."""

import os
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np
from figures import Figure, keep_freed_memory, peak_megabytes, ratio, timed
from numpy.testing import assert_allclose
from references import FLAT, YEAR, full_rules, plain_numpy, tuned_numpy, workforce

import planspec

MILLION, FUND, PATHS = 1_000_000, 5_000, 1_000
_FLOAT32 = 1e-5
_MEMORY = """
import planspec, references, sys
plan, asked, count, paths = sys.argv[1:]
planspec.load(plan).eval(asked, year=2026, members=references.workforce(int(count)), paths=int(paths) or None)
"""
_FIRST_CALL = """
import planspec, references, sys, time
members, plan, clock = references.workforce(1_000_000), planspec.load("bvg"), getattr(time, sys.argv[2])
start = clock()
references.plain_numpy(members) if sys.argv[1] == "plain" else plan.eval("pension", year=2026, members=members)
print(clock() - start)
"""


def _printed_by(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return float(subprocess.check_output(command, cwd=Path(__file__).parent))


def _without_kernel(job):
    with mock.patch.dict(os.environ, PLANSPEC_NO_KERNEL="1"):
        return job()


def _pensions(plan, members, settings=(), **options):
    return plan.eval("pension", set={"year": YEAR, **dict(settings)}, members=members, **options)


def salary_growth(clock):
    keep_freed_memory()
    bvg, members, growth = planspec.load("bvg"), workforce(MILLION), {"salary_growth": "1%"}
    flat = _pensions(bvg, members | {"birth_month": np.full(MILLION, 12)}, FLAT | growth)
    assert_allclose(flat, plain_numpy(members, 0.01), rtol=1e-12)
    found = _pensions(bvg, members, growth)
    assert_allclose(found, full_rules(members, 0.01), rtol=1e-12)
    assert (found == _pensions(bvg, members, growth, threads=1)).all()
    jobs = {
        "plain": lambda: plain_numpy(members, 0.01),
        "all cores": lambda: _pensions(bvg, members, growth),
        "one core": lambda: _pensions(bvg, members, growth, threads=1),
    }
    took = timed(jobs, 9, clock)
    name = "1 million members with 1% salary growth, to plain NumPy"
    yield ratio(name, took["all cores"], took["plain"], 0.09, goal=0.04)
    yield ratio("The same on one core", took["one core"], took["plain"])


def speed(clock):
    import in_openfisca

    keep_freed_memory()
    bvg, random = planspec.load("bvg"), planspec.load("surplus/variant-5")
    members, fund, many = workforce(MILLION), workforce(FUND), workforce(10 * MILLION)
    growing = members | {"salary_growth": np.random.default_rng(2).uniform(0, 0.02, MILLION)}

    found, flat = (
        _pensions(bvg, members),
        _pensions(bvg, members | {"birth_month": np.full(MILLION, 12)}, FLAT),
    )
    assert_allclose(found, full_rules(members), rtol=1e-12)
    assert (found == _without_kernel(lambda: _pensions(bvg, members))).all()
    for system in (in_openfisca.BY_RULE, in_openfisca.MERGED):
        assert_allclose(found, in_openfisca.pensions(system, members), rtol=_FLOAT32)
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
        "openfisca": lambda: in_openfisca.pensions(in_openfisca.BY_RULE, members),
        "merged": lambda: in_openfisca.pensions(in_openfisca.MERGED, members),
        "million": lambda: _pensions(bvg, members),
        "no kernel": lambda: _without_kernel(lambda: _pensions(bvg, members)),
        "many": lambda: _pensions(bvg, many),
        "growing": lambda: _pensions(bvg, growing),
        "paths": lambda: _pensions(random, fund, paths=PATHS),
        "quantiles": lambda: random.table("pension", year=YEAR, members=fund, paths=PATHS),
    }
    took = timed(jobs, 9, clock)
    million = took["million"]
    yield ratio("1 million members, to plain NumPy", million, took["plain"], 0.25)
    yield ratio("1 million members, to tuned NumPy", million, took["tuned"])
    yield ratio("1 million members, to OpenFisca", million, took["openfisca"], 0.25)
    yield ratio("1 million members, to OpenFisca with merged rules", million, took["merged"], 0.25)
    yield ratio("Without the kernel, to plain NumPy", took["no kernel"], took["plain"], 0.25)
    yield ratio("Without the kernel, to OpenFisca", took["no kernel"], took["openfisca"])
    yield ratio("With salary growth by member, to plain NumPy without it", took["growing"], took["plain"])
    yield ratio("10 million members, to 1 million", took["many"], million, 12)
    for job, name in (("paths", "A million of 5,000 members × 1,000 paths"), ("quantiles", "With quantiles")):
        yield ratio(f"{name}, to 1 million", took[job] * MILLION / FUND / PATHS, million, 1)


def first_call(clock):
    """In a new process, so with the imports, the loading of the kernel and the fresh memory that it needs."""
    name = "perf_counter" if clock is time.perf_counter else "process_time"
    rounds = [[_printed_by(_FIRST_CALL, job, name) for job in ("planspec", "plain")] for _ in range(9)]
    yield ratio("1 million members in a first call, to plain NumPy's", *np.transpose(rounds), 0.25)


def memory():
    """The peak of a whole process, with Python and the members' own arrays."""
    for name, most, *arguments in (
        ("MB for 1 million members", 400, "bvg", "pension", MILLION, 0),
        ("MB for 5,000 members × 1,000 paths", 400, "surplus/variant-5", "pension", FUND, PATHS),
        ("MB for 50,000 members × 1,000 paths", 400, "surplus/variant-5", "pension", 10 * FUND, PATHS),
        ("MB for their total", 400, "surplus/variant-5", "total(pension)", 10 * FUND, PATHS),
    ):
        yield Figure(name, peak_megabytes([sys.executable, "-c", _MEMORY, *arguments]), most)
