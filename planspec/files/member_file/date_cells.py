"""What a single cell says, if it is meant as a date, a year or an age."""

import calendar
import datetime
import math
import re
from dataclasses import dataclass
from enum import IntEnum, IntFlag, auto
from typing import NamedTuple

from planspec.files.member_file.spelling import spelled
from planspec.files.member_file.vocabulary import month_of
from planspec.files.sheets.cells import Cell, text_of
from planspec.model.dates import date_number

FIRST_YEAR, LAST_YEAR = 1000, 2999
"""Between these a number is a year. As Excel's count of days it would be a date before 1909."""
_LAST_SERIAL = 99_999
_TIME = re.compile(r"[T ,]+\d\d?:\d\d(:\d\d(\.\d+)?)? ?([AP]M|Z|UTC|GMT|[-+]\d\d(:?\d\d)?)?$", re.IGNORECASE)
_SWISS_MIDNIGHT_IN_UTC = re.compile(r"[T ,]+2[23]:00(:00(\.0+)?)? ?(Z|UTC|GMT|\+00(:?00)?)?$", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b", re.IGNORECASE)


class Kind(IntEnum):
    NOTHING = 0
    DATE = 1
    YEAR = 2
    AGE = 3


class Guess(IntFlag):
    """What had to be assumed."""

    NONE = 0
    CENTURY = auto()
    DAY = auto()
    SWISS_MIDNIGHT = auto()
    SERIAL = auto()
    NOT_DDMMYY = auto()
    """The count of days could also be a date without its dots and its first zero."""


class When(NamedTuple):
    """A date is YYYYMMDD, or 0 where that order of day and month gives none."""

    kind: Kind
    value: float = math.nan
    with_month_first: float = math.nan
    guess: Guess = Guess.NONE


_NOTHING = When(Kind.NOTHING)


@dataclass(frozen=True)
class DateReader:
    expected: Kind
    day_zero: datetime.date
    """From which the workbook counts its days."""
    latest_year: int
    """That two digits may stand for."""
    takes_first_day: bool
    """Of a month that is given without a day. Otherwise it is the last."""
    has_no_dots: bool
    """The header says that dates are written DDMMYY."""

    def read(self, cell: Cell) -> When:
        text = text_of(cell)
        if isinstance(cell, float) and 1 < cell < 13 and re.fullmatch(r"\d+\.(19|20)\d\d?|\d+\.2", text):
            # A spreadsheet has taken 11.1980 for a number.
            text = f"{cell:.4f}"
        if self.expected != Kind.AGE and re.fullmatch(r"\d\d?[.,](18|19|20)\d\d|(18|19|20)\d\d\.\d\d", text):
            return self._written(text)
        if re.fullmatch(r"[0-9]{5,8}", text) and (found := self._undotted(text)).kind:
            return found
        number = spelled(cell)
        if math.isnan(number.value) or number.suffix:
            return self._written(text) if len(text) < 50 else _NOTHING
        value = number.value
        if FIRST_YEAR <= value <= LAST_YEAR and not number.unsure:
            return When(Kind.YEAR, value)
        least_serial = LAST_YEAR if self.expected == Kind.DATE else 9999
        if least_serial < value <= _LAST_SERIAL and not text.startswith("0"):
            day = date_number(self.day_zero + datetime.timedelta(int(value)))
            is_either = len(text) == 5 and self._date(text[3:], text[1:3], text[0]).kind
            return When(Kind.DATE, day, day, Guess.SERIAL | (Guess.NOT_DDMMYY if is_either else Guess.NONE))
        if self.expected == Kind.AGE and value < FIRST_YEAR:
            return When(Kind.AGE, value)
        # A bare 0 is how exports write that they do not know.
        if self.expected == Kind.YEAR and re.fullmatch(r"[0-9]{2}|[1-9]", text):
            return When(Kind.YEAR, self._full_year(text), guess=Guess.CENTURY)
        return _NOTHING

    def _undotted(self, digits: str) -> When:
        if len(digits) <= len("DDMMYY"):
            return self._date(digits[-2:], digits[-4:-2], digits[:-4]) if self.has_no_dots else _NOTHING
        iso = self._date(digits[:4], digits[4:6], digits[6:]) if len(digits) == len("YYYYMMDD") else _NOTHING
        found = iso if iso.value > 1801_00_00 else self._date(digits[-4:], digits[-6:-4], digits[:-6])
        return found if found.value > 1801_00_00 else _NOTHING

    def _written(self, text: str) -> When:
        found = self._without_time(_ORDINAL.sub("", _TIME.sub("", text)))
        if not (found.kind and _SWISS_MIDNIGHT_IN_UTC.search(text)):
            return found
        days = _next_day(found.value), _next_day(found.with_month_first)
        return When(Kind.DATE, *days, found.guess | Guess.SWISS_MIDNIGHT)

    def _without_time(self, text: str) -> When:
        parts = re.findall(r"[0-9]+|[^\W\d_]+", text)
        if len(parts) == 2:
            month, year = parts[::-1] if len(parts[0]) == 4 and parts[0].isdecimal() else parts
            # 04.75 may be a day and a month, and so may "Apr 12".
            is_year = len(year) == 4 or (year.isdecimal() and int(year) > 31 and not month.isdecimal())
            return self._month(year, month) if is_year else _NOTHING
        if len(parts) != 3:
            return _NOTHING
        first, second, third = parts
        if len(first) == 4 and first.isdecimal():
            return self._date(first, second, third)
        if not first.isdecimal():
            return self._date(third, first, second)
        day_first = self._date(third, second, first)
        if "." in text or not second.isdecimal():
            return day_first
        month_first = self._date(third, first, second)
        either = day_first if day_first.kind else month_first
        values = (one.value if one.kind else 0 for one in (day_first, month_first))
        return When(Kind.DATE, next(values), next(values), either.guess) if either.kind else _NOTHING

    def _month(self, year: str, month: str) -> When:
        found = self._date(year, month, "1")
        if found.kind and not self.takes_first_day:
            days = calendar.monthrange(*divmod(int(found.value) // 100, 100))[1]
            found = self._date(year, month, str(days))
        return found._replace(guess=found.guess | Guess.DAY) if found.kind else found

    def _date(self, year: str, month: str, day: str) -> When:
        if not (year.isdecimal() and len(year) in (2, 4) and day.isdecimal() and len(day) <= 2):
            return _NOTHING
        try:
            number = int(month[:5]) if month.isdecimal() else month_of(month) or 0
            date = date_number(datetime.date(self._full_year(year), number, int(day)))
        except ValueError:
            return _NOTHING
        return When(Kind.DATE, date, date, Guess.CENTURY if len(year) == 2 else Guess.NONE)

    def _full_year(self, digits: str) -> int:
        return int(digits) if len(digits) > 2 else self.latest_year - (self.latest_year - int(digits)) % 100


def _next_day(number: float) -> float:
    if not 0 < number < 9999_12_31:
        return number
    year, rest = divmod(int(number), 10_000)
    return date_number(datetime.date(year, *divmod(rest, 100)) + datetime.timedelta(1))
