"""Columns in which some members have no value. They get the input's default, as if there were no column."""

from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from planspec.ir.nodes import Fault, Node, Op, bare
from planspec.model.core_names import MEMBER_STATUS
from planspec.model.expressions import Name
from planspec.model.members import Coded, Numbers
from planspec.resolve.graph import Definition
from planspec.support.problems import NoMembersProblem, Problem

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer


def has_variable(name: str) -> str:
    """Return the name of the variable that is 1 where the column has a value, and 0 where its cell is empty."""
    return f"<has {name}>"


class EmptyCells:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._builder, self._probe, self._notes = lowerer.builder, lowerer.probe, lowerer.notes
        self._filled: dict[Node, Node] = {}
        """For each column with empty cells, the column that says which are filled."""
        self._faults: set[Node] = set()
        self._bits, self._status = 0, lowerer.graph.shipped_name(MEMBER_STATUS)
        self._present: dict[Node, Node] = {}

    def column(self, definition: Definition, values: Numbers | Coded) -> Node | None:
        """Return the variable for an input's column, or None if it says no more than the default."""
        if self._probe.has_members and self._is_default_status(definition, values):
            return None
        name, empty = definition.name, _empty(values, is_text=definition.unit.kind == "text")
        if empty is None:
            return self._probe.column(name, values)
        if empty.all():
            return None
        # Another member's value stands in, so that the column's range stays narrow and it can be a key.
        first = int(empty.argmin())
        if isinstance(values, Coded):
            values = Coded(np.where(empty, values.codes[first], values.codes), values.names)
        else:
            values = np.where(empty, values[first], values)
        node = self._probe.column(name, values)
        self._filled[node] = filled = self._probe.column(has_variable(name), (~empty).astype(np.int8))
        self._bits |= filled.free
        return node

    def _is_default_status(self, definition: Definition, values: Numbers | Coded) -> bool:
        """Return whether only actives are left in a fund's export. The rules for pensioners then fold away."""
        default = definition.value and definition.value.expression
        return (
            definition.name == self._status
            and isinstance(values, Coded)
            and isinstance(default, Name)
            and default.name in values.names
            and bool((values.codes == values.names.index(default.name)).all())
        )

    def or_default(self, definition: Definition, value: Node, default: Callable[[], Node] | None) -> Node:
        """Return a given value, with the default in its empty cells."""
        if not (filled := self._filled.get(value)):
            return value
        with self._notes.under(filled, 0):
            otherwise = default() if default else self._fault(definition)
        return self._builder.choose(filled, otherwise, value)

    def _fault(self, definition: Definition) -> Node:
        problem = Problem(
            f'the input "{definition.name}" is needed here, and its cell is empty',
            self._builder.origin.span,
            "fill it in, or leave the member out with --only",
        )
        self._faults.add(node := self._builder.fault(Fault((definition, "empty"), lambda: problem)))
        return node

    def has(self, value: Node) -> Node:
        """Lower `has(…)`: whether no missing input or empty cell leaves the value undefined."""
        node, builder = bare(value), self._builder
        if node.op == Op.FAULT:
            is_absent = node.payload.missing or isinstance(node.payload.key, NoMembersProblem)
            return builder.const(not (is_absent or node in self._faults))
        if not node.free & self._bits or (node.op == Op.CUSTOM and node.payload.gathers):
            return builder.one
        if node not in self._present:
            parts = [self.has(operand) for operand in node.operands]
            if node.op == Op.CHOOSE:
                is_alike = all(part is parts[1] for part in parts[1:])
                parts[1:] = [parts[1] if is_alike else builder.choose(node.args[0], *parts[1:])]
            self._present[node] = reduce(builder.both, dict.fromkeys(parts), builder.one)
        return self._present[node]


def _empty(values: Numbers | Coded, is_text: bool) -> NDArray[np.bool_] | None:
    """Return which cells are empty, or None if none is. An empty text is a value."""
    if isinstance(values, Coded):
        if is_text or "" not in values.names:
            return None
        empty: NDArray[np.bool_] = values.codes == values.names.index("")
        return empty if empty.any() else None
    return np.isnan(values) if values.dtype.kind == "f" and np.isnan(values.min()) else None
