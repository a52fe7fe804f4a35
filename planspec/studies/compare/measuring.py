"""Runs all cases jointly: their measures, their differences, and what their shadow accounts add."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planspec.engine.joint import JointEvaluation
from planspec.engine.summary import NO_PATH, QUANTILES, figure_names, path_figures, total
from planspec.ir.nodes import PATH, Booleans, Floats, Node, Op
from planspec.model.core_names import PENSION
from planspec.studies.compare.cases import blaming
from planspec.studies.compare.formulas import CaseFormulas
from planspec.studies.compare.impact import HALF_RAPPEN
from planspec.studies.compare.result import Measure, Shadow, Values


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
                    self._accept_blanks(one, name, node, self._values[place][name])
                for alias, node in one.unshadowed.items():
                    self._accept_blanks(one, PENSION, node, self._shadows[place][alias][1])
        addends = [self._counted(node, node) for nodes in self._values for node in nodes.values()]
        for place, changes in enumerate(self._changes):
            addends += [
                self._counted(one, change)
                for name, change in changes.items()
                for one in self._sides(place, name)
            ]
        self._random_totals = self._joint.totals_by_path(
            [one for one in dict.fromkeys(addends) if one.free & PATH]
        )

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

    def _sides(self, place: int, name: str) -> tuple[Node, Node]:
        against = self._cases[place].case.against
        assert against is not None
        return self._values[against][name], self._values[place][name]

    def _applies(self, node: Node) -> Booleans:
        applies: Booleans = self._by_member[node].faulty_path == NO_PATH
        return applies

    def _accept_blanks(self, case: CaseFormulas, name: str, node: Node, copy: Node) -> None:
        if not (applies := self._applies(copy)).all():
            case.evaluation.accept_blanks(name, node, ~applies, self._by_member[copy].faulty_path)

    def _counted(self, node: Node, like: Node) -> Node:
        """Make a random formula 0 for the members to whom `like` does not apply."""
        if not node.free & PATH or (applies := self._applies(like)).all():
            return node
        builder = self._joint.builder
        return builder.choose(self._joint.column("<applies>", applies.astype(np.float64)), builder.zero, node)

    def _totals(self, node: Node, like: Node) -> Floats:
        """Sum a formula on each path, over the members to whom `like` applies."""
        if node.free & PATH:
            return self._random_totals[self._counted(node, like)]
        return np.array([total(self._by_member[node].values[self._applies(like)])])

    def measured(self, place: int, measures: Sequence[Measure]) -> Measured:
        values, changes = {}, {}
        for measure in measures:
            node = self._values[place][measure.name]
            values[measure.name] = self._summed(node, self._totals(node, node), measure)
            if change := self._changes[place].get(measure.name):
                before, after = (self._totals(one, change) for one in self._sides(place, measure.name))
                totals = after - before if change.free & PATH else self._totals(change, change)
                base = self._summed(change, before, measure).total
                changes[measure.name] = replace(self._summed(change, totals, measure), base=base)
        shadows = [
            Shadow(alias, *(self._by_member[node].values for node in nodes))
            for alias, nodes in self._shadows[place].items()
        ]
        return Measured(values, changes, tuple(shadows))

    def _summed(self, node: Node, totals: Floats, measure: Measure) -> Values:
        each, on_paths, _ = self._by_member[node]
        if not (count := int(self._applies(node).sum())):
            return Values(each, math.nan)
        if measure.total != "sum":
            totals = totals / count
        if len(totals) == 1:
            return Values(each, float(totals[0]))
        _, mean, *figures = path_figures(QUANTILES, totals[np.newaxis])[0].tolist()
        return Values(each, mean + 0.0, on_paths, dict(zip(figure_names(QUANTILES), figures, strict=True)))
