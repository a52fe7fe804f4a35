"""The members' columns, as the runner takes them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from planspec.ir.nodes import Floats, Indices, Node

KeyNumbers: TypeAlias = NDArray[np.uint16]
"""For each member, the place of its key among all keys."""
Rows: TypeAlias = slice | Indices
Integers: TypeAlias = NDArray[np.integer[Any]]

CHUNK = 1 << 16
WIDEST_RANGE = 256
"""Of a column of whole numbers that is kept in one byte a member."""


def chunks(count: int) -> list[slice]:
    """Cut rows into chunks so short that NumPy's working arrays stay in the cache, and need no fresh memory."""
    return [slice(start, start + CHUNK) for start in range(0, count, CHUNK)]


@dataclass(frozen=True)
class Indexed:
    """Stands in for the array `table[places]`, where many members share a value or a line of paths."""

    table: Floats
    places: Integers

    def __len__(self) -> int:
        return len(self.places)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.places), *self.table.shape[1:]

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __getitem__(self, rows: Rows | int) -> Any:
        return self.table.take(self.places[rows], axis=0)

    def take(self, rows: Indices, axis: Literal[0] = 0, mode: Literal["raise", "wrap"] = "raise") -> Floats:
        return self.table.take(self.places.take(rows, mode=mode), axis, mode=mode)


Column: TypeAlias = Floats | Indexed
Given: TypeAlias = Mapping[Node, float | Column]
"""For each node an array with a line for each member, or one line or value for all."""


class Described(NamedTuple):
    """A column with its range. No value lies outside `low..high`."""

    values: Column
    low: float
    high: float
    whole: bool


def of_numbers(values: NDArray[Any]) -> Described:
    """Describe a column of numbers, in one trip through memory and one more for integers."""
    lows, highs, whole, is_float = [], [], True, values.dtype.kind == "f"
    for part in chunks(len(values)):
        chunk = values[part]
        lows.append(chunk.min())
        highs.append(chunk.max())
        whole = whole and (not is_float or bool((np.rint(chunk) == chunk).all()))
    low, high = float(np.min(lows)), float(np.max(highs))
    if is_float:
        return Described(values, low, high, whole)
    narrow = counted(values, low, high) if len(values) > 1 else None
    return Described(narrow or values.astype(np.float64), low, high, whole)


def of_codes(table: Floats, codes: Integers) -> Described:
    """Describe a column of labels. `table` has a whole number for each code."""
    within = table[int(codes.min()) : int(codes.max()) + 1]
    values: Column = Indexed(table, codes) if len(codes) > 1 else table[codes]
    return Described(values, float(within.min()), float(within.max()), True)


def counted(values: NDArray[Any], low: float, high: float) -> Indexed | None:
    """Keep whole numbers from `low` to `high` in one byte each, if that range is narrow."""
    if not (high - low < WIDEST_RANGE and -(2**31) < low <= high < 2**31):
        return None
    lowest_byte = np.empty(len(values), np.uint8)
    for part in chunks(len(values)):
        lowest_byte[part] = values[part].astype(np.int32) if values.dtype.kind == "f" else values[part]
    lowest_byte -= np.uint8(low % 256)
    return Indexed(low + np.arange(high - low + 1, dtype=np.float64), lowest_byte)
