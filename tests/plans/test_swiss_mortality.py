"""The shipped graduation against annuities worked out from the data that it was fitted to.

The reference figures are adapted from the Swiss Federal Statistical Office, period life tables 2025
(OPEN BY), and United Nations, World Population Prospects 2024 (CC BY 3.0 IGO). See docs/mortality.md.
"""

import numpy as np
import pytest

from planspec.files.shipped import PLANS
from planspec.model.problems import Source
from planspec.syntax.parser import parse_plan

INTERESTS = (0, 0.02, 0.04)
# Sex, year of birth, age, and the monthly annuity in advance at each interest. The data begin in 2025.
REFERENCE = [
    ("male", 1960, 65, 22.042, 17.375, 14.103),
    ("male", 1960, 80, 10.672, 9.384, 8.340),
    ("male", 1967, 58, 28.755, 21.375, 16.578),
    ("male", 1970, 65, 22.991, 18.003, 14.531),
    ("male", 1975, 72, 17.637, 14.528, 12.214),
    ("male", 1980, 65, 23.897, 18.595, 14.930),
    ("male", 1990, 58, 31.068, 22.728, 17.403),
    ("male", 1990, 65, 24.779, 19.164, 15.309),
    ("male", 1990, 80, 12.247, 10.641, 9.358),
    ("female", 1960, 65, 24.604, 19.054, 15.239),
    ("female", 1960, 80, 12.078, 10.495, 9.233),
    ("female", 1967, 58, 31.661, 23.073, 17.615),
    ("female", 1970, 65, 25.558, 19.659, 15.635),
    ("female", 1975, 72, 19.796, 16.051, 13.315),
    ("female", 1980, 65, 26.530, 20.266, 16.027),
    ("female", 1990, 58, 34.100, 24.426, 18.398),
    ("female", 1990, 65, 27.528, 20.880, 16.418),
    ("female", 1990, 80, 14.031, 12.014, 10.432),
]
PLAN = parse_plan(Source("", (PLANS / "mortality/switzerland.plan").read_text(encoding="utf-8")))
RULES = {rule.name: rule.expression for rule in PLAN.rules}


def of_sex(table, sex):
    return next(row.value for row in table.rows if row.key.label == sex)


def spline(name, sex, ages):
    knots = [(float(row.key.low.value), float(row.value.value)) for row in of_sex(RULES[name], sex).rows]
    return np.interp(ages, *zip(*knots, strict=True))


def annuity_by_the_documented_formula(sex, born, age, interest):
    ages = np.arange(age, 120)
    t = np.minimum(born + ages, 2097) - 2025
    bend = float(of_sex(RULES["mortality_progress"].right.left, sex).value)
    log_odds = spline("mortality_level", sex, ages) - spline("mortality_pace", sex, ages) * (t + bend * t**2)
    alive = np.cumprod(1 / (1 + np.exp(log_odds)))
    return 1 + (alive / (1 + interest) ** (ages - age + 1)).sum() - 11 / 24


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: "{}-{}-{}".format(*case))
def test_annuities_are_as_close_to_the_data_as_the_docs_say(case):
    sex, born, age, *expected = case
    found = [annuity_by_the_documented_formula(sex, born, age, interest) for interest in INTERESTS]
    assert found == pytest.approx(expected, rel=0.0035)
