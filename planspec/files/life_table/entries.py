"""From a page to its series: for each sex and year, the cells by age."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from planspec.files.life_table.columns import NOT_QX, ValueColumn, key_columns, value_columns
from planspec.files.life_table.page import TablePage, TextRow
from planspec.files.life_table.series import AgeCell, Series, is_number
from planspec.files.life_table.words import age_of, meaning_of, names_factors, sexes_of
from planspec.support.notes import Note, note
from planspec.support.problems import PlanError

# Tables for people born this late would serve hardly any member, so such bare years are calendar years.
_FIRST_YEAR_TAKEN_FOR_CALENDAR = 2000


@dataclass(frozen=True)
class LifeTableOptions:
    per_mille: bool = False
    column: str | None = None
    year: int | None = None
    time: str | None = None


@dataclass
class TableReading:
    series: list[Series]
    time: str | None
    notes: list[Note] = field(default_factory=list)


def read_page(page: TablePage, options: LifeTableOptions) -> TableReading:
    keys = key_columns(page)
    if "age" not in keys:
        raise page.place.error(page.headings.number, "the table is not keyed by age")
    columns = value_columns(page, options.column, "indicator" in keys)
    time_keys = [key for key in (options.time, "year", "time", "birth_year") if key in keys]
    time_key = time_keys[0] if time_keys else None
    rows = list(_keyed_rows(page, keys, columns))
    indicator = ""
    if "indicator" in keys:
        indicator = _indicator(page, [row.cell(keys["indicator"]) for row in rows], options.column)
        rows = [row for row in rows if row.cell(keys["indicator"]) == indicator]
    found: dict[tuple[str | None, int | None], Series] = {}
    sexes = sexes_of(row.cell(keys["sex"]) for row in rows) if "sex" in keys else {}
    for row in rows:
        age, sex = _age(page, row, keys["age"]), _sex(page, row, keys.get("sex"), sexes)
        year = _year(page, row, keys[time_key]) if time_key else None
        for column in columns:
            key = (sex or column.sex, year or column.year)
            if key not in found:
                found[key] = Series(page.place, *key, *_kind(page, column, indicator, options))
            found[key].entries.append(AgeCell(age, row.cell(column.index), page.row_of(row, column.index)))
    if not found:
        raise page.place.error(page.headings.number, "the table has no values")
    reading = TableReading(_of_year(page, list(found.values()), options.year), None, list(page.notes))
    _settle_time(page, reading, time_key, columns, options)
    return reading


def _keyed_rows(page: TablePage, keys: dict[str, int], columns: list[ValueColumn]) -> Iterator[TextRow]:
    """Yield the rows but footnotes. An empty sex, year or indicator is a merged cell, and repeats the one above."""
    above = TextRow(0, [])
    repeating = [index for key, index in keys.items() if key != "age"]
    for row in page.rows:
        has_values = any(is_number(row.cell(column.index)) for column in columns)
        if age_of(row.cell(keys["age"])) is None and not has_values:
            continue
        if not all(row.cell(index) for index in repeating):
            cells = [row.cell(index) for index in range(len(page.headings.cells))]
            filled = [cell or (above.cell(at) if at in repeating else "") for at, cell in enumerate(cells)]
            row = TextRow(row.number, filled)
        if any(map(is_number, row.cells[_width(page) :])):
            hint = "with decimal commas, separate the columns by semicolons"
            raise page.place.error(row.number, "the row has more values than there are headings", hint)
        above = row
        yield row


def _width(page: TablePage) -> int:
    width = len(page.headings.cells)
    while not page.headings.cells[width - 1]:
        width -= 1
    return width


def _indicator(page: TablePage, cells: list[str], wanted: str | None) -> str:
    labels = list(dict.fromkeys(cells))
    if wanted is None:
        groups = [[label for label in labels if meaning_of(label).measure == measure] for measure in "ql"]
    else:
        named = [label for label in labels if label.casefold() == wanted.casefold()]
        measure = meaning_of(wanted).measure
        groups = [named, [label for label in labels if measure and meaning_of(label).measure == measure]]
    chosen = next((group for group in groups if group), [])
    if len(chosen) == 1 and meaning_of(chosen[0]).measure not in ("m", "other"):
        return chosen[0]
    listed = ", ".join(f'"{label}"' for label in labels[:12])
    message = f"it is unclear which indicator holds probabilities of death (qx) or survivors (lx): {listed}"
    raise page.place.error(page.headings.number, message, f'name it with column: "…"; {NOT_QX}')


def _kind(
    page: TablePage, column: ValueColumn, indicator: str, options: LifeTableOptions
) -> tuple[str | None, int]:
    """Return the measure and the scale, from the nearest text that states them."""
    near = [meaning_of(text) for text in (indicator, column.heading, page.title, page.place.sheet)]
    per = 1000 if options.per_mille else next((meaning.per for meaning in near if meaning.per), 1)
    if options.column and names_factors(indicator or column.heading):
        return near[0].measure or near[1].measure or "factor", per
    file = meaning_of(page.place.file.replace("\\", "/").rsplit("/", 1)[-1])
    measure = next((meaning.measure for meaning in (*near, file) if meaning.measure), None)
    is_stated = options.column or near[0].measure or near[1].measure
    if not is_stated and any(names_factors(text, is_title=True) for text in (page.title, page.place.sheet)):
        message = "by its title the table holds factors, not probabilities of death"
        raise page.place.error(page.headings.number, message, "if it does not, put qx or lx in the heading")
    if measure is None and "country_code" in page.headings.cells:
        message = "in this layout the UN's World Population Prospects give central death rates"
        hint = f"{NOT_QX}; if the values are qx, say so in a title row"
        raise page.place.error(page.headings.number, message, hint)
    if measure in ("m", "other"):
        message = "by its title or name the file holds neither probabilities of death (qx) nor survivors (lx)"
        hint = NOT_QX if measure == "m" else "if it does, put qx or lx in the heading"
        raise page.place.error(page.headings.number, message, hint)
    return measure, per


def _age(page: TablePage, row: TextRow, column: int) -> int:
    age = age_of(row.cell(column))
    if age is None:
        raise _unreadable(page, row, column, "an age", "a life table needs single, whole years of age")
    return age


def _sex(page: TablePage, row: TextRow, column: int | None, sexes: dict[str, str | None]) -> str | None:
    if column is None:
        return None
    sex = sexes[row.cell(column)]
    if sex is None:
        digits = ": as digits, both codings are in use" if row.cell(column).isdigit() else ""
        raise _unreadable(page, row, column, "a sex", f"write M and F{digits}")
    return sex


def _year(page: TablePage, row: TextRow, column: int) -> int:
    year = meaning_of(row.cell(column)).year
    if year is None:
        raise _unreadable(page, row, column, "a year", "write it with four digits")
    return year


def _unreadable(page: TablePage, row: TextRow, column: int, what: str, hint: str) -> PlanError:
    message = f'"{row.cell(column)}" in the column "{page.headings.cell(column)}" is not {what}'
    return page.place.error(row.number, message, hint)


def _of_year(page: TablePage, series: list[Series], year: int | None) -> list[Series]:
    if year is None:
        return series
    chosen = [one for one in series if one.year == year]
    if chosen:
        return chosen
    years = sorted({one.year for one in series if one.year})
    hint = f"its years run from {years[0]} to {years[-1]}" if years else "it names no years: drop year:"
    raise page.place.error(0, f"the table has no year {year}", hint)


def _settle_time(
    page: TablePage,
    reading: TableReading,
    key: str | None,
    columns: list[ValueColumn],
    options: LifeTableOptions,
) -> None:
    years = sorted({one.year for one in reading.series if one.year})
    if len(years) < 2:
        if years and options.year is None:
            reading.notes.append(note("life_table.one_year", year=years[0]))
        reading.series = [replace(one, year=None) for one in reading.series]
        return
    texts = [columns[0].heading, page.title, page.place.sheet]
    stated = next((time for text in texts if (time := meaning_of(text).time)), None)
    if options.time or key in ("year", "birth_year"):
        reading.time = options.time or key
    elif key == "time" and stated != "birth_year":
        reading.time = "year"
    # "Year" under a title that says "cohort" is the year of birth in HMD files, but not everywhere.
    elif stated and (key is None or "(cohort 1x1)" in page.title):
        reading.time = stated
    elif not stated and years[0] >= _FIRST_YEAR_TAKEN_FOR_CALENDAR:
        reading.time = "year"
        reading.notes.append(note("life_table.calendar_years", first=years[0], last=years[-1]))
    else:
        message = f"it is unclear whether {years[0]} to {years[-1]} are calendar years or years of birth"
        hint = 'say which with time: "year" or time: "birth_year", or pick one with year:'
        raise page.place.error(page.headings.number, message, hint)
