"""What the lowerer knows of the members: their columns, and the values that a formula takes on them.

How many years or terms to lower may differ by member, so it is measured on the members at hand.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from planspec.ir.builder import Builder
from planspec.ir.nodes import (
    PATH,
    UNKNOWNS,
    Booleans,
    Floats,
    Node,
    Op,
    Variable,
    in_order,
)
from planspec.ir.tolerance import Tolerance
from planspec.model.members import Coded, Numbers
from planspec.run import columns
from planspec.run.runner import Paths, Runner, Summary
from planspec.support.problems import Problem, error

_SAMPLE = 200
_MOST_VALUES = 10_000_000
"""Results that are held at one time."""
_Branch = tuple[Node, int]
_TRIAL_SHARES = (0, 0.25, 0.5, 0.75, 1)


class Labels:
    """Numbers for labels and texts. The booleans come first, as 0 and 1."""

    def __init__(self) -> None:
        self._numbers = {"false": 0, "true": 1}

    def number(self, label: str) -> int:
        return self._numbers.setdefault(label, len(self._numbers))

    def names(self, numbers: float | Floats) -> Any:
        """Return the label of a number, or an array of labels for an array."""
        return np.array(list(self._numbers), dtype=object)[np.asarray(numbers).astype(np.intp)]


class BoundsProbe:
    def __init__(self, count: int, *, has_members: bool, paths: int, seed: int) -> None:
        self.builder, self.labels = Builder(), Labels()
        self.runner = Runner({}, count)
        self.has_members, self.paths, self.seed = has_members, paths, seed
        self.unknowns: dict[Node, tuple[Node, Node] | None] = {}
        """What is being solved for at this moment, with its range."""
        self.knows_all_rows = True
        """False where a formula will run on further rows, which may take other branches."""
        self.is_listed: Node | None = None
        """Where rows of future entrants follow the members: whether a row is a member's."""
        self.are_paths_given = False
        """If not, a file of paths decides how many there are."""
        self.shown = count
        """The number of rows that results have."""
        self._spans: dict[Node, tuple[int, int]] = {}

    def column(self, name: str, values: Numbers | Coded) -> Node:
        if isinstance(values, Coded):
            numbers = np.array([self.labels.number(label) for label in values.names], dtype=np.float64)
            found = columns.of_codes(numbers, values.codes)
        else:
            found = columns.of_numbers(values)
        if len(found.values) == 1 and not self.has_members:
            return self.builder.const(found.values[0])
        node = self.builder.variable(Variable(name, found.low, found.high), whole=found.whole)
        self.runner.given[node] = found.values
        return node

    def everyone(self) -> Node:
        """The group that all members are in."""
        node = self.builder.variable(Variable("<everyone>", 0, 0), whole=True)
        self.runner.given.setdefault(node, np.broadcast_to(0.0, self.runner.count))
        return node

    def run(
        self, nodes: Sequence[Node], paths: Paths | None = None, summary: Summary | None = None
    ) -> list[Floats]:
        """Run formulas, and return the rows that are shown."""
        return [values[: self.shown] for values in self.runner.run(nodes, paths, summary)]

    def span(self, node: Node) -> tuple[int, int]:
        """The least and greatest value of a whole-numbered formula; (0, -1) if it has none."""
        if node.known is not None:
            return (0, -1) if node.is_faulty else (int(node.known), int(node.known))
        if node.free & UNKNOWNS:
            spans = [span for span in map(self.span, self._trials(node)) if span[0] <= span[1]]
            return min((low for low, _ in spans), default=0), max((high for _, high in spans), default=-1)
        if node not in self._spans:
            paths = {self.builder.path: self.paths} if node.free & PATH else {}
            low, high = self.runner.extremes(node, paths)
            self._spans[node] = (0, -1) if math.isnan(low) else (int(low), int(high))
        return self._spans[node]

    def _trials(self, node: Node) -> list[Node]:
        builder = self.builder
        unknown = next(one for one in reversed(self.unknowns) if one.free & node.free)
        ends = self.unknowns[unknown]
        if ends is None:
            message = "the number of years or terms here depends on an unknown that has no range"
            raise error(message, builder.origin.span, 'give it one: "solve NAME in LOW..HIGH", or --in')
        width = builder.sub(ends[1], ends[0])
        trials = [builder.add(ends[0], builder.mul(width, builder.const(share))) for share in _TRIAL_SHARES]
        if unknown.whole:
            trials = [builder.op(Op.FLOOR, trial, builder.zero) for trial in trials]
        return [builder.substitute(node, {unknown: trial}) for trial in trials]

    def limited(self, value: Node, count: Node, most: int) -> Node:
        """`value` where `count` is no more than it was lowered for."""
        builder = self.builder
        if count.known is not None:
            return count if count.is_faulty else value
        estimated = Tolerance(builder).compare("<=", count, builder.const(most))
        problem = Problem("this runs over more years or terms than were estimated", builder.origin.span)
        return builder.choose(estimated, builder.problem(problem), value)

    def rows_taking(self, branches: Collection[_Branch], sample: bool = False) -> dict[_Branch, int]:
        """Return for each branch a bit for each row that takes it. With `sample`, the first rows may do.

        Rows that are alike may share a bit. A row whose index has no value takes no branch.
        """
        runner, values_of = self.runner, defaultdict[Node, list[int]](list)
        for index, value in branches:
            values_of[index].append(value)
        indices, listed = sorted(values_of, key=lambda node: node.index), self.is_listed or self.builder.one
        gathers = any(node.op == Op.CUSTOM and node.payload.gathers for node in in_order(indices))
        if sample and runner.count > _SAMPLE and not gathers:
            runner = runner.of_first(_SAMPLE)
        step, found = max(1, _MOST_VALUES // runner.count), {}
        for start in range(0, len(indices), step):
            part = indices[start : start + step]
            counts, *results = (runner.run if len(indices) > step else runner.distinct)([listed, *part])
            for index, result in zip(part, results, strict=True):
                for value in values_of[index]:
                    found[index, value] = _as_bits((result == value) & (counts == 1))
        return found


def _as_bits(rows: Booleans) -> int:
    """Pack a boolean for each row into an integer. A single boolean stands for all rows."""
    return -int(rows[0]) if len(rows) == 1 else int.from_bytes(np.packbits(rows).tobytes())
