"""Builds formulas: shares equal nodes, and works out at once what is the same for all members."""

import math
import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import reduce
from typing import Any

from planspec.ir.lookup import Lookup
from planspec.ir.nodes import (
    FIRST_COLUMN,
    OPEN,
    PATH,
    Fault,
    Node,
    Op,
    Operation,
    Origin,
    Variable,
    bare,
    in_order,
)
from planspec.ir.operations import OPERATIONS, Whole, apply, kernel_of
from planspec.support import limits
from planspec.support.budget import STEP, spend
from planspec.support.problems import Problem, error

_STEPS_AT_ONCE = 16
# Python 3.11 is slow to look up an enum's members.
_ADD, _SUB, _MUL, _CHOOSE, _CUSTOM = Op.ADD, Op.SUB, Op.MUL, Op.CHOOSE, Op.CUSTOM
_ALWAYS_WHOLE, _KEEPING_WHOLE = (
    frozenset(op for op, row in OPERATIONS.items() if row.whole is whole)
    for whole in (Whole.ALWAYS, Whole.WITH_WHOLE_OPERANDS)
)
_WITH_EXTENT = frozenset((Op.CHOOSE, Op.TAG, Op.MIN, Op.MAX, Op.ADD, Op.SUB, Op.MUL))
_Extent = tuple[float, float]
_ANYWHERE = (-math.inf, math.inf)


