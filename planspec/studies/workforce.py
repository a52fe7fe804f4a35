"""A made-up workforce, for comparing plans when no member file is given."""

import math
import random
from statistics import NormalDist

import numpy as np

from planspec.model.core_names import BIRTH_MONTH, BIRTH_YEAR, EMPLOYMENT, OPENING_BALANCE, SALARY, SEX
from planspec.model.members import Coded, Floats, Members
from planspec.support.notes import note

_COUNT = 500
_SEED = 1985
_SEXES = ("male", "female")
_EMPLOYERS = ("Employer A", "Employer B", "Employer C", "Employer D")
_YOUNGEST = 22
_OLDEST = (63, 62)
"""By sex. Women stop a year earlier, so that none is past retirement in the plans of the past either."""
_PART_TIME_CHANCE = (0.15, 0.55)


def made_up_workforce(year: int) -> Members:
    """The same people in every year: only their years of birth move. No figure here is a statistic."""
    # Python promises the sequence of `random()` across versions, which NumPy does not for its generators.
    draw = random.Random(_SEED)
    people = [_person(draw) for _ in range(_COUNT)]
    numbers = {name: np.array([one[name] for one in people], dtype=np.float64) for name in people[0]}
    columns: dict[str, Floats | Coded] = {
        BIRTH_YEAR: year - numbers.pop("age"),
        SEX: Coded(numbers.pop(SEX).astype(np.intp), _SEXES),
        "employer": Coded(numbers.pop("employer").astype(np.intp), _EMPLOYERS),
        **numbers,
    }
    return Members(_COUNT, columns, notes=(note("members.made_up", count=_COUNT),))


def _person(draw: random.Random) -> dict[str, float]:
    sex = int(draw.random() < 0.46)
    age = _YOUNGEST + int(draw.random() * (_OLDEST[sex] - _YOUNGEST + 1))
    employment = (2 + int(draw.random() * 7)) / 10 if draw.random() < _PART_TIME_CHANCE[sex] else 1.0
    # Pay rises until about 50, and spreads as it does, with a long tail of high earners.
    career = min(age - _YOUNGEST, 28) / 28
    luck = NormalDist(0, 0.2 + 0.2 * career).inv_cdf(draw.random())
    salary = round((62_000 + 36_000 * career) * math.exp(luck) * employment, -2)
    years_saved = max(age - 25, 0)
    saved_share = (0.06 + 0.0018 * years_saved) * years_saved * (0.6 + 0.5 * draw.random())
    return {
        "age": age,
        BIRTH_MONTH: 1 + int(draw.random() * 12),
        SEX: sex,
        SALARY: salary,
        EMPLOYMENT: employment,
        OPENING_BALANCE: round(saved_share * max(salary - 22_000, 0), -1),
        "employer": int(draw.random() ** 2 * len(_EMPLOYERS)),
    }
