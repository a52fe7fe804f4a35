"""One sheet of a workbook, or a CSV file, by rows and by columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from planspec.files.sheets.cells import Cell, text_of


class Merged(NamedTuple):
    """A range of merged cells, by the indices of its first and last row and column."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Sheet:
    """`rows[0]` is the row that a spreadsheet numbers 1. Rows may be empty and differ in length.

    A CSV file is one sheet with no name.
    """

    name: str
    rows: list[list[Cell]]
    hidden: bool = False
    merged: tuple[Merged, ...] = ()
    counts_from_1904: bool = False
    """Whether day 0 of the workbook's dates is 1 January 1904."""
    hides_failures: bool = False
    """Whether a failed formula reads as an empty cell."""

    def columns(self, places: Iterable[int], first: int) -> dict[int, list[Cell]]:
        """Return the cells of these columns, from the row `first` on."""
        rows = self.rows[first:]
        return {place: [row[place] if place < len(row) else "" for row in rows] for place in places}

    def rows_wider_than(self, width: int, first: int) -> list[int]:
        return [at for at, row in islice(enumerate(self.rows), first, None) if len(row) > width]

    def rows_with(self, pattern: str, first: int) -> list[int]:
        """Find the rows that have this pattern somewhere, in upper or lower case."""
        search = re.compile(pattern.lower()).search
        rows = islice(enumerate(self.rows), first, None)
        return [at for at, row in rows if search("\t".join(map(text_of, row)).lower())]
