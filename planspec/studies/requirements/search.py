"""Proves a condition for all members that a plan admits, or searches them for one who fails it."""

from dataclasses import dataclass, field

import numpy as np

from planspec.evaluate.diagnose import find_cause
from planspec.formula.binder import Binder
from planspec.formula.nodes import PATH, Node, Value, in_order
from planspec.model.expressions import Expression
from planspec.resolve.graph import AGE
from planspec.studies.requirements.cases import (
    PATHS,
    combinations,
    declared_range,
    distinct,
    sampled,
    search_range,
)
from planspec.studies.requirements.domain import Amount, Domain
from planspec.studies.requirements.stretches import Cutter, Stretches
from planspec.studies.requirements.trial import PATH_NUMBER, Rows, Trial, count_of, joined, take

_SAMPLES = 4_000
_CASES_AT_ONCE = 5_000
_MOST_STRETCHES = 500_000
_MOST_WORK = 400_000_000
"""Stretches times operations: a few seconds."""
_BESIDE = 0.01
_SLIVER = 1e-9
"""A stretch narrower than this share of its ends lies within binary noise, where only the evaluator counts."""


@dataclass(frozen=True)
class Suspect:
    """One row in which the condition is false or has no value. `defaults` gives its inputs' default values."""

    trial: Trial
    formula: Node
    row: Rows
    defaults: Trial
    is_false: bool


@dataclass
class Findings:
    """What was covered. `tested` counts the cases of a search, and is 0 for a proof."""

    suspects: list[Suspect] = field(default_factory=list)
    tested: int = 0
    ages: tuple[int, int] | None = None
    varied: list[str] = field(default_factory=list)
    at_default: list[str] = field(default_factory=list)
    is_random: bool = False
    others: list[str] = field(default_factory=list)
    """The inputs that were also tried away from their defaults."""
    others_tested: int = 0
    left_out: int = 0
    why_left_out: str = ""


