"""Splits a formula into intervals on which it is linear in one variable.

Break points and coefficients are formulas themselves, so one split serves all members and all trial values of
an unknown. Their order need not be known: an interval may turn out empty.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from planspec.ir.builder import Builder
from planspec.ir.lookup import Lookup
from planspec.ir.nodes import Node, Op
from planspec.ir.operations import COMPARISONS, exact_operands
from planspec.ir.tolerance import Tolerance
from planspec.numerics.totals import Total
from planspec.support import limits
from planspec.support.budget import STEP, spend
from planspec.symbolic.pieces import Piece, cut, fault_in, merged, scaled, where_taken

_MOST_CUTS = 20 * limits.PIECES
"""Pairs of pieces that are laid over each other in one split."""


class NotLinearError(Exception):
    """The formula is not piecewise linear, or has too many pieces."""


def linear_form(builder: Builder, node: Node, variable: Node) -> tuple[Node, Node] | None:
    """Return the offset and slope of a formula that is linear in `variable` throughout."""
    try:
        (piece,) = Splitter(builder, variable, may_break=False).split(node)
    except NotLinearError:
        return None
    return piece.offset or builder.zero, piece.slope or builder.zero


class Splitter:
    """`least` is the variable's least value, if it has one. It hardly ever leaves `window`, if that is known."""

    def __init__(
        self,
        builder: Builder,
        variable: Node,
        *,
        may_break: bool = True,
        least: Node | None = None,
        window: tuple[float, float] | None = None,
    ) -> None:
        self._builder, self._tolerance = builder, Tolerance(builder)
        self._may_break, self._window = may_break, window
        self._cuts = 0
        # A draw also has the bits of its mean and sd; its own is the lowest.
        self._bit = variable.free & -variable.free
        self._pieces = {variable: [Piece(None, builder.one, frozenset([least] if least else []))]}

    def split(self, node: Node) -> list[Piece]:
        if node not in self._pieces:
            if not node.free & self._bit:
                return [Piece(node)]
            origin = self._builder.origin
            self._builder.origin = node.origin
            try:
                self._pieces[node] = merged(self._split(node))
            finally:
                self._builder.origin = origin
            if len(self._pieces[node]) > limits.PIECES:
                raise NotLinearError
        return self._pieces[node]

    def _split(self, node: Node) -> list[Piece]:
        if node.op == Op.TAG:
            return self.split(node.args[0])
        if node.op == Op.CHOOSE:
            return self._choose(node)
        is_sum = isinstance(node.payload, Total) and not self._may_break
        if not (self._may_break or is_sum or node.op in (Op.ADD, Op.SUB, Op.NEG, Op.MUL, Op.DIV)):
            raise NotLinearError
        return [piece for parts in self._together(exact_operands(node)) for piece in self._apply(node, parts)]

    def _together(self, nodes: Sequence[Node], within: Piece | None = None) -> list[tuple[Piece, ...]]:
        """Return each interval on which all `nodes` are linear, as their pieces cut down to it."""
        return self._overlaid(map(self.split, nodes), within)

    def _overlaid(self, splits: Iterable[list[Piece]], within: Piece | None) -> list[tuple[Piece, ...]]:
        found: list[tuple[Piece, tuple[Piece, ...]]] = [(within or Piece(None), ())]
        for pieces in splits:
            cuts = len(found) * len(pieces) - 1
            self._cuts += cuts
            if self._cuts > _MOST_CUTS:
                raise NotLinearError
            spend(cuts * STEP)
            found = [
                (part, (*parts, piece))
                for interval, parts in found
                for piece in pieces
                if (part := cut(interval, piece.lows, piece.highs))
            ]
        return [
            tuple(replace(interval, offset=p.offset, slope=p.slope) for p in parts)
            for interval, parts in found
        ]

    def _value(self, coefficient: Node | None) -> Node:
        return coefficient or self._builder.zero

    def _choose(self, node: Node) -> list[Piece]:
        index, *branches = node.args
        pieces = []
        for picked in self.split(index):
            number = self._value(picked.offset)
            if picked.slope:
                raise NotLinearError
            if number.known is None:
                splits = where_taken(self._builder, number, [self.split(branch) for branch in branches])
                pieces += [self._pick(number, parts) for parts in self._overlaid(splits, picked)]
            else:
                pieces += [
                    part for (part,) in self._together([self._builder.choose(number, *branches)], picked)
                ]
        return pieces

    def _pick(self, index: Node, parts: Sequence[Piece]) -> Piece:
        if index.known is not None and not index.is_faulty:
            return parts[int(index.known)]
        offset = self._builder.choose(index, *(self._value(part.offset) for part in parts))
        slopes = [self._value(part.slope) for part in parts]
        slope = self._builder.choose(index, *slopes) if any(part.slope for part in parts) else None
        return replace(parts[0], offset=offset, slope=slope)

    def _apply(self, node: Node, parts: tuple[Piece, ...]) -> list[Piece]:
        builder, first, last = self._builder, parts[0], parts[-1]
        if self._may_break and (fault := next(filter(None, map(fault_in, parts)), None)):
            # Worked on any further, it would give break points that have no value either.
            return [replace(first, offset=fault, slope=None)]
        if not any(part.slope for part in parts):
            return [replace(first, offset=self._constant(node, [self._value(part.offset) for part in parts]))]
        match node.op:
            case Op.ADD:
                return [self._add(first, last)]
            case Op.SUB:
                return [self._subtract(first, last)]
            case Op.NEG:
                return [scaled(first, builder.neg)]
            case Op.MUL if not (first.slope and last.slope):
                line, factor = (first, last) if first.slope else (last, first)
                return [scaled(line, lambda part: builder.mul(part, self._value(factor.offset)))]
            case Op.DIV if not last.slope:
                return [scaled(first, lambda part: builder.div(part, self._value(last.offset)))]
            case Op.POW if not last.slope and self._value(last.offset).known == 1:
                return [first]
            case Op.MIN | Op.MAX | Op.ABS:
                pair = (first, scaled(first, builder.neg) if node.op == Op.ABS else last)
                sides = self._sides(self._subtract(*pair), ">" if node.op == Op.MIN else "<")
                return [
                    replace(self._pick(self._value(s.offset), pair), lows=s.lows, highs=s.highs)
                    for s in sides
                ]
            case Op.LESS | Op.AT_MOST | Op.EQUAL:
                return self._sides(self._subtract(first, last), COMPARISONS[node.op])
            case Op.FLOOR | Op.CEIL | Op.ROUND if len(parts) == 1 or not last.slope:
                others = [self._value(part.offset) for part in parts[1:]]
                # `round` has a step and jumps halfway between its multiples; the others jump at whole numbers.
                step, shift = (others[0].known, 0.5) if others else (1, 0.0)
                edges = self._rounding_edges(first, step, shift)
                return self._steps(first, edges, lambda x: self._constant(node, [x, *others]))
            case Op.CUSTOM if isinstance(node.payload, Lookup):
                return self._steps(first, node.payload.edges.tolist(), lambda x: self._constant(node, [x]))
            case Op.CUSTOM if isinstance(node.payload, Total) and not any(part.slope for part in parts[1:]):
                return [scaled(first, lambda part: builder.custom(node.payload, part, *node.args[1:]))]
        raise NotLinearError

    def _constant(self, node: Node, values: list[Node]) -> Node:
        if node.op in COMPARISONS:
            return self._tolerance.compare(COMPARISONS[node.op], *values)
        tolerance = [self._tolerance.of(values[0])] if len(values) < len(node.args) else []
        return self._builder.op(node.op, *values, *tolerance, payload=node.payload)

    def _add(self, a: Piece, b: Piece) -> Piece:
        def add(x: Node | None, y: Node | None) -> Node | None:
            return self._builder.add(x, y) if x and y else x or y

        return replace(a, offset=add(a.offset, b.offset), slope=add(a.slope, b.slope))

    def _subtract(self, a: Piece, b: Piece) -> Piece:
        def subtract(x: Node | None, y: Node | None) -> Node | None:
            return self._builder.sub(x, y) if x and y else x or (y and self._builder.neg(y))

        return replace(a, offset=subtract(a.offset, b.offset), slope=subtract(a.slope, b.slope))

    def _sides(self, line: Piece, operator: str) -> list[Piece]:
        """Return whether `line OPERATOR 0` holds, on each side of the line's root."""
        builder, zero, compare = self._builder, self._builder.zero, self._tolerance.compare
        offset, slope = self._value(line.offset), self._value(line.slope)
        sloped = compare("!=", slope, zero)
        level = compare(operator, offset, zero)
        if sloped.known == 0:
            return [replace(line, offset=level, slope=None)]
        root = builder.choose(sloped, zero, builder.div(self._negated(offset), slope))
        left = Piece(
            builder.choose(sloped, level, compare(operator, zero, slope)), None, line.lows, line.highs
        )
        right = replace(left, offset=builder.choose(sloped, level, compare(operator, slope, zero)))
        return [side for side in (cut(left, (), [root]), cut(right, [root], ())) if side]

    def _negated(self, node: Node) -> Node:
        return node.args[0] if node.op == Op.NEG else self._builder.neg(node)

    def _rounding_edges(self, line: Piece, step: float | None, shift: float) -> list[float]:
        offset, slope = self._value(line.offset).known, self._value(line.slope).known
        if self._window is None or offset is None or slope is None or not (step and step > 0):
            raise NotLinearError
        low = max([self._window[0], *(end.known for end in line.lows if end.known is not None)])
        high = min([self._window[1], *(end.known for end in line.highs if end.known is not None)])
        first, last = sorted((offset + slope * x) / step for x in (low, high))
        if not last - first < limits.PIECES:
            raise NotLinearError
        return [(count + shift) * step for count in range(math.floor(first) - 1, math.ceil(last) + 1)]

    def _steps(self, line: Piece, edges: list[float], value_at: Callable[[Node], Node]) -> list[Piece]:
        """Return a function of `line` that is constant between `edges`."""
        builder, slope = self._builder, self._value(line.slope)
        if slope.known == 0:
            return [replace(line, offset=value_at(self._value(line.offset)), slope=None)]
        least, most = builder.extent(slope)
        if least <= 0 <= most or not edges:
            raise NotLinearError
        margin = edges[1] - edges[0] if len(edges) > 1 else 1
        middles = [(a + b) / 2 for a, b in pairwise([edges[0] - margin, *edges, edges[-1] + margin])]
        roots = [
            [builder.div(builder.sub(builder.const(edge), self._value(line.offset)), slope)] for edge in edges
        ]
        if most < 0:
            middles.reverse()
            roots.reverse()
        steps = [(cut(line, *ends), x) for ends, x in zip(pairwise([[], *roots, []]), middles, strict=True)]
        return [replace(step, offset=value_at(builder.const(x)), slope=None) for step, x in steps if step]
