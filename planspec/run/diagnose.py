"""Traces a result without a value back to its cause."""

from typing import Any, NamedTuple

import numpy as np

from planspec.ir.nodes import Inside, Node, Op, in_order
from planspec.model.units import short_number
from planspec.numerics.program import Program
from planspec.numerics.totals import Total
from planspec.run.runner import Runner
from planspec.support.problems import Problem


class Cause(NamedTuple):
    """`problem` is None if `node` was given as NaN. `row` is the member at fault, who may be another one."""

    node: Node
    problem: Problem | None
    row: int
    year: float = float("nan")


def find_cause(node: Node, runner: Runner, row: int) -> Cause:
    """Find out why `node` is NaN for the member in `row`."""
    values = _MemberValues(runner, row, [node])
    while True:
        if node.op == Op.FAULT:
            return values.blame(node, node.payload.describe(*map(values.shown, node.payload.shown)))
        gathers = node.op == Op.CUSTOM and node.payload.gathers
        if node in runner.given and not gathers:
            return Cause(node, None, row)
        if gathers and not all(map(values.can_work_out, node.args)):
            return Cause(node, None, row)
        if isinstance(node.payload, Total):
            return _within_total(node, values)
        arguments: list[Any] = (
            runner.run(node.args) if gathers else [values[operand] for operand in node.operands]
        )
        if node.op == Op.CHOOSE and not np.isnan(arguments[0]):
            node = node.args[1 + int(arguments[0])]
            continue
        operation = runner.operation(node) if gathers else node.payload
        found = operation.failure(node.origin.span, *arguments) if node.op == Op.CUSTOM else None
        if isinstance(found, Problem):
            return values.blame(node, found)
        if isinstance(found, Inside):
            cause = _inside(found, values, gathers)
            if cause.problem:
                return cause
            inputs = node.payload.inputs
            return find_cause(node.args[inputs.index(cause.node) - len(inputs)], runner, cause.row)
        undefined = [
            operand for operand, value in zip(node.operands, arguments, strict=True) if np.isnan(value).any()
        ]
        if not undefined:
            return values.blame(node, Problem(_arithmetic(node.op, arguments), node.origin.span))
        node = undefined[0]


def _within_total(node: Node, values: "_MemberValues") -> Cause:
    addends, groups = np.broadcast_arrays(*values.runner.run(node.args))
    own = groups[values.row]
    if np.isnan(own):
        return find_cause(node.args[1], values.runner, values.row)
    rows = np.flatnonzero(np.isnan(addends) & (groups == own))
    if rows.size:
        return find_cause(node.args[0], values.runner, int(rows[0]))
    return values.blame(node, Problem("this total is too large to compute", node.origin.span))


def _inside(found: Inside, values: "_MemberValues", gathers: bool) -> Cause:
    if not gathers:
        return find_cause(found.node, Runner(values.given | found.given, 1), 0)._replace(row=values.row)
    runner = Runner(values.runner.given | found.given, values.runner.count)
    return find_cause(found.node, runner, int(np.isnan(runner.run([found.node])[0]).argmax()))


class _MemberValues:
    """The values of a formula's nodes for one member."""

    def __init__(self, runner: Runner, row: int, outputs: list[Node]) -> None:
        self.runner, self.row = runner, row
        gathered = runner.gathered(outputs)
        self.given: dict[Node, Any] = {
            node: value
            if isinstance(value, float | int) or not value.ndim
            else value[min(row, len(value) - 1)]
            for node, value in gathered.items()
        }
        order = in_order(outputs, self.given)
        self._values = self.given | dict(zip(order, Program(order, self.given).run(self.given), strict=True))

    def __getitem__(self, node: Node) -> np.float64:
        return np.float64(self._values[node] if node.known is None else node.known)

    def can_work_out(self, node: Node) -> bool:
        return all(one.op != Op.VARIABLE for one in in_order([node], self.runner.given))

    def shown(self, node: Node | None) -> float:
        if node is None or not self.can_work_out(node):
            return float("nan")
        return float(_MemberValues(self.runner, self.row, [node])[node])

    def blame(self, node: Node, problem: Problem) -> Cause:
        return Cause(node, problem, self.row, self.shown(node.origin.year))


def _arithmetic(op: Op, values: list[Any]) -> str:
    first, last = (short_number(float(values[index])) if values else "" for index in (0, -1))
    if op == Op.DIV and values[1] == 0:
        return "division by zero"
    if op in (Op.LOG, Op.SQRT):
        return f"there is no {'logarithm' if op == Op.LOG else 'square root'} of {first}"
    if op == Op.POW and values[0] == 0:
        return f"division by zero: 0 to the power of {last}"
    if op == Op.POW and values[0] < 0 and not float(values[1]).is_integer():
        return f"{first} has no power {last}"
    if op == Op.ROUND and values[1] <= 0:
        return f"the step of round must be above 0, not {short_number(float(values[1]))}"
    return "this number is too large to compute"
