"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from planspec.model.units import swiss
from planspec.support.garbage import without_collecting
from planspec.support.limits import TABLE_CELLS, TABLE_ROWS
from planspec.support.problems import PlanError, Source, Span, error

_SEPARATORS = "\t;|,"
"""In the order that settles a tie: the later ones are more often part of a value."""
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[;,\t ]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'(?:^|(?<=[\t;|,])) *"(?:[^"]|"")*+"', re.MULTILINE)
_SAMPLE = 50_000


def read_separated(text: str, name: str) -> list[list[Any]]:
    """One list for each row that a spreadsheet would show. It hides a first line `sep=;`."""
    separator, start = find_separator(text)
    text = text[start:].removesuffix("\x1a")
    lines = text.count("\n")
    check_extent(lines, lines + text.count(separator), name)
    if '" ' in text:
        text = re.sub(f'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    rows: list[list[Any]] = []
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        with without_collecting():
            rows.extend(reader)
    except csv.Error as failure:
        if "field limit" in str(failure):
            raise _broken(
                name, len(rows) + 1, "a cell is too long, or its quotation mark is not closed"
            ) from None
        raise _broken(name, len(rows) + 1, "a quotation mark is not closed at the end of its cell") from None
    # Short rows count as filled up to the longest.
    check_extent(0, len(rows) * max(map(len, rows), default=0), name)
    if reader.line_num > len(rows):
        _refuse_swallowed_rows(rows, separator, name)
    return rows


def find_separator(text: str) -> tuple[str, int]:
    """Return the separator, and where the table starts: after a first line that declares it."""
    declared = _DECLARED.match(text)
    return (declared[1], declared.end()) if declared else (_separator(text[:_SAMPLE]), 0)


def swallows_rows(row: list[Any], separator: str) -> bool:
    """Two stray quotation marks in one column make a single cell of all the rows between them."""
    return len(row) > 2 and any("\n" in cell and cell.count(separator) >= len(row) - 1 for cell in row)


def _lines(text: str) -> Iterator[str]:
    """`str.splitlines` also splits at form feeds and the like, and `io.StringIO` takes 4 bytes a letter."""
    return map(re.Match.group, re.finditer(r".*\n|.+", text))


def _separator(sample: str) -> str:
    lines = _QUOTED.sub("", sample).split("\n")
    # Beside another separator, a comma between digits is a decimal comma.
    lines = [re.sub(r"\d,\d", "", line) if re.search(r"[\t;|]", line) else line for line in lines]

    def regularity(separator: str) -> int:
        widths = Counter(line.count(separator) for line in lines if separator in line.strip())
        return widths.total() + max(widths.values(), default=0)

    return max(_SEPARATORS, key=regularity)


def _refuse_swallowed_rows(rows: list[list[Any]], separator: str, name: str) -> None:
    for number, row in enumerate(rows, 1):
        if swallows_rows(row, separator):
            raise _broken(name, number, "a quotation mark takes the following rows into its cell")


def check_extent(rows: int, cells: int, name: str) -> None:
    if rows > TABLE_ROWS or cells > TABLE_CELLS:
        message = f"the file has more than {swiss(TABLE_ROWS)} rows or {swiss(TABLE_CELLS)} cells"
        raise error(message, Span(Source(name)), "leave out the columns that are not needed, or use Parquet")


def _broken(name: str, row: int, cause: str) -> PlanError:
    hint = 'within a quoted cell, a quotation mark is written twice: "a ""b"""'
    return error(f"row {row}: {cause}", Span(Source(name), row), hint)
