"""The script that planspec.files.sheets.workbook starts: a workbook on stdin, its cells on stdout.

Arguments: the most bytes of memory, the most cells, 1 to show failed formulas, and the folders to import from.
"""

import gc
import io
import marshal
import sys
from typing import Any


def _cap_memory(most: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    # macOS refuses a cap below the address space that the system's own libraries reserve.
    if sys.platform != "darwin" and (soft == resource.RLIM_INFINITY or most < soft):
        resource.setrlimit(resource.RLIMIT_AS, (most, hard))


def _plain(cell: object) -> object:
    return float(cell) if type(cell) is int else str(cell)


def _open_xls(data: bytes) -> Any:
    """Open an xls file with xlrd, which tells what Calamine keeps to itself. Return its error if it fails."""
    import xlrd

    try:
        return xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True)
    except Exception as failure:
        return failure


def _complete_from_xls(sheet: dict[str, Any], book: Any) -> None:
    """Put in the failed formulas, and the amounts that Calamine took for dates."""
    import xlrd

    twin = book.sheet_by_name(sheet["name"])
    for at, row in enumerate(sheet["rows"][: twin.nrows]):
        for place, (kind, value) in enumerate(zip(twin.row_types(at), twin.row_values(at), strict=True)):
            if kind in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_NUMBER):
                row += [""] * (place + 1 - len(row))
                row[place] = float(value) if kind == xlrd.XL_CELL_NUMBER else xlrd.error_text_from_code[value]
    sheet["counts_from_1904"] = bool(book.datemode)


def _read(data: bytes, cells_left: int, show_failures: bool) -> tuple[str, Any]:
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    xls = None if data.startswith(b"PK") else _open_xls(data)
    if "encrypted" in str(xls):
        return "password", ""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return "password", ""
    sheets = []
    kept = (str, float, bool)
    for index, about in enumerate(book.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_index(index)
        last_row, last_column = sheet.end or (-1, -1)
        cells_left -= (last_row + 1) * (last_column + 1)
        if cells_left < 0:
            return "cells", about.name
        rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
        for at, row in enumerate(rows):
            is_empty = row.count("") == len(row)
            rows[at] = [] if is_empty else [c if type(c) in kept else _plain(c) for c in row]  # type: ignore[misc]
        found = {
            "name": about.name,
            "rows": rows,
            "hidden": about.visible != SheetVisibleEnum.Visible,
            "merged": [(*start, *end) for start, end in sheet.merged_cell_ranges or ()],
            "hides_failures": isinstance(xls, Exception),
        }
        if show_failures and xls is not None and not isinstance(xls, Exception):
            _complete_from_xls(found, xls)
        sheets.append(found)
    return "sheets", sheets


if __name__ == "__main__":
    sys.path[:] = [folder for folder in sys.argv[4:] if folder]
    gc.disable()
    _cap_memory(int(sys.argv[1]))
    outcome = _read(sys.stdin.buffer.read(), int(sys.argv[2]), sys.argv[3] == "1")
    sys.stdout.buffer.write(marshal.dumps(outcome))
