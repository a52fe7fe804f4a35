"""The tables in a file, whichever form it has: a workbook, CSV, XTbML or columns separated by blanks."""

import re
from dataclasses import replace

from planspec.files.life_table.page import TableLocation, TablePage, TextRow, find_page
from planspec.files.life_table.series import is_number
from planspec.files.life_table.xtbml import read_xtbml
from planspec.files.sheets.grid import Sheet, read_sheets, text_of
from planspec.files.text import decode
from planspec.support.problems import did_you_mean

# A "<", after any byte-order mark and in any encoding.
_XML_START = re.compile(rb"[\xef\xbb\xbf\xfe\xff\0\s]*<")
# Eurostat separates its keys by commas and its years by tabs, and heads both in one cell: geo\TIME_PERIOD.
_EUROSTAT_CORNER = re.compile(r"\A([\w,]+)\\time(?:_period)?(?=\t)", re.IGNORECASE)


def find_pages(data: bytes, name: str, sheet: str | None) -> list[TablePage]:
    """Return the tables in a file: at least one, and several only for a workbook."""
    if _XML_START.match(data):
        return [read_xtbml(decode(data, name), name, sheet)]
    sheets = read_sheets(data, name)
    if all(each.name for each in sheets):
        pages = _of_workbook(sheets, name, sheet)
    elif sheet is not None:
        raise TableLocation(name).error(0, "this is no workbook, so it has no sheets", "drop sheet:")
    else:
        page = _of_text(sheets[0], decode(data, name), name)
        pages = [page] if page else []
    if not pages:
        hint = 'put headings above the values, such as "age" and "qx"'
        raise TableLocation(name, sheet or "").error(0, "no column is headed age, with ages below it", hint)
    return pages


def _of_workbook(sheets: list[Sheet], name: str, wanted: str | None) -> list[TablePage]:
    if wanted is None:
        chosen = [sheet for sheet in sheets if not sheet.hidden]
    else:
        chosen = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
        if not chosen:
            names = [sheet.name for sheet in sheets]
            hint = did_you_mean(wanted, names) or "its sheets are " + ", ".join(f'"{each}"' for each in names)
            raise TableLocation(name).error(0, f'the workbook has no sheet "{wanted}"', hint)
    return [page for sheet in chosen if (page := _of_sheet(sheet, name))]


def _of_sheet(sheet: Sheet, name: str) -> TablePage | None:
    rows = [TextRow(number, list(map(text_of, cells))) for number, cells in enumerate(sheet.rows, 1)]
    return find_page(TableLocation(name, sheet.name), rows)


def _of_text(separated: Sheet, text: str, name: str) -> TablePage | None:
    if _EUROSTAT_CORNER.match(text):
        text = _EUROSTAT_CORNER.sub(r"\1", text).replace(",", "\t")
        page = _of_sheet(read_sheets(text.encode(), name)[0], name)
        return page and replace(page, title="calendar years")
    return _of_sheet(separated, name) or _separated_by_blanks(text, name)


def _separated_by_blanks(text: str, name: str) -> TablePage | None:
    rows = [TextRow(number, line.split()) for number, line in enumerate(text.split("\n"), 1)]
    page = find_page(TableLocation(name), rows)
    if page is None:
        return None
    # Blanks cannot mark an empty cell: a short row would move its values under other headings.
    for row in page.rows:
        if len(row.cells) != len(page.headings.cells) and is_number(row.cell(0)):
            message = f"the row has {len(row.cells)} values for {len(page.headings.cells)} headings"
            raise page.place.error(row.number, message, 'write "." for a missing value')
    return page
