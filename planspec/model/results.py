"""A table of results, before anyone has chosen a format for it."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from planspec.model.units import Unit


@dataclass(frozen=True, eq=False)
class Column:
    """`values` holds floats, integers, truths or, with dtype object, texts."""

    name: str
    unit: Unit
    values: NDArray[Any]
    is_total: bool = False
    """There are members, and each value is about all of them together."""


@dataclass(frozen=True, eq=False)
class Results:
    """`notes` tell how the numbers came about; `assumptions` is what reproduces the run."""

    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    title: str = ""
    assumptions: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def __getitem__(self, name: str) -> NDArray[Any]:
        return {column.name: column.values for column in self.columns}[name]

    def rows(self) -> list[dict[str, Any]]:
        """One dict a row, with plain Python values: the JSON shape."""
        names = [column.name for column in self.columns]
        lists = [column.values.tolist() for column in self.columns]
        return [dict(zip(names, row, strict=True)) for row in zip(*lists, strict=True)]
