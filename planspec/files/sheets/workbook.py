"""xlsx, xlsb, xls and ods files.

Calamine lays every sheet out as a full rectangle, and ends the whole process where memory runs out. A file of
two cells, A1 and XFD1048576, is enough for that. So it runs in a process of its own, with bounded memory.
"""

import io
import marshal
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from planspec.model.units import swiss
from planspec.support.garbage import without_collecting
from planspec.support.limits import TABLE_CELLS, WORKBOOK_UNPACKED_BYTES
from planspec.support.problems import Source, Span, error

_WORKER = Path(__file__).with_name("workbook_worker.py")
_SAVE_AGAIN = "open it in a spreadsheet and save it again as xlsx or CSV"
_TRIM = "delete stray cells far below or to the right of the table, or save the sheet as CSV"


def read_workbook(data: bytes, name: str) -> list[tuple[str, list[list[Any]], bool]]:
    """Each sheet's name, its rows, and whether it is hidden."""
    place = Span(Source(name))
    size = _unpacked_size(data, place)
    memory, seconds = 400_000_000 + 20 * size, 20 + size / 1e6
    # The worker skips `site` to start sooner, and is told where the packages are.
    command = [sys.executable, "-I", "-S", str(_WORKER), str(memory), str(TABLE_CELLS), *map(str, sys.path)]
    try:
        worker = subprocess.run(command, input=data, capture_output=True, timeout=seconds, check=False)
    except subprocess.TimeoutExpired:
        raise error(f"the workbook was not read within {seconds:.0f} seconds", place, _SAVE_AGAIN) from None
    except OSError as failure:
        raise error(f"cannot start Python to read the workbook: {failure.strerror}", place) from None
    if worker.returncode:
        if re.search(rb"(?i)memory|cell limit", worker.stderr) or worker.returncode < 0:
            raise error("the workbook spans far more cells or text than its size suggests", place, _TRIM)
        cause = worker.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise error(
            "the workbook cannot be read: it is damaged or far too large", place, _SAVE_AGAIN, cause[:200]
        )
    with without_collecting():
        outcome, content = marshal.loads(worker.stdout)
    if outcome == "password":
        raise error("the workbook is protected by a password", place, "save a copy without one")
    if outcome == "cells":
        raise error(
            f'with sheet "{content}" the workbook spans over {swiss(TABLE_CELLS)} cells', place, _TRIM
        )
    return list(content)


def _unpacked_size(data: bytes, place: Span) -> int:
    if not data.startswith(b"PK"):
        return len(data)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise error("the workbook is damaged or incomplete", place, _SAVE_AGAIN) from None
    if size > WORKBOOK_UNPACKED_BYTES:
        message = f"the workbook unpacks to more than the limit of {swiss(WORKBOOK_UNPACKED_BYTES / 1e6)} MB"
        raise error(message, place, "save the sheet as CSV")
    return size
