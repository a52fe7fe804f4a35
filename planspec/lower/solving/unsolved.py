"""What to tell the user when an equation has no root, or several."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from planspec.model.units import Unit, show_value
from planspec.numerics.solving.roots import FAR, RootFindings
from planspec.resolve.graph import Definition
from planspec.support.problems import Problem, Span
from planspec.support.wording import first_few

_ON_INTERVALS = "any of these will do; a simulated probability moves in steps, and more --paths narrow them"
_MOST_SHOWN = 6


@dataclass(frozen=True)
class Question:
    """One `solve`: where its equation stands, and the unit of its sides."""

    span: Span
    unit_of_sides: Callable[[], Unit]

    def no_root(self, unknown: Definition) -> Problem:
        return Problem(f"no value of {unknown.name} solves this equation", self.span)

    def flat(self, unknown: Definition, always: bool) -> Problem:
        message = f"{'every' if always else 'no'} value of {unknown.name} solves this equation"
        return Problem(message, self.span, f"here {unknown.name} has no effect on it")

    def backwards(self, unknown: Definition, low: float, high: float) -> Problem:
        return Problem(
            f"the range of {unknown.name}, {_range(unknown, low, high)}, runs backwards", self.span
        )

    def outside(self, unknown: Definition, root: float, low: float, high: float) -> Problem:
        message = f"no value of {unknown.name} in {_range(unknown, low, high)} solves this equation"
        return Problem(message, self.span, f"its only root is {show_value(root, unknown.unit)}")

    def others_outside(self) -> Problem:
        return Problem("the only solution of these equations lies outside an unknown's range", self.span)

    def search_failed(self, unknown: Definition, found: RootFindings) -> Problem:
        name, unit = unknown.name, unknown.unit
        within = f" in {_range(unknown, found.low, found.high)}" if found.low > -FAR else ""
        solutions = [f"all of {_range(unknown, *interval)}" for interval in found.intervals]
        solutions += [show_value(root, unit) for root in found.roots]
        if len(solutions) > 1 or found.intervals:
            advice = ("narrow the range to the one that you mean" if len(solutions) > 1 else _ON_INTERVALS,)
            return Problem(
                f"more than one value of {name}{within} solves this equation",
                self.span,
                _listed(solutions),
                advice,
            )
        if solutions:
            hint = f"{solutions[0]} solves it, but the sides cross too often to rule out more"
            return Problem(f"{name} needs a narrower range", self.span, hint)
        if found.jumps and unknown.is_whole:
            hint = "the sides cross between " + _listed([f"{x - 0.5:g} and {x + 0.5:g}" for x in found.jumps])
        elif found.jumps:
            hint = "the sides jump past each other at " + _listed([show_value(x, unit) for x in found.jumps])
        else:
            at, gap = found.nearest
            apart = f"{show_value(abs(gap), self.unit_of_sides())} {'above' if gap > 0 else 'below'}"
            hint = f"it comes closest at {show_value(at, unit)}, with the left side {apart} the right"
        return Problem(f"no value of {name}{within} solves this equation", self.span, hint)

    def system_failed(self, unknowns: Sequence[Definition], solutions: Sequence[Sequence[float]]) -> Problem:
        if not solutions:
            return Problem("no solution of these equations was found in the ranges", self.span)
        shown = [
            " and ".join(
                f"{one.name} = {show_value(x, one.unit)}" for one, x in zip(unknowns, solution, strict=True)
            )
            for solution in solutions
        ]
        return Problem("these equations have more than one solution in the ranges", self.span, _listed(shown))


def _range(unknown: Definition, low: float, high: float) -> str:
    return f"{show_value(low, unknown.unit)}..{show_value(high, unknown.unit)}"


def _listed(parts: Sequence[str]) -> str:
    return first_few(parts, _MOST_SHOWN)
