"""Who gains and who loses: in all, by group, and at worst."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planspec.engine.summary import QUANTILES, quantiles, total
from planspec.model.core_names import SALARY
from planspec.model.members import Floats
from planspec.model.results import Column
from planspec.studies.compare.result import CaseResult, Measure

HALF_RAPPEN = 0.005
"""A smaller difference in francs is none."""
EDGES = {"age": (25, 35, 45, 55, 60), SALARY: (30_000, 50_000, 70_000, 100_000, 150_000)}
WORST_HIT = 5
_NOISE = 1e-10

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Group:
    """Members with one `label`, or with a value from `low` to below `high`. An end that is None is open."""

    chosen: Mask
    low: int | None = None
    high: int | None = None
    label: str = ""


@dataclass(frozen=True)
class Split:
    """`relative` is the change of the group's total, or None if that was 0."""

    members: int
    winners: int
    losers: int
    unchanged: int
    mean_change: float
    relative: float | None


def bands(values: Floats, edges: Sequence[int]) -> list[Group]:
    places = np.digitize(values, edges)
    ends = [None, *edges, None]
    return [Group(places == place, ends[place], ends[place + 1]) for place in range(len(edges) + 1)]


def groups(traits: Mapping[str, Column]) -> dict[str, list[Group]]:
    """By trait, without the empty ones."""
    found = {}
    for name, column in traits.items():
        values = column.values
        if name in EDGES:
            found[name] = [group for group in bands(values, EDGES[name]) if group.chosen.any()]
        else:
            found[name] = [Group(values == label, label=str(label)) for label in sorted(set(values.tolist()))]
    return found


def spread(values: Floats) -> dict[str, float]:
    """Return the extremes and quantiles over the members who have a value."""
    given = values[~np.isnan(values)]
    keys = ("min", *(f"p{level}" for level in QUANTILES), "max")
    return dict(
        zip(
            keys,
            quantiles((given if len(given) else values)[np.newaxis], (0, *QUANTILES, 100))[0].tolist(),
            strict=True,
        )
    )


def relative(change: float, before: float) -> float | None:
    return change / abs(before) if before and not math.isnan(change) else None


class Impact:
    """What a later case does to one measure. With paths, a member is judged by the mean over them."""

    def __init__(self, first: CaseResult, later: CaseResult, measure: Measure) -> None:
        self.before, self.after = (one.values[measure.name].each for one in (first, later))
        self.change = later.changes[measure.name].each
        least = HALF_RAPPEN if measure.unit.is_money else _NOISE * np.abs(self.before) + np.finfo(float).eps
        self._gains, self._loses = self.change >= least, self.change <= -least

    def split(self, chosen: Mask | slice = slice(None)) -> Split:
        """Count those of the chosen members to whom the measure applies in both cases."""
        counted = ~np.isnan(self.change[chosen])
        change = self.change[chosen][counted]
        winners, losers = int(self._gains[chosen].sum()), int(self._loses[chosen].sum())
        return Split(
            len(change),
            winners,
            losers,
            len(change) - winners - losers,
            total(change) / len(change) if len(change) else math.nan,
            relative(total(change), total(self.before[chosen][counted])),
        )

    def worst_hit(self) -> list[int]:
        """The rows of the largest losses."""
        rows = np.flatnonzero(self._loses)
        return rows[np.argsort(self.change[rows], kind="stable")[:WORST_HIT]].tolist()  # type: ignore[no-any-return]

    def relative_at(self, row: int) -> float | None:
        return relative(float(self.change[row]), float(self.before[row]))
