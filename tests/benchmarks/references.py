"""The members, and their pensions worked out without planspec."""

import numpy as np

YEAR = 2026
CONVERSION = 0.068
LAW = {2026: (30_240, 0.0125), 2027: (30_720, 0.02)}
"""The largest AHV pension and the interest. Later years keep those of 2027."""
FLAT = {"ahv_max": "30'240 CHF", "crediting.rate": "1.25%", "reference_age": 65, "retirement_age": 65}
"""The settings that make `bvg` the flat rules, for members born in December."""
RATES = np.repeat([0, 0.07, 0.10, 0.15, 0.18, 0], [25, 10, 10, 10, 11, 60])
"""By age."""


def workforce(count):
    """Aged 25 to 64, in no order."""
    random = np.random.default_rng(1)
    age = random.integers(25, 65, count)
    salary = random.lognormal(11.2, 0.45, count).round()
    return {
        "birth_year": YEAR - age,
        "birth_month": random.integers(1, 13, count),
        "sex": np.array(["male", "female"])[random.integers(0, 2, count)],
        "salary": salary,
        "opening_balance": (salary * (age - 25) * random.uniform(0.04, 0.10, count)).round(2),
    }


def insured(salary, ahv):
    return np.where(salary > 3 / 4 * ahv, np.clip(salary - 7 / 8 * ahv, ahv / 8, 17 / 8 * ahv), 0)


def plain_numpy(members, growth=0.0):
    """The flat rules: each of them with `np.where`, over all members, in this year and the next 40."""
    ahv, interest = LAW[YEAR]
    age, balance, salary = YEAR - members["birth_year"], members["opening_balance"], members["salary"]
    for _ in range(41):
        rate = np.where(age < 35, 0.07, np.where(age < 45, 0.10, np.where(age < 55, 0.15, 0.18)))
        credit = rate * insured(salary, ahv)
        balance = np.where(age <= 65, balance * (1 + interest) + credit, balance)
        if growth:
            salary = salary * (1 + growth)
        age += 1
    return CONVERSION * balance


def tuned_numpy(members):
    """The same, with the insured salary taken out of the loop and the rates read from an array."""
    ahv, interest = LAW[YEAR]
    age, balance = YEAR - members["birth_year"], members["opening_balance"]
    base = insured(members["salary"], ahv)
    for _ in range(41):
        balance = np.where(age <= 65, balance * (1 + interest) + RATES[age] * base, balance)
        age += 1
    return CONVERSION * balance


def months_to_retirement(birth_year, birth_month, is_woman):
    return birth_month + 12 * 65 - is_woman * 3 * np.clip(1964 - birth_year, 0, 4)


def full_rules(members, growth=0.0, interest=None):
    """With the law of each year, the month of retirement, and women's transitional ages."""
    born, balance, salary = members["birth_year"], members["opening_balance"], members["salary"]
    months = months_to_retirement(born, members["birth_month"], members["sex"] == "female")
    for year in range(YEAR, YEAR + 41):
        ahv, least = LAW[min(year, max(LAW))]
        active = np.clip(months - 12 * (year - born), 0, 12) / 12
        balance = balance + active * (
            (interest or least) * balance + RATES[year - born] * insured(salary, ahv)
        )
        salary = salary * (1 + growth)
    return CONVERSION * balance
