"""Fit the coefficients of plans/mortality/switzerland.plan and measure the fit.

Usage: python docs/tools/fit_mortality.py TABLE.csv

The CSV has the columns year, age, sex (M or F) and qx, for ages 0 to 120 and every calendar year from
2025 to 2100. docs/mortality.md describes the method.
"""

import csv
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import expit, logit

Floats = NDArray[np.float64]

SEXES = {"M": "male", "F": "female"}
YEARS = np.arange(2025, 2101)
LAST_IMPROVING_YEAR = 2097
AGES = np.arange(121)
LEVEL_AGES = (0, 1, 3, 8, 11, 17, 20, 25, 30, 40, 45, 55, 65, 73, 79, 84, 92, 100, 105, 111, 120)
PACE_AGES = (0, 60, 78, 101, 120)
COHORTS = range(1960, 1991)
ANNUITY_AGES = range(58, 81)
INTERESTS = (0.0, 0.01, 0.02, 0.03, 0.04)


@dataclass(frozen=True)
class Fit:
    """The coefficients of one sex."""

    level: Floats
    pace: Floats
    bend: float

    @staticmethod
    def of(values: Floats) -> "Fit":
        return Fit(values[: len(LEVEL_AGES)], values[len(LEVEL_AGES) : -1], float(values[-1]))

    def rounded(self) -> "Fit":
        return Fit(self.level.round(3), self.pace.round(5), round(self.bend, 5))

    def log_odds(self) -> Floats:
        elapsed = np.minimum(YEARS, LAST_IMPROVING_YEAR) - YEARS[0]
        progress = elapsed * (1 + self.bend * elapsed)
        fall = np.outer(progress, np.interp(AGES, PACE_AGES, self.pace))
        return np.asarray(np.interp(AGES, LEVEL_AGES, self.level) - fall)

    def q(self) -> Floats:
        return np.where(AGES[-1] > AGES, expit(self.log_odds()), 1.0)


def read(path: Path) -> dict[str, Floats]:
    """q[year, age] for each sex."""
    tables = {sex: np.full((len(YEARS), len(AGES)), np.nan) for sex in SEXES.values()}
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            year, age = int(row["year"]), int(row["age"])
            if year in YEARS and age in AGES:
                tables[SEXES[row["sex"]]][year - YEARS[0], age] = float(row["qx"])
    if any(np.isnan(table).any() for table in tables.values()):
        sys.exit(f"{path} must cover both sexes, ages 0 to 120 and the years {YEARS[0]} to {YEARS[-1]}")
    return tables


def fit(q: Floats) -> Fit:
    """Least squares on the log odds. The near years, and the ages at which pensions are paid, count most."""
    target = logit(q[:, :-1])
    by_age = np.select([AGES < 20, AGES < 58, AGES <= 100], [0.3, 1.0, 3.0], 0.3)[:-1]
    weight = np.outer(0.5 ** ((YEARS - YEARS[0]) / 25), by_age)
    start = np.concatenate([np.interp(LEVEL_AGES, AGES[:-1], target[0]), np.zeros(len(PACE_AGES) + 1)])
    result = least_squares(lambda x: ((Fit.of(x).log_odds()[:, :-1] - target) * weight).ravel(), start)
    return Fit.of(result.x).rounded()


def annuity(q: Floats, born: int, age: int, interest: float) -> float:
    """Monthly, in advance, along the cohort. Years outside the table take its nearest year."""
    ages = AGES[age:-1]
    alive = np.cumprod(1 - q[np.clip(born + ages - YEARS[0], 0, len(YEARS) - 1), ages])
    return float(1 + (alive / (1 + interest) ** (ages - age + 1)).sum() - 11 / 24)


def print_coefficients(found: Fit) -> None:
    print("  level:", ", ".join(f"{age}: {x:.3f}" for age, x in zip(LEVEL_AGES, found.level, strict=True)))
    print("  pace: ", ", ".join(f"{age}: {x:.3%}" for age, x in zip(PACE_AGES, found.pace, strict=True)))
    print(f"  bend:  {found.bend:.3%}")


def print_errors(fitted: Floats, q: Floats) -> None:
    for low, high in ((0, 19), (20, 57), (58, 100), (101, 119)):
        errors = np.abs(fitted / q - 1)[:, low : high + 1]
        print(f"  q at ages {low} to {high}: mean error {errors.mean():.1%}, largest {errors.max():.1%}")
    # A cohort's ages before the table's first year have no data to compare with.
    cases = [(b, a, i) for b in COHORTS for a in ANNUITY_AGES for i in INTERESTS if b + a >= YEARS[0]]
    worst = max(abs(annuity(fitted, *case) / annuity(q, *case) - 1) for case in cases)
    print(f"  annuities, {len(cases)} cases: largest error {worst:.3%}")
    ours, theirs = (np.cumprod(1 - table[0, 65:]).sum() + 0.5 for table in (fitted, q))
    print(f"  period life expectancy at 65 in {YEARS[0]}: {ours:.2f}, data {theirs:.2f}")
    for born in COHORTS[::10]:
        ours, theirs = (annuity(table, born, 65, 0.02) for table in (fitted, q))
        print(f"  annuity at 65 and 2%, born {born}: {ours:.3f}, data {theirs:.3f}")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for sex, q in read(Path(sys.argv[1])).items():
        found = fit(q)
        print(sex)
        print_coefficients(found)
        print_errors(found.q(), q)


if __name__ == "__main__":
    main()
