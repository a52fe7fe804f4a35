"""A fund whose interest follows last year's funding ratio, against a plain NumPy loop over the years."""

import os
import zlib
from unittest import mock

import numpy as np
from figures import keep_freed_memory, ratio, timed
from numpy.testing import assert_allclose
from references import YEAR, workforce

import planspec

MEMBERS, PATHS = 5_000, 1_000
PLAN = """
input floor: CHF
input birth_year = 1995
fund_return ~ lognormal_return(mean: 3%, sd: 6%)
opening_ratio = 110% thereafter previous(ratio)
contributions { rate = 12% }
crediting { rate = by opening_ratio { from 0%: 0%, from 100%: 1.25%, from 115%: 3% } }
minimum = (floor thereafter previous(minimum)) * 1.0125 + 80% * credit
assets = (110% * total(opening_balance) thereafter previous(assets)) * (1 + fund_return) + total(credit)
ratio = assets / total(max(balance, minimum))
"""


def fund():
    members = workforce(MEMBERS)
    floor = (members["opening_balance"] * np.random.default_rng(3).uniform(0.6, 1.2, MEMBERS)).round(2)
    return {"salary": members["salary"], "opening_balance": members["opening_balance"], "floor": floor}


def _returns(year):
    """Draw what planspec draws with the seed 1, so that the two can be compared closely."""
    shocks = np.random.default_rng([1, zlib.crc32(b"fund_return"), year]).standard_normal(PATHS)
    variance = np.log1p((0.06 / 1.03) ** 2)
    return 1.03 * np.exp(np.sqrt(variance) * shocks - variance / 2) - 1


def plain_loop(members, years):
    """Return the funding ratio on each path, from an array of members × paths."""
    credit, minimum = 0.12 * members["salary"][:, None], members["floor"][:, None]
    balance = members["opening_balance"][:, None]
    assets, funding_ratio = 1.1 * balance.sum(), np.full(PATHS, 1.1)
    for year in range(YEAR, YEAR + years):
        rate = np.where(funding_ratio < 1, 0, np.where(funding_ratio < 1.15, 0.0125, 0.03))
        balance = balance * (1 + rate) + credit
        minimum = minimum * 1.0125 + 0.8 * credit
        assets = assets * (1 + _returns(year)) + credit.sum()
        funding_ratio = assets / np.maximum(balance, minimum).sum(axis=0)
    return funding_ratio


def feedback(clock):
    keep_freed_memory()
    plan, members = planspec.loads(PLAN), fund()

    def figures(years, **options):
        when = {"start_year": YEAR, "year": YEAR + years - 1}
        rows = plan.table("ratio", set=when, members=members, paths=PATHS, **options)
        return [rows[name][0] for name in ("ratio", "ratio: p5", "ratio: p50", "ratio: p95")]

    def without_kernel():
        with mock.patch.dict(os.environ, PLANSPEC_NO_KERNEL="1"):
            return figures(30)

    for years in (10, 30):
        paths = plain_loop(members, years)
        assert_allclose(figures(years), [paths.mean(), *np.percentile(paths, [5, 50, 95])], rtol=1e-11)
    assert figures(30) == figures(30, threads=1) == without_kernel()
    jobs = {
        "plain": lambda: plain_loop(members, 30),
        "30 years": lambda: figures(30),
        "10 years": lambda: figures(10),
        "one core": lambda: figures(30, threads=1),
        "no kernel": without_kernel,
    }
    took = timed(jobs, 9, clock)
    name = "Feedback, 5,000 × 1,000 paths × 30 years, to its NumPy loop"
    yield ratio(name, took["30 years"], took["plain"], 0.2, goal=0.04)
    yield ratio("The same on one core", took["one core"], took["plain"])
    yield ratio("The same without the kernel", took["no kernel"], took["plain"])
    yield ratio("Feedback over 30 years, to 10 years", took["30 years"], took["10 years"], 3.5, goal=3)
