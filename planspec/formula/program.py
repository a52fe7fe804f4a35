"""Runs formulas on arrays."""

from collections.abc import Container, Mapping, Sequence

import numpy as np

from planspec.formula.kernels import Kernel, apply, kernel_of, taken_branches
from planspec.formula.nodes import Node, Value, in_order

_Step = tuple[Node, Kernel, Sequence[Node | None], list[Node]]


class Program:
    """Computes `outputs` from the values of the `given` nodes, which must cover every variable."""

    def __init__(self, outputs: Sequence[Node], given: Container[Node]) -> None:
        self.outputs = outputs
        self.order = in_order(outputs, given)

    def run(self, given: Mapping[Node, Value]) -> list[Value]:
        values: dict[Node | None, Value] = {None: None}
        steps = self._schedule(given, values)
        with np.errstate(over="raise", divide="raise", invalid="ignore", under="ignore"):
            for node, kernel, operands, dying in steps:
                arguments = [values[operand] for operand in operands]
                try:
                    values[node] = apply(kernel, arguments) if node.op == "custom" else kernel(*arguments)
                except FloatingPointError:
                    values[node] = apply(kernel, arguments)
                for operand in dying:
                    del values[operand]
        return [values[output] for output in self.outputs]

    def _schedule(self, given: Mapping[Node, Value], values: dict[Node | None, Value]) -> list[_Step]:
        """Works back from the outputs: leaves out branches that nobody takes, and finds each value's last use."""
        needed = set(self.outputs)
        steps: list[_Step] = []
        for node in reversed(self.order):
            if node not in needed:
                continue
            operands: Sequence[Node | None] = node.operands
            if node.op == "choose" and node.args[0] in given:
                taken = taken_branches(given[node.args[0]], len(node.args) - 1)
                operands = [
                    node.args[0],
                    *(arg if i in taken else None for i, arg in enumerate(node.args[1:])),
                ]
            dying = [operand for operand in dict.fromkeys(operands) if operand and operand not in needed]
            needed.update(dying)
            steps.append((node, kernel_of(node), operands, dying))
        for node in needed:
            if node.known is not None:
                values[node] = node.known
            elif node in given:
                values[node] = given[node]
        return steps[::-1]
