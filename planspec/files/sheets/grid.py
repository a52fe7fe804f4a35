"""CSV files and workbooks as rows of cells, whatever their name says they are."""

from planspec.files.sheets.cells import Cell, text_of
from planspec.files.sheets.separated import read_separated
from planspec.files.sheets.sheet import Sheet
from planspec.files.text import decode
from planspec.model.units import swiss
from planspec.support.limits import TABLE_BYTES
from planspec.support.problems import Source, Span, error

__all__ = ["Cell", "Sheet", "check_size", "is_markup", "is_workbook", "read_sheets", "text_of"]

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKUP = ("<?xml", "<html", "<!doctype", "<table")


def check_size(size: int, name: str) -> None:
    if size > TABLE_BYTES:
        message = f"the file is larger than the limit of {swiss(TABLE_BYTES / 1e6)} MB"
        raise error(message, Span(Source(name)), "leave out the columns that are not needed, or use Parquet")


def is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOK_MARKS)


def is_markup(text: str) -> bool:
    return text[:200].lstrip().lower().startswith(_MARKUP)


def read_sheets(data: bytes, name: str, *, show_failures: bool = False) -> list[Sheet]:
    """Read all sheets. With `show_failures`, a workbook's failed formulas are texts like `#N/A`, and not empty."""
    check_size(len(data), name)
    if is_workbook(data):
        from planspec.files.sheets.workbook import read_workbook

        return read_workbook(data, name, show_failures)
    text = decode(data, name)
    if is_markup(text):
        hint = "open it in a spreadsheet and save it as xlsx or CSV"
        raise error("this is HTML or XML, not a workbook or a CSV file", Span(Source(name)), hint)
    return [Sheet("", read_separated(text, name))]
