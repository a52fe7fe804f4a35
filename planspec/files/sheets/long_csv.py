"""A long CSV file, whose columns PyArrow parses. Single rows are parsed as in a short file, on demand."""

import csv
import os
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from planspec.files.sheets.cells import Cell
from planspec.files.sheets.grid import is_markup, is_workbook
from planspec.files.sheets.long_column import LongColumn, to_numpy
from planspec.files.sheets.separated import check_extent, find_separator, swallows_rows
from planspec.files.text import decode

LEAST_BYTES = 1_500_000
"""A shorter file is parsed in the time that importing PyArrow takes."""
_HEAD_BYTES = 60_000
_BLOCK_BYTES = 1 << 20
_MOST_THREADS = 8


def read_long_csv(data: bytes, name: str, threads: int | None) -> "LongSheet | None":
    """Return None for a short file, and for one whose quotation marks need a closer look."""
    if len(data) < LEAST_BYTES or is_workbook(data):
        return None
    data = _as_utf8(data, name).removesuffix(b"\x1a")
    head = decode(data[: data.rfind(b"\n", 0, _HEAD_BYTES) + 1], name)
    separator, skipped = find_separator(head)
    if is_markup(head) or not head or not separator.isascii():
        return None
    if skipped:
        data = data[data.index(b"\n") + 1 :]
    line_ends, quotes = _places_of(data, b"\n"), _places_of(data, b'"')
    if not _enclose_cells(quotes, data, separator):
        return None
    is_quoted = np.searchsorted(quotes, line_ends) % 2 == 1 if quotes.size else np.zeros(len(line_ends), bool)
    last = [] if data.endswith(b"\n") else [len(data)]
    starts = np.concatenate([[0], line_ends[~is_quoted] + 1, np.array(last, np.int32)], dtype=np.int32)
    if np.diff(starts).max() > csv.field_size_limit():
        return None
    rows = _Rows(data, starts, separator)
    with_line_breaks = np.searchsorted(starts, line_ends[is_quoted], "right") - 1
    if any(swallows_rows(rows[at], separator) for at in set(with_line_breaks.tolist())):
        return None
    width = len(rows[len(rows) // 2]) or len(rows[len(rows) // 2 - 1]) or 1
    check_extent(len(rows), len(rows) * width, name)
    return LongSheet(rows, width, threads or os.cpu_count() or 1)


def _as_utf8(data: bytes, name: str) -> bytes:
    """Decode no more than needed: most files have their only accents in the header."""
    cut = data.find(b"\n", _HEAD_BYTES) + 1
    if b"\0" in data or np.frombuffer(data, np.int8)[cut:].min(initial=0) < 0 or _has_lone_returns(data):
        return decode(data, name).encode()
    return (
        data
        if data[:cut].isascii()
        else b"".join([decode(data[:cut], name).encode(), memoryview(data)[cut:]])
    )


def _has_lone_returns(data: bytes) -> bool:
    return bool(
        (np.frombuffer(data, np.uint8).take(_places_of(data, b"\r") + 1, mode="clip") != ord("\n")).any()
    )


def _places_of(data: bytes, byte: bytes) -> NDArray[np.int32]:
    if byte not in data:
        return np.zeros(0, np.int32)
    array = np.frombuffer(data, np.uint8)
    blocks = range(0, len(data), _BLOCK_BYTES)
    found = [
        np.flatnonzero(array[at : at + _BLOCK_BYTES] == ord(byte)).astype(np.int32) + at for at in blocks
    ]
    return np.concatenate(found)


def _enclose_cells(quotes: NDArray[np.int32], data: bytes, separator: str) -> bool:
    """Whether all quotation marks stand as RFC 4180 says, where all parsers agree."""
    array, may_adjoin = np.frombuffer(data, np.uint8), np.zeros(256, bool)
    may_adjoin[list(f'{separator}\r\n"'.encode())] = True
    before, after = array.take(quotes[::2] - 1, mode="clip"), array.take(quotes[1::2] + 1, mode="clip")
    return len(quotes) % 2 == 0 and bool(may_adjoin[before].all() and may_adjoin[after].all())


class _Rows(Sequence[list[Any]]):
    def __init__(self, data: bytes, starts: NDArray[np.int32], separator: str) -> None:
        self.data, self.starts, self.separator = data, starts, separator

    def __len__(self) -> int:
        return len(self.starts) - 1

    @overload
    def __getitem__(self, index: int) -> list[Any]: ...
    @overload
    def __getitem__(self, index: slice) -> list[list[Any]]: ...
    def __getitem__(self, index: int | slice) -> list[Any]:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        at = range(len(self))[index]
        line = self.data[self.starts[at] : self.starts[at + 1]].decode().replace("\r\n", "\n")
        return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))


