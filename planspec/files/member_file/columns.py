"""A column of cells before they have a meaning, in whichever form its source gave it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from planspec.files.sheets.cells import Cell, text_of
from planspec.files.sheets.long_column import LongColumn

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_PART = 1 << 15


@dataclass(frozen=True)
class Distinct:
    """Member `i` has `cells[codes[i]]`, so that each spelling is read once. Some cells may be nobody's."""

    codes: NDArray[np.integer]
    cells: list[Cell]

    @cached_property
    def texts(self) -> list[str]:
        return list(map(text_of, self.cells))

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """How many members have each of `cells`."""
        return np.bincount(self.codes, minlength=len(self.cells))

    def spread(self, values: Sequence[Any] | NDArray[Any], dtype: type = np.float64) -> NDArray[Any]:
        """Go from one value for each of `cells` to one for each member."""
        table: NDArray[Any] = np.asarray(values, dtype=dtype)
        if table.dtype.kind == "i" and len(table) == 2:
            # For two values, such as the sexes, arithmetic is many times quicker than looking up.
            return np.asarray(self.codes.astype(table.dtype) * np.diff(table) + table[0])
        found = np.empty(len(self.codes), table.dtype)
        # In parts, since NumPy first copies the codes at eight bytes each.
        for start in range(0, len(found), _PART):
            found[start : start + _PART] = table.take(self.codes[start : start + _PART])
        return found

    def having(self, flags: Sequence[bool] | Mask) -> Mask:
        """Mark the members whose cell is flagged."""
        chosen = np.asarray(flags, bool)
        if chosen.all() or not chosen.any():
            return np.full(len(self.codes), chosen.any())
        return self.spread(chosen, bool)

    def where(self, test: Callable[[str], object]) -> Mask:
        return self.having([bool(test(text)) for text in self.texts])

    def used(self) -> "Distinct":
        """Drop the cells that are nobody's."""
        is_used = self.counts > 0
        if is_used.all():
            return self
        cells = [cell for cell, kept in zip(self.cells, is_used.tolist(), strict=True) if kept]
        return Distinct(self.spread(np.cumsum(is_used) - 1, np.int32), cells)


Raw = NDArray[Any] | list[Cell] | Distinct | LongColumn
"""An array holds numbers, booleans or `datetime64`."""


def distinct(raw: Raw) -> Distinct:
    if isinstance(raw, Distinct):
        return raw
    if isinstance(raw, LongColumn):
        return Distinct(*raw.encoded())
    if isinstance(raw, list):
        index = {cell: at for at, cell in enumerate(dict.fromkeys(raw))}
        return Distinct(np.fromiter(map(index.__getitem__, raw), np.intp, len(raw)), list(index))
    values, codes = np.unique(raw, return_inverse=True)
    return Distinct(
        codes, [as_cell(value) for value in (values if raw.dtype.kind == "M" else values.tolist())]
    )


def take(raw: Raw, chosen: Indices | slice) -> Raw:
    if isinstance(raw, Distinct):
        codes = raw.codes[chosen]
        return raw if len(codes) == len(raw.codes) else Distinct(codes, raw.cells).used()
    if isinstance(raw, list):
        return raw[chosen] if isinstance(chosen, slice) else [raw[at] for at in chosen.tolist()]
    return raw.take(chosen) if isinstance(raw, LongColumn) else raw[chosen]


def cell_at(raw: Raw, member: int) -> Cell:
    return raw.cells[raw.codes[member]] if isinstance(raw, Distinct) else as_cell(raw[member])


def empty_cells(raw: Raw) -> Mask:
    if isinstance(raw, LongColumn):
        return np.equal(raw.stripped().lengths, 0)
    if isinstance(raw, np.ndarray):
        return np.not_equal(raw, raw)
    if isinstance(raw, list):
        return np.array([isinstance(cell, str) and not cell.strip() for cell in raw], bool)
    return raw.having([not text for text in raw.texts])


def holds_integers(raw: Raw) -> TypeGuard[NDArray[np.integer]]:
    return isinstance(raw, np.ndarray) and raw.dtype.kind in "iu"


def as_cell(value: object) -> Cell:
    """Return any Python or NumPy value as a workbook would give it."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, int | np.integer) and abs(int(value)) < 2**53:
        return float(value)
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if text in ("None", "NaT", "<NA>", "NaN") else text
