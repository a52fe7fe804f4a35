"""Members and life tables as the evaluator takes them, whatever file they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from planspec.model.core_names import MEMBER_STATUS, PENSIONER_STATUSES
from planspec.model.lazy_texts import LazyTexts, Numerals
from planspec.model.origin import TableOrigin
from planspec.model.units import Unit
from planspec.support.notes import Note, some_members
from planspec.support.wording import sheet_and_row

Floats = NDArray[np.float64]
Numbers = Floats | NDArray[np.integer]
"""A column of whole numbers may stay the array of integers that it came as."""


@dataclass(frozen=True)
class Coded:
    """A column of labels or texts: member `i` has `names[codes[i]]`."""

    codes: NDArray[np.integer]
    names: tuple[str, ...]

    def __getitem__(self, chosen: NDArray[np.intp]) -> "Coded":
        return Coded(self.codes[chosen], self.names)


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
    is_new: bool = False
    """A shipped input that release 1.0 did not have. A column that only seems to hold it is never refused."""
    is_optional: bool = False
    """Its cells may be empty although it has no default."""
    needs_exact_header: bool = False
    """A new input for an event that a stored plan has rules of its own for. No header is guessed to mean it."""


@dataclass(frozen=True)
class Members:
    """A value for each member and column, keyed by input name or `age` (the age in `start_year`).

    NaN, or the label "", means that none is given. Booleans are 0 and 1.
    `ids` and `rows` (the rows in the file) are None where members count from 1.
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
    unread: Mapping[str, Coded] = field(default_factory=dict)
    """The texts of the ignored columns, by header. They are kept only beside `extra`."""
    origins: tuple[TableOrigin, ...] = ()
    origin_codes: NDArray[np.integer] | None = None
    """Each member's place in `origins`, if there are several."""
    own_names: frozenset[str] = frozenset()
    """The names that were not read as new shipped inputs. A stored plan may have a `member_status` of its own."""
    entrants: int = 0
    """The number of rows at the end that stand for future entrants, and are in no file."""

    @property
    def pensioners(self) -> NDArray[np.bool_]:
        """For each member, whether the status is given and is not `active`."""
        status = self.columns.get(MEMBER_STATUS)
        if not isinstance(status, Coded) or MEMBER_STATUS in self.own_names:
            return np.zeros(self.count, np.bool_)
        return np.take([name in PENSIONER_STATUSES for name in status.names], status.codes)

    @property
    def all_ids(self) -> Sequence[str]:
        return Numerals(np.arange(1, self.count + 1)) if self.ids is None else self.ids

    def id_of(self, index: int) -> str:
        return str(index + 1) if self.ids is None else self.ids[index]

    def describe(self, index: int) -> str:
        if index >= self.count - self.entrants:
            return f"the {self.id_of(index)}"
        place = f" ({self.place_of(index)})" if self.file and self.rows is not None else ""
        return f"member {self.id_of(index)}{place}"

    def place_of(self, index: int) -> str:
        """Tell the file and row of a member, and the sheet if there are several tables."""
        file, sheet = self.file, ""
        if self.origin_codes is not None:
            origin = self.origins[self.origin_codes[index]]
            file, sheet = origin.file, origin.sheet
        return ", ".join(
            [file or "members", *sheet_and_row(sheet, self.rows[index] if self.rows else index + 1)]
        )

    def some(self, rows: NDArray[np.intp]) -> Note:
        """Make the phrase `2 of 40 members: 17, 31`."""
        return some_members(map(self.id_of, rows), len(rows), self.count - self.entrants)

    def take(self, chosen: NDArray[np.intp]) -> "Members":
        ids, rows, places = self.all_ids, self.rows, chosen.tolist()
        return replace(
            self,
            count=len(chosen),
            columns={name: column[chosen] for name, column in self.columns.items()},
            ids=ids.take(chosen) if isinstance(ids, LazyTexts) else [ids[at] for at in places],
            rows=None if rows is None else [rows[at] for at in places],
            extra={header: values[chosen] for header, values in self.extra.items()},
            unread={header: texts[chosen] for header, texts in self.unread.items()},
            origin_codes=None if self.origin_codes is None else self.origin_codes[chosen],
        )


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
