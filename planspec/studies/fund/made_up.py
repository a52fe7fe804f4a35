"""A made-up fund with pensioners, for when no member file is given."""

import math
import random
from dataclasses import replace

import numpy as np

from planspec.model import core_names as core
from planspec.model.members import Coded, Floats, Members
from planspec.studies.workforce import made_up_workforce
from planspec.support.notes import note

FUNDING_RATIO = "110%"
"""It gives the assets where no basis does."""

_SEED = 2004
_LATE_CAREER = 58
_PENSIONERS = (
    # Status, number, youngest and oldest age, share of women, typical pension. No figure here is a statistic.
    ("retired", 110, 66, 95, 0.4, 24_000),
    ("disabled", 12, 40, 64, 0.5, 22_000),
    ("spouse", 28, 62, 97, 0.85, 14_000),
    ("child", 6, 8, 22, 0.5, 4_500),
)


def made_up_fund(year: int) -> Members:
    """Return the made-up workforce and its pensioners: the same people in every year."""
    actives, draw = _up_to_retirement(made_up_workforce(year), year), random.Random(_SEED)
    statuses = (core.ACTIVE, *(kind[0] for kind in _PENSIONERS))
    sexes = actives.columns[core.SEX]
    assert isinstance(sexes, Coded)
    people = [
        {
            core.MEMBER_STATUS: statuses.index(status),
            # There are fewer of the old.
            core.BIRTH_YEAR: year - youngest - int((1 - math.sqrt(draw.random())) * (oldest - youngest + 1)),
            core.BIRTH_MONTH: 1 + int(draw.random() * 12),
            core.SEX: sexes.names.index("female" if draw.random() < women else "male"),
            core.PENSION_IN_PAYMENT: 12 * round(typical * (0.4 + 1.2 * draw.random()) / 12),
        }
        for status, count, youngest, oldest, women, typical in _PENSIONERS
        for _ in range(count)
    ]
    nobody = np.zeros(actives.count, np.intp)
    given = {
        **actives.columns,
        core.MEMBER_STATUS: Coded(nobody, statuses),
        core.PENSION_IN_PAYMENT: np.zeros(actives.count),
    }
    columns: dict[str, Floats | Coded] = {}
    for name, column in given.items():
        added = np.array([person.get(name, 0) for person in people])
        if isinstance(column, Coded):
            columns[name] = Coded(np.concatenate([column.codes, added]), column.names)
        else:
            columns[name] = np.concatenate([column, added], dtype=np.float64)
    said = note("fund.made_up", actives=actives.count, pensioners=len(people))
    return Members(actives.count + len(people), columns, notes=(said,))


def _up_to_retirement(workforce: Members, year: int) -> Members:
    """Make some of the oldest two years older, so that the fund has retirements from its first year on."""
    born = np.array(workforce.columns[core.BIRTH_YEAR])
    born[np.flatnonzero(year - born >= _LATE_CAREER)[::2]] -= 2
    return replace(workforce, columns={**workforce.columns, core.BIRTH_YEAR: born})
