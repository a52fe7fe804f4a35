"""Proves a condition for all members that a plan admits, or searches them for one who fails it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np

from planspec.ir.nodes import PATH, Booleans, Floats, Node, Op, in_order
from planspec.model.core_names import SALARY
from planspec.model.expressions import Expression
from planspec.numerics.higher_order import HigherOrderOperation
from planspec.resolve.graph import AGE
from planspec.studies.check.cases import (
    PATHS,
    combinations,
    declared_range,
    distinct,
    sampled,
    search_range,
)
from planspec.studies.check.domain import Amount, Domain
from planspec.studies.check.points import deciding_rows, holds_throughout, intervals_of
from planspec.studies.check.trial import GROUP, PATH_NUMBER, Rows, Trial, count_of, joined, take
from planspec.studies.formulas import nodes_below

_SAMPLES = 4_000
_CASES_CUT = 20


@dataclass(frozen=True)
class Suspect:
    """One row in which the condition is false or has no value. `defaults` gives its inputs' default values."""

    trial: Trial
    formula: Node
    row: Rows
    defaults: Trial
    is_false: bool


@dataclass
class Coverage:
    """What was covered. `tested` counts the cases of a search, and is 0 for a proof."""

    suspects: list[Suspect] = field(default_factory=list)
    tested: int = 0
    ages: tuple[int, int] | None = None
    varied: list[str] = field(default_factory=list)
    at_default: list[str] = field(default_factory=list)
    not_given: list[str] = field(default_factory=list)
    is_random: bool = False
    others: list[str] = field(default_factory=list)
    """The inputs that were also tried away from their defaults."""
    others_tested: int = 0
    events: tuple[str, ...] = ()
    left_out: int = 0
    why_left_out: str = ""


