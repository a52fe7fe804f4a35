"""Tells the user why a result has no value: where, for whom, and how to mend it."""

import math
from dataclasses import replace

import numpy as np

from planspec.engine.scenario import Scenario
from planspec.ir.nodes import OPEN, PATH, Booleans, Floats, Indices, Node, Op
from planspec.lower.expressions import Lowerer
from planspec.model.members import Coded
from planspec.model.units import show_value
from planspec.numerics.totals import is_fund_wide
from planspec.resolve.graph import BIRTH_YEAR, YEAR
from planspec.run.diagnose import Cause, find_cause
from planspec.run.runner import Runner
from planspec.support.problems import Problem, Span, noting
from planspec.support.wording import first_few

_MOST_TRACED = 12
_MOST_NAMED = 20


class Failures:
    def __init__(self, lowerer: Lowerer, scenario: Scenario) -> None:
        self._lowerer, self._graph, self._scenario = lowerer, lowerer.graph, scenario

    def problems(
        self, node: Node, undefined: Booleans, paths: Floats | Indices | None = None
    ) -> list[Problem]:
        undefined = undefined.reshape(len(undefined), -1)
        if paths is None:
            paths = undefined.argmax(axis=1)
        rows = np.flatnonzero(undefined.any(axis=1))
        causes = self._distinct_causes(node, rows, paths)
        problems = [self._located(cause, path, by_row=bool(node.free & ~OPEN)) for cause, path in causes]
        members = self._scenario.members
        if members and len(rows) > 1 and not _is_missing_input(causes[0][0]):
            named = first_few((members.id_of(int(row)) for row in rows), _MOST_NAMED)
            note = f"{len(rows):,} of {members.count:,} members have no result: {named}"
            problems[-1] = noting(problems[-1], note)
        return problems

    def _distinct_causes(
        self, node: Node, rows: Indices, paths: Floats | Indices
    ) -> list[tuple[Cause, int | None]]:
        """Trace a few of the rows, evenly spread. Give each cause with its path, if it is random."""
        traced = np.linspace(0, len(rows) - 1, min(len(rows), _MOST_TRACED)).astype(np.intp)
        causes: dict[tuple[Span, str], tuple[Cause, int | None]] = {}
        for row in rows[traced].tolist():
            runner = self._lowerer.probe.runner
            if node.free & PATH:
                on_path = {self._lowerer.builder.path: float(paths[row])}
                runner = Runner(runner.given | on_path, runner.count)
            cause = find_cause(node, runner, row)
            assert cause.problem is not None
            path = int(paths[row]) if cause.node.free & PATH else None
            causes.setdefault((cause.problem.span, cause.node.op), (cause, path))
        return list(causes.values())

    def _located(self, cause: Cause, path: int | None, *, by_row: bool) -> Problem:
        assert cause.problem is not None
        if _is_missing_input(cause):
            return self._how_to_give(cause.node.payload.missing, cause.problem)
        scenario, place = self._scenario, []
        if rule := cause.node.origin.rule:
            place.append(f"in {rule}")
            if not math.isnan(cause.year) and self._graph[rule].reach & self._graph[YEAR].bit:
                place.append(f"in the year {cause.year:g}")
        if path is not None:
            place.append(f"on path {path + 1:,}")
        by_row = by_row and not is_fund_wide(cause.node)
        if by_row and scenario.members:
            place.append(f"for {scenario.members.describe(cause.row)}")
        elif by_row:
            place.append("for " + ", ".join(self._varied_at(name, cause.row) for name in scenario.varied))
        return noting(cause.problem, ", ".join(place)) if place else cause.problem

    def _varied_at(self, name: str, row: int) -> str:
        column = self._scenario.varied[name]
        value = column.names[column.codes[row]] if isinstance(column, Coded) else float(column[row])
        return f"{name} = {show_value(value, self._graph[name].unit)}"

    def _how_to_give(self, name: str, problem: Problem) -> Problem:
        labels = self._graph[name].unit.labels
        sample = f"… ({' or '.join(labels)})" if labels else "…"
        if self._scenario.today is None:
            hint = f"add the line: given {name} = {sample}"
            if name == YEAR:
                hint += "; an example never reads the clock"
        elif self._scenario.members:
            hint = (
                f'add a column "{name}", name one with --column {name}=HEADER, or use --set {name}={sample}'
            )
        else:
            hint = f"give it with --set {name}={sample}"
            if name == BIRTH_YEAR:
                hint += " or --set age=…"
        others = [other for other in self._lowerer.rules.missing if other != name]
        notes = (f"also without a value: {', '.join(others)}",) if others else ()
        return replace(problem, hint=hint, notes=notes)


def _is_missing_input(cause: Cause) -> bool:
    return cause.node.op == Op.FAULT and bool(cause.node.payload.missing)
