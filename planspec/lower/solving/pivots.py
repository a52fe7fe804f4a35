"""Picks the equation from which a linear unknown of a system is taken."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from typing import NamedTuple

from planspec.ir.builder import Builder
from planspec.ir.nodes import OPEN, UNKNOWNS, Node, Op
from planspec.ir.tolerance import Tolerance
from planspec.lower.probe import BoundsProbe
from planspec.symbolic.piecewise import linear_form

_WEAK = 1e-3
"""Dividing by a slope under this share of the steepest would cost too many digits."""


class Pivot(NamedTuple):
    """An equation that reads `offset + slope * unknown == 0`. Equation and unknown are given by number."""

    equation: int
    unknown: int
    offset: Node
    slope: Node


def find_pivots(
    builder: Builder, sides: Sequence[tuple[Node, Node]], unknowns: Sequence[Node]
) -> list[Pivot]:
    """Return each equation that is linear in an unknown, the simplest first."""
    tolerance = Tolerance(builder)
    pivots = [
        Pivot(index, number, *form)
        for index, pair in enumerate(sides)
        for number, unknown in enumerate(unknowns)
        if (form := linear_form(builder, builder.sub(*pair), unknown))
        and tolerance.compare("!=", form[1], builder.zero).known != 0
        # Taking a = 0 from a * b == 0 would lose the solutions with b = 0.
        and not (form[1].free & UNKNOWNS and form[0].known == 0)
    ]
    return sorted(pivots, key=lambda pivot: (bool(pivot.slope.free & UNKNOWNS), pivot.slope.known is None))


def pivots_by_member(probe: BoundsProbe, pivots: Sequence[Pivot]) -> Iterator[tuple[Node, Pivot]]:
    """Return pivots for one unknown, each with whether it is sound. A member takes the first sound one, or the last."""
    builder, first = probe.builder, pivots[0]
    rivals = [one for one in pivots if one.unknown == first.unknown and not one.slope.free & OPEN]
    if first not in rivals:
        yield builder.one, first
        return
    sizes = [builder.op(Op.ABS, Tolerance(builder).exactly_zero(one.slope)) for one in rivals]
    least = builder.mul(reduce(partial(builder.op, Op.MAX), sizes), builder.const(_WEAK))
    for pivot, size in zip(rivals, sizes, strict=True):
        sound = builder.op(Op.AT_MOST, least, size, builder.zero)
        fewest, most = probe.span(sound) if probe.knows_all_rows or sound.known is not None else (0, 1)
        if most != 0:
            yield sound, pivot
        if fewest == 1:
            return
