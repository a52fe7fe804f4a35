"""Sums over members."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planspec.ir.nodes import OPEN, Booleans, Floats, Indices, Node, Numeric, Op, Operation, bare, in_order
from planspec.numerics.sums import Sums, slices_of


class Groups(NamedTuple):
    """Each member's group, counting from 0, and for each group whether its name is missing."""

    numbers: Indices
    nameless: Booleans

    @classmethod
    def of_all(cls, members: int) -> "Groups":
        return cls(np.broadcast_to(np.intp(0), members), np.array([False]))

    @classmethod
    def by(cls, names: Floats) -> "Groups":
        distinct, numbers = np.unique(names, return_inverse=True)
        return cls(numbers, np.isnan(distinct))

    @property
    def size(self) -> int:
        """The number of groups."""
        return len(self.nameless)

    def taken(self, rows: Indices) -> "Groups":
        """Put the members in another order."""
        return self._replace(numbers=self.numbers[rows]) if self.size > 1 else self

    def named(self, sums: Floats) -> Floats:
        """Take a line of sums for each group, and leave a nameless group without any."""
        sums[self.nameless] = np.nan
        return sums


class Total(Operation):
    """Takes a value and each member's group, and gives each member the sum over its group.

    The groups have the members' shape, `(n,)` or `(n, 1)`, which tells the members' axis. For the sum over
    all members that axis shrinks to length 1.
    """

    gathers = True

    def __init__(self, per_group: bool) -> None:
        self.per_group = per_group

    def __call__(self, *values: Numeric) -> Floats:
        addends, names = values[0], np.asarray(values[1], np.float64)
        axis = -names.ndim
        lines = np.moveaxis(
            np.broadcast_to(addends, np.broadcast_shapes(np.shape(addends), names.shape)), axis, 0
        )
        groups = Groups.by(names.ravel()) if self.per_group else Groups.of_all(names.size)
        sums = Sums(groups.size, lines[0].size)
        sums.add(slices_of(len(lines), lines.reshape(len(lines), -1), groups.numbers))
        found = groups.named(sums.result()).reshape(-1, *lines.shape[1:])
        return np.moveaxis(found[groups.numbers] if self.per_group else found, 0, axis)


OVER_ALL, PER_GROUP = Total(per_group=False), Total(per_group=True)


def _beside_totals(nodes: Sequence[Node], until_column: bool = False) -> tuple[list[Node], list[Node]]:
    """Return the outermost operations over all members, and the columns that are read outside them."""
    seen: set[Node] = set()
    totals, columns, waiting = list[Node](), list[Node](), list(nodes)
    while waiting and not (until_column and columns):
        node = waiting.pop()
        if node.free & ~OPEN and node not in seen:
            seen.add(node)
            if node.op == Op.VARIABLE:
                columns.append(node)
            elif isinstance(node.payload, Total):
                totals.append(node)
            elif node.op == Op.CUSTOM and node.payload.gathers:
                waiting += node.payload.outputs
            else:
                waiting += node.operands
    return totals, columns


def is_fund_wide(node: Node) -> bool:
    """Return whether members count only through sums over all of them."""
    totals = _made_of_totals(node)
    return bool(totals) and all(total.payload is OVER_ALL for total in totals)


def is_shared(node: Node) -> bool:
    """Return whether members count only through sums over their groups, or over all of them."""
    return bool(_made_of_totals(node))


def _made_of_totals(node: Node) -> list[Node]:
    """Return a node's outermost totals, or none if it also reads a column outside them."""
    totals, columns = _beside_totals([node], until_column=True)
    return [] if columns else totals


def is_pooled(nodes: Sequence[Node], unknowns: int, per_group: bool) -> bool:
    """Return whether all members that a total over an unknown joins have the same equation."""
    joining = [node for node in in_order(nodes, depending_on=unknowns) if isinstance(node.payload, Total)]
    if not joining:
        return True
    totals, columns = _beside_totals(nodes)
    if not columns and all(total.payload is OVER_ALL for total in totals):
        return True
    groups = {total.args[1] for total in joining}
    if len(groups) > 1 or (joining[0].payload is PER_GROUP and not per_group):
        return False
    (group,) = groups
    shared = bare(group.args[0]) if group.op == Op.ADD else None
    return all(column is shared for column in columns) and all(
        total.payload is OVER_ALL or total.args[1] is group for total in totals
    )
