"""How each plan works for one model member: its scale, its crediting rule and the balance over the years."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.engine.summary import quantiles
from planspec.ir.nodes import PATH, Node
from planspec.model.core_names import (
    BALANCE,
    CONTRIBUTIONS_RATE,
    CREDITING_RATE,
    OPENING_BALANCE,
    RETIREMENT_YEAR,
    SALARY,
    SEX,
)
from planspec.model.members import Coded, Floats, Members, Numbers
from planspec.numerics.draws import random_names
from planspec.resolve.graph import AGE, BIRTH_YEAR
from planspec.studies.background.result import ENTRY_AGE, FAN_LEVELS, MOST_CURVES, Curve, Mechanics
from planspec.studies.compare.result import CaseResult, Compared
from planspec.studies.diff.model_members import required_inputs
from planspec.studies.formulas import column_of, formula_of
from planspec.support.problems import PlanError
from planspec.syntax.parser import parse_expression

_AGES = np.arange(18.0, 71.0)
_MOST_PATHS = 2_000
_POINTS = 400
_OWN = (AGE, BIRTH_YEAR, OPENING_BALANCE)


class ModelMember:
    """Someone who starts to save, with the median salary and what else the plan needs as most members have it.

    There is no fund around this member, so a plan that reads a total over the members may have no curve.
    """

    def __init__(self, outcome: CaseResult) -> None:
        self._graph, self._year, scenario = outcome.case.graph, outcome.year, outcome.case.scenario
        assert scenario.members is not None
        needed = {spec.name for spec in required_inputs(self._graph)} | {SALARY, SEX}
        columns = {
            name: _typical(name, column)
            for name, column in scenario.members.columns.items()
            if name in needed and name not in _OWN
        }
        self._member = Members(1, columns | {BIRTH_YEAR: np.array([float(self._year - ENTRY_AGE)])})
        self.scenario = replace(
            scenario,
            settings=tuple(rule for rule in scenario.settings if rule.name not in _OWN),
            members=self._member,
            paths=min(scenario.paths or _MOST_PATHS, _MOST_PATHS),
            alone=True,
            picked_from=None,
        )

    def _lowered(self, text: str, scenario: Scenario | None = None) -> tuple[Evaluation, Node]:
        evaluation = Evaluation(self._graph, scenario or self.scenario)
        return evaluation, formula_of(evaluation, text)

    def value(self, name: str) -> float | str | None:
        with suppress(PlanError):
            column = column_of(Evaluation(self._graph, self.scenario), name)
            return column.values.tolist()[0]  # type: ignore[no-any-return]
        return None

    def _copies(self, count: int) -> Members:
        return self._member.take(np.zeros(count, dtype=np.intp))

    def _along(self, x: Floats, text: str, scenario: Scenario) -> Curve | None:
        with suppress(PlanError):
            evaluation, node = self._lowered(text, scenario)
            if not node.free & PATH:
                y = np.broadcast_to(evaluation.run_unchecked([node])[0], len(x))
                return None if np.isnan(y).mean() > 0.5 else Curve(x, y)
        return None

    def scale(self) -> Curve | None:
        copies = self._copies(len(_AGES))
        members = replace(copies, columns={**copies.columns, BIRTH_YEAR: self._year - _AGES})
        return self._along(_AGES, CONTRIBUTIONS_RATE, replace(self.scenario, members=members))

    def _drawn(self) -> list[str]:
        with suppress(PlanError):
            return random_names(self._lowered(CREDITING_RATE)[1])
        return []

    def returns(self) -> Floats:
        """The ends of what the return behind the crediting rate usually is; none if it is certain."""
        if len(names := self._drawn()) == 1:
            with suppress(PlanError):
                evaluation, node = self._lowered(names[0])
                return quantiles(evaluation.run([node])[0].reshape(1, -1), (2.5, 97.5)).ravel()
        return np.empty(0)

    def crediting(self, low: float, high: float) -> Curve | None:
        x = np.linspace(low, high, _POINTS)
        varied = dict.fromkeys(self._drawn()[:1], x)
        return self._along(
            x, CREDITING_RATE, replace(self.scenario, members=self._copies(_POINTS), varied=varied)
        )

    def balance(self) -> Curve | None:
        with suppress(PlanError):
            evaluation, last = self._lowered(RETIREMENT_YEAR)
            years = range(self._year, int(evaluation.run([last])[0].min()) + 1)
            body = evaluation.ask(parse_expression(BALANCE))
            nodes = [
                evaluation.compile(body, evaluation.frame.at(evaluation.builder.const(one))) for one in years
            ]
            if nodes:
                paths = np.stack(np.broadcast_arrays(*(one.ravel() for one in evaluation.run(nodes))))
                fan = quantiles(paths, FAN_LEVELS).T if paths.shape[1] > 1 else None
                return Curve(ENTRY_AGE + np.arange(float(len(years))), paths.mean(axis=1), fan)
        return None


def _typical(name: str, column: Numbers | Coded) -> Floats | Coded:
    if isinstance(column, Coded):
        counts = np.bincount(column.codes, minlength=len(column.names)) * [bool(one) for one in column.names]
        return Coded(np.array([counts.argmax()]), column.names)
    given = column[~np.isnan(column)]
    middle = (
        np.quantile(given, [0.5], method="lower").astype(np.float64) if len(given) else np.array([np.nan])
    )
    # Rounded, so that it is no member's own.
    return np.round(middle, -3) if name == SALARY else middle


def mechanics_of(compared: Compared) -> Mechanics:
    members = [ModelMember(outcome) for outcome in compared.outcomes[:MOST_CURVES]]
    salary, sex = members[0].value(SALARY), members[0].value(SEX)
    return Mechanics(
        [member.scale() for member in members],
        [member.balance() for member in members],
        _crediting_curves(members),
        salary if isinstance(salary, float) else None,
        sex if isinstance(sex, str) else None,
    )


def _crediting_curves(members: Sequence[ModelMember]) -> list[Curve | None]:
    """Over one range of returns. There are none if no plan credits a random rate."""
    ends = np.concatenate([member.returns() for member in members])
    if not len(ends) or ends.min() == ends.max():
        return []
    return [member.crediting(float(ends.min()), float(ends.max())) for member in members]
