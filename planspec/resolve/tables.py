"""The keys of `by` tables: their order, overlaps and holes."""

import math
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from planspec.model.expressions import ByTable, Number, RowKey
from planspec.model.units import Unit
from planspec.support.problems import Problem

_LARGEST_BARE_RATE = 2


class Band(NamedTuple):
    """The numbers that one row covers. `high` is None for a last `from`; other `from` rows end just before it."""

    row: int
    low: Fraction
    high: Fraction | None
    key: RowKey

    @property
    def is_open(self) -> bool:
        return self.key.form == "from"


def bands(table: ByTable) -> list[Band]:
    """The numeric rows in rising order."""
    found = sorted(
        (
            Band(index, row.key.low.value, (row.key.high or row.key.low).value, row.key)
            for index, row in enumerate(table.rows)
            if row.key.low
        ),
        key=lambda band: band.low,
    )
    ends = [*(band.low for band in found[1:]), None]
    return [band._replace(high=end) if band.is_open else band for band, end in zip(found, ends, strict=False)]


def fenced(all_bands: list[Band]) -> tuple[Fraction, Fraction] | None:
    """From the first range to the last: `else` fills no hole here."""
    ranges = [band for band in all_bands if band.key.form != "point"]
    return (ranges[0].low, ranges[-1].low) if len(ranges) > 1 else None


def key_problems(table: ByTable) -> list[Problem]:
    keys = [row.key for row in table.rows]
    if not keys:
        return [Problem("this table has no rows", table.span)]
    problems = []
    seen: dict[str, RowKey] = {}
    for key in keys:
        if table.linear and key.form != "point":
            problems.append(Problem("a linear table has single numbers as its keys", key.span))
        elif key.low and key.high and key.low.value > key.high.value:
            problems.append(Problem("this range runs backwards", key.span, "the lower end comes first"))
        elif not key.low and seen.setdefault(key.label or "else", key) is not key:
            problems.append(Problem(f'the table has two rows for "{key.span.text}"', key.span))
    return problems or _neighbour_problems(bands(table))


def bare_key_problems(key: Number, by: Unit) -> list[Problem]:
    """Check a key without a unit from a file. For money it means francs, but 110 for a rate is surely 110%."""
    if by.is_rate and abs(key.value) > _LARGEST_BARE_RATE:
        hint = f'write {float(key.value):g}%, or put "in %" in the header'
        return [Problem(f"this key of a rate would be {float(key.value):.0%}", key.span, hint)]
    return []


def _neighbour_problems(all_bands: list[Band]) -> list[Problem]:
    problems = []
    fence = fenced(all_bands)
    for below, above in pairwise(all_bands):
        assert below.high is not None
        pair = f"{below.key.span.text} and {above.key.span.text}"
        if above.low == below.low or (above.low <= below.high and not below.is_open):
            assert above.key.low is not None
            hint = f"both cover {above.key.low.span.text}"
            problems.append(Problem(f"the rows {pair} overlap", above.key.span, hint))
        elif (
            fence and fence[0] <= below.low < fence[1] and (missing := math.floor(below.high) + 1) < above.low
        ):
            last = math.ceil(above.low) - 1
            hole = f"{missing}..{last}" if last > missing else str(missing)
            hint = 'add a row or widen one; "else" never fills a hole between two ranges'
            problems.append(Problem(f"no row covers {hole}, between {pair}", above.key.span, hint))
    return problems


def row_finder(all_bands: list[Band], otherwise: float) -> Callable[[Fraction | int], float]:
    """Gives the number of the row that covers a key, or NaN. The bands are in rising order."""
    lows = [band.low for band in all_bands]
    fence = fenced([band for band in all_bands if not band.key.label])

    def row_of(key: Fraction | int) -> float:
        band = all_bands[position - 1] if (position := bisect_right(lows, key)) else None
        if band and (band.high is None or key <= band.high):
            return band.row
        return math.nan if fence and fence[0] <= key <= fence[1] else otherwise

    return row_of
