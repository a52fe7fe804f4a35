"""Runs all cases jointly: their measures, their differences, and what their shadow accounts add."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planspec.engine.joint import JointEvaluation
from planspec.engine.summary import NO_PATH, QUANTILES, figure_names, path_figures, total
from planspec.ir.nodes import PATH, Floats, Node, Op
from planspec.model.core_names import PENSION
from planspec.studies.compare.cases import blaming
from planspec.studies.compare.formulas import CaseFormulas
from planspec.studies.compare.impact import HALF_RAPPEN
from planspec.studies.compare.result import Measure, Shadow, Values
from planspec.support.problems import PlanError


class Measured(NamedTuple):
    values: Mapping[str, Values]
    changes: Mapping[str, Values]
    shadows: tuple[Shadow, ...]


def measure_cases(cases: Sequence[CaseFormulas], measures: Sequence[Measure]) -> list[Measured]:
    run = _JointRun(cases)
    return [run.measured(place, measures) for place in range(len(cases))]


class _JointRun:
    def __init__(self, cases: Sequence[CaseFormulas]) -> None:
        self._cases, self._joint = cases, JointEvaluation(cases[0].case.scenario)
        copies = [
            dict(zip(one.nodes, self._joint.adopt(one.evaluation, one.nodes), strict=True)) for one in cases
        ]
        self._values = [
            {name: copy[node] for name, node in one.measured.items()}
            for one, copy in zip(cases, copies, strict=True)
        ]
        self._changes = [self._change_nodes(place) for place in range(len(cases))]
        self._shadows = [
            {alias: self._shadow_nodes(values[PENSION], copy[node]) for alias, node in one.unshadowed.items()}
            for one, copy, values in zip(cases, copies, self._values, strict=True)
        ]
        wanted = [node for nodes in (*self._values, *self._changes) for node in nodes.values()]
        wanted += [node for shadows in self._shadows for nodes in shadows.values() for node in nodes]
        self._by_member = self._joint.by_member(list(dict.fromkeys(wanted)))
        for place, one in enumerate(cases):
            with blaming(one.case.label):
                for name, node in one.measured.items():
                    self._refuse_gaps(one, node, self._values[place][name])
                for alias, node in one.unshadowed.items():
                    self._refuse_gaps(one, node, self._shadows[place][alias][1])
        random = {node: None for nodes in self._values for node in nodes.values() if node.free & PATH}
        self._random_totals = self._joint.totals_by_path(list(random))

    def _change_nodes(self, place: int) -> dict[str, Node]:
        against = self._cases[place].case.against
        if against is None:
            return {}
        first = self._values[against]
        return {
            name: self._joint.builder.sub(node, first[name]) for name, node in self._values[place].items()
        }

    def _shadow_nodes(self, pension: Node, without: Node) -> tuple[Node, Node]:
        """Build whether the shadow account sets the pension, and what it then adds."""
        builder = self._joint.builder
        fall = builder.sub(pension, without)
        is_set = builder.op(Op.AT_MOST, builder.const(HALF_RAPPEN), fall, builder.zero)
        return builder.choose(is_set, builder.zero, builder.one), builder.choose(is_set, builder.zero, fall)

    def _refuse_gaps(self, case: CaseFormulas, node: Node, copy: Node) -> None:
        paths = self._by_member[copy].faulty_path
        if (paths != NO_PATH).any():
            raise PlanError(*case.evaluation.problems(node, paths != NO_PATH, paths))

    def measured(self, place: int, measures: Sequence[Measure]) -> Measured:
        values, changes, against = {}, {}, self._cases[place].case.against
        for measure in measures:
            node = self._values[place][measure.name]
            values[measure.name] = self._summed(node, self._totals(node), measure)
            if against is not None:
                change = self._changes[place][measure.name]
                if change.free & PATH:
                    totals = self._totals(node) - self._totals(self._values[against][measure.name])
                else:
                    totals = self._totals(change)
                changes[measure.name] = self._summed(change, totals, measure)
        shadows = [
            Shadow(alias, *(self._by_member[node].values for node in nodes))
            for alias, nodes in self._shadows[place].items()
        ]
        return Measured(values, changes, tuple(shadows))

    def _totals(self, node: Node) -> Floats:
        if node.free & PATH:
            return self._random_totals[node]
        return np.array([total(self._by_member[node].values)])

    def _summed(self, node: Node, totals: Floats, measure: Measure) -> Values:
        each, on_paths, _ = self._by_member[node]
        if measure.total != "sum":
            totals = totals / len(each)
        if len(totals) == 1:
            return Values(each, float(totals[0]))
        _, mean, *figures = path_figures(QUANTILES, totals[np.newaxis])[0].tolist()
        return Values(each, mean + 0.0, on_paths, dict(zip(figure_names(QUANTILES), figures, strict=True)))
