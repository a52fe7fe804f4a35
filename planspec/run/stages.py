"""Cuts a graph in which totals feed later work into stages, as a loop over the years would.

A stage is one pass over the members, and ends with some totals. For a rule that reads last year's funding ratio,
each year is a stage. Work is put off for as long as possible, so that little is carried from stage to stage.
"""

from collections.abc import Callable, Collection, Iterable, Sequence

from planspec.ir.nodes import Node


def assign_stages(
    order: Sequence[Node], totals: Collection[Node], is_by_member: Callable[[Node], bool]
) -> dict[Node, int]:
    """Return the stage in which each node is worked out, counting from 0. A total can be read from the next.

    `order` has the totals and the nodes that they need, arguments first. Other operands are there from the start.
    """
    earliest = _earliest(order, totals, {})
    last = max(earliest[total] for total in totals)
    # The longest chain of totals is the loop over the years. A total that only reports on a year joins that
    # year's stage, where its operands are at hand.
    chain = _latest(order, totals, {total: last for total in totals if earliest[total] == last})
    loop = _latest(order, totals, {total: chain[total] for total in totals if chain.get(total, last) < last})
    anchors = {node: stage for node, stage in loop.items() if node in totals or is_by_member(node)}
    placed = _earliest(order, totals, anchors)
    return _latest(order, totals, {total: placed[total] for total in totals})


def _earliest(order: Iterable[Node], totals: Collection[Node], fixed: dict[Node, int]) -> dict[Node, int]:
    """Place each node that is not `fixed` in the first stage that has its operands."""
    stages: dict[Node, int] = {}
    for node in order:
        ready = [stages.get(operand, 0) + (operand in totals) for operand in node.operands]
        stages[node] = fixed.get(node, max(ready, default=0))
    return stages


def _latest(order: Sequence[Node], totals: Collection[Node], fixed: dict[Node, int]) -> dict[Node, int]:
    """Place each node that the `fixed` ones need in the last stage before it is too late."""
    due, stages = dict(fixed), {}
    for node in reversed(order):
        if node in due:
            stage = stages[node] = due[node]
            for operand in node.operands:
                latest = stage - (operand in totals)
                due[operand] = min(due.get(operand, latest), latest)
    return stages
