"""Real days for an input that is a date."""

import datetime

import numpy as np

from planspec.ir.nodes import Floats
from planspec.model.dates import as_datetime64

_FIRST_WORKING_AGE, _WORKING_YEARS = 18, 45
_RECENT_DAYS = 365
_PLAIN_DAYS = (101, 1231, 630, *range(201, 1202, 100))
"""As month and day."""


def usual_dates(year: int | None, ages: Floats | None, count: int) -> tuple[Floats, Floats]:
    """Guess the range of a date that has none: from the start of working life to the end of the year."""
    year = year or datetime.date.today().year
    years = np.full(count, _WORKING_YEARS) if ages is None else np.maximum(ages - _FIRST_WORKING_AGE, 0)
    return (year - years) * 10_000.0 + 101, np.full(count, year * 10_000.0 + 1231)


def sampled_dates(low: Floats, high: Floats, random: np.random.Generator) -> Floats:
    """Draw days from the whole range, and as many from its last year."""
    last = as_datetime64(high)
    width = (last - as_datetime64(low)).astype(np.int64)
    width = np.where(random.random(len(low)) < 0.5, width, np.minimum(width, _RECENT_DAYS))
    days = last - random.integers(0, width + 1)
    months = days.astype("datetime64[M]")
    years, month = np.divmod(months.astype(np.int64), 12)
    return np.asarray((years + 1970) * 10_000.0 + (month + 1) * 100 + (days - months).astype(np.int64) + 1)


def plain_dates(date: float) -> list[float]:
    """List the days of the same year that are easy to read."""
    return [date // 10_000 * 10_000 + day for day in _PLAIN_DAYS]
