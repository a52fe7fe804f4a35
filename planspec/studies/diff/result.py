"""What a diff finds, before anyone has chosen a format for it."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

from planspec.engine.scenario import Scenario
from planspec.resolve.graph import Graph
from planspec.resolve.library import PlanFile
from planspec.studies.diff.places import Place
from planspec.studies.diff.shapley import apportioned
from planspec.studies.measures import LASTING_COSTS, MAIN_AMOUNTS, FundFigures, fund_change
from planspec.support.notes import Note, about, note, warning
from planspec.support.problems import Problem, Span

Francs = dict[str, float | None]
"""By measure, summed over the members. None where it could not be computed, or applies to nobody."""


@dataclass(frozen=True)
class Detail:
    """One difference within a rule. `where` is `ages 45..49` or `default`, or empty for the rule as a whole."""

    where: Place
    old: str
    new: str


@dataclass(frozen=True)
class Edit:
    """What happened to one rule, input, requirement or used plan. `old` and `new` are plan text.

    A solved value has `moved` if another change gives its equation another root. `old` and `new` are then values.
    """

    rule: str
    kind: Literal["changed", "added", "removed", "renamed", "moved"]
    old: str | None
    new: str | None
    details: tuple[Detail, ...] = ()
    was: str = ""
    """The old name, if it is another."""
    file: str = ""
    line: int = 0
    doc: str = ""
    source: str = ""
    is_own: bool = True
    """Whether it stands in the plan's own file, and not in one that the plan builds on."""

    def placed(self, span: Span, doc: str, source: str) -> "Edit":
        return replace(self, file=span.source.name, line=span.line, doc=doc, source=source)


@dataclass(frozen=True)
class Change:
    """One edit, or several that only work together, with the leading one first."""

    edits: tuple[Edit, ...]
    effect: Francs
    is_read: bool = True
    """Whether a measure can depend on it. If none can, it has no effect of its own."""
    names: frozenset[str] = frozenset()
    """The rules that it touches, under their new names."""
    fund: FundFigures | None = None
    """Its effect on the fund, if it can have one. That is empty where the changes have only an effect together."""

    @property
    def lead(self) -> Edit:
        return self.edits[0]

    @property
    def is_main(self) -> bool:
        """Whether a report lists it in full, and not among the changes that no measure reads."""
        return self.is_read or self.fund is not None or self.lead.kind == "moved"


@dataclass(frozen=True)
class RetirementEffect:
    """The sum of the pensions if all who still can retire at this age. It is None in a version without that age."""

    age: int
    members: int
    before: float | None
    after: float | None

    @property
    def effect(self) -> float | None:
        return None if self.before is None or self.after is None else self.after - self.before


@dataclass(frozen=True)
class FundEffect:
    before: FundFigures
    after: FundFigures

    @property
    def effect(self) -> FundFigures:
        return fund_change(self.before, self.after)


@dataclass(frozen=True)
class Priced:
    """What the francs were worked out from, for a report that shows more of it."""

    before: Graph
    after: Graph
    files: tuple[PlanFile, PlanFile]
    scenario: Scenario
    year: int
    is_made_up: bool


@dataclass(frozen=True)
class PlanDiff:
    """Two versions of one plan. A plan is `unreadable` if a version has `problems`."""

    name: str
    status: Literal["changed", "same", "added", "removed", "unreadable"]
    title: str = ""
    was: str = ""
    """The file's old name, if it was renamed."""
    is_dated: bool = False
    """The versions are two years. Each figure then stands for itself, and not for those worked out from it."""
    changes: tuple[Change, ...] = ()
    remarks: tuple[Note, ...] = ()
    """Differences that are no change of meaning in themselves: a source, a title, the name of the parent."""
    before: Francs = field(default_factory=dict)
    after: Francs = field(default_factory=dict)
    effect: Francs = field(default_factory=dict)
    """`after` minus `before`, and the sum of the changes' effects."""
    retirement_ages: tuple[RetirementEffect, ...] = ()
    fund: FundEffect | None = None
    obstacles: dict[str, tuple[Problem, ...]] = field(default_factory=dict)
    """Why a measure could not be computed."""
    scope: str = ""
    """Whom the francs are summed over, and when: `1'000 made-up members, 2026`."""
    notes: tuple[Note, ...] = ()
    notes_on_changes: tuple[Note, ...] = ()
    """Those of the notes that are about the changes and their shares, and not about plans or members."""
    assumptions: dict[str, str] = field(default_factory=dict)
    problems: tuple[Problem, ...] = ()
    priced: Priced | None = field(default=None, compare=False, repr=False)

    @property
    def ranked(self) -> list[Change]:
        """The changes with the largest effects first."""
        return sorted(
            self.changes, key=lambda one: (not one.is_read, [-abs(x or 0) for x in one.effect.values()])
        )

    @property
    def obstacle_warnings(self) -> list[Note]:
        """What could not be computed, and why. The reason may be about one member."""
        alike: dict[tuple[Note | str, str], list[str]] = {}
        for measure, problems in self.obstacles.items():
            sides = [
                name
                for name, totals in (("old", self.before), ("new", self.after))
                if totals[measure] is None
            ]
            side = note(f"diff.for_{sides[0]}_version") if len(sides) == 1 else ""
            alike.setdefault((side, str(problems[0].to_dict()["message"])), []).append(measure)
        is_personal = not (self.priced and self.priced.is_made_up)
        return [
            warning("diff.not_computed", personal=is_personal, measures=tuple(measures), side=side, why=why)
            for (side, why), measures in alike.items()
        ]

    def in_whole_francs(self, measure: str) -> list[int]:
        """The effects of the ranked changes that are read, and then their sum. Rounded, they still add up."""
        whole = round(self.effect[measure] or 0)
        shares = [Fraction(one.effect[measure] or 0) for one in self.ranked if one.is_read]
        return [*apportioned(shares, whole), whole]


@dataclass(frozen=True)
class Diffed:
    """`old` and `new` name the two sides. Plans in which nothing at all differs are left out."""

    old: str
    new: str
    plans: tuple[PlanDiff, ...]

    @property
    def measures(self) -> tuple[str, ...]:
        """The measures of any of the plans."""
        return tuple(
            dict.fromkeys(
                [*MAIN_AMOUNTS, *LASTING_COSTS, *(one for plan in self.plans for one in plan.effect)]
            )
        )

    @property
    def has_changes(self) -> bool:
        return any(plan.status != "same" for plan in self.plans)

    @property
    def problems(self) -> tuple[Problem, ...]:
        return tuple(dict.fromkeys(problem for plan in self.plans for problem in plan.problems))

    @property
    def notes(self) -> list[Note]:
        return list(dict.fromkeys(note for plan in self.plans for note in plan.notes))

    @property
    def obstacle_warnings(self) -> list[Note]:
        return [about(plan.name, one) for plan in self.plans for one in plan.obstacle_warnings]

    @property
    def effect(self) -> Francs:
        """Summed over the plans that both sides have."""
        both = [plan for plan in self.plans if plan.status in ("changed", "unreadable")]
        parts = {
            measure: [plan.effect.get(measure, 0.0) if plan.effect else None for plan in both]
            for measure in self.measures
        }
        return {
            measure: None if None in values else sum(filter(None, values), 0.0)
            for measure, values in parts.items()
        }
