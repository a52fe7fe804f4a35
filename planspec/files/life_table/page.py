"""A life table as rows of text, and where its title, its headings and its values stand."""

from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

from planspec.files.life_table.words import age_of, key_of, meaning_of, sex_of
from planspec.support.notes import Note, note
from planspec.support.problems import PlanError, Source, Span, error
from planspec.support.wording import sheet_and_row

_MOST_TITLE_ROWS = 50
_MOST_HEADING_ROWS = 4
_MOST_KEY_COLUMNS = 3
_AGES_TESTED = 6


class TextRow(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class TableLocation:
    file: str
    sheet: str = ""

    def error(self, row: int, message: str, hint: str = "") -> PlanError:
        where = sheet_and_row(self.sheet, row)
        prefix = ", ".join(where) + ": " if where else ""
        return error(prefix + message, Span(Source(self.file), row), hint)


@dataclass(frozen=True)
class TablePage:
    place: TableLocation
    title: str
    headings: TextRow
    rows: list[TextRow]
    turned_rows: tuple[int, ...] = ()
    """Where the file's ages run across, the row of the file that each column was."""
    notes: tuple[Note, ...] = ()

    def row_of(self, row: TextRow, column: int) -> int:
        return self.turned_rows[column] if self.turned_rows else row.number


def find_page(place: TableLocation, rows: list[TextRow]) -> TablePage | None:
    """Return the table among the rows, or None where no column holds ages."""
    rows = [row for row in rows if any(row.cells)]
    for index, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if _lists_ages(row):
            return _turned(place, _title(rows[:index]), row, rows[index + 1 :])
        ages = [column for column, cell in enumerate(row.cells) if key_of(cell) == "age"]
        if ages and (page := _headed(place, rows, index, ages[0])):
            return page
    return _without_age_heading(place, rows)


def _without_age_heading(place: TableLocation, rows: list[TextRow]) -> TablePage | None:
    """Find a table whose ages stand below an empty cell, as in the exports of statistical offices."""
    for first, column in product(range(1, min(len(rows) - 1, _MOST_TITLE_ROWS)), range(_MOST_KEY_COLUMNS)):
        top, labels = first, [row.cell(column) for row in rows[first : first + _AGES_TESTED]]
        while top > max(0, first - _MOST_HEADING_ROWS) and _is_heading(rows[top - 1], column):
            top -= 1
        ages = [age for age in map(age_of, labels) if age is not None]
        # Bare numbers from 1 on are as likely the numbers of the rows, which R writes there.
        if top == first or len(ages) < 2 or age_of(labels[0]) is None or labels[0] == "1":
            continue
        if ages[-1] > ages[0] and all(later - earlier in (0, 1) for earlier, later in pairwise(ages)):
            headings = TextRow(rows[first - 1].number, _joined(rows[top:first], column, "age"))
            notes = (note("life_table.no_age_heading", column=column + 1),) if labels[0].isdigit() else ()
            return TablePage(place, _title(rows[:top]), headings, rows[first:], notes=notes)
    return None


def _is_heading(row: TextRow, age_column: int) -> bool:
    return not row.cell(age_column) and any(row.cells[age_column + 1 :]) and not _holds_data(row, age_column)


def _headed(place: TableLocation, rows: list[TextRow], index: int, age_column: int) -> TablePage | None:
    below = range(index + 1, min(len(rows), index + 1 + _MOST_HEADING_ROWS))
    first = next((at for at in below if rows[at].cell(age_column)[:1].isdigit()), None)
    first = next((at for at in below if age_of(rows[at].cell(age_column)) is not None), first)
    if first is None:
        return None
    # What stands between belongs to the headings only if it has no age of its own and is no second heading.
    between = [rows[at].cell(age_column) for at in range(index + 1, first)]
    if any(key_of(cell) == "age" and len(cell) > 3 for cell in between):
        return None
    end = index + 1
    while end < first and not _holds_data(rows[end], age_column):
        end += 1
    top = index - 1 if index and _spans_columns(rows[index - 1], age_column) else index
    headings = _joined(rows[top:end], age_column, rows[index].cell(age_column))
    if sum(map(bool, headings)) < 2:
        return None
    return TablePage(place, _title(rows[:top]), TextRow(rows[index].number, headings), rows[end:])


def _holds_data(row: TextRow, age_column: int) -> bool:
    numbers = [cell for cell in row.cells if cell[:1].isdigit() and cell[-1:].isdigit()]
    return row.cell(age_column)[:1].isdigit() or any(not meaning_of(cell).year for cell in numbers)


def _spans_columns(row: TextRow, age_column: int) -> bool:
    """Tell whether the row names sexes or years above the value columns, and so is no title."""
    cells = [cell for cell in row.cells[age_column + 1 :] if cell]
    return len(cells) > 1 and all(sex_of(cell) or meaning_of(cell).year for cell in cells)


def _joined(rows: list[TextRow], age_column: int, age_heading: str) -> list[str]:
    """Join several rows into one heading a column. A merged cell has its text in its first column only."""
    parts: list[list[str]] = [[] for _ in range(max(len(row.cells) for row in rows))]
    for row in rows:
        spanning = ""
        for column, words in enumerate(parts):
            cell = row.cell(column)
            if cell:
                spanning = "" if key_of(cell) == "age" else cell
            words.append(cell or (spanning if rows[-1].cell(column) else ""))
    parts[age_column] = [age_heading]
    return [" ".join(" ".join(words).split()) for words in parts]


def _lists_ages(row: TextRow) -> bool:
    ages = [age_of(cell) for cell in row.cells[1:] if cell]
    if len(ages) < 3 or ages[0] is None or age_of(row.cell(0)) is not None:
        return False
    return ages == list(range(ages[0], ages[0] + len(ages)))


def _turned(place: TableLocation, title: str, ages: TextRow, rows: list[TextRow]) -> TablePage:
    rows = [row for row in rows if any(row.cells[1:])]
    columns = range(1, max(len(row.cells) for row in [ages, *rows]))
    turned = [TextRow(ages.number, [row.cell(column) for row in [ages, *rows]]) for column in columns]
    headings = TextRow(ages.number, ["age", *(row.cell(0) for row in rows)])
    numbers = tuple(row.number for row in [ages, *rows])
    return TablePage(place, f"{title} {ages.cell(0)}", headings, turned, numbers)


def _title(rows: list[TextRow]) -> str:
    return " ".join(cell for row in rows for cell in row.cells if cell)
