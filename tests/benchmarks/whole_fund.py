"""A whole fund with interest by funding ratio, against a plain NumPy loop of the same model."""

import subprocess
import sys
import zlib

import numpy as np
from figures import Figure, keep_freed_memory, peak_megabytes, ratio, timed
from numpy.testing import assert_allclose
from references import YEAR

import planspec

MEMBERS, PATHS, YEARS = 5_000, 10_000, 20
PLAN = """
input funding_ratio = 100%
contributions { rate = by age { from 0: 10%, from 45: 18% } }
crediting { rate = by funding_ratio { from -1'000%: 0%, from 100%: 1.25%, from 115%: 3% } }
conversion { rate = 5.5% }
exit_interest = 1.25%
spouse_share = 60%
"""
BASIS = """extends "bases/standard"
opening_funding_ratio = 110%
technical_interest = 2%
fund_return ~ lognormal_return(mean: 3%, sd: 6%)
mortality = min(0.00003 * 1.1 ^ age, 1)
spouse_probability = 60%
spouse_age_gap = -2
exit_rate = 8%
disability_rate = 0.2%
lump_sum_share = 25%
salary_growth = 1%
admin_cost = 500'000 CHF
provisions = 0 CHF
entrant_kinds = 1
entrant_age = 30
entrant_birth_month = 12
entrant_salary = 70'000 CHF
entrant_opening_balance = 30'000 CHF
"""
_PATHS_AT_ONCE = 200
"""So that the loop's arrays, like planspec's, stay within the bound on memory."""


def population(count):
    random = np.random.default_rng(1)
    is_active = random.random(count) < 0.75
    age = np.where(is_active, random.integers(25, 66, count), random.integers(66, 96, count))
    salary = random.lognormal(11.2, 0.45, count).round()
    return {
        "member_status": np.where(is_active, "active", "retired"),
        "birth_year": YEAR - age,
        "sex": np.array(["male", "female"])[random.integers(0, 2, count)],
        "salary": is_active * salary,
        "opening_balance": is_active * (salary * (age - 24) * random.uniform(0.04, 0.10, count)).round(2),
        "pension_in_payment": ~is_active * (0.3 * salary).round(),
    }


def _returns(year, paths):
    """Draw what planspec draws with the seed 1, so that the two can be compared closely."""
    shocks = np.random.default_rng([1, zlib.crc32(b"fund_return"), year]).standard_normal(paths)
    variance = np.log1p((0.06 / 1.03) ** 2)
    return 1.03 * np.exp(np.sqrt(variance) * shocks - variance / 2) - 1


def _life_values():
    """Return by exact age: the probability of dying, of leaving a spouse, and two annuities."""
    dying = np.minimum(0.00003 * 1.1 ** np.arange(160), 1)
    life, reversion = np.ones(161), np.zeros(161)
    for age in range(159, -1, -1):
        life[age] = 1 + (1 - dying[age]) * life[age + 1] / 1.02
    widowing = dying * 0.6 * (1 - np.roll(dying, 2) / 2)
    for age in range(159, 1, -1):
        reversion[age] = (widowing[age] * life[age - 1] + (1 - dying[age]) * reversion[age + 1]) / 1.02
    return dying, widowing, life - 11 / 24, life - 11 / 24 + 0.6 * reversion


def plain_loop(members, paths, years):
    """Return the funding ratio after so many years on each path, from arrays of members × paths."""
    returns = np.array([_returns(YEAR + year, paths) for year in range(years)])
    parts = [returns[:, at : at + _PATHS_AT_ONCE] for at in range(0, paths, _PATHS_AT_ONCE)]
    return np.concatenate([_on_paths(members, part) for part in parts])


