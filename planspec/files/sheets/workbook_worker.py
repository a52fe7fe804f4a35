"""The script that planspec.files.sheets.workbook starts: a workbook on stdin, its cells on stdout.

Arguments: the most bytes of memory, the most cells, and the folders to import from.
"""

import gc
import io
import marshal
import sys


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


def _read(data: bytes, cells_left: int) -> tuple[str, str | list[object]]:
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return "password", ""
    sheets: list[object] = []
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
        sheets.append((about.name, rows, about.visible != SheetVisibleEnum.Visible))
    return "sheets", sheets


if __name__ == "__main__":
    sys.path[:] = [folder for folder in sys.argv[3:] if folder]
    gc.disable()
    _cap_memory(int(sys.argv[1]))
    sys.stdout.buffer.write(marshal.dumps(_read(sys.stdin.buffer.read(), int(sys.argv[2]))))