class Search:
    def __init__(self, domain: Domain, condition: Expression) -> None:
        self._domain, self._condition, self._found = domain, condition, Findings()
        self._random = np.random.default_rng(domain.scenario.seed)
        self._cases, self._choices, self._is_complete = combinations(domain, self._random)
        self._open = [amount for amount in domain.amounts if not amount.has_default]
        self._trial = Trial(domain, self._outermost())
        self._formula = self._trial.formula(condition)
        self._read = set(self._trial.evaluation.unfolder.rules.read)
        self._points: Rows | None = None

    def run(self) -> Findings:
        found, rules = self._found, self._trial.evaluation.unfolder.rules
        found.varied, found.is_random = self._trial.reads(self._formula), bool(self._formula.free & PATH)
        if AGE in found.varied:
            found.ages = int(self._cases[AGE].min()), int(self._cases[AGE].max())
        resting = [
            one for one in self._domain.amounts if one.has_default and rules.settable(one.name) in self._read
        ]
        found.at_default = [one.name for one in resting]
        self._at_defaults()
        if not any(suspect.is_false for suspect in found.suspects):
            self._away_from_defaults([one for one in resting if one.has_range])
        return found

    def _outermost(self) -> Rows:
        """Each case with the open amounts at both ends of their ranges, and at a value that is not whole."""
        parts = [dict(self._cases) for _ in range(3 if self._open else 1)]
        for amount in self._open:
            low, high = search_range(self._choices, amount, self._cases)
            between = low if amount.whole else np.minimum(low + np.pi, (low + high) / 2)
            for part, values in zip(parts, (low, high, between), strict=True):
                part[amount.name] = values
        return joined(*parts)

    def _samples(self) -> Rows:
        rows = take(self._cases, self._random.integers(count_of(self._cases), size=_SAMPLES))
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
        simulated = trial.evaluation.unfolder.chance.simulated
        is_exact = self._is_complete and not (found.is_random or simulated or len(moving) > 1)
        ends = declared_range(self._choices, moving[0], cases) if moving and not moving[0].whole else None
        if ends:
            cases, is_linear = self._deciding_points(cases, moving[0].name, *ends)
            is_exact &= is_linear
            self._points = cases
        if is_exact and (ends or not moving):
            self._note(trial, self._formula, cases, trial.run(self._formula, cases))
            return
        if count_of(cases) > _SAMPLES and any(
            isinstance(n.payload, Binder) for n in in_order([self._formula])
        ):
            # Each case costs a root or an integral of its own.
            cases = take(cases, self._random.choice(count_of(cases), _SAMPLES, replace=False))
        rows = joined(cases, self._samples()) if moving or found.is_random else cases
        rows = take(rows, trial.admitted(rows))
        guessed = any(not one.has_range for one in moving)
        counted = [*found.varied, *[PATH_NUMBER] * found.is_random]
        found.tested = self._try(trial, self._formula, rows, np.full(count_of(rows), guessed), counted)

    def _deciding_points(self, cases: Rows, name: str, low: Value, high: Value) -> tuple[Rows, bool]:
        """Rows at, beside and between the break points, and whether the condition is constant between these."""
        cutter, count = Cutter(self._formula, self._trial.variables[name]), count_of(cases)
        most = min(_MOST_STRETCHES, _MOST_WORK // max(1, len(cutter.steps)))
        parts = []
        for block in np.array_split(np.arange(count), -(-count // _CASES_AT_ONCE)):
            given = self._trial.runner(take(cases, block)).run(cutter.given)
            part = cutter.cut(given, low[block], high[block], most * len(block) // count)
            parts.append(part._replace(case=block[part.case]))
        case, start, end, value = Stretches(*map(np.concatenate, zip(*parts, strict=True)))
        step = np.minimum(_BESIDE, (end - start) / 4)
        rows = take(cases, np.concatenate([np.tile(case, 4), np.arange(count)]))
        rows[name] = np.concatenate([start, start + step, (start + end) / 2, end - step, high])
        return rows, bool(((value == 1) | (end - start < _SLIVER * np.abs(end))).all())

    def _away_from_defaults(self, amounts: list[Amount]) -> None:
        if not amounts:
            return
        found, random, rows = self._found, self._random, self._samples()
        if self._points:
            rows = joined(
                rows, take(self._points, random.integers(count_of(self._points), size=_SAMPLES // 4))
            )
        count = count_of(rows)
        moved, excused = np.zeros(count, dtype=np.bool_), np.zeros(count, dtype=np.bool_)
        for amount in amounts:
            low, high = search_range(self._trial, amount, rows)
            default = self._trial.run(self._trial.value(amount.name), rows)
            default = np.where(np.isnan(default), low, default)
            values = sampled(amount, low, high, default, random)
            moves = (random.random(count) < max(0.4, 1 / len(amounts))) & (values != default)
            rows[amount.name] = np.where(moves, values, default)
            moved |= moves
            excused |= moves & amount.loose
        trial = Trial(self._domain, rows)
        kept = moved & trial.admitted(rows)
        if kept.any():
            formula = trial.formula(self._condition)
            found.others = [one.name for one in amounts if one.name in trial.reads(formula)]
            # A call may set an input wherever it is read, and then its default plays no part.
            idle = [one.name for one in amounts if one.name not in found.others]
            found.at_default = [name for name in found.at_default if name not in idle]
            counted = [*trial.reads(formula), *[PATH_NUMBER] * found.is_random]
            found.others_tested = self._try(trial, formula, take(rows, kept), excused[kept], counted)

    def _try(self, trial: Trial, formula: Node, rows: Rows, excused: Value, counted: list[str]) -> int:
        """Counts the cases that hold. An `excused` row may have no value: the plan then does not admit it."""
        values = trial.run(formula, rows)
        unadmitted = excused & np.isnan(values)
        if trial is self._trial and not (values == 1).any():
            # Where no case has a value, the fault is not that of a guessed range.
            unadmitted[:] = False
        if unadmitted.any():
            cause = find_cause(formula, trial.runner(take(rows, np.flatnonzero(unadmitted)[:1])), 0)
            self._found.left_out += int(unadmitted.sum())
            self._found.why_left_out = cause.problem.message if cause.problem else ""
        self._note(trial, formula, take(rows, ~unadmitted), values[~unadmitted])
        return count_of(distinct(take(rows, values == 1), counted))

    def _note(self, trial: Trial, formula: Node, rows: Rows, values: Value) -> None:
        for is_false, failing in ((True, values == 0), (False, np.isnan(values))):
            if failing.any():
                places = np.flatnonzero(failing)
                sizes = [np.abs(rows[amount.name][places]) for amount in self._open]
                row = take(rows, places[np.lexsort([places, *sizes])[:1]])
                self._found.suspects.append(Suspect(trial, formula, row, self._trial, is_false))
