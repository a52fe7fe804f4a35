"""The background of a report, as data. With it, rendering needs no further computation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from planspec.model.members import Floats
from planspec.model.units import Unit
from planspec.studies.compare.result import CaseResult, Compared
from planspec.studies.diff.result import PlanDiff
from planspec.support.notes import Note

if TYPE_CHECKING:
    # It would import SymPy, which takes longer than all else in most reports.
    from planspec.studies.derivation.result import Derived

ENTRY_AGE = 25
FAN_LEVELS = (5, 25, 50, 75, 95)
MOST_CURVES = 8


class Checkout(NamedTuple):
    commit: str
    is_edited: bool


Checkouts = Mapping[str, Checkout | None]
"""By the name of a plan file. None if git does not track it."""


@dataclass(frozen=True)
class Equation:
    """`derived` is None where it takes a whole fund, which a derivation cannot show. `written` is plan text."""

    name: str
    written: tuple[str, ...]
    derived: "Derived | None" = None
    is_for_model_member: bool = False


@dataclass(frozen=True, eq=False)
class Curve:
    """`y` is NaN where the plan has no value. `fan` has a line for each of `FAN_LEVELS`, if `y` is a mean."""

    x: Floats
    y: Floats
    fan: Floats | None = None


@dataclass(frozen=True)
class Mechanics:
    """How the first few cases work for a model member. A curve is None where a case has no such value."""

    scales: Sequence[Curve | None]
    balances: Sequence[Curve | None]
    crediting: Sequence[Curve | None]
    salary: float | None
    sex: str | None


class Moved(NamedTuple):
    """A rule's mean over the members in the first year, before and after all changes."""

    unit: Unit
    before: float
    after: float


@dataclass(frozen=True)
class ExplainedDiff:
    """`read` has the rules on which a measure can depend. `fewer_paths` is set if the comparison had more."""

    diff: PlanDiff
    read: frozenset[str] = frozenset()
    moved: Mapping[str, Moved] = field(default_factory=dict)
    fewer_paths: int | None = None


@dataclass(frozen=True)
class ComparisonBackground:
    """`changes` has a warning where they could not be computed. `equations` are given once for each plan."""

    compared: Compared
    changes: Mapping[CaseResult, ExplainedDiff | Note]
    mechanics: Mechanics | None
    equations: Mapping[CaseResult, Sequence[Equation]]
    checkouts: Checkouts


@dataclass(frozen=True)
class RevisionBackground:
    """For each plan of a diff its changes, and if it is priced, the comparison with its earlier self or a warning."""

    plans: Sequence[tuple[ExplainedDiff, ComparisonBackground | Note | None]]
    is_full: bool
    checkouts: Checkouts


@dataclass(frozen=True)
class TableBackground:
    """`varied` has the values of each varied name, as text. The equations are those of the first case."""

    plan: str
    varied: Mapping[str, str]
    equations: Sequence[Equation]
    checkouts: Checkouts
