"""Comparisons and roundings that rounding errors do not decide.

Two values count as equal if they differ by less than `RELATIVE` times their size. Where terms have cancelled,
as in `0.1 + 0.2 - 0.3`, the size is that of the terms.
"""

from planspec.ir.builder import Builder
from planspec.ir.nodes import OPEN, Node, Op
from planspec.ir.operations import OPERATIONS

RELATIVE = 2.0**-45
"""128 units in the last place: more than a career of 40 years gathers, and 1/35 of a Rappen in ten billion."""

# Cancellation is followed this many operations down. Any further, and the bound would swamp a recurrence.
_DEPTH = 6
_SELECTING = frozenset((Op.TAG, Op.CHOOSE))
_FOLLOWED = _SELECTING | {Op.ADD, Op.SUB, Op.MUL, Op.DIV, Op.NEG, Op.ABS, Op.MIN, Op.MAX, Op.LOG}
_OPERATIONS = {"==": Op.EQUAL, "<": Op.LESS, ">": Op.LESS, "<=": Op.AT_MOST, ">=": Op.AT_MOST}


class Tolerance:
    """Builds comparisons and roundings together with the tolerance that their operands need."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._cancelled: dict[tuple[Node, int], Node] = {}

    def compare(self, operator: str, a: Node, b: Node) -> Node:
        builder = self._builder
        if a is b and a.free and operator in ("<", ">", "!="):
            # A guard such as `retirement_age > reference_age` then costs nothing where one is the other's default.
            return builder.zero
        if operator == "!=":
            return builder.negate(self.compare("==", a, b))
        if operator in (">", ">="):
            a, b = b, a
        op = _OPERATIONS[operator]
        if a.whole and b.whole:
            return builder.op(op, a, b, builder.zero)
        return builder.op(op, a, b, builder.mul(self.size(a, b), builder.const(RELATIVE)))

    def call(self, op: Op, x: Node, *others: Node) -> Node:
        """Apply a function, with a tolerance if it takes one."""
        x = self.exactly_zero(x) if op in (Op.SQRT, Op.LOG) else x
        return self._builder.op(op, x, *others, *([self.of(x)] if OPERATIONS[op].has_tolerance else []))

    def of(self, x: Node) -> Node:
        """Return how far rounding errors may have moved x."""
        builder = self._builder
        return builder.zero if x.whole else builder.mul(self.size(x, x), builder.const(RELATIVE))

    def within(self, x: Node, low: Node | None, high: Node | None) -> Node:
        builder = self._builder
        least, most = builder.extent(x)
        above = builder.one if low is None or builder.extent(low)[1] <= least else self.compare("<=", low, x)
        below = (
            builder.one if high is None or most <= builder.extent(high)[0] else self.compare("<=", x, high)
        )
        return builder.both(above, below)

    def is_whole(self, x: Node) -> Node:
        return self._builder.one if x.whole else self.compare("==", self.call(Op.FLOOR, x), x)

    def exactly_zero(self, x: Node) -> Node:
        """Return x, or 0 if x is only the rounding error of terms that cancel. A divisor is treated so."""
        builder = self._builder
        if x.free & OPEN or x.is_faulty or self._lost(x, _DEPTH) is builder.zero:
            return x
        return builder.choose(self.compare("==", x, builder.zero), x, builder.zero)

    def power(self, base: Node, exponent: Node) -> Node:
        """Raise to a power. A negative base has only whole powers, so its exponent is cleared of rounding errors."""
        builder, base = self._builder, self.exactly_zero(base)
        if not (exponent.whole or (base.free | exponent.free) & OPEN or builder.extent(base)[0] >= 0):
            mended = builder.both(
                builder.op(Op.LESS, base, builder.zero, builder.zero), self.is_whole(exponent)
            )
            exponent = builder.choose(mended, exponent, self.call(Op.FLOOR, exponent))
        return builder.op(Op.POW, base, exponent)

    def size(self, a: Node, b: Node) -> Node:
        """Return the size of two values that are nearly equal: that of the one that is cheaper to take."""
        builder = self._builder
        lost_in_a, lost_in_b = self._lost(a, _DEPTH), builder.zero if b is a else self._lost(b, _DEPTH)
        return builder.add(builder.add(self._abs(_cheaper(a, b)), lost_in_a), lost_in_b)

    def _abs(self, x: Node) -> Node:
        builder = self._builder
        return x if builder.extent(x)[0] >= 0 else builder.op(Op.ABS, x)

    def _lost(self, node: Node, depth: int) -> Node:
        """Return the size of the terms that cancelled on the way to this value."""
        if node.whole or not node.args or depth == 0:
            return self._builder.zero
        if (node, depth) not in self._cancelled:
            self._cancelled[node, depth] = self._find_lost(node, depth)
        return self._cancelled[node, depth]

    def _find_lost(self, node: Node, depth: int) -> Node:
        builder, zero = self._builder, self._builder.zero
        if node.op not in _FOLLOWED:
            return zero
        operands = node.sources
        below = depth if node.op in _SELECTING else depth - 1
        lost = [self._lost(operand, below) for operand in operands]
        match node.op:
            case Op.ADD | Op.SUB:
                no_cancelling = node.op == Op.ADD and all(
                    builder.extent(operand)[0] >= 0 for operand in operands
                )
                return builder.sum(lost if no_cancelling else [*lost, self._abs(_cheaper(*operands))])
            case Op.MUL:
                pairs = zip(lost, reversed(operands), strict=True)
                return builder.sum(
                    [builder.mul(one, self._abs(other)) for one, other in pairs if one is not zero]
                )
            case Op.DIV:
                if lost[1] is not zero:
                    lost[1] = builder.mul(lost[1], self._abs(node))
                if lost == [zero, zero]:
                    return zero
                return builder.div(builder.sum(lost), self._abs(operands[1]))
            case Op.LOG:
                return builder.one
            case Op.CHOOSE:
                return zero if all(one is zero for one in lost) else builder.choose(node.args[0], *lost)
            case Op.MIN | Op.MAX if lost != [zero, zero]:
                first_wins = builder.op(Op.EQUAL, node, operands[0], zero)
                return builder.choose(first_wins, lost[1], lost[0])
        return lost[0]


def _cheaper(a: Node, b: Node) -> Node:
    return b if b.free.bit_count() <= a.free.bit_count() else a
