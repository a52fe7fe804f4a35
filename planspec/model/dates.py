"""Dates, which rules compute with as the numbers YYYYMMDD."""

import datetime
import re

import numpy as np
from numpy.typing import NDArray

ISO_DATE = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)")
FIRST_YEAR, LAST_YEAR = 1000, 9999
"""A year has four digits, so that a swapped day and year is an error."""


def date_number(date: datetime.date) -> int:
    return date.year * 10_000 + date.month * 100 + date.day


def is_real_date(year: float, month: float, day: float) -> bool:
    try:
        datetime.date(int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return False
    return year >= FIRST_YEAR and year % 1 == month % 1 == day % 1 == 0


def iso_date(number: float) -> str:
    """Write 20260901 as `2026-09-01`."""
    whole = int(number)
    return f"{whole // 10_000:04}-{whole // 100 % 100:02}-{whole % 100:02}"


def as_datetime64(numbers: NDArray[np.float64]) -> NDArray[np.datetime64]:
    """Convert the numbers to NumPy's days. NaN becomes NaT."""
    whole = np.nan_to_num(numbers).astype(np.int64)
    months = ((whole // 10_000 - 1970) * 12 + whole // 100 % 100 - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (whole % 100 - 1)
    return np.where(np.isnan(numbers), np.datetime64("NaT", "D"), days)
