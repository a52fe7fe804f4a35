"""A table of members before its cells have a meaning, and one of its columns while it is read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planspec.files.member_file.columns import Distinct, Indices, Mask, Raw, cell_at, distinct, empty_cells
from planspec.files.member_file.findings import CellFaults, Findings, quoted, row_list
from planspec.files.member_file.spelling import spellings
from planspec.files.member_file.vocabulary import DASHES
from planspec.files.sheets.cells import UNCALCULATED, Cell, is_failure, text_of
from planspec.model.origin import DoubtChoice
from planspec.support.notes import Note, note
from planspec.support.problems import Problem


class MergedCell(NamedTuple):
    row: int
    cell: Cell


@dataclass(frozen=True)
class MemberTable:
    """`rows` are the members' row numbers, None for a data frame. `cells` gives a column by its place."""

    headers: list[str]
    count: int
    cells: Callable[[int], Raw]
    rows: Sequence[int] | None = None
    sections: Mapping[int, str] = field(default_factory=dict)
    """The titles of sections, by the first member under each."""
    merged: Mapping[int, Mapping[int, MergedCell]] = field(default_factory=dict)
    """By column and member, the cell further up that the member's own is merged with."""
    counts_from_1904: bool = False
    hides_failures: bool = False

    def row_of(self, member: int) -> int:
        return member + 1 if self.rows is None else self.rows[member]

    def rows_of(self, members: Indices) -> NDArray[np.intp]:
        if self.rows is None or isinstance(self.rows, range):
            return members + self.row_of(0)
        return np.array([self.rows[member] for member in members.tolist()], np.intp)

    def rows_where(self, chosen: Mask) -> Note:
        return row_list(self.rows_of(np.flatnonzero(chosen)))


@dataclass(frozen=True)
class Field:
    """One column, taken for the input `name`."""

    name: str
    header: str
    raw: Raw
    table: MemberTable
    findings: Findings

    @cached_property
    def distinct(self) -> Distinct:
        return distinct(self.raw)

    @cached_property
    def empty(self) -> Mask:
        return empty_cells(self.raw)

    @cached_property
    def dashes(self) -> Mask:
        if isinstance(self.raw, np.ndarray):
            return np.zeros(self.table.count, bool)
        # A long column of amounts has far fewer shapes than cells.
        return spellings(self.raw).column.where(DASHES.__contains__)

    def shown(self, member: int) -> str:
        return quoted(cell_at(self.raw, member))

    def rows_where(self, chosen: Mask) -> Note:
        return self.table.rows_where(chosen)

    def note(self, found: Note, choices: Sequence[DoubtChoice] = ()) -> None:
        self.findings.note(note("members.in_column", header=quoted(self.header), note=found), choices)

    def fault(
        self, cause: str, hint: str = "", member: int | None = None, choices: Sequence[DoubtChoice] = ()
    ) -> None:
        """Record a fault of the whole column. `member` is an example of it."""
        row = 0 if member is None else self.table.row_of(member)
        self.findings.fault(cause, hint, row=row, header=self.header, choices=choices)

    def refuse(self, bad: Mask, cause: str | Callable[[int], str], hint: str = "") -> None:
        """Record a fault for each filled cell in `bad`. The cause follows the cell's text: `"x" is not a number`."""

        def describe(member: int) -> tuple[str, str]:
            text = text_of(cell_at(self.raw, member))
            if text == UNCALCULATED:
                return (
                    "the formula was never calculated",
                    "open the workbook in a spreadsheet, and save it again",
                )
            if is_failure(text):
                return f"{quoted(text)} is a failed formula", "mend the formula, or type the value"
            return f"{quoted(text)} {cause if isinstance(cause, str) else cause(member)}", hint

        if bad.any():
            self.refuse_cells(bad & ~self.empty, describe)

    def refuse_cells(
        self, bad: Mask, describe: Callable[[int], tuple[str, str]], are_empty: bool = False
    ) -> None:
        """Record a fault for each member in `bad`, for whom `describe` gives cause and hint."""
        findings, table, header = self.findings, self.table, self.header

        def problem(member: int) -> Problem:
            return findings.problem(*describe(member), table.row_of(member), header)

        if (members := np.flatnonzero(bad)).size:
            findings.cell_faults.append(
                CellFaults(self.name, members, table.rows_of(members), problem, are_empty)
            )
