"""Runs formulas on arrays."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

from planspec.ir.kernels import taken_branches
from planspec.ir.nodes import Node, Op, frontier, in_order
from planspec.numerics.routine import FIRST_INPUT, Code, Routine, Step

_MOST_ROUTINES = 64


class Program:
    """Computes `outputs` from the values of the `given` nodes, which must cover every variable."""

    def __init__(self, outputs: Sequence[Node], given: Container[Node]) -> None:
        order = in_order(outputs, given)
        self.inputs = frontier(outputs, order)
        self.code = as_code(outputs, self.inputs, order)
        self._widest_choice: dict[int, int] = {}
        for _, op, _, (index, *branches) in self.code.steps:
            if op == Op.CHOOSE and FIRST_INPUT <= index < FIRST_INPUT + len(self.inputs):
                self._widest_choice[index] = max(len(branches), self._widest_choice.get(index, 0))
        self._routines: dict[tuple[tuple[int, ...], ...], Routine] = {}

    def run(self, given: Mapping[Node, Any], shape: tuple[int, ...] | None = None) -> list[Any]:
        """Return the outputs. Where the index of a `choose` is given, branches that nobody takes are left out.

        Working arrays of the full `shape` are used again.
        """
        values = [given[node] for node in self.inputs]
        taken = {
            slot: taken_branches(values[slot - FIRST_INPUT], count)
            for slot, count in self._widest_choice.items()
        }
        case = tuple(taken.values())
        if not (routine := self._routines.get(case)):
            if len(self._routines) >= _MOST_ROUTINES:
                self._routines = {}
            routine = self._routines[case] = Routine(self.code, {}, taken)
        return routine.run(values, shape=shape)


def results_of(outputs: Sequence[Node], given: Mapping[Node, Any]) -> list[Any]:
    return Program(outputs, given).run(given)


def as_code(outputs: Sequence[Node], inputs: list[Node], order: list[Node]) -> Code:
    """Flatten a graph to steps. `order` has the nodes between `inputs` and `outputs`, arguments first."""
    slots = {node: slot for slot, node in enumerate(inputs, FIRST_INPUT)}
    size = FIRST_INPUT + len(inputs)
    constants: dict[int, float] = {}
    steps: list[Step] = []
    tag = Op.TAG

    def slot_of(node: Node) -> int:
        nonlocal size
        if node.known is not None:
            slots[node], constants[size] = size, node.known
        elif node.op is tag:
            slots[node] = slots.get(node.args[0]) or slot_of(node.args[0])
            return slots[node]
        else:
            assert node.args, f"{node} is not given"
            operands = tuple([slots.get(arg) or slot_of(arg) for arg in node.args])
            slots[node] = size
            steps.append((size, node.op, node.payload, operands))
        size += 1
        return size - 1

    for node in order:
        slot_of(node)
    results = [slots.get(node) or slot_of(node) for node in outputs]
    return Code(size, constants, steps, results)
