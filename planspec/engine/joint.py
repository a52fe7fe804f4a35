"""Runs formulas of several evaluations as one graph, so that they can be subtracted path by path."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.engine.summary import NO_PATH, QUANTILES, figure_names, path_figures
from planspec.ir.builder import Builder
from planspec.ir.nodes import PATH, Floats, Node, Numeric, Op, Operation, Variable, frontier, in_order
from planspec.numerics.totals import OVER_ALL
from planspec.run.runner import Runner
from planspec.run.workers import Workers
from planspec.support.problems import Problem


class ByMember(NamedTuple):
    """A formula's value for each member. For a random one it is the mean, and `on_paths` has the other figures.

    `faulty_path` is a path on which the member has no value, or `NO_PATH`.
    """

    values: Floats
    on_paths: dict[str, Floats]
    faulty_path: Floats


class _UnlimitedBuilder(Builder):
    """Each evaluation has kept the limits for itself, and they do not hold for their sum."""

    def count_step(self, count: int = 1) -> None:
        pass

    def _add_estimated_work(self, operation: Operation) -> None:
        pass


class _ByPath(Operation):
    """Takes a path's number, and gives a value that is already known for each path."""

    def __init__(self, values: Floats) -> None:
        self._values = values

    def __call__(self, *values: Numeric) -> Numeric:
        return self._values[np.asarray(values[0]).astype(np.intp)]


class JointEvaluation:
    """One graph for evaluations that have the members and the paths of this scenario.

    What they have in common is computed once. `builder` combines their formulas.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.builder: Builder = _UnlimitedBuilder()
        self._count, self._paths = scenario.count, {self.builder.path: scenario.paths or 1}
        self._runner = Runner({}, self._count, Workers(scenario.threads, scenario.scheduler))
        self._columns: dict[str, list[Node]] = {}
        self._everyone = self.column("<everyone>", np.zeros(self._count))

    def column(self, name: str, values: Floats, like: Node | None = None) -> Node:
        """Return the variable for a column. Equal columns of one name share it."""
        known = self._columns.setdefault(name, [])
        for node in known:
            if np.array_equal(np.asarray(self._runner.given[node]), values, equal_nan=True):
                return node
        variable = replace(like.payload if like else Variable(name), name=f"{name}#{len(known)}")
        known.append(self.builder.variable(variable, whole=bool(like and like.whole)))
        self._runner.given[known[-1]] = values
        return known[-1]

    def adopt(self, evaluation: Evaluation, nodes: Sequence[Node]) -> list[Node]:
        """Copy formulas of an evaluation into the joint graph."""
        builder = self.builder
        # The evaluation computes its own totals: they may count entrants, who have no row here.
        known = {one for one in in_order(nodes) if one.op == Op.VARIABLE or _is_total(one)}
        leaves = [
            one for one in frontier(nodes, in_order(nodes, known)) if one is not evaluation.builder.path
        ]
        certain, random = (
            [one for one in leaves if bool(one.free & PATH) is wanted] for wanted in (False, True)
        )
        copies = {evaluation.builder.path: builder.path}
        for leaf, values in zip(certain, evaluation.run_unchecked(certain), strict=True):
            if leaf.op == Op.VARIABLE:
                copies[leaf] = self.column(leaf.payload.name, np.broadcast_to(values, self._count), leaf)
            else:
                copies[leaf] = (
                    self.column("<total>", values) if len(values) > 1 else self._constant(values[0])
                )
        for leaf, values in zip(random, evaluation.run_unchecked(random), strict=True):
            copies[leaf] = builder.custom(_ByPath(np.broadcast_to(values[0], evaluation.paths)), builder.path)

        def copy(node: Node) -> Node:
            return copies[node] if node.known is None else self._constant(node.known)

        for node in in_order(nodes, copies):
            builder.origin = node.origin
            operands = [copy(operand) for operand in node.operands]
            copies[node] = (
                operands[0] if node.op == Op.TAG else builder.op(node.op, *operands, payload=node.payload)
            )
        return [copy(node) for node in nodes]

    def _constant(self, value: float) -> Node:
        return self.builder.problem(Problem("no value")) if np.isnan(value) else self.builder.const(value)

    def by_member(self, nodes: Sequence[Node]) -> dict[Node, ByMember]:
        """Run formulas. Of a random one no more than a block of members is held at a time."""
        certain, random = (
            [one for one in nodes if bool(one.free & PATH) is wanted] for wanted in (False, True)
        )
        found = {}
        for node, values in zip(certain, self._runner.run(certain), strict=True):
            faulty_path = np.where(np.isnan(values), 0.0, NO_PATH)
            found[node] = ByMember(self._for_all(values), {}, np.broadcast_to(faulty_path, self._count))
        lines = self._runner.run(random, self._paths, partial(path_figures, QUANTILES)) if random else []
        for node, line in zip(random, lines, strict=True):
            paths, means, *figures = map(self._for_all, line.T)
            on_paths = dict(zip(figure_names(QUANTILES), figures, strict=True))
            found[node] = ByMember(means, on_paths, paths)
        return found

    def _for_all(self, values: Floats) -> Floats:
        # Adding 0 turns -0.0 into 0.0.
        return np.broadcast_to(values, self._count) + 0.0

    def totals_by_path(self, nodes: Sequence[Node]) -> dict[Node, Floats]:
        """Sum random formulas over the members, on each path."""
        totals = [self.builder.custom(OVER_ALL, node, self._everyone) for node in nodes]
        found = self._runner.run(totals, self._paths) if totals else []
        return {node: line[0] for node, line in zip(nodes, found, strict=True)}


def _is_total(node: Node) -> bool:
    """Return whether a node needs all members, and has one value for each member or one for each path."""
    is_gathering = node.op == Op.CUSTOM and node.payload.gathers
    return is_gathering and (not node.free & PATH or node.payload is OVER_ALL)
