"""The record of what is found while one table is read. Faults are gathered, so that the user sees all at once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planspec.files.member_file.columns import Indices, Mask
from planspec.files.sheets.cells import Cell, text_of
from planspec.model.origin import Doubt, DoubtChoice, TableOrigin
from planspec.model.units import swiss
from planspec.support.notes import Note, about, note
from planspec.support.problems import PlanError, Problem, Source, Span
from planspec.support.wording import first_few, sheet_and_row

_MOST_PROBLEMS = 50
_MOST_ROW_RANGES = 20
_QUOTED_LENGTH = 60


def quoted(cell: Cell) -> str:
    text = " ".join(text_of(cell).split())
    return f'"{text}"' if len(text) <= _QUOTED_LENGTH else f'"{text[:_QUOTED_LENGTH]}…"'


def listing(texts: Iterable[str], most: int = 30) -> str:
    return first_few(map(quoted, texts), most)


def row_list(rows: Sequence[int] | NDArray[np.integer]) -> Note:
    """Make the phrase `row 3`, or `rows 3-7, 9`."""
    numbers = np.sort(rows)
    gaps = np.flatnonzero(np.diff(numbers) > 1)
    firsts, lasts = numbers[np.r_[0, gaps + 1]], numbers[np.r_[gaps, -1]]
    ranges = (
        str(first) if first == last else f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True)
    )
    kind = "members.row" if numbers[0] == numbers[-1] else "members.rows"
    return note(kind, rows=first_few(ranges, _MOST_ROW_RANGES))


class MemberFileError(PlanError):
    """Members could not be read. `origins` tells how far each table was understood, and what is in doubt."""

    origins: tuple[TableOrigin, ...] = ()


class CellFaults(NamedTuple):
    """Cells of one column that are wrong in the same way. They matter only if their members take part."""

    name: str
    members: Indices
    rows: NDArray[np.integer]
    problem: Callable[[int], Problem]
    are_empty: bool = False


@dataclass
class Findings:
    file: str
    sheet: str = ""
    digest: str = ""
    names_sheet: bool = False
    """Several sheets of the file are read, so a note must say which one it is about."""
    notes: list[Note] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    """Faults that remain whichever members take part."""
    cell_faults: list[CellFaults] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    taken: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=dict)

    @property
    def origin(self) -> TableOrigin:
        skipped = {kind: tuple(rows) for kind, rows in self.skipped.items()}
        return TableOrigin(
            self.file, self.sheet, self.digest, self.taken, tuple(self.ignored), skipped, tuple(self.doubts)
        )

    def note(self, found: Note, choices: Sequence[DoubtChoice] = ()) -> None:
        if choices:
            self.doubts.append(Doubt(found, tuple(choices)))
        subject = self.file or "members"
        self.notes.append(about(f"{subject}, {quoted(self.sheet)}" if self.names_sheet else subject, found))

    def absorb(self, other: "Findings") -> None:
        self.notes += other.notes
        self.problems += other.problems
        self.cell_faults += other.cell_faults
        self.doubts += other.doubts

    def problem(self, cause: str, hint: str = "", row: int = 0, header: str | None = None) -> Problem:
        place = sheet_and_row(self.sheet, row)
        if header is not None:
            place.append(f"column {quoted(header)}")
        message = f"{', '.join(place)}: {cause}" if place else cause
        return Problem(message, Span(Source(self.file or "members"), row), hint)

    def fault(
        self,
        cause: str,
        hint: str = "",
        *,
        row: int = 0,
        header: str | None = None,
        choices: Sequence[DoubtChoice] = (),
    ) -> None:
        self.problems.append(self.problem(cause, hint, row, header))
        if choices:
            self.doubts.append(Doubt(self.problems[-1].message, tuple(choices)))

    def failure(self, cause: str, hint: str = "", choices: Sequence[DoubtChoice] = ()) -> MemberFileError:
        """Make the error for a fault after which there is nothing more to read."""
        self.fault(cause, hint, choices=choices)
        return error_of([self], self.listed())

    def raise_problems(self) -> None:
        if self.problems:
            raise error_of([self], self.listed())

    def listed(self, among: Mask | None = None) -> list[Problem]:
        """Return the first faults in the order of their rows, and one more that sums up the rest."""
        problems, unlisted = list(self.problems), list[int]()
        for faults in self.cell_faults:
            matter = slice(None) if among is None else among[faults.members]
            problems += map(faults.problem, faults.members[matter][:_MOST_PROBLEMS].tolist())
            unlisted += faults.rows[matter][_MOST_PROBLEMS:].tolist()
        problems.sort(key=lambda problem: problem.span.line)
        if not (rest := [problem.span.line for problem in problems[_MOST_PROBLEMS:]] + unlisted):
            return problems
        more = f"{swiss(len(rest))} more {'faults' if len(rest) > 1 else 'fault'}, in {row_list(rest)}"
        return [*problems[:_MOST_PROBLEMS], Problem(more, Span(Source(self.file or "members")))]


def error_of(findings: Sequence[Findings], problems: Sequence[Problem]) -> MemberFileError:
    failure = MemberFileError(*problems)
    failure.origins = tuple(one.origin for one in findings)
    return failure