class LongSheet:
    """Answers the same questions as a `Sheet`."""

    name, hidden, merged, counts_from_1904, hides_failures = "", False, (), False, False

    def __init__(self, rows: _Rows, usual_width: int, threads: int) -> None:
        self.rows, self._width, self._threads = rows, usual_width, min(threads, _MOST_THREADS)
        self._uneven: dict[int, list[Cell]] = {}
        """The rows of another width, which are known once columns have been read."""

    def columns(self, places: Iterable[int], first: int) -> dict[int, LongColumn]:
        """Parse the file in parts, so that PyArrow's memory for one part serves the next."""
        places, count = list(places), len(self.rows) - first
        data = {place: bytearray() for place in places}
        offsets = {place: np.zeros(count + 1, np.int32) for place in places}
        step = max(len(self.rows) * _BLOCK_BYTES // len(self.rows.data), 1)
        parts = [range(len(self.rows))[start : start + step] for start in range(first, len(self.rows), step)]
        with ThreadPoolExecutor(self._threads) as threads:
            for part, parsed in zip(
                parts, threads.map(partial(self._parse, places=places), parts), strict=True
            ):
                for place, column in parsed.items():
                    ends = offsets[place][part.start - first + 1 : part.stop - first + 1]
                    np.add(column.offsets[1:], len(data[place]), out=ends)
                    data[place] += column.data.data
        return {place: LongColumn.of_buffers(data[place], offsets[place]) for place in places}

    def rows_wider_than(self, width: int, first: int) -> list[int]:
        """Find the rows that may have something beyond `width`."""
        found = {at for at, row in self._uneven.items() if len(row) > width}
        if width < self._width:
            for column in self.columns(range(width, self._width), first).values():
                found.update((np.flatnonzero(column.lengths) + first).tolist())
        return sorted(found)

    def rows_with(self, pattern: str, first: int) -> list[int]:
        import pyarrow.compute

        lines = LongColumn.of_buffers(self.rows.data, self.rows.starts).array[first:]
        found = pyarrow.compute.match_substring_regex(lines, pattern, ignore_case=True).cast("int8")
        return (np.flatnonzero(to_numpy(found, np.int8)) + first).tolist()

    def _parse(self, part: range, places: list[int]) -> dict[int, LongColumn]:
        import pyarrow.csv

        uneven = []

        def set_aside(row: Any) -> str:
            uneven.append(part.start + row.number - 1)
            return "skip"

        names = [str(place) for place in range(self._width)]
        wanted = [names[place] for place in places if place < self._width] or names[:1]
        start, stop = self.rows.starts[[part.start, part.stop]].tolist()
        table = pyarrow.csv.read_csv(
            pyarrow.BufferReader(pyarrow.py_buffer(self.rows.data)[start:stop]),
            # Only without its own threads does PyArrow tell the numbers of the rows that it skips.
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names, block_size=stop - start + 1),
            pyarrow.csv.ParseOptions(
                delimiter=self.rows.separator,
                newlines_in_values=self.rows.data.find(b'"', start, stop) >= 0,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(wanted, pyarrow.string()), include_columns=wanted
            ),
        )
        self._uneven.update({at: self.rows[at] for at in uneven})
        found = {}
        for place in places:
            if place < self._width and len(table):
                chunks = table[names[place]].chunks
                column = LongColumn(pyarrow.concat_arrays(chunks) if chunks[1:] else chunks[0])
            else:
                column = LongColumn.of_bytes(b"", np.zeros(len(table), np.int32))
            found[place] = self._with_uneven(column, place, part, uneven) if uneven else column
        return found

    def _with_uneven(self, column: LongColumn, place: int, part: range, uneven: list[int]) -> LongColumn:
        cells = [str(row[place]) if place < len(row := self._uneven[at]) else "" for at in uneven]
        is_uneven = np.zeros(len(part), bool)
        is_uneven[np.subtract(uneven, part.start)] = True
        order = np.cumsum(~is_uneven) - 1
        order[is_uneven] = np.arange(len(column), len(part))
        return column.extended(cells).take(order)
