"""Turns a file into the table that the plan could have written out."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from planspec.files.sheets.grid import Sheet, read_sheets
from planspec.files.table_file.cells import TableCell, read_values
from planspec.files.table_file.layout import KeyedCell, Wanted, find_entries
from planspec.model.expressions import ByTable, Expression, FileTable, Row, RowKey
from planspec.support import limits
from planspec.support.notes import as_problem, warning
from planspec.support.problems import Problem, Span, error
from planspec.support.wording import first_few

_UNITS = {"%": "%", "‰": "‰", "CHF": "CHF", "none": ""}


class TableRead(NamedTuple):
    table: ByTable
    warnings: tuple[Problem, ...]


# A plan is resolved again for many settings, and each reading of a workbook starts a process.
@lru_cache(maxsize=16)
def read_table(declared: FileTable, data: bytes, name: str, labels: frozenset[str]) -> TableRead:
    """Read the rows from `data`. Errors call the file `name`, and `labels` are those that the plan knows."""
    span = declared.file.span
    if declared.unit and declared.unit.value not in _UNITS:
        raise error("this is no unit of a table", declared.unit.span, 'write "%", "‰", "CHF" or "none"')
    sheet = _chosen_sheet(read_sheets(data, name), declared)
    names = [axis.by.span.text for axis in declared.axes]
    wanted = Wanted(names, labels, declared.column.value if declared.column else None, span)
    entries = find_entries(_rectangle(sheet, name, span), wanted)
    if declared.unit:
        entries = [entry._replace(unit=_UNITS[declared.unit.value]) for entry in entries]
    warnings = tuple(_doubts_about_units(entries, declared))
    values = read_values([entry.cell for entry in entries], [entry.unit for entry in entries])
    return TableRead(
        _table(declared, 0, [(one.keys, v) for one, v in zip(entries, values, strict=True)]), warnings
    )


def _chosen_sheet(sheets: list[Sheet], declared: FileTable) -> Sheet:
    filled = [sheet for sheet in sheets if any(sheet.rows)]
    if not filled:
        raise error("the file is empty", declared.file.span)
    if declared.sheet:
        found = [one for one in filled if one.name.strip().casefold() == declared.sheet.value.casefold()]
    else:
        found = [one for one in filled if not one.hidden] or filled
    if len(found) == 1:
        return found[0]
    names = first_few((f'"{one.name}"' for one in filled), 12)
    hint = (
        f'choose among {names} with file("…", sheet: "…")' if filled[0].name else "a CSV file has no sheets"
    )
    message = "the file has no such sheet" if declared.sheet else f"the file has {len(found)} sheets"
    raise error(message, (declared.sheet or declared.file).span, hint)


def _rectangle(sheet: Sheet, name: str, span: Span) -> list[list[TableCell]]:
    filled = {index: row for index, row in enumerate(sheet.rows) if any(cell != "" for cell in row)}
    columns = sorted({at for row in filled.values() for at, cell in enumerate(row) if cell != ""})
    if len(filled) * len(columns) > limits.RULE_TABLE_CELLS:
        raise error(f"the table has more than the limit of {limits.RULE_TABLE_CELLS:,} cells", span)
    place = f'{name}, sheet "{sheet.name}"' if sheet.name else name
    return [
        [TableCell(row[at] if at < len(row) else "", place, index, at) for at in columns]
        for index, row in filled.items()
    ]


def _doubts_about_units(entries: Sequence[KeyedCell], declared: FileTable) -> Iterator[Problem]:
    bare = [
        one
        for one in entries
        if one.cell.is_number and one.cell.spelling.value and not one.cell.spelling.suffix
    ]
    marked = next((one.cell for one in entries if one.cell.spelling.suffix in ("%", "‰")), None)
    if marked and not declared.unit and (odd := next((one.cell for one in bare if not one.unit), None)):
        message = f'"{odd.text}" has no unit, unlike "{marked.text}" in the same table'
        raise error(message, odd.span, 'add it, or state it for all cells: file("…", unit: "%")')
    # A spreadsheet stores 6.8% as 0.068, whatever the header says.
    if not bare or any(one.unit != "%" or abs(one.cell.spelling.value) > 1 for one in bare):
        return
    cell = bare[0].cell
    if not declared.unit:
        message = f"the file says %, but {cell.text} may be {cell.text}% or {100 * cell.spelling.value:g}%"
        hint = 'write file("…", unit: "%") for the first, and unit: "none" for the second'
        raise error(message, declared.file.span, hint)
    if not isinstance(cell.content, str):
        shown = f"{100 * cell.spelling.value:g}"
        yield as_problem(
            warning("language.small_percentages", span=declared.unit.span, text=cell.text, shown=shown)
        )


def _table(
    declared: FileTable, depth: int, entries: Sequence[tuple[Sequence[RowKey], Expression]]
) -> ByTable:
    """Build the table for the key number `depth`. With a further key, each of its rows is a table."""
    if depth + 1 == len(declared.axes):
        rows = [(keys[depth], value) for keys, value in entries]
    else:
        groups: dict[object, list[tuple[Sequence[RowKey], Expression]]] = {}
        for keys, value in entries:
            groups.setdefault(keys[depth].identity, []).append((keys, value))
        rows = [(group[0][0][depth], _table(declared, depth + 1, group)) for group in groups.values()]
    axis = declared.axes[depth]
    built = tuple(Row.model_construct(span=key.span, key=key, value=value) for key, value in rows)
    return ByTable.model_construct(span=declared.span, by=axis.by, linear=axis.linear, rows=built)
