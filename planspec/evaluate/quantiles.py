"""The built-in `quantile`, which is always simulated."""

from typing import TYPE_CHECKING

from planspec.evaluate.builtins import arguments_of, complaint
from planspec.evaluate.frames import Place
from planspec.formula.nodes import PATH, Node
from planspec.model.expressions import Call
from planspec.model.problems import error

if TYPE_CHECKING:
    from planspec.evaluate.unfold import Unfolder

_FEWEST_BEYOND = 5
"""Paths on either side of a quantile. With fewer, neither it nor its standard error means much."""


def checked_level(unfolder: "Unfolder", call: Call, place: Place, value: Node) -> Node:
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
