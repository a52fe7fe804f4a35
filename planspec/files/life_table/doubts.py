"""Notes and warnings on values that are valid probabilities, but unlike those of a life table."""

from collections.abc import Iterable, Iterator
from statistics import median

from planspec.files.life_table.series import DeathProbabilities, Series
from planspec.support.notes import Note, note, warning

# Historical tables and those of disabled lives stay within these bounds.
_YOUNG_AGES, _MOST_WHEN_YOUNG = range(10, 51), 0.2
_OLDEST_AGES, _LEAST_WHEN_OLDEST = range(95, 106), 0.05
_FEWEST_AGES = 5
_LONGEST_ZEROS = 20


def doubts(checked: Iterable[tuple[Series, DeathProbabilities]]) -> list[Note]:
    """Return the first note of each kind, since a table may have hundreds of series."""
    found: dict[str, Note] = {}
    for series, probabilities in checked:
        for one in [note("life_table.factors")] if series.measure == "factor" else _doubts_on(probabilities):
            found.setdefault(one.kind, one)
    return list(found.values())


def _doubts_on(probabilities: DeathProbabilities) -> Iterator[Note]:
    q = dict(enumerate(probabilities.q, probabilities.first_age))
    if probabilities.was_padded:
        yield note("life_table.padded", age=max(q))
    first_death = next((age for age in q if q[age] > 0), min(q))
    if first_death - min(q) > _LONGEST_ZEROS:
        yield note("life_table.zeros_first", age=first_death)
    young, oldest = ([q[age] for age in ages if age in q] for ages in (_YOUNG_AGES, _OLDEST_AGES))
    if len(young) >= _FEWEST_AGES and _MOST_WHEN_YOUNG < median(young) < 1:
        yield warning("life_table.too_high", q=f"{median(young):.3g}", age=_YOUNG_AGES[-1])
    if len(oldest) >= _FEWEST_AGES and median(oldest) < _LEAST_WHEN_OLDEST:
        yield warning("life_table.too_low", q=f"{median(oldest):.3g}", age=_OLDEST_AGES[0])
