"""Runs a formula over all members, a block at a time."""

from collections.abc import Mapping, Sequence

import numpy as np

from planspec.formula.binder import BATCH
from planspec.formula.kernels import apply
from planspec.formula.nodes import PATH, Node, Value, in_order
from planspec.formula.program import Program


class Runner:
    """`given` has a value for each column: an array with a line for each member, or one line or value for all."""

    def __init__(self, given: dict[Node, Value], count: int) -> None:
        self.given, self.count = given, count

    def run(self, outputs: Sequence[Node], paths: Mapping[Node, int] | None = None) -> list[Value]:
        """Each output as `(members,)`, or with `paths` as `(members, paths)`. An axis without variety has length 1."""
        given = self.gathered(outputs)
        if paths:
            given = {
                node: np.reshape(value, (-1, 1)) if np.ndim(value) else value for node, value in given.items()
            }
            given |= {path: np.arange(count, dtype=np.float64)[np.newaxis] for path, count in paths.items()}
            self._gather(outputs, given, max(paths.values()))
        return self._in_blocks(outputs, given, max(paths.values()) if paths else 0)

    def extremes(self, node: Node, paths: Mapping[Node, int] | None = None) -> tuple[float, float]:
        """The least and greatest value, or NaN if no member has one."""
        values = self.run([node], paths)[0].ravel()
        return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))

    def gathered(self, outputs: Sequence[Node]) -> dict[Node, Value]:
        """`given`, now with the value of each operation in `outputs` that needs all members at once."""
        self._gather(outputs, self.given, 0)
        return self.given

    def _gather(self, outputs: Sequence[Node], given: dict[Node, Value], paths: int) -> None:
        for node in in_order(outputs, given):
            if (
                node.op == "custom"
                and node.payload.gathers
                and (paths or not node.free & PATH or self._on_one_path())
            ):
                given[node] = apply(node.payload, self._in_blocks(node.args, given, paths))

    def _on_one_path(self) -> bool:
        return any(node.free & PATH for node in self.given)

    def _in_blocks(self, outputs: Sequence[Node], given: Mapping[Node, Value], paths: int) -> list[Value]:
        program = Program(outputs, given)
        by_member = {node for node, value in given.items() if np.ndim(value) and len(value) > 1}
        size = max(2, BATCH // 4 // max(paths, 1))
        parts: list[list[Value]] = [[] for _ in outputs]
        varied = set(by_member)
        for node in program.order:
            if not varied.isdisjoint(node.operands):
                varied.add(node)
        for start in range(0, self.count if not varied.isdisjoint(outputs) else 1, size):
            rows = min(size, self.count - start)
            block = {
                node: value[start : start + size] if node in by_member else value
                for node, value in given.items()
            }
            for output, found, value in zip(outputs, parts, program.run(block), strict=True):
                shape = (
                    rows if output in varied else 1,
                    *([paths if output.free & PATH else 1] if paths else []),
                )
                if output in varied or not found:
                    found.append(np.broadcast_to(value, shape))
        return [np.concatenate(found, dtype=np.float64) for found in parts]