class Builder:
    """Makes the nodes of one graph, and counts the steps and the numerical work against their limits."""

    def __init__(self) -> None:
        self.origin = Origin()
        self.most_steps = self._steps_allowed = limits.LOWERING_STEPS
        self.steps = self._steps_spent = 0
        self.next_audit = 0
        """The number of steps at which `audit` is due."""
        self._work = 0
        self._constants: dict[float, Node] = {}
        self._nodes: dict[Hashable, Node] = {}
        self._extents: dict[Node, _Extent] = {}
        self._next_column = FIRST_COLUMN
        self.zero, self.one = self.const(0), self.const(1)
        self.path = self.variable(Variable("path", 0), PATH, whole=True)

    def count_step(self, count: int = 1) -> None:
        self.steps += count
        if self.steps >= self.next_audit:
            self.audit()

    def audit(self) -> None:
        """Charge the steps so far to the budget of work, and refuse more than their limit."""
        if (unpaid := self.steps - self._steps_spent) >= _STEPS_AT_ONCE:
            self._steps_spent = self.steps
            spend(unpaid * STEP)
        if self.steps > self._steps_allowed:
            limit = self.most_steps if self.steps > self.most_steps else limits.LOWERING_STEPS
            message = f"calls, sums and years expand into more than the limit of {limit:,} steps"
            raise error(message, self.origin.span)
        self.next_audit = min(self._steps_spent + _STEPS_AT_ONCE, self._steps_allowed + 1)

    def _add_estimated_work(self, operation: Operation) -> None:
        self._work += operation.work + operation.effort
        if self._work > limits.NUMERIC_WORK:
            message = f"equations and means need more than the limit of {limits.NUMERIC_WORK:,} operations"
            raise error(message, self.origin.span, "each one that stands inside another multiplies the work")

    def _leaf(self, op: Op, payload: Hashable) -> Node:
        node = self._nodes.get((op, payload))
        if node is None:
            node = self._nodes[op, payload] = Node(op, (), payload, len(self._nodes), self.origin)
        return node

    def const(self, value: float) -> Node:
        node = self._constants.get(value)
        if node is None:
            node = self._constants[value] = self._leaf(Op.CONST, float(value) + 0.0)
            node.known, node.whole = node.payload, node.payload.is_integer()
        return node

    def variable(self, variable: Variable, bit: int = 0, whole: bool = False) -> Node:
        """Return the node of a variable. Without a `bit` it is a column."""
        node = self._leaf(Op.VARIABLE, variable)
        if not node.free:
            node.free, node.whole = bit or self._next_column, whole
            if not bit:
                self._next_column <<= 1
        return node

    def fault(self, fault: Fault) -> Node:
        node = self._leaf(Op.FAULT, fault)
        node.known, node.whole = math.nan, True
        return node

    def problem(self, problem: Problem) -> Node:
        return self.fault(Fault(problem, lambda: problem))

    def op(self, op: Op, *args: Node, payload: Any = None) -> Node:
        key = (op, args, payload)
        node = self._nodes.get(key)
        if node is not None:
            return node
        self.count_step()
        if is_custom := op == _CUSTOM:
            self._add_estimated_work(payload)
            if payload.gathers:
                # A higher limit is earned total by total, so that a runaway rule is still refused early.
                self._steps_allowed = min(self.most_steps, self.steps + limits.LOWERING_STEPS)
        node = self._nodes[key] = Node(op, args, payload, len(self._nodes), self.origin)
        free, are_whole = 0, True
        for operand in node.operands:
            free |= operand.free
            are_whole &= operand.whole
        node.free = free
        if not free:
            node.known = _fold(node, [operand.known for operand in node.operands])
            node.whole = are_whole and node.known.is_integer()
        if is_custom:
            node.whole = node.whole or payload.whole
        elif op in _ALWAYS_WHOLE:
            node.whole = True
        elif op in _KEEPING_WHOLE:
            node.whole = are_whole or (op == _CHOOSE and all(branch.whole for branch in args[1:]))
        return node

    def custom(self, operation: Operation, *args: Node) -> Node:
        return self.op(Op.CUSTOM, *args, payload=operation)

    def tag(self, payload: Hashable, value: Node, *context: Node) -> Node:
        return self.op(Op.TAG, value, *context, payload=payload)

    # With a constant on one side only, leaving an operation out changes no bit of the result.

    def add(self, a: Node, b: Node) -> Node:
        if b is self.zero:
            return a
        return b if a is self.zero else self.op(_ADD, a, b)

    def sub(self, a: Node, b: Node) -> Node:
        return a if b is self.zero else self.op(_SUB, a, b)

    def mul(self, a: Node, b: Node) -> Node:
        if b is self.one:
            return a
        return b if a is self.one else self.op(_MUL, a, b)

    def div(self, a: Node, b: Node) -> Node:
        return a if b is self.one else self.op(Op.DIV, a, b)

    def neg(self, a: Node) -> Node:
        return self.const(-a.payload) if a.op == Op.CONST else self.op(Op.NEG, a)

    def sum(self, terms: Sequence[Node]) -> Node:
        return reduce(self.add, terms, self.zero)

    def choose(self, index: Node, *branches: Node) -> Node:
        if index.known is None:
            return self.op(Op.CHOOSE, index, *branches)
        return index if index.is_faulty else branches[int(index.known)]

    def branch(self, condition: Node, then: Callable[[], Node], otherwise: Callable[[], Node]) -> Node:
        """Build only the branches that can be taken."""
        if condition.known is None:
            return self.op(Op.CHOOSE, condition, otherwise(), then())
        if condition.is_faulty:
            return condition
        return then() if condition.known else otherwise()

    def both(self, a: Node, b: Node) -> Node:
        if a.known == 1:
            return b
        return a if b.known == 1 else self.choose(a, self.zero, b)

    def negate(self, condition: Node) -> Node:
        return self.choose(condition, self.one, self.zero)

    def guard(self, value: Node, holds: Node, fault: Callable[[], Node]) -> Node:
        """Return `value` if the check holds. Trial values of an unknown and single draws are not checked."""
        return value if holds.free & OPEN else self.branch(holds, lambda: value, fault)

    def needing(self, value: Node, needed: Node) -> Node:
        """Return `value`, made missing wherever `needed` is missing."""
        return self.choose(self.op(Op.EQUAL, needed, needed, self.zero), value, value)

    def shift(self, node: Node, by: int) -> Node:
        """Return `node + by`, in one form however many steps led there, so that `difference` sees through it."""
        base, offset = self.split_offset(node)
        return self.const(offset + by) if base is self.zero else self.add(base, self.const(offset + by))

    def difference(self, a: Node, b: Node) -> Node:
        """Subtract two years. The result is known where both count from the same year, even an unknown one."""
        (base_a, offset_a), (base_b, offset_b) = self.split_offset(a), self.split_offset(b)
        return self.const(offset_a - offset_b) if base_a is base_b else self.sub(bare(a), bare(b))

    def split_offset(self, node: Node) -> tuple[Node, float]:
        node = bare(node)
        if node.known is not None and not node.is_faulty:
            return self.zero, float(round(node.known))
        if node.op in (_ADD, _SUB) and (step := node.args[1].known) is not None and step.is_integer():
            base, offset = self.split_offset(node.args[0])
            return base, offset + (step if node.op == _ADD else -step)
        return node, 0

    def extent(self, node: Node) -> _Extent:
        """Return bounds on the value, where they are plain to see."""
        if node.known is not None:
            return (math.inf, -math.inf) if node.is_faulty else (node.known, node.known)
        if node not in self._extents:
            self._extents[node] = self._extent(node)
        return self._extents[node]

    def _extent(self, node: Node) -> _Extent:
        if node.op == Op.VARIABLE:
            return node.payload.low, node.payload.high
        if node.op not in _WITH_EXTENT:
            return _ANYWHERE
        lows, highs = zip(*[self.extent(one) for one in node.sources], strict=True)
        match node.op:
            case Op.CHOOSE | Op.TAG:
                return min(lows), max(highs)
            case Op.MIN:
                return min(lows), min(highs)
            case Op.MAX:
                return max(lows), max(highs)
            case _ if math.inf in lows:
                return _ANYWHERE
            case Op.ADD:
                return lows[0] + lows[1], highs[0] + highs[1]
            case Op.SUB:
                return lows[0] - highs[1], highs[0] - lows[1]
        if min(lows) < 0:
            return _ANYWHERE
        return lows[0] * lows[1], math.inf if math.inf in highs else highs[0] * highs[1]

    def substitute(self, node: Node, replacements: Mapping[Node, Node]) -> Node:
        done = dict(replacements)
        mask = reduce(operator.or_, (old.free for old in replacements), 0)
        for old in in_order([node], done, mask):
            if old.args:
                done[old] = self.rebuilt(old, done)
        return done.get(node, node)

    def rebuilt(self, node: Node, replacements: Mapping[Node, Node]) -> Node:
        """Return the same operation, with some of its own arguments replaced."""
        args = [replacements.get(arg, arg) for arg in node.args]
        origin, self.origin = self.origin, node.origin
        new = self.choose(*args) if node.op == Op.CHOOSE else self.op(node.op, *args, payload=node.payload)
        self.origin = origin
        return new


def _fold(node: Node, values: list[Any]) -> float:
    scalar = None if node.op == _CUSTOM else OPERATIONS[node.op].scalar
    if scalar and not (values[1] == 0 and node.op == Op.DIV):
        if math.isnan(values[0]) or math.isnan(values[1]):
            return math.nan
        result = float(scalar(*values))
        return math.nan if math.isinf(result) else result
    if isinstance(node.payload, Lookup):
        # A row's number is never infinite.
        return float(node.payload(*values))
    return float(apply(kernel_of(node), values))