class Search:
    def __init__(self, domain: Domain, condition: Expression, guessed: Collection[str] = ()) -> None:
        """A failure that needs a made-up value for one of the `guessed` inputs gives way to any other."""
        self._domain, self._condition, self._found = domain, condition, Coverage()
        self._guessed = guessed
        self._random = np.random.default_rng(domain.scenario.seed)
        self._cases, self._choices, self._is_complete, deferring = combinations(domain, self._random)
        self._sampled_cases = joined(self._cases, deferring) if len(domain.last_years) > 1 else self._cases
        self._points: Rows | None = None
        # A plan's model salary does not stand for its members.
        self._lower(
            [one for one in domain.amounts if one.name == SALARY or not (one.has_default or one.optional)]
        )
        missing = {node.payload.missing for node in nodes_below(self._formula) if node.op == Op.FAULT}
        if needed := [one for one in domain.amounts if one.optional and one.name in missing]:
            self._lower([*self._open, *needed])

    def _lower(self, varied: list[Amount]) -> None:
        """The other amounts rest at their defaults, or are not given."""
        self._open = varied
        self._trial = Trial(self._domain, self._outermost())
        self._formula = self._trial.condition(self._condition)

    def run(self) -> Coverage:
        found, evaluation = self._found, self._trial.evaluation
        found.varied, found.is_random = self._trial.reads(self._formula), bool(self._formula.free & PATH)
        if AGE in found.varied:
            found.ages = int(self._cases[AGE].min()), int(self._cases[AGE].max())
        read = [one for one in self._domain.amounts if evaluation.settable(one.name) in evaluation.rules_read]
        found.events = tuple(
            name for name in self._domain.events if evaluation.settable(name) in evaluation.rules_read
        )
        resting = [one for one in read if one not in self._open]
        found.at_default = [one.name for one in resting if one.has_default]
        found.not_given = [one.name for one in resting if one.optional]
        self._at_defaults()
        ranged = [one for one in resting if one.has_default and one.has_range]
        optional = [one for one in resting if one.optional]
        for amounts in (ranged, ranged + optional) if optional else (ranged,):
            if not any(suspect.is_false for suspect in found.suspects):
                self._away_from_defaults(amounts)
        return found

    def _outermost(self) -> Rows:
        """Each case with the open amounts at both ends of their ranges, and at a value that is not whole."""
        parts = [dict(self._cases) for _ in range(3 if self._open else 1)]
        for amount in self._open:
            low, high = search_range(self._choices, amount, self._cases)
            between = low if amount.is_discrete else np.minimum(low + np.pi, (low + high) / 2)
            for part, values in zip(parts, (low, high, between), strict=True):
                part[amount.name] = values
        return joined(*parts)

    def _samples(self, cases: Rows) -> Rows:
        rows = take(cases, self._random.integers(count_of(cases), size=_SAMPLES))
        rows[PATH_NUMBER] = self._random.integers(PATHS, size=_SAMPLES).astype(np.float64)
        for amount in self._open:
            low, high = search_range(self._choices, amount, rows)
            rows[amount.name] = sampled(amount, low, high, np.clip(0, low, high), self._random)
        return rows

    def _at_defaults(self) -> None:
        found, trial = self._found, self._trial
        listed = [name for name in found.varied if name in self._cases]
        moving = [amount for amount in self._open if amount.name in found.varied]
        cases = distinct(self._cases, listed)
        cases |= {one.name: search_range(self._choices, one, cases)[0] for one in self._open}
        simulated = trial.evaluation.is_simulated
        is_exact = self._is_complete and not (found.is_random or simulated or len(moving) > 1)
        ends = (
            declared_range(self._choices, moving[0], cases) if moving and not moving[0].is_discrete else None
        )
        if ends:
            cases, values, is_linear = self._along(cases, moving[0].name, *ends)
            self._points, is_exact = cases, is_exact and is_linear
        else:
            values, is_exact = trial.run(self._formula, cases), is_exact and not moving
        if is_exact:
            self._note(trial, self._formula, cases, values)
            return
        if moving or found.is_random:
            samples = self._samples(self._cases)
            cases, values = joined(cases, samples), np.append(values, trial.run(self._formula, samples))
        kept, guessed = trial.admitted(cases), any(not one.has_range for one in moving)
        found.tested = self._count(trial, self._formula, take(cases, kept), values[kept], guessed)

    def _along(self, cases: Rows, name: str, low: Floats, high: Floats) -> tuple[Rows, Floats, bool]:
        """The rows that decide the condition, its value in each, and whether it is true on each interval."""
        trial, formula = self._trial, self._formula
        intervals = intervals_of(trial, formula, cases, name, low, high)
        rows, is_linear = deciding_rows(cases, name, intervals), holds_throughout(intervals)
        groups = count_of(rows) // GROUP
        if not is_linear and groups * GROUP > _SAMPLES and _is_costly(formula, trial.variables[name]):
            chosen = self._random.choice(groups, _SAMPLES // GROUP, replace=False)
            rows = take(rows, (chosen[:, np.newaxis] * GROUP + np.arange(GROUP)).ravel())
        return rows, trial.run_grouped(formula, rows, name), is_linear

    def _away_from_defaults(self, amounts: list[Amount]) -> None:
        if not amounts:
            return
        found, random, rows = self._found, self._random, self._samples(self._sampled_cases)
        if self._points:
            rows = joined(
                rows, take(self._points, random.integers(count_of(self._points), size=_SAMPLES // 4))
            )
        count = count_of(rows)
        moved, excused = np.zeros(count, dtype=np.bool_), np.zeros(count, dtype=np.bool_)
        for amount, basis in self._in_order(amounts, rows):
            low, high = search_range(basis, amount, rows)
            given = basis.run(basis.value(amount.name), rows)
            default: Floats = np.where(np.isnan(given), low, given)
            if amount.loose and amount.unit.is_rate:
                # Member files may hold more than a full share, but no plan is written for that unless it says so.
                high = np.where(default == 1, 1.0, high)
            values = sampled(amount, low, high, default, random)
            moves = (random.random(count) < max(0.4, 1 / len(amounts))) & (values != default)
            moves |= amount.optional
            rows[amount.name] = np.where(moves, values, default)
            moved |= moves
            excused |= moves & amount.loose
        trial = Trial(self._domain, rows)
        kept = moved & trial.admitted(rows)
        if kept.any():
            formula = trial.condition(self._condition)
            found.others += [
                one.name
                for one in amounts
                if one.name in trial.reads(formula) and one.name not in found.others
            ]
            # A call may set an input wherever it is read, and then its default plays no part.
            idle = [one.name for one in amounts if one.name not in found.others]
            found.at_default = [name for name in found.at_default if name not in idle]
            rows = take(rows, kept)
            found.others_tested += self._count(trial, formula, rows, trial.run(formula, rows), excused[kept])
            for amount in amounts:
                if amount.has_own_range and not amount.is_discrete and amount.name in trial.reads(formula):
                    self._at_break_points(trial, formula, take(rows, slice(_CASES_CUT)), amount)

    def _in_order(self, amounts: list[Amount], rows: Rows) -> Iterator[tuple[Amount, Trial]]:
        """Yield each amount after those that its range and default read, with a trial that knows their `rows`."""
        evaluation, graph = self._trial.evaluation, self._trial.evaluation.graph
        inputs = {one: evaluation.settable(one.name) for one in amounts}

        def reads_another(amount: Amount) -> bool:
            own = inputs[amount]
            bodies = [body for body in (own.value, own.low, own.high) if body]
            return any(
                graph.reach(body) & other.bit
                for body in bodies
                for other in inputs.values()
                if other is not own
            )

        for amount in sorted(amounts, key=reads_another):
            yield amount, Trial(self._domain, rows) if reads_another(amount) else self._trial

    def _at_break_points(self, trial: Trial, formula: Node, cases: Rows, amount: Amount) -> None:
        """Finds a gap that is too narrow for sampling, in a range that the plan itself declares."""
        intervals = intervals_of(trial, formula, cases, amount.name, *search_range(trial, amount, cases))
        rows = deciding_rows(cases, amount.name, intervals)
        rows = take(rows, trial.admitted(rows))
        self._note(trial, formula, rows, np.nan_to_num(trial.run(formula, rows), nan=1))

    def _count(
        self, trial: Trial, formula: Node, rows: Rows, values: Floats, excused: Booleans | bool
    ) -> int:
        """The cases that hold. An `excused` row may have no value: the plan then does not admit it."""
        unadmitted = excused & np.isnan(values)
        if trial is self._trial and not (values == 1).any():
            # Where no case has a value, the fault is not that of a guessed range.
            unadmitted[:] = False
        if unadmitted.any():
            cause = trial.batch(take(rows, np.flatnonzero(unadmitted)[:1])).cause(formula)
            self._found.left_out += int(unadmitted.sum())
            self._found.why_left_out = cause.message if cause else ""
        self._note(trial, formula, take(rows, ~unadmitted), values[~unadmitted])
        counted = trial.reads(formula)
        if formula.free & PATH:
            counted.append(PATH_NUMBER)
        return count_of(distinct(take(rows, values == 1), counted))

    def _note(self, trial: Trial, formula: Node, rows: Rows, values: Floats) -> None:
        for is_false, failing in ((True, values == 0), (False, np.isnan(values))):
            if failing.any():
                places = np.flatnonzero(failing)
                sizes = [np.abs(rows[amount.name][places]) for amount in self._open]
                sizes += [np.abs(rows[name][places]) for name in self._guessed if name in rows]
                row = take(rows, places[np.lexsort([places, *sizes])[:1]])
                self._found.suspects.append(Suspect(trial, formula, row, self._trial, is_false))


def _is_costly(formula: Node, variable: Node) -> bool:
    """Whether each value of the variable takes a root or an integral of its own."""
    return any(
        isinstance(node.payload, HigherOrderOperation)
        for node in in_order([formula], depending_on=variable.free)
    )
