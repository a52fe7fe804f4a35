"""A table of results, before anyone has chosen a format for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planspec.model.units import Unit
from planspec.support.notes import Note

HASH_OF, COMMIT_OF = "SHA-256 of ", "commit of "
"""How the names of two kinds of assumption begin. A file or a revision follows."""


@dataclass(frozen=True, eq=False)
class Column:
    """`values` holds floats, integers, booleans, `datetime64` days or, with dtype object, texts.

    Where a result does not apply, a float is NaN, a day is NaT, and anything else is None with dtype object.
    """

    name: str
    unit: Unit
    values: NDArray[Any]
    is_total: bool = False
    """There are members, and each value is about all of them together."""

    @property
    def count(self) -> int:
        return len(self.values)

    def plain_values(self) -> list[Any]:
        """Return texts, booleans, numbers and ISO dates, with None for what is blank or not finite."""
        values = self.values
        cells: list[Any] = values.tolist()
        if values.dtype.kind == "M":
            return [cell and cell.isoformat() for cell in cells]
        if values.dtype.kind == "O":
            cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
        if values.dtype.kind == "O" or (values.dtype.kind == "f" and not np.isfinite(values).all()):
            cells = [None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in cells]
        if self.unit.kind == "boolean":
            return [bool(cell) if isinstance(cell, int | float) else cell for cell in cells]
        return cells


class LazyColumn(Column):
    """A column of texts that becomes an array only when `values` is read. A writer may take `texts` as they are."""

    texts: Sequence[str]

    def __init__(self, name: str, unit: Unit, values: Sequence[str], is_total: bool = False) -> None:
        vars(self).update(name=name, unit=unit, texts=values, is_total=is_total)

    @cached_property
    def values(self) -> NDArray[Any]:
        return np.fromiter(self.texts, object, len(self.texts))

    @property
    def count(self) -> int:
        return len(self.texts)


@dataclass(frozen=True, eq=False)
class Results:
    """`notes` tell how the numbers came about; `assumptions` is what reproduces the run."""

    columns: tuple[Column, ...]
    notes: tuple[Note, ...] = ()
    title: str = ""
    assumptions: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.columns[0].count if self.columns else 0

    def __getitem__(self, name: str) -> NDArray[Any]:
        return {column.name: column for column in self.columns}[name].values

    def rows(self) -> list[dict[str, Any]]:
        """One dict a row, with plain Python values: the JSON shape."""
        names = [column.name for column in self.columns]
        lists = [column.plain_values() for column in self.columns]
        return [dict(zip(names, row, strict=True)) for row in zip(*lists, strict=True)]
