"""A life table as rows of text, and where its title, its headings and its values stand."""

from dataclasses import dataclass
from typing import NamedTuple

from planspec.files.life_table.words import age_of, key_of, meaning_of, sex_of
from planspec.support.problems import PlanError, Source, Span, error
from planspec.support.wording import sheet_and_row

_MOST_TITLE_ROWS = 50
_MOST_HEADING_ROWS = 4


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Environment:
    file: str
    sheet: str = ""

    def error(self, row: int, message: str, hint: str = "") -> PlanError:
        where = sheet_and_row(self.sheet, row)
        prefix = ", ".join(where) + ": " if where else ""
        return error(prefix + message, Span(Source(self.file), row), hint)


@dataclass(frozen=True)
class Page:
    place: Environment
    title: str
    headings: Row
    rows: list[Row]
    turned_rows: tuple[int, ...] = ()
    """Where the file's ages run across, the row of the file that each column was."""

    def row_of(self, row: Row, column: int) -> int:
        return self.turned_rows[column] if self.turned_rows else row.number


def find_page(place: Environment, rows: list[Row]) -> Page | None:
    """The table among the rows, or None where no row is headed by the age."""
    rows = [row for row in rows if any(row.cells)]
    for index, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if _lists_ages(row):
            return _turned(place, _title(rows[:index]), row, rows[index + 1 :])
        ages = [column for column, cell in enumerate(row.cells) if key_of(cell) == "age"]
        if ages and (page := _headed(place, rows, index, ages[0])):
            return page
    return None


def _headed(place: Environment, rows: list[Row], index: int, age_column: int) -> Page | None:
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
    return Page(place, _title(rows[:top]), Row(rows[index].number, headings), rows[end:])


def _holds_data(row: Row, age_column: int) -> bool:
    numbers = [cell for cell in row.cells if cell[:1].isdigit() and cell[-1:].isdigit()]
    return row.cell(age_column)[:1].isdigit() or any(not meaning_of(cell).year for cell in numbers)


def _spans_columns(row: Row, age_column: int) -> bool:
    """Whether the row names sexes or years above the value columns, and so is no title."""
    cells = [cell for cell in row.cells[age_column + 1 :] if cell]
    return len(cells) > 1 and all(sex_of(cell) or meaning_of(cell).year for cell in cells)


def _joined(rows: list[Row], age_column: int, age_heading: str) -> list[str]:
    """One heading a column. A merged cell of an upper row has its text in its first column only."""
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


def _lists_ages(row: Row) -> bool:
    ages = [age_of(cell) for cell in row.cells[1:] if cell]
    if len(ages) < 3 or ages[0] is None or age_of(row.cell(0)) is not None:
        return False
    return ages == list(range(ages[0], ages[0] + len(ages)))


def _turned(place: Environment, title: str, ages: Row, rows: list[Row]) -> Page:
    rows = [row for row in rows if any(row.cells[1:])]
    columns = range(1, max(len(row.cells) for row in [ages, *rows]))
    turned = [Row(ages.number, [row.cell(column) for row in [ages, *rows]]) for column in columns]
    headings = Row(ages.number, ["age", *(row.cell(0) for row in rows)])
    numbers = tuple(row.number for row in [ages, *rows])
    return Page(place, f"{title} {ages.cell(0)}", headings, turned, numbers)


def _title(rows: list[Row]) -> str:
    return " ".join(cell for row in rows for cell in row.cells if cell)
