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
import zlib
from dataclasses import replace
from pathlib import Path

from planspec.files.sheets.repairs import Package
from planspec.files.sheets.sheet import Merged, Sheet
from planspec.model.units import swiss
from planspec.support.garbage import without_collecting
from planspec.support.limits import TABLE_CELLS, WORKBOOK_UNPACKED_BYTES
from planspec.support.problems import PlanError, Source, Span, error

_WORKER = Path(__file__).with_name("workbook_worker.py")
_SAVE_AGAIN = "open it in a spreadsheet and save it again as xlsx or CSV"
_TRIM = "delete stray cells far below or to the right of the table, or save the sheet as CSV"
_ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, SyntaxError, OSError)
"""What unzipping and parsing XML raise for a damaged file."""


class _UnreadableWorkbookError(PlanError):
    """Calamine has refused the file."""


def read_workbook(data: bytes, name: str, show_failures: bool) -> list[Sheet]:
    place = Span(Source(name))
    if data.startswith(b"PK"):
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                return _read_zipped(data, archive, show_failures, place)
        except _DAMAGE:
            raise error("the workbook is damaged or incomplete", place, _SAVE_AGAIN) from None
    if _ENCRYPTED_STREAM in data:
        raise _protected(place)
    return _run_worker(data, len(data), show_failures, place)


def _read_zipped(data: bytes, archive: zipfile.ZipFile, show_failures: bool, place: Span) -> list[Sheet]:
    size = sum(entry.file_size for entry in archive.infolist())
    if size > WORKBOOK_UNPACKED_BYTES:
        message = f"the workbook unpacks to more than the limit of {swiss(WORKBOOK_UNPACKED_BYTES / 1e6)} MB"
        raise error(message, place, "save the sheet as CSV")
    if any(entry.flag_bits & 1 for entry in archive.infolist()) or (package := Package(archive)).is_encrypted:
        raise _protected(place)
    try:
        sheets = _run_worker(package.repaired(show_failures) or data, size, show_failures, place)
    except _UnreadableWorkbookError:
        # Calamine refuses oddities of the archive that spreadsheets accept, such as two different time stamps.
        sheets = _run_worker(package.repaired(show_failures, always=True) or data, size, show_failures, place)
    merged, counts_from_1904 = package.merged_in_ods(), package.counts_from_1904
    return [
        replace(
            sheet,
            merged=(*sheet.merged, *merged.get(sheet.name, ())),
            counts_from_1904=counts_from_1904,
            hides_failures=package.is_binary,
        )
        for sheet in sheets
    ]


def _run_worker(data: bytes, size: int, show_failures: bool, place: Span) -> list[Sheet]:
    memory, seconds = 400_000_000 + 20 * size, 20 + size / 1e6
    # The worker skips `site` to start sooner, and is told where the packages are.
    arguments = [memory, TABLE_CELLS, int(show_failures), *sys.path]
    command = [sys.executable, "-I", "-S", str(_WORKER), *map(str, arguments)]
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
        message = "the workbook cannot be read: it is damaged or far too large"
        raise _UnreadableWorkbookError(*error(message, place, _SAVE_AGAIN, cause[:200]).problems)
    with without_collecting():
        outcome, content = marshal.loads(worker.stdout)
    if outcome == "password":
        raise _protected(place)
    if outcome == "cells":
        message = f'with sheet "{content}" the workbook spans over {swiss(TABLE_CELLS)} cells'
        raise error(message, place, _TRIM)
    return [Sheet(**(sheet | {"merged": tuple(map(Merged._make, sheet["merged"]))})) for sheet in content]


def _protected(place: Span) -> PlanError:
    return error("the workbook is protected by a password", place, "save a copy without one")
