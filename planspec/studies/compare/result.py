"""What a comparison finds, before anyone has chosen a format for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from planspec.engine.scenario import Scenario
from planspec.engine.summary import total
from planspec.ir.nodes import Booleans
from planspec.model.members import Floats, Members
from planspec.model.results import Column
from planspec.model.units import Unit, show_value
from planspec.resolve.graph import Graph
from planspec.studies.measures import FundFigures, fund_change
from planspec.support.notes import Note

_MOST_IN_DETAIL = 5


@dataclass(frozen=True, eq=False)
class Case:
    """One plan with one value for each varied name. A value is a column of one row.

    `against` is the place of the case that it is compared with: the first plan, with the same varied values.
    """

    name: str
    title: str
    graph: Graph
    scenario: Scenario
    varied: tuple[Column, ...] = ()
    against: int | None = None

    @property
    def values(self) -> str:
        return ", ".join(
            f"{one.name} = {show_value(one.values.tolist()[0], one.unit)}" for one in self.varied
        )

    @property
    def label(self) -> str:
        return f"{self.name} with {self.values}" if self.varied else self.name


@dataclass(frozen=True)
class Measure:
    """Francs have a sum over the members, and all else a mean. A `total(…)` is about the whole fund as it is."""

    name: str
    unit: Unit
    total: Literal["sum", "mean", "fund"]


@dataclass(frozen=True, eq=False)
class Values:
    """A measure for each member and for all. If it is random, these are means over the paths.

    The two `…_paths` then hold `se`, the mean's standard error, and the quantiles `p5`, `p50` and `p95`.
    A member to whom it does not apply has NaN, and is not in the total. That is NaN if it applies to nobody.
    """

    each: Floats
    total: float
    each_on_paths: Mapping[str, Floats] = field(default_factory=dict)
    total_on_paths: Mapping[str, float] = field(default_factory=dict)
    base: float = 0.0
    """For a change, the total before it over the same members."""


@dataclass(frozen=True, eq=False)
class Shadow:
    """For each member, the probability that the pension falls without the used plan's, and by how much on average."""

    alias: str
    probability: Floats
    amount: Floats

    def count(self, chosen: Booleans | slice = slice(None)) -> float:
        """Return the number of members whose pension it sets. With paths, that is a mean."""
        return total(np.nan_to_num(self.probability[chosen]))

    @property
    def rows(self) -> list[int]:
        """The members whose pension it sets on some path."""
        return np.flatnonzero(self.probability > 0).tolist()

    @property
    def total_amount(self) -> float:
        return total(np.nan_to_num(self.amount))


@dataclass(frozen=True, eq=False)
class CaseResult:
    """`changes` are `values` less those of the case compared with. `traits` are age, salary and sex, if known."""

    case: Case
    year: int
    traits: Mapping[str, Column]
    values: Mapping[str, Values]
    changes: Mapping[str, Values]
    shadows: tuple[Shadow, ...]
    fund: FundFigures | None = None


@dataclass(frozen=True, eq=False)
class Compared:
    measures: tuple[Measure, ...]
    outcomes: tuple[CaseResult, ...]
    members: Members
    is_made_up: bool
    notes: tuple[Note, ...]
    assumptions: dict[str, str]

    @property
    def lead(self) -> Measure:
        """The measure that decides who gains and who loses: the first that members have each for themselves."""
        return next((one for one in self.measures if one.total != "fund"), self.measures[0])

    @property
    def has_losers(self) -> bool:
        """Whether members can gain and lose, which they cannot where every measure is the fund's."""
        return self.lead.total != "fund"

    @property
    def pairs(self) -> list[tuple[CaseResult, CaseResult]]:
        """Each later case, after the one that it is compared with."""
        return [
            (self.outcomes[one.case.against], one) for one in self.outcomes if one.case.against is not None
        ]

    def fund_change(self, outcome: CaseResult) -> FundFigures | None:
        first = None if outcome.case.against is None else self.outcomes[outcome.case.against]
        return fund_change(first.fund, outcome.fund) if first and first.fund and outcome.fund else None

    @property
    def is_brief(self) -> bool:
        """Whether there are so many later cases that a report gives each a line and no more."""
        return len(self.pairs) > _MOST_IN_DETAIL

    @property
    def is_simulated(self) -> bool:
        return any(one.total_on_paths for outcome in self.outcomes for one in outcome.values.values())
