"""The steps from the rules that a formula reads to the closed forms of its means."""

from collections.abc import Iterator

import sympy

from planspec.studies.derivation.givens import given_line
from planspec.studies.derivation.partial_moments import LEVEL
from planspec.studies.derivation.result import DerivationStage, Equality
from planspec.studies.derivation.symbols import Expected, Symbolizer
from planspec.symbolic.bounded import expanded
from planspec.symbolic.bridge import Symbolic
from planspec.symbolic.moments import LinearInterval, LognormalReturn
from planspec.syntax.shorten import shortened


def mean_stages(symbols: Symbolizer) -> Iterator[DerivationStage]:
    found = symbols.found
    yield DerivationStage(
        "It reads", tuple(f"{name} = {shortened(expression)}" for name, expression in found.rules.items())
    )
    described = set()
    for one in found.expected.values():
        if len(one.intervals) == 1:
            continue
        if one.distribution not in described:
            described.add(one.distribution)
            yield _distribution_stage(symbols, one)
        lines = tuple(
            Equality((_line(part, one.draw),), condition=(part.low, one.draw, part.high))
            for part in one.intervals
        )
        yield DerivationStage(f"In {one.text}, the value is linear between break points", lines)
        yield _moments_stage(one)
        yield DerivationStage(
            "Summing over the break points", (Equality((sympy.Symbol(one.text), one.result)),)
        )


def _moments_stage(one: Expected) -> DerivationStage:
    meanings = {
        one.moments.excess(LEVEL): f"the mean of max({one.draw.name} - k, 0)",
        one.moments.chance(LEVEL): f"the probability of {one.draw.name} > k",
    }
    used = [moment for moment in meanings if one.result.has(moment.func)]
    return DerivationStage(
        f"With Φ the normal distribution function, {' and '.join(meanings[moment] for moment in used)}",
        tuple(Equality((moment, one.moments.closed_form(moment))) for moment in used),
    )


def _line(interval: LinearInterval, draw: Symbolic) -> Symbolic:
    """From the break point on, where that is shorter."""
    forms = [interval.offset + interval.slope * draw]
    if interval.low is not None and interval.slope != 0:
        forms.append(
            expanded(interval.offset + interval.slope * interval.low) + interval.slope * (draw - interval.low)
        )
    return min(forms, key=sympy.count_ops)


def _distribution_stage(symbols: Symbolizer, one: Expected) -> DerivationStage:
    distribution, name = one.distribution, one.draw.name
    if not isinstance(distribution, LognormalReturn):
        moments = (("mean", distribution.mean), ("sd", distribution.sd))
        return DerivationStage(
            f"{name} is normal", tuple(Equality((sympy.Symbol(word), value)) for word, value in moments)
        )
    lines = tuple(
        given_line(symbol, symbols.found.givens[symbol]) for symbol in (distribution.sigma, distribution.mu)
    )
    return DerivationStage(
        f"log(1 + {name}) is normal, with mean {distribution.mu.name} and standard deviation {distribution.sigma.name}",
        lines,
    )
