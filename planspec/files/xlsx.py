"""Results as a workbook: real numbers in their unit's format, and a last sheet on how they came about."""

import datetime
import io
import re
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from planspec.model.results import Results
from planspec.model.units import Unit, swiss
from planspec.support.catalogue import catalogue
from planspec.support.notes import rendered
from planspec.support.problems import error

# What the format itself can hold. XlsxWriter drops the rest without a word.
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _LONGEST_NAME = 1_048_575, 16_384, 32_767, 31
_FIRST_DATE = "1900-03-01"
_ASSUMPTIONS = "Assumptions"
_WARNING_COLOUR = "#FFE699"
_WIDEST = 60
_MEASURED_ROWS = 1_000


def to_xlsx(tables: Sequence[Results], language: str = "en", names: bool = False) -> bytes:
    """Make a workbook. Its notes are in `language`, and name members only with `names`."""
    for table in tables:
        if len(table) > _MOST_ROWS or len(table.columns) > _MOST_COLUMNS:
            size = f"{swiss(len(table))} rows of {swiss(len(table.columns))} columns"
            raise error(f"{size} do not fit on a sheet of a workbook", hint="write .csv or .parquet instead")
    data = io.BytesIO()
    book = xlsxwriter.Workbook(data, {"in_memory": True})
    taken = {_ASSUMPTIONS.casefold(), "history"}
    for table in tables:
        _write_table(book, book.add_worksheet(_sheet_name(table.title, taken)), table)
    _write_assumptions(book, tables, language, names)
    book.close()
    return data.getvalue()


def _sheet_name(title: str, taken: set[str]) -> str:
    """Excel forbids some signs, the name History, and names that differ only in case."""
    wanted = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).split()) or "Results"
    name, number = wanted[:_LONGEST_NAME], 1
    while name.casefold() in taken:
        number += 1
        name = f"{wanted[: _LONGEST_NAME - 1 - len(str(number))]} {number}"
    taken.add(name.casefold())
    return name


def _number_format(unit: Unit, numbers: list[float]) -> tuple[str, int]:
    """The format, and how many letters wide it shows the largest number."""
    largest = max(map(abs, numbers), default=0)
    if unit.kind == "date":
        return "yyyy-mm-dd", len("2026-09-01")
    if unit.is_money:
        return '#,##0.00 "CHF"', len(f"-{largest:,.2f} CHF")
    if unit.is_rate or (unit.style == "fraction" and largest < 1):
        return ("0.000#%" if unit.style == "permille" else "0.00##%"), len(f"-{largest:.4%}")
    if all(number % 1 == 0 for number in numbers):
        # Years are not grouped.
        return ("0" if largest < 10_000 else "#,##0"), len(f"-{largest:,.0f}")
    return "General", 11


def _write_table(book: Any, sheet: Any, table: Results) -> None:
    text_format = book.add_format({"num_format": "@"})
    for place, column in enumerate(table.columns):
        cells = column.plain_values()
        numbers = [cell for cell in cells if type(cell) in (int, float)]
        pattern, width = _number_format(column.unit, numbers)
        number_format = book.add_format({"num_format": pattern})
        heading = {"bold": True, "bottom": 1, "align": "right" if numbers else "left", "num_format": "@"}
        _write_text(sheet, 0, place, column.name, book.add_format(heading))
        for row, cell in enumerate(cells, 1):
            if column.unit.kind == "date" and cell and cell >= _FIRST_DATE:
                sheet.write_datetime(row, place, datetime.date.fromisoformat(cell), number_format)
            elif isinstance(cell, str):
                _write_text(sheet, row, place, cell, text_format)
            elif isinstance(cell, bool):
                sheet.write_boolean(row, place, cell)
            elif cell is not None:
                sheet.write_number(row, place, cell, number_format)
        texts = [len(cell) for cell in cells[:_MEASURED_ROWS] if isinstance(cell, str)]
        sheet.set_column(place, place, min(max(width, 6, len(column.name), *texts) + 2, _WIDEST))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)


def _write_assumptions(book: Any, tables: Sequence[Results], language: str, names: bool) -> None:
    notes, words = [one for table in tables for one in table.notes], catalogue("report", language)
    warnings = [(words["warning"], text) for text in rendered(notes, "warning", language, names=names)]
    lines = [("title", tables[0].title)] if tables[0].title else []
    lines += [*warnings, *(line for table in tables for line in table.assumptions.items())]
    lines += [(words["note"], text) for text in rendered(notes, "note", language, names=names)]
    sheet = book.add_worksheet(_ASSUMPTIONS)
    if warnings:
        sheet.set_tab_color(_WARNING_COLOUR)
    for row, line in enumerate(dict.fromkeys(lines)):
        style = {"valign": "top"} | ({"bg_color": _WARNING_COLOUR} if line in warnings else {})
        _write_text(sheet, row, 0, line[0], book.add_format(style | {"bold": True, "num_format": "@"}))
        _write_text(sheet, row, 1, line[1], book.add_format(style | {"text_wrap": True}))
    sheet.set_column(0, 0, min(max((len(name) for name, _ in lines), default=0) + 4, _WIDEST))
    sheet.set_column(1, 1, 100)


def _write_text(sheet: Any, row: int, place: int, text: str, cell_format: Any) -> None:
    if len(text) > _LONGEST_TEXT:
        raise error(f'the text "{text[:40]}…" is too long for a cell', hint="write .csv or .parquet instead")
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup and copy it into the file unescaped.
        sheet.write_rich_string(row, place, text[0], text[1], text[2:], cell_format)
    else:
        sheet.write_string(row, place, text, cell_format)
