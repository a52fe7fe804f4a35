"""Members and life tables as the evaluator takes them, whatever file they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from planspec.model.core_names import MEMBER_STATUS, PENSIONER_STATUSES
from planspec.model.units import Unit
from planspec.support.notes import Note, some_members

Floats = NDArray[np.float64]
Numbers = Floats | NDArray[np.integer]
"""A column of whole numbers may stay the array of integers that it came as."""


@dataclass(frozen=True)
class Coded:
    """A column of labels or texts: member `i` has `names[codes[i]]`."""

    codes: NDArray[np.integer]
    names: tuple[str, ...]


@dataclass(frozen=True)
class InputSpec:
    """What a reader of member files needs to know of one of a plan's inputs."""

    name: str
    unit: Unit
    whole: bool = False
    low: float | None = None
    high: float | None = None
    has_default: bool = False
    only_groups: bool = False
    """Read only by `total(…, per: name)`, so any text will do as its value."""
    headers: tuple[str, ...] = ()
    """What the plan says that a member file may call the column."""


@dataclass(frozen=True)
class Members:
    """One finite value for each member and column, keyed by input name or `age` (the age in `start_year`).

    Truths are 0 and 1. `ids` and `rows` (the rows in the file) are None where members count from 1.
    """

    count: int
    columns: Mapping[str, Numbers | Coded]
    ids: Sequence[str] | None = None
    rows: Sequence[int] | None = None
    file: str = ""
    notes: tuple[Note, ...] = field(default=(), compare=False)
    digest: str = ""
    """The SHA-256 of the file."""
    dated: Mapping[str, int] = field(default_factory=dict)
    """For each opening value with a date in its header, the year that it opens."""
    is_part: bool = False
    """Others of the file have been left out by a condition."""
    extra: Mapping[str, Floats] = field(default_factory=dict)
    """Columns that are no inputs, by header. An empty cell is NaN."""
    ignored: tuple[str, ...] = ()
    """The headers of the columns that were not read."""
    entrants: int = 0
    """The number of rows at the end that stand for future entrants, and are in no file."""

    @property
    def pensioners(self) -> NDArray[np.bool_]:
        """For each member, whether the status is given and is not `active`."""
        status = self.columns.get(MEMBER_STATUS)
        if not isinstance(status, Coded):
            return np.zeros(self.count, np.bool_)
        return np.take([name in PENSIONER_STATUSES for name in status.names], status.codes)

    def id_of(self, index: int) -> str:
        return str(index + 1) if self.ids is None else self.ids[index]

    def describe(self, index: int) -> str:
        if index >= self.count - self.entrants:
            return f"the {self.id_of(index)}"
        place = f" ({self.file}, row {self.rows[index]})" if self.file and self.rows is not None else ""
        return f"member {self.id_of(index)}{place}"

    def some(self, rows: NDArray[np.intp]) -> Note:
        """Make the phrase `2 of 40 members: 17, 31`."""
        return some_members(map(self.id_of, rows), len(rows), self.count)

    def take(self, chosen: NDArray[np.intp]) -> "Members":
        columns = {
            name: Coded(column.codes[chosen], column.names) if isinstance(column, Coded) else column[chosen]
            for name, column in self.columns.items()
        }
        rows = None if self.rows is None else [self.rows[index] for index in chosen]
        ids = [self.id_of(index) for index in chosen]
        extra = {header: values[chosen] for header, values in self.extra.items()}
        return replace(self, count=len(chosen), columns=columns, ids=ids, rows=rows, extra=extra)


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Probabilities of death, `q[sex, time, age - first_age]`, NaN where the file has none.

    `sexes` names the first axis; it is empty, and the axis has length 1, for a table without sexes.
    The second axis counts from `first_time` in calendar years or birth years, as `time` says; it has length 1
    where `time` is None. Every series that reaches the table's last age ends with q = 1.
    """

    name: str
    q: Floats
    first_age: int
    sexes: tuple[str, ...] = ()
    time: str | None = None
    """None, "year" or "birth_year"."""
    first_time: int = 0
    notes: tuple[Note, ...] = ()
    closed_early_at: int | None = None
    """The age at which q = 1 was added, if the file ends long before the oldest ages."""
