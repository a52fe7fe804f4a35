"""From a sheet whose header is known to the table of its members."""

from collections.abc import Collection, Mapping
from functools import cache

import numpy as np

from planspec.files.member_file.columns import Indices, Raw, take
from planspec.files.member_file.findings import Findings, listing, row_list
from planspec.files.member_file.rows import RowSorter, filled
from planspec.files.member_file.sheet_choice import Headed
from planspec.files.member_file.table import MemberTable, MergedCell
from planspec.files.sheets.long_csv import LongSheet
from planspec.files.sheets.sheet import Sheet
from planspec.support.notes import note

_MOST_QUOTED_ROWS = 5


def sheet_table(
    headed: Headed, places: Mapping[str, int], also: Collection[int], findings: Findings
) -> MemberTable:
    """Find the members' rows. The columns in `also` are likely to be asked for, and are parsed in the same pass."""
    sheet, headers, header_rows, _ = headed
    first = header_rows.stop
    columns: dict[int, Raw] = dict(sheet.columns({*places.values(), *also}, first))
    sorter = RowSorter(sheet, header_rows, headers, places, columns, findings)
    sorter.sort()
    titles = [at for at in range(header_rows.start) if filled(sheet.rows[at])]
    for kind, indices in {"title": titles, **sorter.skipped}.items():
        if indices:
            numbers = findings.skipped[kind] = [at + 1 for at in indices]
            texts = listing((filled(sheet.rows[at])[0] for at in indices), _MOST_QUOTED_ROWS)
            what = note(f"members.{kind}")
            findings.note(
                note("members.skipped", personal=True, what=what, rows=row_list(numbers), texts=texts)
            )
    kept = np.flatnonzero(sorter.kept)
    is_unbroken = isinstance(sheet, LongSheet) and len(kept) > 0 and kept[-1] - kept[0] == len(kept) - 1
    chosen = slice(int(kept[0]), int(kept[-1]) + 1) if is_unbroken else kept
    rows = (
        range(first + 1, len(sheet.rows) + 1)[chosen]
        if isinstance(chosen, slice)
        else (kept + first + 1).tolist()
    )

    @cache
    def cells(place: int) -> Raw:
        return take(columns.pop(place) if place in columns else sheet.columns([place], first)[place], chosen)

    sections = {
        int(np.searchsorted(kept, at - first)): filled(sheet.rows[at])[0]
        for at in sorter.skipped.get("section", ())
    }
    merged = _merged_cells(sheet, first, kept)
    return MemberTable(
        headers, len(kept), cells, rows, sections, merged, sheet.counts_from_1904, sheet.hides_failures
    )


def _merged_cells(sheet: Sheet | LongSheet, first: int, kept: Indices) -> dict[int, dict[int, MergedCell]]:
    found: dict[int, dict[int, MergedCell]] = {}
    for top, left, bottom, _ in sheet.merged:
        if first <= top < len(sheet.rows) and filled(owner := sheet.rows[top][left : left + 1]):
            members = range(*np.searchsorted(kept, [top + 1 - first, bottom + 1 - first]))
            found.setdefault(left, {}).update(dict.fromkeys(members, MergedCell(top + 1, owner[0])))
    return found
