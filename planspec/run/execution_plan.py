"""Sorts the nodes of a formula by how often they must be worked out: once, for each key, or for each member."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from planspec.ir.nodes import Floats, Node, Op, frontier, in_order
from planspec.numerics.monte_carlo import Simulation, StandardError
from planspec.numerics.program import as_code, results_of
from planspec.run.blocks import Digest, Work
from planspec.run.columns import Column, Given
from planspec.run.keys import Keys

_BY_PATH = 1
_MOST_SHARED = 1 << 23
"""Values that depend on the path alone and are kept for all blocks. More of them are worked out in each block."""
_REWARDING_STEPS = 16
_PATHS_PER_VALUE = 32
"""A simulation within a formula cuts its own batches. So many of its paths count for one value of a block."""


class ExecutionPlan:
    """A value in `given` is a column if its first axis is longer than 1, and differs by path if its second is."""

    def __init__(self, outputs: Sequence[Node], given: Given) -> None:
        self._given, self.order = given, in_order(outputs, given)
        self._reads: dict[Node, int] = {}
        """For each node, a bit for the path and for each column that it depends on."""
        self._bits: dict[Node, int] = {}
        for node in frontier(outputs, self.order):
            rows, paths, *_ = *np.shape(cast(Floats, given[node])), 1, 1
            if rows > 1:
                self._bits[node] = 2 << len(self._bits)
            self._reads[node] = self._bits.get(node, 0) | _BY_PATH * (paths > 1)
        self.weight = 1
        """The number of values that a member counts for in a block, apart from its paths."""
        for node in self.order:
            reads = 0
            for operand in node.operands:
                reads |= self._reads.get(operand, 0)
            self._reads[node] = reads
            if node.op == Op.CUSTOM:
                inner = node.payload.simulation if isinstance(node.payload, StandardError) else node.payload
                if isinstance(inner, Simulation):
                    self.weight = max(self.weight, inner.count // _PATHS_PER_VALUE)

    def is_by_member(self, node: Node) -> bool:
        return self._reads.get(node, 0) > _BY_PATH

    def is_by_path(self, node: Node) -> bool:
        return bool(self._reads.get(node, 0) & _BY_PATH)

    def within(self, keys: Keys | None) -> Callable[[Node], bool]:
        """Return a test of whether a node depends on nothing but the key."""
        beyond_keys = ~sum(self._bits[node] for node in (keys.columns if keys else ()))
        return lambda node: not self._reads.get(node, 0) & beyond_keys

    def columns(self) -> list[Node]:
        """Return the columns that are read, first the one on which the most depends."""
        counts = Counter(self._reads.values()).items()
        return sorted(self._bits, key=lambda node: -sum(n for reads, n in counts if reads & self._bits[node]))

    def rewarding(self, candidates: Sequence[Node]) -> list[Node]:
        """Pick the columns that, if all of these are keys, spare each member more than a little arithmetic."""
        if len(candidates) == len(self._bits):
            return list(candidates)
        others = ~sum(self._bits[node] for node in candidates)
        spared = Counter[int]()
        for node in self.order:
            if not self._reads[node] & others:
                spared[self._reads[node]] += _REWARDING_STEPS if node.op == Op.CUSTOM else 1
        return [
            node
            for node in candidates
            if sum(steps for reads, steps in spared.items() if reads & self._bits[node]) >= _REWARDING_STEPS
        ]

    def work(
        self, outputs: Sequence[Node], keys: Keys | None, widths: list[int], digest: Digest
    ) -> tuple[Work, list[Column]]:
        """Work out what depends only on the key or the path. Return the rest, and the columns that it reads."""
        given, reads = self._given, self._reads
        keyed = keys.columns if keys else {}
        beyond_keys = ~sum(self._bits[node] for node in keyed)
        inner = [node for node in self.order if reads[node] & beyond_keys and reads[node] != _BY_PATH]
        inputs = frontier(outputs, inner)
        if sum(reads[node] == _BY_PATH for node in inputs) * max(widths) > _MOST_SHARED:
            inner = [node for node in self.order if reads[node] & beyond_keys]
            inputs = frontier(outputs, inner)
        columns = [node for node in inputs if node in self._bits and node not in keyed]
        by_path = [node for node in inputs if reads[node] == _BY_PATH]
        by_key = [node for node in inputs if not reads[node] & beyond_keys]
        values = results_of([*by_path, *by_key], {**given, **keyed})
        table = np.empty((len(by_key), len(keys) if keys else 1))
        for line, found in zip(table, values[len(by_path) :], strict=True):
            line[:] = found
        code = as_code(outputs, [*columns, *by_path, *by_key], inner)
        work = Work(code, len(columns), values[: len(by_path)], table, widths, digest)
        return work, [cast(Column, given[node]) for node in columns]
