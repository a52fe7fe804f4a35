"""Columns of dates. What a single cell leaves open, such as the order of day and month, the column settles."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planspec.files.member_file.columns import Distinct, Mask
from planspec.files.member_file.date_cells import DateReader, Guess, Kind
from planspec.files.member_file.numbers import check_range
from planspec.files.member_file.table import Field
from planspec.files.member_file.vocabulary import DASHES, DAY_FIRST_HEADERS, words_of
from planspec.model.core_names import ENTRY_DATE
from planspec.model.dates import iso_date
from planspec.model.members import Floats, InputSpec
from planspec.support.notes import note, warning

EXCEL_DAY_ZERO, DAY_ZERO_1904 = datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)
_YEARS_AHEAD = 20
"""How far ahead an event with a year of two digits may lie."""
_LAYOUTS = {"dd.mm.yyyy": (6, 7, 8, 9, 3, 4, 0, 1), "yyyy-mm-dd": (0, 1, 2, 3, 5, 6, 8, 9)}
"""The usual ways to write a date, with the places of the digits of YYYYMMDD."""
_NO_DATE = re.compile(r"[0.:/ -]+|2958465|NA|NaT|NULL|null|\\N")
_FIRST_REAL_DATE, _LAST_REAL_DATE = 1900_01_02, 2998_12_31
"""Systems write days such as 01.01.1900 and 31.12.9999 where there is no date."""


class Dates(NamedTuple):
    """For each distinct cell: its `Kind`, and its date as YYYYMMDD, its year or its age."""

    column: Distinct
    kinds: NDArray[np.int8]
    values: Floats


class DateOrder:
    """Whether the month comes first, once a column of the table has shown it."""

    is_month_first: bool | None = None


def read_dates(field: Field, spec: InputSpec, order: DateOrder) -> Floats:
    """Read the dates as YYYYMMDD, with NaN where there is none."""
    latest_year = datetime.date.today().year + _YEARS_AHEAD
    column, kinds, values = parse_dates(field, Kind.DATE, latest_year, order)
    is_none = np.array([not text for text in column.texts])
    if spec.is_optional:
        is_none |= [text in DASHES or bool(_NO_DATE.fullmatch(text)) for text in column.texts]
        is_none |= (kinds == Kind.DATE) & ((values < _FIRST_REAL_DATE) | (values > _LAST_REAL_DATE))
    field.refuse(column.having((kinds != Kind.DATE) & ~is_none), "is not a date")
    dates, none = (
        column.spread(np.where((kinds == Kind.DATE) & ~is_none, values, np.nan)),
        column.having(is_none),
    )
    if (written := none & ~field.empty).any():
        field.note(
            note("members.no_date", cell=field.shown(int(written.argmax())), rows=field.rows_where(written))
        )
    check_range(field, spec, dates)
    return dates


def parse_dates(field: Field, expected: Kind, latest_year: int, order: DateOrder) -> Dates:
    column, header = field.distinct, words_of(field.header)
    reader = DateReader(
        expected,
        DAY_ZERO_1904 if field.table.counts_from_1904 else EXCEL_DAY_ZERO,
        latest_year,
        takes_first_day=field.name == ENTRY_DATE,
        has_no_dots=bool(re.search(r"\b(ttmmjj|ddmmyy|jjmmaa|ggmmaa)\b", header)),
    )
    day_first = _usual_dates(column.texts)
    found = np.column_stack(
        [np.full(len(day_first), Kind.DATE), day_first, day_first, np.zeros(len(day_first))]
    )
    for at in np.flatnonzero(np.isnan(day_first)).tolist():
        found[at] = reader.read(column.cells[at])
    kinds = found[:, 0].astype(np.int8)
    values = _in_order(field, found[:, 1], np.where(kinds == Kind.DATE, found[:, 2], found[:, 1]), order)
    dates = Dates(column, kinds, values)
    _note_guesses(field, dates, found[:, 3].astype(np.intp))
    return dates


def _usual_dates(texts: list[str]) -> Floats:
    """Read all dates that are written 15.03.1961 or 1961-03-15 at once. Any other cell gives NaN."""
    signs = (
        np.array([text if len(text) == 10 else "" for text in texts], "U10").view(np.int32).reshape(-1, 10)
    )
    found = np.full(len(texts), np.nan)
    for layout, places in _LAYOUTS.items():
        digits = signs[:, places].astype(np.int64) - ord("0")
        fits = ((digits >= 0) & (digits <= 9)).all(axis=1)
        for at in set(range(10)) - set(places):
            fits &= signs[:, at] == ord(layout[at])
        numbers = digits[fits] @ 10 ** np.arange(7, -1, -1)
        found[fits] = np.where(_are_real(numbers), numbers, np.nan)
    return found


def _are_real(numbers: NDArray[Any]) -> Mask:
    year, month, day = numbers // 10_000, numbers // 100 % 100, numbers % 100
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    length = ((first + 1).astype("datetime64[D]") - first.astype("datetime64[D]")).astype(np.int64)
    return np.asarray((year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= length))


def _in_order(field: Field, day_first: Floats, month_first: Floats, order: DateOrder) -> Floats:
    """Settle the order in dates like 01/03/1980, for the column as a whole."""
    column, header = field.distinct, words_of(field.header)
    only_day_first, only_month_first = (
        (day_first > 0) & (month_first == 0),
        (month_first > 0) & (day_first == 0),
    )
    open_to_both = (day_first != month_first) & (day_first > 0) & (month_first > 0)
    if not (only_day_first | only_month_first | open_to_both).any():
        return day_first
    says_month_first = bool(re.search(r"\bmm dd\b", header)) and not re.search(r"yy mm dd", header)
    votes_for_day, votes_for_month = (
        column.counts[only_day_first].sum(),
        column.counts[only_month_first].sum(),
    )
    if votes_for_day or votes_for_month or says_month_first:
        order.is_month_first = bool(votes_for_month > votes_for_day) or says_month_first
    elif re.search(r"\b(dd|tt|jj|gg) mm\b", header) or (
        order.is_month_first is None and re.search(DAY_FIRST_HEADERS, header)
    ):
        order.is_month_first = False
    odd, part = (only_day_first, "month") if order.is_month_first else (only_month_first, "day")
    field.refuse(column.having(odd), f"is not a date with the {part} first, as in other rows")
    if open_to_both.any():
        first = int(column.having(open_to_both).argmax())
        if order.is_month_first is None:
            cause = f"no date shows whether the day or the month comes first in {field.shown(first)}"
            field.fault(
                cause,
                'add "(dd/mm/yyyy)" or "(mm/dd/yyyy)" to the header, or write dates as 1980-03-01',
                first,
            )
        else:
            field.note(note(f"members.{part}_first", personal=True, cell=field.shown(first)))
    return np.where(odd, np.nan, month_first if order.is_month_first else day_first)


def _note_guesses(field: Field, dates: Dates, guesses: NDArray[np.intp]) -> None:
    column, kinds, values = dates

    def example(guess: Guess) -> dict[str, Any] | None:
        members = column.having((guesses & guess > 0) & (values > 0))
        if not members[first := int(members.argmax())]:
            return None
        at = column.codes[first]
        value = iso_date(values[at]) if kinds[at] == Kind.DATE else f"{values[at]:.0f}"
        return {"personal": True, "cell": field.shown(first), "date": value}

    if not guesses.any():
        return
    if found := example(Guess.CENTURY):
        field.note(note("members.short_year", **found))
    if found := example(Guess.DAY):
        field.note(note("members.no_day", **found))
    if found := example(Guess.SWISS_MIDNIGHT):
        field.note(note("members.swiss_midnight", **found))
    # One count of days in eight can be read both ways, so only a whole column of them is in doubt.
    serials = guesses[guesses & Guess.SERIAL > 0]
    if (serials & Guess.NOT_DDMMYY > 0).all() and (found := example(Guess.NOT_DDMMYY)):
        if len(serials) == 1:
            field.note(warning("members.serial_or_ddmmyy", **found))
        else:
            field.fault(
                f"{found['cell']} may be a spreadsheet's count of days, {found['date']}, or a date written DDMMYY",
                'format the cells as dates, or add "(DDMMYY)" to the header',
            )
