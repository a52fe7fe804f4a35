"""Closed-form expectations of piecewise polynomials, as sums of partial moments."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy

from planspec.ir.builder import Builder
from planspec.ir.nodes import OPEN, Node
from planspec.symbolic.bridge import Bridge, LogOrLeast, Symbolic, Tail
from planspec.symbolic.pieces import Piece, ends_of


class LinearInterval(NamedTuple):
    """`offset + slope * Y` for Y between `low` and `high`. None is an open end."""

    low: Symbolic | None
    high: Symbolic | None
    offset: Symbolic
    slope: Symbolic


@dataclass(frozen=True)
class Normal:
    mean: Symbolic
    sd: Symbolic

    def expand(self, offset: Symbolic, slope: Symbolic) -> tuple[Symbolic, Symbolic]:
        """Return the line in terms of the base variable, here (Y - mean) / sd."""
        return offset + slope * self.mean, slope * self.sd

    def moment(self, order: int, above: Symbolic | None) -> Symbolic:
        """Return the partial moment E[base ^ order; Y > above]."""
        if above is None:
            return sympy.Integer(order != 1)
        z = (above - self.mean) / self.sd
        density = sympy.exp(-(z**2) / 2) / sympy.sqrt(2 * sympy.pi)
        return (Tail(z), density, Tail(z) + z * density)[order]


@dataclass(frozen=True)
class LognormalReturn:
    """log(1 + Y) is normal with mean `mu` and standard deviation `sigma`."""

    mean: Symbolic
    sd: Symbolic
    mu: Symbolic
    sigma: Symbolic

    @staticmethod
    def sigma_of(mean: Symbolic, sd: Symbolic) -> Symbolic:
        return sympy.sqrt(sympy.log(1 + sd**2 / (1 + mean) ** 2))

    @staticmethod
    def mu_of(mean: Symbolic, sigma: Symbolic) -> Symbolic:
        return sympy.log(1 + mean) - sigma**2 / 2

    def expand(self, offset: Symbolic, slope: Symbolic) -> tuple[Symbolic, Symbolic]:
        """Return the line in terms of the base variable, here 1 + Y."""
        return offset - slope, slope

    def moment(self, order: int, above: Symbolic | None) -> Symbolic:
        """Return the partial moment E[base ^ order; Y > above]."""
        whole = (sympy.Integer(1), 1 + self.mean, (1 + self.mean) ** 2 + self.sd**2)[order]
        if above is None:
            return whole
        return whole * Tail((LogOrLeast(1 + above) - self.mu - order * self.sigma**2) / self.sigma)


Distribution = Normal | LognormalReturn


def expectation(intervals: Sequence[LinearInterval], distribution: Distribution, power: int = 1) -> Symbolic:
    """Return E[f(Y) ^ power]. Each break point adds what changes there, times the partial moments above it."""
    changes: dict[tuple[Symbolic | None, int], list[Symbolic]] = defaultdict(list)
    for interval in intervals:
        offset, slope = distribution.expand(interval.offset, interval.slope)
        coefficients = (offset, slope) if power == 1 else (offset**2, 2 * offset * slope, slope**2)
        for order, coefficient in enumerate(coefficients):
            changes[interval.low, order].append(coefficient)
            if interval.high is not None:
                changes[interval.high, order].append(-coefficient)
    sums = {place: sympy.Add(*parts) for place, parts in changes.items()}
    return sympy.Add(
        *(
            change * distribution.moment(order, above)
            for (above, order), change in sums.items()
            if change != 0
        )
    )


def expected_formula(
    builder: Builder, pieces: Sequence[Piece], kind: str, mean: Node, sd: Node, power: int = 1
) -> Node:
    bridge = Bridge(builder)
    distribution: Distribution = Normal(bridge.symbol(mean), bridge.symbol(sd))
    if kind == "lognormal_return":
        sigma = bridge.symbol(bridge.node(LognormalReturn.sigma_of(distribution.mean, distribution.sd)))
        mu = bridge.symbol(bridge.node(LognormalReturn.mu_of(distribution.mean, sigma)))
        distribution = LognormalReturn(distribution.mean, distribution.sd, mu, sigma)
    intervals = []
    ends: dict[Node, Symbolic] = {}
    for piece in pieces:
        bounds = ends_of(builder, piece)
        ends |= {end: bridge.symbol(end) for end in bounds if end}
        low, high = (end and ends[end] for end in bounds)
        offset, slope = (bridge.symbol(part or builder.zero) for part in (piece.offset, piece.slope))
        at_least_value = isinstance(distribution, LognormalReturn) and low == -1
        intervals.append(LinearInterval(None if at_least_value else low, high, offset, slope))
    formula = expectation(intervals, distribution, power)
    kept = formula.free_symbols
    return _needing(builder, bridge.node(formula), [end for end in ends if ends[end] not in kept])


def _needing(builder: Builder, value: Node, break_points: list[Node]) -> Node:
    """Make the mean missing where a break point is, even one that dropped out because nothing changes there."""
    for point in break_points:
        # Trial values of an unknown are not checked, as in `Builder.guard`.
        if point.known is None and not point.free & OPEN:
            value = builder.needing(value, point)
    return value
