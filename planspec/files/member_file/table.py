"""A table of members before its cells have a meaning, and the record of what is found while it is read."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planspec.files.sheets.grid import Cell, text_of
from planspec.model.units import swiss
from planspec.support.notes import Note, about, note
from planspec.support.problems import PlanError, Problem, Source, Span
from planspec.support.wording import first_few, sheet_and_row

Mask = NDArray[np.bool_]

_MOST_PROBLEMS = 50
_MOST_ROW_RANGES = 20
_PART = 1 << 15
_QUOTED_LENGTH = 60


@dataclass(frozen=True)
class Distinct:
    """Member `i` has `cells[codes[i]]`, so that each spelling is read once."""

    codes: NDArray[np.integer]
    cells: list[Cell]

    def spread(self, values: Sequence[Any] | NDArray[Any], dtype: type = np.float64) -> NDArray[Any]:
        """From one value for each of `cells` to one for each member."""
        table: NDArray[Any] = np.asarray(values, dtype=dtype)
        found = np.empty((len(self.codes), *table.shape[1:]), table.dtype)
        # In parts, since NumPy first copies the codes at eight bytes each.
        for start in range(0, len(found), _PART):
            found[start : start + _PART] = table.take(self.codes[start : start + _PART], axis=0)
        return found


Raw = NDArray[Any] | list[Cell] | Distinct
"""An array holds numbers, truths or `datetime64`."""


def distinct(raw: Raw) -> Distinct:
    if isinstance(raw, Distinct):
        return raw
    if isinstance(raw, list):
        index = {cell: at for at, cell in enumerate(dict.fromkeys(raw))}
        return Distinct(np.fromiter(map(index.__getitem__, raw), np.intp, len(raw)), list(index))
    values, codes = np.unique(raw, return_inverse=True)
    return Distinct(
        codes, [as_cell(value) for value in (values if raw.dtype.kind == "M" else values.tolist())]
    )


def as_cell(value: object) -> Cell:
    """Any Python or NumPy value as a workbook would give it."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, int | np.integer) and abs(int(value)) < 2**53:
        return float(value)
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if text in ("None", "NaT", "<NA>", "NaN") else text


def quoted(cell: Cell) -> str:
    text = " ".join(text_of(cell).split())
    return f'"{text}"' if len(text) <= _QUOTED_LENGTH else f'"{text[:_QUOTED_LENGTH]}…"'


def row_list(rows: Sequence[int] | NDArray[np.integer]) -> Note:
    """`row 3`, or `rows 3-7, 9`."""
    numbers = np.sort(rows)
    gaps = np.flatnonzero(np.diff(numbers) > 1)
    firsts, lasts = numbers[np.r_[0, gaps + 1]], numbers[np.r_[gaps, -1]]
    ranges = (
        str(first) if first == last else f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True)
    )
    kind = "members.row" if numbers[0] == numbers[-1] else "members.rows"
    return note(kind, rows=first_few(ranges, _MOST_ROW_RANGES))


@dataclass(frozen=True)
class Table:
    """`rows` are the members' row numbers, None for a data frame. `cells` gives a column by its place."""

    headers: list[str]
    count: int
    cells: Callable[[int], Raw]
    rows: Sequence[int] | None = None

    def row_of(self, member: int) -> int:
        return member + 1 if self.rows is None else self.rows[member]


@dataclass
class Findings:
    """Notes and faults of one reading. Faults are gathered, so that the user sees all of them at once."""

    file: str
    sheet: str = ""
    notes: list[Note] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    unlisted_rows: list[int] = field(default_factory=list)

    def note(self, found: Note) -> None:
        self.notes.append(about(self.file or "members", found))

    def fault(self, cause: str, hint: str = "", *, row: int = 0, header: str | None = None) -> None:
        place = sheet_and_row(self.sheet, row)
        if header is not None:
            place.append(f"column {quoted(header)}")
        message = f"{', '.join(place)}: {cause}" if place else cause
        self.problems.append(Problem(message, Span(Source(self.file or "members"), row), hint))

    def failure(self, cause: str, hint: str = "") -> PlanError:
        """For a fault after which there is nothing more to read."""
        self.fault(cause, hint)
        return self._error()

    def raise_faults(self) -> None:
        if self.problems:
            raise self._error()

    def _error(self) -> PlanError:
        problems = sorted(self.problems, key=lambda problem: problem.span.line)
        rest = [problem.span.line for problem in problems[_MOST_PROBLEMS:]] + self.unlisted_rows
        if not rest:
            return PlanError(*problems)
        more = f"{swiss(len(rest))} more {'faults' if len(rest) > 1 else 'fault'}, in {row_list(rest)}"
        return PlanError(*problems[:_MOST_PROBLEMS], Problem(more, Span(Source(self.file or "members"))))


@dataclass(frozen=True)
class Field:
    """One column, taken for the input `name`."""

    name: str
    header: str
    raw: Raw
    table: Table
    findings: Findings

    def shown(self, member: int) -> str:
        if isinstance(self.raw, Distinct):
            return quoted(self.raw.cells[self.raw.codes[member]])
        return quoted(as_cell(self.raw[member]))

    def note(self, found: Note) -> None:
        self.findings.note(note("members.in_column", header=quoted(self.header), note=found))

    def fault(self, cause: str, hint: str = "", member: int | None = None) -> None:
        row = 0 if member is None else self.table.row_of(member)
        self.findings.fault(cause, hint, row=row, header=self.header)

    def refuse(self, bad: Mask, cause: str | Callable[[int], str], hint: str = "") -> None:
        """A fault for each member in `bad`. The cause follows the cell's text: `"x" is not a number`."""
        members = np.flatnonzero(bad)
        for member in members[:_MOST_PROBLEMS].tolist():
            shown = self.shown(member)
            if shown == '""':
                self.fault(self._emptiness(), self._about_emptiness(), member)
            else:
                self.fault(f"{shown} {cause if isinstance(cause, str) else cause(member)}", hint, member)
        self.findings.unlisted_rows += map(self.table.row_of, members[_MOST_PROBLEMS:].tolist())

    def rows_where(self, chosen: Mask) -> Note:
        return row_list([self.table.row_of(member) for member in np.flatnonzero(chosen).tolist()])

    def _emptiness(self) -> str:
        if self.table.rows is None:
            return "the value is missing"
        return "the cell is empty, or its formula has failed" if self.findings.sheet else "the cell is empty"

    def _about_emptiness(self) -> str:
        return f"fill it in, or do without the column: --column {self.name}="
