"""A column that says how old the members are: dates of birth, years of birth or ages."""

import datetime
import math
import re

import numpy as np

from planspec.files.member_file.columns import holds_integers
from planspec.files.member_file.date_cells import FIRST_YEAR, LAST_YEAR, Kind
from planspec.files.member_file.dates import DAY_ZERO_1904, EXCEL_DAY_ZERO, DateOrder, Dates, parse_dates
from planspec.files.member_file.numbers import check_range
from planspec.files.member_file.table import Field
from planspec.files.member_file.vocabulary import AGE, BIRTH_DATE, words_of
from planspec.model.core_names import BIRTH_MONTH, BIRTH_YEAR
from planspec.model.dates import as_datetime64, date_number
from planspec.model.members import Floats, InputSpec, Numbers
from planspec.model.units import NUMBER
from planspec.support.notes import note, warning

_AGE = InputSpec(AGE, NUMBER, whole=True, low=0, high=130)
_KINDS = {Kind.DATE: "a date", Kind.YEAR: "a year", Kind.AGE: "an age"}
_EXPECTED = {
    BIRTH_DATE: (Kind.DATE, "a date"),
    BIRTH_YEAR: (Kind.YEAR, "a year of birth"),
    AGE: (Kind.AGE, "an age"),
}
_GENERATION = 40
"""Years between a birth that may be a misformatted year and the median birth, beyond which it is refused."""


def read_births(field: Field, year_spec: InputSpec, order: DateOrder) -> dict[str, Numbers]:
    """Return `age`, or `birth_year`, or that and `birth_month`, as the cells have it. Faulty cells are NaN."""
    if (quick := _from_array(field, year_spec)) is not None:
        return quick
    expected, wording = _EXPECTED[field.name]
    dates = _years_shown_as_dates(field, parse_dates(field, expected, datetime.date.today().year - 1, order))
    column, kinds, values = dates
    present = [kind for kind in _KINDS if (kinds == kind).any()] or [expected]
    kind = max(present, key=lambda one: column.counts[kinds == one].sum()) if present[1:] else present[0]
    field.refuse(column.having(kinds == Kind.NOTHING), f"is not {wording}")
    field.refuse(
        column.having((kinds != kind) & (kinds != Kind.NOTHING)),
        lambda at: f"is {_KINDS[kinds[column.codes[at]]]}, but other rows have {_KINDS[kind]}",
    )
    values = np.where(kinds == kind, values, np.nan)
    if kind == Kind.AGE:
        return _ages(field, column.spread(values))
    if kind == Kind.YEAR:
        check_range(field, year_spec, years := column.spread(values))
        return {BIRTH_YEAR: years}
    dtype = np.float64 if np.isnan(values).any() else np.int16
    return _dates(
        field, year_spec, column.spread(values // 10_000, dtype), column.spread(values // 100 % 100, dtype)
    )


def _from_array(field: Field, year_spec: InputSpec) -> dict[str, Numbers] | None:
    """Take the quick way, for an array that holds just what its name says."""
    raw = field.raw
    if not isinstance(raw, np.ndarray):
        return None
    if (
        raw.dtype.kind == "M"
        and (raw.astype("datetime64[D]") == raw).all()
        and raw.min() > np.datetime64("1910")
    ):
        years, months = np.divmod(raw.astype("datetime64[M]").astype(np.int64), 12)
        return _dates(field, year_spec, years + 1970.0, months + 1.0)
    if raw.dtype.kind not in "iuf":
        return None
    least, most = raw.min(), raw.max()
    values = raw if holds_integers(raw) else np.ascontiguousarray(raw, np.float64)
    if field.name == AGE and most < FIRST_YEAR and math.isfinite(least):
        return _ages(field, values)
    if FIRST_YEAR <= least <= most <= LAST_YEAR:
        check_range(field, year_spec, values, (least, most))
        return {BIRTH_YEAR: values}
    return None


def _years_shown_as_dates(field: Field, dates: Dates) -> Dates:
    """Undo a date format on years: a spreadsheet shows the number 1975 as 28 May 1905."""
    column, kinds, values = dates
    zero = DAY_ZERO_1904 if field.table.counts_from_1904 else EXCEL_DAY_ZERO
    first, last = (
        date_number(zero + datetime.timedelta(year)) for year in (1900, datetime.date.today().year)
    )
    is_date = kinds == Kind.DATE
    suspect = is_date & (values >= first) & (values <= last)
    if not suspect.any():
        return dates
    years: Floats = values.copy()
    years[suspect] = (as_datetime64(values[suspect]) - np.datetime64(zero)).astype(np.float64)
    if (others := is_date & ~suspect).any():
        if np.nanmedian(values[others]) > last + _GENERATION * 10_000:
            cause = "may be the year {:.0f} in a cell that is formatted as a date"
            field.refuse(column.having(suspect), lambda at: cause.format(years[column.codes[at]]))
        return dates
    member = int(column.having(suspect).argmax())
    year = f"{years[column.codes[member]]:.0f}"
    field.note(warning("members.year_as_date", personal=True, cell=field.shown(member), year=year))
    return Dates(column, np.where(suspect, Kind.YEAR, kinds).astype(np.int8), years)


def _ages(field: Field, ages: Numbers) -> dict[str, Numbers]:
    """Turn ages into years of birth, if the header tells at the end of which year they hold."""
    check_range(field, _AGE, ages)
    words = words_of(field.header)
    dated = re.search(
        r"(?:\b(\d\d?) (\d\d?) )?(20\d\d|(?<=\d \d\d )\d\d|(?<=\d \d )\d\d)\b(?: (\d\d) (\d\d))?", words
    )
    if not dated:
        field.note(note("members.age"))
        return {AGE: ages}
    year, day = 2000 + int(dated[3]) % 100, (int(dated[1] or dated[5] or 31), int(dated[2] or dated[4] or 12))
    # The age of the law goes by the calendar year, whatever the day.
    if day != (31, 12) and not re.search(r"bvg|lpp", words):
        if day == (1, 1):
            year -= 1
        else:
            field.note(warning("members.age_within_year"))
    field.note(note("members.age_in_year", year=year))
    return {BIRTH_YEAR: np.subtract(year, ages, dtype=np.float64)}


def _dates(field: Field, year_spec: InputSpec, years: Numbers, months: Numbers) -> dict[str, Numbers]:
    # Excel turns the 15.03.29 of a pensioner into 2029.
    future = years > datetime.date.today().year
    field.refuse(future, lambda at: f"is a birth in {years[at]:.0f}, which is still to come")
    check_range(field, year_spec, np.where(future, np.nan, years) if future.any() else years)
    return {BIRTH_YEAR: years, BIRTH_MONTH: months}
