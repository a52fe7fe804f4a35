"""Writes the rows of a long table as CSV with PyArrow. The bytes are those that `csv` would write."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow
import pyarrow.compute
from numpy.typing import NDArray

from planspec.files.sheets.long_column import LongColumn, to_arrow
from planspec.model.lazy_texts import Numerals
from planspec.model.results import Column, LazyColumn

_ROWS = 1 << 15
_LEAST_PLAIN, _MOST_PLAIN = 1e-4, 1e10
"""Between these, Arrow and Python both write a number without an exponent."""

_Cells = Callable[[slice], Any]
"""Gives some rows of a column as an Arrow array of texts."""


def csv_rows(
    columns: Sequence[Column], written: Callable[[Any], str], threads: int | None
) -> tuple[Iterator[NDArray[np.uint8]], bool]:
    """Return the rows in blocks, and whether all is ASCII. `written` turns a plain value into its cell."""
    prepared = [_prepared(column, written) for column in columns]
    comma, line_end, nothing = LongColumn.of_texts([",", "\n", ""]).array

    def block(start: int) -> NDArray[np.uint8]:
        parts = [part for cells, _ in prepared for part in (cells(slice(start, start + _ROWS)), comma)]
        return LongColumn(pyarrow.compute.binary_join_element_wise(*parts[:-1], line_end, nothing)).data

    def blocks() -> Iterator[NDArray[np.uint8]]:
        with ThreadPoolExecutor(threads or os.cpu_count()) as pool:
            yield from pool.map(block, range(0, columns[0].count, _ROWS))

    return blocks(), all(is_ascii for _, is_ascii in prepared)


def _prepared(column: Column, written: Callable[[Any], str]) -> tuple[_Cells, bool]:
    texts = column.texts if isinstance(column, LazyColumn) else None
    if isinstance(texts, LongColumn) and _need_no_care(texts):
        return texts.array.__getitem__, texts.data.max(initial=0) < 128
    numbers = texts.numbers if isinstance(texts, Numerals) and texts.numbers.min() >= 0 else column.values
    if numbers.dtype.kind in "iuf" and column.unit.kind != "boolean":
        return lambda rows: _numbers(numbers[rows], written), True
    cells = column.plain_values()
    # By type as well, since True equals 1.
    known = {key: at for at, key in enumerate(dict.fromkeys(zip(map(type, cells), cells, strict=True)))}
    codes = np.fromiter(
        map(known.__getitem__, zip(map(type, cells), cells, strict=True)), np.intp, len(cells)
    )
    spellings = LongColumn.of_texts([written(cell) for _, cell in known])
    return lambda rows: spellings.take(codes[rows]).array, spellings.data.max(initial=0) < 128


def _need_no_care(texts: LongColumn) -> bool:
    """Whether no text needs quotation marks, or may begin as a formula does."""
    data = texts.data.tobytes()
    firsts = texts.data.take(texts.offsets[:-1], mode="clip").tobytes()
    return firsts.isalnum() and not any(sign in data for sign in b',"\r\n')


def _numbers(numbers: NDArray[Any], written: Callable[[Any], str]) -> Any:
    if numbers.dtype.kind != "f":
        return to_arrow(numbers).cast(pyarrow.string())
    # Adding 0 turns -0.0 into 0.0.
    texts, sizes = to_arrow(numbers.astype(np.float64) + 0.0).cast(pyarrow.string()), np.abs(numbers)
    others = np.flatnonzero(~((sizes >= _LEAST_PLAIN) & (sizes < _MOST_PLAIN)) & (sizes != 0))
    if not others.size:
        return texts
    values, places = np.unique(numbers[others], return_inverse=True)
    spellings = [written(one) if np.isfinite(one) else "" for one in values.tolist()]
    order = np.arange(len(numbers))
    order[others] = len(numbers) + places
    return LongColumn(texts).extended(spellings).take(order).array
