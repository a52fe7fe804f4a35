"""The built-ins `expected`, `stdev`, `probability` and `quantile`."""

from typing import TYPE_CHECKING, NamedTuple

from planspec.evaluate.builtins import arguments_of, complaint
from planspec.evaluate.chance.means import Mean, Means
from planspec.evaluate.frames import Place
from planspec.evaluate.marks import ChanceMark
from planspec.formula.nodes import PATH, Node
from planspec.model.expressions import Call
from planspec.model.problems import error
from planspec.model.units import Unit
from planspec.resolve.driver import unit_within

if TYPE_CHECKING:
    from planspec.evaluate.unfold import Unfolder

_FEWEST_BEYOND = 5
"""Paths on either side of a quantile. With fewer, neither it nor its standard error means much."""
_TINY = 1e-300
"""Keeps the standard error of a standard deviation of 0 from being 0 / 0."""


class Simulated(NamedTuple):
    """A simulated figure, and its standard error."""

    text: str
    unit: Unit
    error: Node


class Measures:
    def __init__(self, unfolder: "Unfolder") -> None:
        self._unfolder, self._builder = unfolder, unfolder.builder
        self._means = Means(unfolder)
        self.simulated: list[Simulated] = []

    def measure(self, call: Call, place: Place) -> Node:
        unfolder, builder = self._unfolder, self._builder
        argument, *_ = arguments_of(call).values()
        random = unfolder.expression(argument, place.at(unfolder.draws.with_chance(place.frame)))
        unfolder.stand_at(call, place)
        match call.name:
            case "quantile":
                found = self._means.quantile(random, _checked_level(unfolder, call, place, random))
            case "stdev":
                found = self._stdev(random)
            case "probability":
                found = self._means.mean(builder.choose(random, builder.zero, builder.one))
            case _:
                found = self._means.mean(random)
        text = " ".join(call.span.text.split())
        if found.error:
            self.simulated.append(Simulated(text, unit_within(unfolder.graph, place.body, call), found.error))
        elif found.method:
            unfolder.note(f"{text}: {found.method}")
        return unfolder.marked(ChanceMark(call, found.method, found.draw, found.pieces), found.value, random)

    def _stdev(self, value: Node) -> Mean:
        builder = self._builder
        variance = self._means.mean(builder.sub(value, self._means.mean(value).value), power=2)
        stdev = builder.op("sqrt", builder.op("max", variance.value, builder.zero))
        if not variance.error:
            return Mean(stdev, variance.method)
        twice = builder.add(builder.add(stdev, stdev), builder.const(_TINY))
        return Mean(stdev, variance.method, builder.div(variance.error, twice))


def _checked_level(unfolder: "Unfolder", call: Call, place: Place, value: Node) -> Node:
    """The level at which the call asks for the quantile of `value`."""
    builder, noise, expression = unfolder.builder, unfolder.noise, arguments_of(call)["level"]
    level, paths = unfolder.expression(expression, place), unfolder.survey.paths
    if level.free & PATH:
        raise error("the level of a quantile cannot be random", expression.span)
    unfolder.stand_at(call, place)

    def guarded(result: Node, holds: Node, message: str) -> Node:
        return builder.guard(
            result, holds, lambda: complaint(unfolder, call, place, message, {level: expression})
        )

    result, margin = level, _FEWEST_BEYOND / paths
    if value.free & PATH:
        message = (
            f"{paths:,} paths leave fewer than {_FEWEST_BEYOND} beyond this quantile; give more with --paths"
        )
        result = guarded(
            level, noise.within(level, builder.const(margin), builder.const(1 - margin)), message
        )
    inside = builder.both(noise.compare(">", level, builder.zero), noise.compare("<", level, builder.one))
    return guarded(result, inside, "the level of a quantile must be above 0% and below 100%")
