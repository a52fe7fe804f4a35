"""Sums over members."""

from collections.abc import Sequence

import numpy as np

from planspec.ir.nodes import OPEN, Node, Operation, Value, bare, in_order
from planspec.numerics.sums import Sums, slices_of


class Total(Operation):
    """Takes a value and each member's group, and gives each member the sum over its group.

    The groups have the members' shape, `(n,)` or `(n, 1)`, which tells the members' axis. For the sum over
    all members that axis shrinks to length 1.
    """

    gathers = True

    def __init__(self, per_group: bool) -> None:
        self.per_group = per_group

    def __call__(self, *values: Value) -> Value:
        addends, groups = values
        axis = -groups.ndim
        lines = np.moveaxis(
            np.broadcast_to(addends, np.broadcast_shapes(np.shape(addends), groups.shape)), axis, 0
        )
        numbers, nameless = self.numbered(groups.ravel())
        sums = Sums(nameless, lines[0].size)
        sums.add(slices_of(len(lines), lines.reshape(len(lines), -1), numbers))
        found = sums.result().reshape(-1, *lines.shape[1:])
        return np.moveaxis(found[numbers] if self.per_group else found, 0, axis)

    def numbered(self, groups: Value) -> tuple[Value, Value]:
        """Each member's group, counting from 0, and for each group whether its name is NaN."""
        if not self.per_group:
            return np.broadcast_to(np.intp(0), len(groups)), np.array([False])
        names, numbers = np.unique(groups, return_inverse=True)
        return numbers, np.isnan(names)


OVER_ALL, PER_GROUP = Total(per_group=False), Total(per_group=True)


def _beside_totals(nodes: Sequence[Node]) -> tuple[list[Node], list[Node]]:
    """The outermost operations over all members, and the columns that are read outside them."""
    seen: set[Node] = set()
    totals, columns, waiting = [], [], list(nodes)
    while waiting:
        node = waiting.pop()
        if node.free & ~OPEN and node not in seen:
            seen.add(node)
            if node.op == "variable":
                columns.append(node)
            elif isinstance(node.payload, Total):
                totals.append(node)
            elif node.op == "custom" and node.payload.gathers:
                waiting += node.payload.outputs
            else:
                waiting += node.operands
    return totals, columns


def is_fund_wide(node: Node) -> bool:
    """Whether members count only through sums over all of them."""
    totals = _made_of_totals(node)
    return bool(totals) and all(total.payload is OVER_ALL for total in totals)


def is_shared(node: Node) -> bool:
    """Whether members count only through sums over their groups, or over all of them."""
    return bool(_made_of_totals(node))


def _made_of_totals(node: Node) -> list[Node]:
    """Its outermost totals, or none if it also reads a column outside them."""
    totals, columns = _beside_totals([node])
    return [] if columns else totals


def is_pooled(nodes: Sequence[Node], unknowns: int, per_group: bool) -> bool:
    """Whether all members that a total over an unknown joins have the same equation."""
    joining = [node for node in in_order(nodes, depending_on=unknowns) if isinstance(node.payload, Total)]
    if not joining:
        return True
    totals, columns = _beside_totals(nodes)
    groups = {total.args[1] for total in joining}
    if len(groups) > 1 or (joining[0].payload is PER_GROUP and not per_group):
        return False
    (group,) = groups
    shared = bare(group.args[0]) if group.op == "add" else None
    return all(column is shared for column in columns) and all(
        total.payload is OVER_ALL or total.args[1] is group for total in totals
    )
