"""The built-in functions that are more than arithmetic on their arguments."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from planspec.evaluate.frames import Place
from planspec.evaluate.marks import CallMark
from planspec.formula.nodes import Fault, Node, bare
from planspec.formula.totals import OVER_ALL, PER_GROUP, is_shared
from planspec.model.expressions import Call, Expression, Text
from planspec.model.problems import Problem
from planspec.model.units import show_value
from planspec.resolve.driver import unit_within
from planspec.resolve.functions import FUNCTIONS

if TYPE_CHECKING:
    from planspec.evaluate.unfold import Unfolder

_NO_MEMBERS = "total sums over members, and there are none"


def arguments_of(call: Call) -> dict[str, Expression]:
    return {parameter.name: value for parameter, value in FUNCTIONS[call.name].bind(call)}


def complaint(
    unfolder: "Unfolder", call: Call, place: Place, message: str, shown: dict[Node, Expression]
) -> Node:
    """A fault at `call` that shows the values of some expressions."""

    def describe(*values: float) -> Problem:
        parts = []
        for expression, value in zip(shown.values(), values, strict=True):
            unit = unit_within(unfolder.graph, place.body, expression)
            if not math.isnan(value):
                label = unfolder.survey.labels.names(value) if unit.kind in ("label", "text") else value
                parts.append(
                    f"{expression.span.text} is {show_value(label, unit)}{_own_place(unfolder, place, expression)}"
                )
        return Problem(message, call.span, notes=(", ".join(parts),) if parts else ())

    unfolder.stand_at(call, place)
    return unfolder.builder.fault(
        Fault((call.span, message, tuple(shown), place.frame.year), describe, tuple(shown))
    )


def _own_place(unfolder: "Unfolder", place: Place, expression: Expression) -> str:
    """Where the user's own file defines a rule that another file complains about."""
    key, own = place.body.links.get(expression.span.text), unfolder.graph.file.source
    span = unfolder.graph[key].span if key else None
    return f" ({span})" if span and span.source == own != expression.span.source else ""


def _text(expression: Expression) -> str:
    assert isinstance(expression, Text)
    return expression.value


def _error(unfolder: "Unfolder", call: Call, place: Place) -> Node:
    message, *shown = (value for _, value in FUNCTIONS[call.name].bind(call))
    return complaint(
        unfolder, call, place, _text(message), {unfolder.expression(one, place): one for one in shown}
    )


def _noted(unfolder: "Unfolder", call: Call, place: Place) -> Node:
    arguments = arguments_of(call)
    unfolder.note(_text(arguments["note"]))
    return unfolder.expression(arguments["x"], place)


def _clamp(unfolder: "Unfolder", call: Call, place: Place) -> Node:
    builder, arguments = unfolder.builder, arguments_of(call)
    x, low, high = (unfolder.expression(argument, place) for argument in arguments.values())
    unfolder.stand_at(call, place)
    ends = {low: arguments["low"], high: arguments["high"]}
    return builder.guard(
        builder.op("min", builder.op("max", x, low), high),
        unfolder.noise.within(low, None, high),
        lambda: complaint(unfolder, call, place, "the low end of clamp lies above the high end", ends),
    )


def _has(unfolder: "Unfolder", call: Call, place: Place) -> Node:
    missing = dict(unfolder.rules.missing)
    value = bare(unfolder.expression(arguments_of(call)["input"], place))
    unfolder.rules.missing = missing
    is_absent = value.op == "fault" and (value.payload.missing or lacks_members(value.payload.key))
    return unfolder.builder.const(not is_absent)


def lacks_members(problem: object) -> bool:
    return isinstance(problem, Problem) and problem.message == _NO_MEMBERS


def _previous(unfolder: "Unfolder", call: Call, place: Place) -> Node:
    value = unfolder.expression(arguments_of(call)["x"], place.at(unfolder.clock.later(place.frame, -1)))
    return unfolder.marked(CallMark(call, place), value)


def _measure(unfolder: "Unfolder", call: Call, place: Place) -> Node:
    return unfolder.chance.measure(call, place)


def counted_again(text: str) -> str:
    return f"{text} is made of totals, so its sum over the members counts it again for each of them"


def _total(unfolder: "Unfolder", call: Call, place: Place) -> Node:
    return unfolder.clock.in_one_year(
        place.frame, lambda frame: _total_in_year(unfolder, call, place.at(frame))
    )


def _total_in_year(unfolder: "Unfolder", call: Call, place: Place) -> Node:
    if unfolder.fund:
        return unfolder.marked(CallMark(call, place), unfolder.fund.total(call, place))
    if not unfolder.survey.has_members:
        problem = Problem(_NO_MEMBERS, call.span, "give a member file with --members")
        return unfolder.builder.problem(problem)
    arguments, everyone = arguments_of(call), unfolder.survey.everyone()
    addend = unfolder.expression(arguments["x"], place)
    if not place.rule and is_shared(addend):
        unfolder.note(counted_again(arguments["x"].span.text))
    groups = unfolder.expression(arguments["per"], place) if "per" in arguments else None
    unfolder.stand_at(call, place)
    if groups is None:
        value = unfolder.builder.custom(OVER_ALL, addend, everyone)
    else:
        value = unfolder.builder.custom(PER_GROUP, addend, unfolder.builder.add(groups, everyone))
    return unfolder.marked(CallMark(call, place), value)


SPECIAL: dict[str, Callable[["Unfolder", Call, Place], Node]] = {
    "error": _error,
    "noted": _noted,
    "clamp": _clamp,
    "has": _has,
    "previous": _previous,
    "total": _total,
    "expected": _measure,
    "stdev": _measure,
    "probability": _measure,
    "quantile": _measure,
    "survival": lambda unfolder, call, place: unfolder.lives.survival(call, place),
    "annuity": lambda unfolder, call, place: unfolder.lives.annuity(call, place),
    "life_table": lambda unfolder, call, place: unfolder.lives.from_table(call, place),
}
