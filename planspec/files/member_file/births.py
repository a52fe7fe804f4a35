"""A column that says how old the members are: dates of birth, years of birth or ages."""

import datetime
import math
import re
from typing import NamedTuple

import numpy as np

from planspec.files.member_file.numbers import check_range, holds_integers, spelled
from planspec.files.member_file.table import Field, distinct
from planspec.files.member_file.vocabulary import BIRTH_DATE, DAY_FIRST_HEADERS, month_of, words_of
from planspec.files.sheets.grid import Cell, text_of
from planspec.model.members import Floats, InputSpec, Numbers
from planspec.model.units import NUMBER
from planspec.support.notes import note

AGE = InputSpec("age", NUMBER, whole=True, low=0, high=130)
_FIRST_YEAR, _LAST_YEAR = 1000, 2999
"""Between these a number is a year. As Excel's count of days it would be a birth before 1909."""
_LAST_SERIAL = 99_999
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
_TIME = re.compile(r"[T ,]+\d\d?:\d\d(:\d\d(\.\d+)?)? ?([AP]M|Z|UTC|[-+]\d\d:?\d\d)?$", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b", re.IGNORECASE)
_KINDS = ("", "a date", "a year", "an age")
_NOTHING, _DATE, _YEAR, _AGE = range(4)


class _Birth(NamedTuple):
    """For an age, `year` holds it. A month is 0 where that order of day and month gives no date."""

    kind: int
    year: float = math.nan
    month: int = 0
    month_if_first: int = 0
    """The month if it stands before the day, as in the United States."""
    is_short: bool = False


def read_births(field: Field, year_spec: InputSpec) -> dict[str, Numbers]:
    """`age`, or `birth_year`, or that and `birth_month`, as the cells have it. Faulty cells are NaN."""
    if (quick := _from_array(field, year_spec)) is not None:
        return quick
    column = distinct(field.raw)
    births = [_birth(cell, field.name) for cell in column.cells]
    kinds = column.spread([birth.kind for birth in births], np.intp)
    years = column.spread([birth.year for birth in births])
    kind = int(np.bincount(kinds, minlength=len(_KINDS))[1:].argmax()) + 1
    expected = {BIRTH_DATE: "a date", "birth_year": "a year of birth", "age": "an age"}[field.name]
    field.refuse(kinds == _NOTHING, f"is not {expected}")
    odd = (kinds != kind) & (kinds != _NOTHING)
    field.refuse(odd, lambda at: f"is {_KINDS[kinds[at]]}, but other rows have {_KINDS[kind]}")
    years[kinds != kind] = np.nan
    short = column.spread([birth.is_short for birth in births], bool)
    if short.any():
        first = int(short.argmax())
        field.note(
            note("members.short_year", personal=True, cell=field.shown(first), year=f"{years[first]:.0f}")
        )
    if kind == _AGE:
        return _ages(field, years)
    if kind == _YEAR:
        check_range(field, year_spec, years)
        return {"birth_year": years}
    months = _months(field, column.spread([(birth.month, birth.month_if_first) for birth in births]))
    return _dates(field, year_spec, years, months)


def _from_array(field: Field, year_spec: InputSpec) -> dict[str, Numbers] | None:
    """The quick way, for an array that holds just what its name says."""
    raw = field.raw
    if not isinstance(raw, np.ndarray):
        return None
    if raw.dtype.kind == "M" and not np.isnat(raw).any():
        years, months = np.divmod(raw.astype("datetime64[M]").astype(np.int64), 12)
        return _dates(field, year_spec, years + 1970.0, months + 1.0)
    if raw.dtype.kind not in "iuf":
        return None
    least, most = raw.min(), raw.max()
    values = raw if holds_integers(raw) else np.ascontiguousarray(raw, np.float64)
    if field.name == "age" and most < _FIRST_YEAR and math.isfinite(least):
        return _ages(field, values)
    if _FIRST_YEAR <= least <= most <= _LAST_YEAR:
        check_range(field, year_spec, values)
        return {"birth_year": values}
    return None


def _ages(field: Field, ages: Numbers) -> dict[str, Numbers]:
    check_range(field, AGE, ages)
    field.note(note("members.age"))
    return {"age": ages}


def _dates(field: Field, year_spec: InputSpec, years: Floats, months: Floats) -> dict[str, Numbers]:
    # Excel turns the 15.03.29 of a pensioner into 2029.
    future = years > datetime.date.today().year
    field.refuse(future, lambda at: f"is a birth in {years[at]:.0f}, which is still to come")
    years[future] = np.nan
    check_range(field, year_spec, years)
    return {"birth_year": years, "birth_month": months}


def _months(field: Field, both: Floats) -> Floats:
    """Settles the order in dates like 01/03/1980, for the column as a whole."""
    day_first, month_first = both[:, 0], both[:, 1]
    only_day_first, only_month_first = day_first > 0, month_first > 0
    only_day_first, only_month_first = only_day_first & ~only_month_first, only_month_first & ~only_day_first
    open_to_both = (day_first != month_first) & ~only_day_first & ~only_month_first
    header = words_of(field.header)
    says_month_first = re.search(r"\bmm dd\b", header) and not re.search(r"yy mm dd", header)
    is_month_first = only_month_first.sum() > only_day_first.sum() or bool(says_month_first)
    odd, order = (only_day_first, "month") if is_month_first else (only_month_first, "day")
    field.refuse(odd, f"is not a date with the {order} first, as in other rows")
    if open_to_both.any():
        first = int(open_to_both.argmax())
        if is_month_first or only_day_first.any() or re.search(DAY_FIRST_HEADERS, header):
            field.note(note(f"members.{order}_first", personal=True, cell=field.shown(first)))
        else:
            cause = f"no date shows whether the day or the month comes first in {field.shown(first)}"
            hint = 'add "(dd/mm/yyyy)" or "(mm/dd/yyyy)" to the header, or write dates as 1980-03-01'
            field.fault(cause, hint, first)
    return month_first if is_month_first else day_first


def _birth(cell: Cell, name: str) -> _Birth:
    text = text_of(cell)
    if len(text) == 10 and text[4] == text[7] == "-":
        return _date(text[:4], text[5:7], text[8:])
    if re.fullmatch(r"[0-9]{8}", text):
        birth = _date(text[:4], text[4:6], text[6:])
        return birth if birth.kind and birth.year > 1800 else _date(text[4:], text[2:4], text[:2])
    number = spelled(cell)
    if math.isnan(number.value) or number.suffix:
        return _written_date(text) if len(text) < 50 else _Birth(_NOTHING)
    value = number.value
    if _FIRST_YEAR <= value <= _LAST_YEAR and not number.unsure:
        return _Birth(_YEAR, value)
    if (
        _LAST_YEAR < value <= _LAST_SERIAL
        and not text.startswith("0")
        and (name == BIRTH_DATE or value > 9999)
    ):
        day = _EXCEL_DAY_ZERO + datetime.timedelta(int(value))
        return _Birth(_DATE, day.year, day.month, day.month)
    if name == "age" and value < _FIRST_YEAR:
        return _Birth(_AGE, value)
    # A bare 0 is how exports write that they do not know.
    if name == "birth_year" and re.fullmatch(r"[0-9]{2}|[1-9]", text):
        return _Birth(_YEAR, _full_year(text), is_short=True)
    return _Birth(_NOTHING)


def _written_date(text: str) -> _Birth:
    text = _ORDINAL.sub("", _TIME.sub("", text))
    parts = re.findall(r"[0-9]+|[^\W\d_]+", text)
    if len(parts) == 2 and re.fullmatch(r"[0-9]{4}-[0-9]{2}", text):
        return _date(parts[0], parts[1], "1")
    if len(parts) != 3:
        return _Birth(_NOTHING)
    first, second, third = parts
    if len(first) == 4 and first.isdecimal():
        return _date(first, second, third)
    if not first.isdecimal():
        return _date(third, first, second)
    day_first = _date(third, second, first)
    if "." in text or not second.isdecimal():
        return day_first
    month_first = _date(third, first, second)
    either = day_first if day_first.kind else month_first
    return either._replace(month=day_first.month, month_if_first=month_first.month)


def _date(year: str, month: str, day: str) -> _Birth:
    if not (year.isdecimal() and len(year) in (2, 4) and day.isdecimal() and len(day) <= 2):
        return _Birth(_NOTHING)
    try:
        number = int(month[:5]) if month.isdecimal() else month_of(month) or 0
        date = datetime.date(_full_year(year), number, int(day))
    except ValueError:
        return _Birth(_NOTHING)
    return _Birth(_DATE, date.year, date.month, date.month, is_short=len(year) == 2)


def _full_year(digits: str) -> int:
    if len(digits) > 2:
        return int(digits)
    last_year = datetime.date.today().year - 1
    return last_year - (last_year - int(digits)) % 100
