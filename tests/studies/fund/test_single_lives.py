"""The expected values of the fund model, against single lives that are followed month by month.

Nothing here interpolates between ages or uses an annuity formula. Each life gets a date of death, and each monthly
pension is paid or not.
"""

import math
import random
from collections import defaultdict

import numpy as np
import pytest

YEARS, COPIES, START, INTEREST = 12, 4_000, 2026, 0.02
PLAN = """
contributions { rate = by age { from 0: 10%, from 50: 18% }, risk_rate = 3% }
crediting { rate = 1.5% }
conversion { rate = 6% }
spouse_share = 60%
disability_pension = 40% * salary
spouse_pension = 25% * salary
exit_benefit = balance
"""
BASIS = """
opening_assets = 2'000'000 CHF
technical_interest = 2%
fund_return = 3%
mortality = min(1 - exp(-by sex { male: 0.00006, female: 0.00004 } * 1.1 ^ age), 1)
spouse_probability = by sex { male: 80%, female: 50% }
spouse_age_gap = by sex { male: -4, female: 2 }
exit_rate = by age { from 0: 12%, from 50: 4% }
disability_rate = 2%
lump_sum_share = 30%
salary_growth = 1%
pension_increase = 0%
replacement = 80%
entrant_kinds = 1
entrant_age = 56
entrant_sex = female
entrant_salary = 70'000 CHF
entrant_opening_balance = 150'000 CHF
"""
COLUMNS = (
    "member_status",
    "birth_year",
    "birth_month",
    "sex",
    "salary",
    "opening_balance",
    "pension_in_payment",
)
MEMBERS = [
    ("active", 1963, 4, "male", 100_000, 500_000, 0),
    ("active", 1961, 12, "female", 80_000, 300_000, 0),
    ("active", 1982, 9, "male", 90_000, 150_000, 0),
    ("retired", 1950, 2, "male", 0, 0, 30_000),
    ("disabled", 1970, 7, "female", 0, 0, 20_000),
    ("spouse", 1942, 10, "female", 0, 0, 12_000),
]
FORCE, MARRIED, GAP = (
    {"male": 0.00006, "female": 0.00004},
    {"male": 0.8, "female": 0.5},
    {"male": -4, "female": 2},
)


class World:
    """One history of the fund. Times are in years from 1 January of the first year."""

    def __init__(self, draw):
        self.draw, self.sums = draw, defaultdict(float)

    def lifetime(self, sex, age):
        """Draw the years left under Gompertz's law, whose force over a year of age gives the basis's mortality."""
        scale = FORCE[sex] / 0.1
        return math.log(1 - math.log(self.draw.random()) / (scale * 1.1**age)) / math.log(1.1)

    def pension(self, amount, sex, born, since, leaves_spouse, is_present=False):
        death = since + self.lifetime(sex, since - born)
        first, end = math.ceil(12 * since - 1e-9), math.ceil(12 * death)
        for year in range(first // 12, min(end // 12, YEARS) + 1):
            self.sums["pensions_paid", year] += (
                amount / 12 * (min(end, 12 * year + 12) - max(first, 12 * year))
            )
            self.sums["pensioners", year] += since <= year < death
        if is_present:
            monthly = (1 + INTEREST) ** (-1 / 12)
            self.sums["pensioner_capital", 0] += amount / 12 * (monthly**first - monthly**end) / (1 - monthly)
        if leaves_spouse and self.draw.random() < MARRIED[sex]:
            self.spouse(0.6 * amount, sex, born, death, is_present)

    def spouse(self, amount, sex, born, since, is_present=False):
        other = "female" if sex == "male" else "male"
        self.pension(amount, other, born - GAP[sex], since, False, is_present)

    def career(self, birth_year, month, sex, salary, balance, first):
        born, sums = birth_year - START + month / 12, self.sums
        for year in range(first, YEARS + 1):
            age = START + year - birth_year
            part = month / 12 if age == 65 else 1
            sums["actives", year] += 1
            sums["active_capital", year] += balance
            credit = (0.18 if age >= 50 else 0.10) * salary * part
            sums["contributions_received", year] += credit + 0.03 * salary * part
            balance += 0.015 * part * balance + credit
            if age == 65:
                sums["lump_sums_paid", year] += 0.3 * balance
                self.pension(0.7 * 0.06 * balance, sex, born, year + part, True)
            elif not self.leaves(sex, born, salary, balance, year, age):
                salary *= 1.01
                continue
            if self.draw.random() < 0.8:
                sums["entry_benefits_received", year] += 150_000
                self.career(START + year + 1 - 56, 6, "female", 70_000, 150_000, year + 1)
            return

    def leaves(self, sex, born, salary, balance, year, age):
        dying = 1 - math.exp(-FORCE[sex] * 1.1 ** (year - born))
        luck = self.draw.random() - dying
        if luck < 0 and self.draw.random() < MARRIED[sex]:
            self.spouse(0.25 * salary, sex, born, year + 1)
        elif 0 <= luck < 0.02:
            self.pension(0.4 * salary, sex, born, year + 1, True)
        elif luck < 0.02 + (0.04 if age >= 50 else 0.12):
            self.sums["exit_benefits_paid", year] += balance
        else:
            return False
        return True

    def run(self):
        for status, birth_year, month, sex, salary, balance, pension in MEMBERS:
            if status == "active":
                self.career(birth_year, month, sex, salary, balance, 0)
            else:
                self.pension(pension, sex, birth_year - START + month / 12, 0, status != "spouse", True)
        return self.sums


def test_expected_values_lie_within_the_standard_error_of_single_lives(fund):
    rows = fund(PLAN, BASIS, dict(zip(COLUMNS, zip(*MEMBERS, strict=True), strict=True)), YEARS).rows()
    draw = random.Random(1)
    worlds = [World(draw).run() for _ in range(COPIES)]
    scores = {}
    for name, year in {key for world in worlds for key in world if key[1] <= YEARS}:
        values = np.array([world[name, year] for world in worlds])
        error = values.std(ddof=1) / math.sqrt(COPIES)
        if error < 1e-6:
            assert rows[year][name] == pytest.approx(values.mean()), (name, year)
        else:
            scores[name, year] = (rows[year][name] - values.mean()) / error
    assert len(scores) > 85
    # Of 90 honest scores, one lies beyond 4 less than once in a hundred runs.
    assert {key: score for key, score in scores.items() if abs(score) > 4} == {}
    assert math.sqrt(np.mean(np.square(list(scores.values())))) < 1.5
