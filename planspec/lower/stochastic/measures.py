"""The built-ins `expected`, `stdev`, `probability` and `quantile`."""

from typing import TYPE_CHECKING

from planspec.ir.nodes import PATH, Node, Op, bare
from planspec.lower.builtins import complaint
from planspec.lower.frames import Environment
from planspec.lower.provenance import MeanMark, Simulated
from planspec.lower.stochastic.means import CLOSED_FORM, METHOD_KINDS, Mean, Means
from planspec.model.expressions import Call
from planspec.numerics.draws import Draw
from planspec.resolve.driver import unit_within
from planspec.resolve.functions import arguments_of
from planspec.support.notes import note
from planspec.support.problems import error

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

_FEWEST_BEYOND = 5
"""Paths on either side of a quantile. With fewer, neither it nor its standard error means much."""
_TINY = 1e-300
"""Keeps the standard error of a standard deviation of 0 from being 0 / 0."""


class Measures:
    """Lowers the calls that turn a random value into a figure, and notes the method of each."""

    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder = lowerer, lowerer.builder
        self._means = Means(lowerer)

    def measure(self, call: Call, env: Environment) -> Node:
        lowerer, builder = self._lowerer, self._builder
        argument, *_ = arguments_of(call).values()
        random = lowerer.expression(argument, env.at(lowerer.draws.with_draws_open(env.frame)))
        lowerer.stand_at(call, env)
        match call.name:
            case "expected" | "stdev" if self._states_its_moments(random):
                found = Mean(bare(random).args[1 if call.name == "expected" else 2], CLOSED_FORM)
            case "quantile":
                found = self._means.quantile(random, _checked_level(lowerer, call, env, random))
            case "stdev":
                found = self._stdev(random)
            case "probability":
                found = self._means.mean(builder.choose(random, builder.zero, builder.one))
            case _:
                found = self._means.mean(random)
        text = " ".join(call.span.text.split())
        if found.error:
            lowerer.simulated.append(Simulated(text, unit_within(lowerer.graph, env.body, call), found.error))
        elif found.method:
            lowerer.note(note(f"engine.{METHOD_KINDS[found.method]}", text=text))
        return lowerer.marked(MeanMark(call, found.method, found.draw, found.pieces), found.value, random)

    def _states_its_moments(self, value: Node) -> bool:
        """Tell whether this is a draw that is given by its mean and sd. They then need no SymPy."""
        draw = bare(value)
        if not isinstance(draw.payload, Draw) or draw.payload.distribution == "discrete":
            return False
        # `derive` shows the steps for a distribution with a formula.
        is_derived = self._lowerer.annotate and draw.payload.distribution != "scenarios"
        return not is_derived and not any(moment.free & PATH for moment in draw.args[1:])

    def _stdev(self, value: Node) -> Mean:
        builder = self._builder
        variance = self._means.mean(builder.sub(value, self._means.mean(value).value), power=2)
        stdev = builder.op(Op.SQRT, builder.op(Op.MAX, variance.value, builder.zero))
        if not variance.error:
            return Mean(stdev, variance.method)
        twice = builder.add(builder.add(stdev, stdev), builder.const(_TINY))
        return Mean(stdev, variance.method, builder.div(variance.error, twice))


def _checked_level(lowerer: "Lowerer", call: Call, env: Environment, value: Node) -> Node:
    """Return the level at which the call asks for the quantile of `value`."""
    builder, tolerance, expression = lowerer.builder, lowerer.tolerance, arguments_of(call)["level"]
    level, paths = lowerer.expression(expression, env), lowerer.probe.paths
    if level.free & PATH:
        raise error("the level of a quantile cannot be random", expression.span)
    lowerer.stand_at(call, env)

    def guarded(result: Node, holds: Node, message: str) -> Node:
        return builder.guard(
            result, holds, lambda: complaint(lowerer, call, env, message, {level: expression})
        )

    result, margin = level, _FEWEST_BEYOND / paths
    if value.free & PATH:
        message = (
            f"{paths:,} paths leave fewer than {_FEWEST_BEYOND} beyond this quantile; give more with --paths"
        )
        result = guarded(
            level, tolerance.within(level, builder.const(margin), builder.const(1 - margin)), message
        )
    inside = builder.both(
        tolerance.compare(">", level, builder.zero), tolerance.compare("<", level, builder.one)
    )
    return guarded(result, inside, "the level of a quantile must be above 0% and below 100%")