def _on_paths(members, returns):
    dying, widowing, annuity, value = _life_values()
    years, count = len(returns), len(members["salary"])

    def column(given, entrants):
        return np.concatenate([given, np.broadcast_to(entrants, years)])[:, None]

    joins = column(np.zeros(count, int), np.arange(1, years + 1))
    first_age = column(YEAR - members["birth_year"], 30 - np.arange(1, years + 1))
    weight = column(members["member_status"] == "active", 0.0)
    salary, balance = column(members["salary"], 70_000.0), column(members["opening_balance"], 30_000.0)
    own, spouses = column(members["pension_in_payment"], 0.0), 0.0
    brought_in, own_credits = balance, 0.0
    liabilities = (weight * balance + own * value[first_age - 1]).sum()
    assets, funding_ratio = 1.1 * liabilities, np.full(returns.shape[1], 1.1)
    for year, fund_return in enumerate(returns):
        # Everyone was born in December, so the exact age on 1 January is a year less than the age.
        age = first_age + year
        active, q, spouse_q = (joins <= year) & (age <= 65), dying[age - 1], dying[age - 3]
        credit = active * np.where(age < 45, 0.10, 0.18) * salary
        rate = np.where(funding_ratio < 1, 0, np.where(funding_ratio < 1.15, 0.0125, 0.03))
        balance = balance * (1 + active * rate) + credit
        brought_in, own_credits = brought_in * (1 + active * 0.0125), own_credits * 1.0125 + credit / 2
        exit_benefit = np.maximum(balance, brought_in + own_credits * (1 + np.clip(0.04 * (age - 20), 0, 1)))
        working = weight * (age < 65)
        capital = weight * (age == 65) * balance
        pensions = own * (1 - 11 / 24 * (q - 0.6 * widowing[age - 1])) + spouses * (1 - 11 / 24 * spouse_q)
        paid = (pensions + 0.25 * capital + working * (0.08 + 0.4 * q) * exit_benefit).sum(axis=0)
        invested = assets - 13 / 24 * (own + spouses).sum(axis=0)
        spouses = (
            spouses * (1 - spouse_q)
            + own * (0.6 * widowing[age - 1])
            + working * 0.6 * q / annuity[age - 2] * exit_benefit
        )
        own = own * (1 - q) + 0.75 * 0.055 * capital + working * 0.002 / value[age] * exit_benefit
        staying = working * (1 - 0.082 - q)
        entrants = (weight - staying).sum()
        assets = (
            assets + fund_return * invested + (weight * credit).sum() + 30_000 * entrants - paid - 500_000
        )
        weight, salary = staying + entrants * (joins == year + 1), salary * (1 + 0.01 * active)
        liabilities = (staying * exit_benefit + own * value[age] + spouses * annuity[age - 2]).sum(axis=0)
        funding_ratio = assets / (liabilities + 30_000 * entrants)
    return funding_ratio


def _write(folder):
    (folder / "fund.plan").write_text(PLAN)
    (folder / "basis.plan").write_text(BASIS)
    members = population(MEMBERS)
    rows = (",".join(map(str, row)) for row in zip(*members.values(), strict=True))
    (folder / "members.csv").write_text("\n".join([",".join(members), *rows]) + "\n")


def _forecast(folder, members, paths, years, **options):
    options |= {"basis": folder / "basis.plan", "members": members, "year": YEAR, "paths": paths}
    last = planspec.forecast(folder / "fund.plan", years=years, **options).rows()[-1]
    return [last[f"funding_ratio{figure}"] for figure in ("", ": p5", ": p50", ": p95")]


def forecast(folder, clock):
    keep_freed_memory()
    _write(folder)
    members, found = population(MEMBERS), {}
    jobs = {
        "plain": lambda: found.update(plain=plain_loop(members, PATHS, YEARS)),
        "planspec": lambda: found.update(planspec=_forecast(folder, members, PATHS, YEARS)),
    }
    took = timed(jobs, 1, clock)
    expected = [found["plain"].mean(), *np.percentile(found["plain"], [5, 50, 95])]
    assert_allclose(found["planspec"], expected, rtol=1e-9)
    name = "Fund, 5,000 × 10,000 paths × 20 years, to its NumPy loop"
    yield ratio(name, took["planspec"], took["plain"], 0.2, goal=0.05)
    command = [sys.executable, "-m", "planspec", "forecast", *_FILES, "--years", YEARS, "--paths", PATHS]
    yield Figure("Its peak memory in MB", peak_megabytes(command, folder), 500)


def scaling(folder, clock):
    _write(folder)
    sizes = {
        "base": (500, 1_000, 4),
        "members": (5_000, 1_000, 4),
        "paths": (500, 10_000, 4),
        "years": (500, 1_000, 40),
    }
    jobs = {
        name: lambda size=size: _forecast(folder, population(size[0]), *size[1:])
        for name, size in sizes.items()
    }
    took = timed(jobs, 3, clock)
    for name in list(sizes)[1:]:
        yield ratio(f"Fund with ten times the {name}", took[name], took["base"], 12)


def valuation(folder, clock):
    _write(folder)
    (folder / "basis.plan").write_text('extends "bases/standard"\nopening_funding_ratio = 110%\n')

    def run(*arguments):
        subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)

    jobs = {
        "value": lambda: run("-m", "planspec", "value", "funds/enveloping", *_FILES[1:]),
        "numpy": lambda: run("-c", "import numpy"),
    }
    took = timed(jobs, 5, clock)
    yield ratio("`value` on 5,000 members, to importing NumPy", took["value"], took["numpy"], 10)


_FILES = ("fund.plan", "--basis", "basis.plan", "--members", "members.csv", "--year", str(YEAR))
