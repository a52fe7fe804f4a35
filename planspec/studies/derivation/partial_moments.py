"""A piecewise linear function's mean, written with two named partial moments, which keeps it short."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy

from planspec.symbolic.bounded import expanded, factored
from planspec.symbolic.bridge import LogOrLeast, Symbolic
from planspec.symbolic.moments import Distribution, LinearInterval, expectation

LEVEL = sympy.Symbol("k")


@dataclass(frozen=True)
class PartialMoments:
    """For a draw Y under `distribution`, `excess(k)` is E[max(Y - k, 0)] and `chance(k)` is P[Y > k]."""

    distribution: Distribution
    excess: Symbolic
    chance: Symbolic

    @classmethod
    def of(cls, distribution: Distribution, suffix: str = "") -> "PartialMoments":
        return cls(distribution, sympy.Function("excess" + suffix), sympy.Function("chance" + suffix))

    def mean_of(self, rising: Sequence[LinearInterval]) -> Symbolic:
        """Return the first line's mean; then, at each break point, what the change of slope and the jump add."""
        terms = [rising[0].offset + rising[0].slope * self.distribution.mean]
        for below, above in pairwise(rising):
            bend = expanded(above.slope - below.slope)
            jump = factored(above.offset - below.offset + bend * above.low)
            terms += [bend * self.excess(above.low), jump * self.chance(above.low)]
        return sympy.Add(*terms)

    def closed_form(self, moment: Symbolic) -> Symbolic:
        """`excess(k)` or `chance(k)` in terms of the normal distribution function."""
        offset, slope = (
            (-LEVEL, sympy.Integer(1)) if moment.func == self.excess else (sympy.S.One, sympy.S.Zero)
        )
        terms = sympy.Add.make_args(
            expectation([LinearInterval(LEVEL, None, offset, slope)], self.distribution)
        )
        formula = sympy.Add(*map(_sign_outside, terms)).replace(LogOrLeast, sympy.log)
        return formula.xreplace({LEVEL: moment.args[0]})


def _sign_outside(term: Symbolic) -> Symbolic:
    factors = sympy.Mul.make_args(term)
    negative = [
        part for part in factors if part.is_Add and all(one.could_extract_minus_sign() for one in part.args)
    ]
    return (
        sympy.Mul(-1, -negative[0], *(part for part in factors if part != negative[0])) if negative else term
    )
