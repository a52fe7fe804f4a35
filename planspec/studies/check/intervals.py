"""Cuts the range of one variable into intervals on which a formula is linear, for many cases at once.

`piecewise.Splitter` keeps its break points as formulas, so their number multiplies with each year of a career.
Here they are numbers, and a point that 40 years share cuts once.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from planspec.ir.kernels import choose
from planspec.ir.lookup import Lookup
from planspec.ir.nodes import Booleans, Floats, Indices, Node, Numeric, Op, as_floats
from planspec.ir.operations import apply, exact_operands, kernel_of
from planspec.ir.tolerance import RELATIVE

_Coefficient = float | Floats
"""One number for all intervals, or one for each."""
_SAME_POINT = 1e-12
"""Break points that differ by less than this share are one point, reached by different arithmetic."""
_NEAR_TIE = 1e-7
_FLAT = 1e-12


class Intervals(NamedTuple):
    """Open intervals that, with their ends, cover each case's range.

    `value` is the formula's value in each, and NaN where it has none or is not known to be constant there.
    """

    case: Indices
    low: Floats
    high: Floats
    value: Floats


class _LinearPiece(NamedTuple):
    """`offset + slope * x` in each interval. The offset is NaN where the value is no such line."""

    offset: _Coefficient
    slope: _Coefficient = 0.0


class _TooManyStretchesError(Exception):
    pass


class Cutter:
    """`given` are the parts of the formula that the variable does not touch."""

    def __init__(self, formula: Node, variable: Node) -> None:
        self._formula, self._variable = formula, variable
        found: set[Node] = set()
        waiting = [formula]
        while waiting:
            node = waiting.pop()
            if node not in found:
                found.add(node)
                waiting += exact_operands(node) if node.free & variable.free else ()
        ordered = sorted(found - {variable}, key=lambda node: node.index)
        self.steps = [node for node in ordered if node.free & variable.free]
        self.given = [node for node in ordered if not node.free & variable.free]
        self._last_use = {operand: node for node in self.steps for operand in exact_operands(node)}

    def cut(self, given: Sequence[Floats], low: Floats, high: Floats, most: int) -> Intervals:
        """Takes each case's values of `given` and its range. It stops cutting at `most` intervals."""
        lines = {
            node: _LinearPiece(values if len(values) > 1 else values[0])
            for node, values in zip(self.given, given, strict=True)
        }
        lines[self._variable] = _LinearPiece(0.0, 1.0)
        axis = _CutRange(low, high, most)
        try:
            with np.errstate(all="ignore"):
                for node in self.steps:
                    operands = exact_operands(node)
                    lines.update({operand: axis.current(lines[operand]) for operand in operands})
                    lines[node] = axis.line(node, [lines[operand] for operand in operands])
                    for operand in set(operands):
                        if self._last_use[operand] is node:
                            del lines[operand]
            value = np.nan if axis.is_blurred else axis.current(lines[self._formula]).offset
        except _TooManyStretchesError:
            value = np.nan
        return Intervals(axis.case, axis.low, axis.high, np.broadcast_to(value, axis.low.shape))


