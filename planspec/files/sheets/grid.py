"""CSV files and workbooks as rows of cells, whatever their name says they are."""

from dataclasses import dataclass

from planspec.files.sheets.separated import read_separated
from planspec.files.text import decode
from planspec.model.units import swiss
from planspec.support.limits import TABLE_BYTES
from planspec.support.problems import Source, Span, error

Cell = str | float | bool
"""An empty cell is "". Only workbooks have numbers and truths; their dates are texts like `1980-03-01`."""

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKUP = ("<?xml", "<html", "<!doctype", "<table")


@dataclass(frozen=True)
class Sheet:
    """`rows[0]` is the row that a spreadsheet numbers 1. Rows may be empty and differ in length.

    A CSV file is one sheet with no name.
    """

    name: str
    rows: list[list[Cell]]
    hidden: bool = False


def text_of(cell: Cell) -> str:
    """The cell without blanks around it; a number with all its digits, and 60.0 as `60`."""
    if isinstance(cell, str):
        return cell.strip()
    return str(cell).lower() if isinstance(cell, bool) else repr(cell).removesuffix(".0")


def check_size(size: int, name: str) -> None:
    if size > TABLE_BYTES:
        message = f"the file is larger than the limit of {swiss(TABLE_BYTES / 1e6)} MB"
        raise error(message, Span(Source(name)), "leave out the columns that are not needed, or use Parquet")


def read_sheets(data: bytes, name: str) -> list[Sheet]:
    check_size(len(data), name)
    if data.startswith(_WORKBOOK_MARKS):
        from planspec.files.sheets.workbook import read_workbook

        return [Sheet(*sheet) for sheet in read_workbook(data, name)]
    text = decode(data, name)
    if text[:200].lstrip().lower().startswith(_MARKUP):
        hint = "open it in a spreadsheet and save it as xlsx or CSV"
        raise error("this is HTML or XML, not a workbook or a CSV file", Span(Source(name)), hint)
    return [Sheet("", read_separated(text, name))]
