"""Makes up the members on which a condition is tried."""

import math
from typing import NamedTuple

import numpy as np

from planspec.ir.nodes import Floats
from planspec.resolve.graph import AGE
from planspec.studies.check.dates import sampled_dates, usual_dates
from planspec.studies.check.domain import Amount, Domain
from planspec.studies.check.trial import PATH_NUMBER, Rows, Trial, count_of, take
from planspec.support.problems import error

_MOST_COMBINATIONS = 400_000
_OLDEST_IF_UNKNOWN = 70
"""Where the year of retirement cannot be worked out from age and labels, ages are tried up to this."""
_GUESSED_MONEY, _GUESSED_NUMBER = 1e6, 100.0
"""The upper end of an input with neither range nor default."""
PATHS = 1 << 14


class Combinations(NamedTuple):
    """The admitted combinations of all choices, and a trial in which only they vary."""

    rows: Rows
    trial: Trial
    is_complete: bool
    deferring: Rows
    """Those who are old enough to have retired, but would be admitted if they retired later."""


def combinations(domain: Domain, random: np.random.Generator) -> Combinations:
    sizes = [len(choice.numbers) for choice in domain.choices]
    count = math.prod(sizes)
    if is_complete := count <= _MOST_COMBINATIONS:
        places = list(np.indices(sizes).reshape(len(sizes), count))
    else:
        count = _MOST_COMBINATIONS // 10
        places = [random.integers(size, size=count) for size in sizes]
    rows = {PATH_NUMBER: random.integers(PATHS, size=count).astype(np.float64)}
    for choice, place in zip(domain.choices, places, strict=True):
        rows[choice.name] = np.array(choice.numbers, dtype=np.float64)[place]
    trial = Trial(domain, rows)
    kept = trial.admitted(rows)
    if AGE in rows:
        kept &= ~np.isnan(trial.run(trial.not_retired(), rows)) | (rows[AGE] <= _OLDEST_IF_UNKNOWN)
    if not kept.any():
        raise error("the plan admits no member who has not yet retired", hint="name another year with --year")
    is_older = ~kept & (rows.get(AGE, np.inf) <= _OLDEST_IF_UNKNOWN)
    return Combinations(take(rows, kept), trial, is_complete, take(rows, is_older))


def distinct(rows: Rows, names: list[str]) -> Rows:
    """The first row of each kind that these columns tell apart."""
    kinds = np.zeros(count_of(rows), dtype=np.intp)
    for name in names:
        values, places = np.unique(rows[name], return_inverse=True)
        kinds = np.unique(kinds * len(values) + places, return_inverse=True)[1]
    return take(rows, np.sort(np.unique(kinds, return_index=True)[1]))


def declared_range(trial: Trial, amount: Amount, rows: Rows) -> tuple[Floats, Floats] | None:
    ends = trial.ends(amount.name)
    if ends is None:
        return None
    low, high = (trial.run(end, rows) for end in ends)
    return (low, high) if (low <= high).all() else None


def search_range(trial: Trial, amount: Amount, rows: Rows) -> tuple[Floats, Floats]:
    if amount.unit.kind == "date" and not trial.ends(amount.name):
        return usual_dates(trial.domain.year, rows.get(AGE), count_of(rows))
    guess = _GUESSED_MONEY if amount.unit.is_money else _GUESSED_NUMBER
    ends = trial.ends(amount.name) or (trial.evaluation.builder.zero, trial.evaluation.builder.const(guess))
    low, high = (trial.run(end, rows) for end in ends)
    low = np.nan_to_num(low)
    return low, np.where(np.isnan(high), low + guess, np.maximum(low, high))


def sampled(amount: Amount, low: Floats, high: Floats, centre: Floats, random: np.random.Generator) -> Floats:
    """Values at the ends of a range, all over it, and at distances of every size from `centre`."""
    if amount.unit.kind == "date":
        return sampled_dates(low, high, random)
    count, width = len(low), high - low
    # Money has ranges so wide that even values would hardly ever be ordinary ones.
    nearest = np.minimum(1_000, width / 100) if amount.unit.is_money else width / 200
    distance = nearest * np.divide(width, nearest, out=np.ones(count), where=width > 0) ** random.random(
        count
    )
    side = np.where(centre <= low, 1, np.where(centre >= high, -1, random.choice((-1, 1), count)))
    ways = [low, high, low + width * random.random(count), centre + side * distance]
    values = np.choose(random.choice(len(ways), count, p=(0.02, 0.02, 0.16, 0.8)), ways)
    decimals = 2 if amount.unit.is_money else 4
    return np.asarray(np.clip(np.round(values, 0 if amount.whole else decimals), low, high))