class _CutRange:
    """The intervals so far. A cut appends to them, so an older line extends by copying from its parents."""

    def __init__(self, low: Floats, high: Floats, most: int) -> None:
        self.case, self.low, self.high = np.arange(len(low)), low.copy(), high.copy()
        self.is_blurred = False
        """A rounding had too many steps, and was left out so that later break points are still found."""
        self._middle, self._most = (low + high) / 2, most
        self._parents: dict[int, Indices] = {}

    def current(self, line: _LinearPiece) -> _LinearPiece:
        return _LinearPiece(self._extended(line.offset), self._extended(line.slope))

    def _extended(self, values: _Coefficient) -> _Coefficient:
        while isinstance(values, np.ndarray) and values.ndim and len(values) < len(self.low):
            values = np.concatenate([values, values[self._parents[len(values)]]])
        return values

    def line(self, node: Node, parts: list[_LinearPiece]) -> _LinearPiece:
        a, b = parts[0], parts[-1]
        match node.op:
            case Op.ADD:
                return _minus(a, _LinearPiece(-b.offset, -b.slope))
            case Op.SUB:
                return _minus(a, b)
            case Op.NEG:
                return _LinearPiece(-a.offset, -a.slope)
            case Op.MUL:
                product = _LinearPiece(
                    a.offset * b.offset, _times(a.slope, b.offset) + _times(b.slope, a.offset)
                )
                return _unless(_times(a.slope, b.slope) != 0, product)
            case Op.DIV:
                quotient = _LinearPiece(np.divide(a.offset, b.offset), np.divide(a.slope, b.offset))
                return _unless((b.slope != 0) | (b.offset == 0), quotient)
            case Op.CHOOSE:
                offsets, slopes = zip(*parts[1:], strict=True)
                is_flat = all(map(_is_zero, slopes))
                return _LinearPiece(choose(a.offset, *offsets), 0.0 if is_flat else choose(a.offset, *slopes))
            case Op.MIN | Op.MAX:
                return self._extreme(a, b, node.op == Op.MAX)
            case Op.ABS:
                return self._extreme(a, _LinearPiece(-a.offset, -a.slope), True)
            case Op.LESS | Op.AT_MOST | Op.EQUAL:
                gap = self._cut_at_root(self._gap(a, b))
                return self._step(gap, lambda x, tolerance: kernel_of(node)(x, 0.0, tolerance))
            case Op.FLOOR | Op.CEIL | Op.ROUND:
                return self._rounded(node, a, b if node.op == Op.ROUND else _LinearPiece(1.0))
            case Op.CUSTOM if isinstance(node.payload, Lookup):
                return self._looked_up(node.payload, a)
        return self._where_flat(node, parts)

    def _gap(self, a: _LinearPiece, b: _LinearPiece) -> _LinearPiece:
        """`a - b`, which is 0 where the two differ by no more than rounding errors from end to end."""
        gap = _minus(a, b)
        at_low, at_high = (
            np.abs(gap.offset + gap.slope * x) > RELATIVE * np.abs(a.offset + a.slope * x)
            for x in (self.low, self.high)
        )
        differs = as_floats(at_low | at_high)
        return _LinearPiece(gap.offset * differs, _times(gap.slope, differs))

    def _extreme(self, a: _LinearPiece, b: _LinearPiece, largest: bool) -> _LinearPiece:
        gap = self._cut_at_root(_minus(a, b))
        a, b, lead = self.current(a), self.current(b), gap.offset + gap.slope * self._middle
        first = (lead > 0) == largest
        return _unless(
            np.isnan(lead),
            _LinearPiece(np.where(first, a.offset, b.offset), np.where(first, a.slope, b.slope)),
        )

    def _rounded(self, node: Node, x: _LinearPiece, step: _LinearPiece) -> _LinearPiece:
        x = _unless((step.slope != 0) | ~np.greater(step.offset, 0), x)
        shift = 0.5 if node.op == Op.ROUND else 0.0
        counted = _LinearPiece(x.offset / step.offset - shift, x.slope / step.offset)
        least, most = self._extent(counted)
        first = np.ceil(least)
        counts = np.nan_to_num(np.floor(most) - first + 1) * (most > least)
        if counts.sum() + len(self.low) > self._most:
            self.is_blurred = True
            return x
        self._cut_at_levels(counted, counts, lambda interval, number: first[interval] + number)
        others = [self._extended(step.offset)] if node.op == Op.ROUND else []
        return self._step(
            self.current(x), lambda value, tolerance: kernel_of(node)(value, *others, tolerance)
        )

    def _looked_up(self, lookup: Lookup, key: _LinearPiece) -> _LinearPiece:
        first, last = lookup.edges.searchsorted(np.array(self._extent(key)))
        self._cut_at_levels(
            key, last - first, lambda interval, number: lookup.edges[first[interval] + number]
        )
        return self._step(self.current(key), lookup)

    def _where_flat(self, node: Node, parts: list[_LinearPiece]) -> _LinearPiece:
        """Any other operation is constant where its arguments are."""
        flat = np.ones(len(self.low), dtype=np.bool_)
        for operand, part in zip(node.operands, parts, strict=True):
            flat &= (part.slope == 0) & (operand.is_faulty or ~np.isnan(part.offset))
        result = np.full(len(flat), np.nan)
        if flat.any():
            values = [as_floats(part.offset)[flat] if np.ndim(part.offset) else part.offset for part in parts]
            result[flat] = apply(kernel_of(node), values)
        return _LinearPiece(result)

    def _step(self, line: _LinearPiece, function: Callable[[Floats, Floats], Numeric]) -> _LinearPiece:
        """A function of a value and its tolerance that is constant in each interval."""
        x = line.offset + line.slope * self._middle
        result = np.asarray(function(x, np.abs(x) * RELATIVE), dtype=np.float64)
        # The evaluator knows more of a value's tolerance, so it may settle a lasting near tie the other way.
        doubtful = (np.abs(line.slope) < _FLAT) & (result != function(x, _NEAR_TIE + np.abs(x) * RELATIVE))
        return _unless(doubtful, _LinearPiece(result))

    def _extent(self, line: _LinearPiece) -> tuple[Floats, Floats]:
        at_low, at_high = line.offset + line.slope * self.low, line.offset + line.slope * self.high
        return np.minimum(at_low, at_high), np.maximum(at_low, at_high)

    def _cut_at_root(self, line: _LinearPiece) -> _LinearPiece:
        if not _is_zero(line.slope):
            roots = np.broadcast_to(np.divide(-line.offset, line.slope), self.low.shape)
            inside = np.flatnonzero((roots > self.low) & (roots < self.high))
            self._cut(inside, roots[inside])
        return self.current(line)

    def _cut_at_levels(
        self, line: _LinearPiece, counts: Floats | Indices, level: Callable[[Indices, Indices], Floats]
    ) -> None:
        """Cuts each interval where the line reaches its levels, which are numbered from 0 to below its count."""
        sizes = counts.astype(np.intp)
        if sizes.sum() > self._most:
            raise _TooManyStretchesError
        interval = np.repeat(np.arange(len(sizes)), sizes)
        number = np.arange(len(interval)) - (np.cumsum(sizes) - sizes)[interval]
        offset, slope = (np.broadcast_to(part, counts.shape)[interval] for part in line)
        self._cut(interval, (level(interval, number) - offset) / slope)

    def _cut(self, interval: Indices, at: Floats) -> None:
        margin, written = _SAME_POINT * np.abs(at), np.round(at, 6)
        at = np.where(np.abs(written - at) <= margin, written, at)
        inside = (at > self.low[interval] + margin) & (at < self.high[interval] - margin)
        if not inside.any():
            return
        if len(self.low) + inside.sum() > self._most:
            raise _TooManyStretchesError
        order = np.lexsort((at[inside], interval[inside]))
        interval, at = interval[inside][order], at[inside][order]
        is_last = np.append(interval[1:] != interval[:-1], True)
        is_first, ends = np.roll(is_last, 1), np.where(is_last, self.high[interval], np.roll(at, -1))
        self.high[interval[is_first]] = at[is_first]
        self._parents[len(self.low)] = interval
        self.case = np.concatenate([self.case, self.case[interval]])
        self.low, self.high = np.concatenate([self.low, at]), np.concatenate([self.high, ends])
        self._middle = (self.low + self.high) / 2


def _is_zero(values: _Coefficient) -> bool:
    return isinstance(values, float) and values == 0


def _times(slope: _Coefficient, factor: _Coefficient) -> _Coefficient:
    return 0.0 if _is_zero(slope) or _is_zero(factor) else slope * factor


def _minus(a: _LinearPiece, b: _LinearPiece) -> _LinearPiece:
    return _LinearPiece(_difference(a.offset, b.offset), _difference(a.slope, b.slope))


def _difference(a: _Coefficient, b: _Coefficient) -> _Coefficient:
    """What cancels to within rounding errors is 0, as it is in the evaluator's comparisons."""
    if _is_zero(a) or _is_zero(b):
        return a - b
    gap = as_floats(a - b)
    return gap * as_floats(np.abs(gap) > RELATIVE * np.abs(b))


def _unless(unknown: bool | Booleans, line: _LinearPiece) -> _LinearPiece:
    return _LinearPiece(np.where(unknown, np.nan, line.offset), line.slope) if np.any(unknown) else line
