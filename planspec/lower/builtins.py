"""The built-in functions that are more than arithmetic on their arguments."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from planspec.ir.nodes import Fault, Node, Op
from planspec.lower.dates import make_date, part_of_date
from planspec.lower.frames import Environment, Frame
from planspec.lower.notes import Trail
from planspec.lower.provenance import CallMark
from planspec.model.expressions import Call, Expression, Text
from planspec.model.units import show_value
from planspec.numerics.totals import OVER_ALL, PER_GROUP, is_shared
from planspec.resolve.basis import is_default_of_basis
from planspec.resolve.driver import unit_within
from planspec.resolve.functions import FUNCTIONS, arguments_of
from planspec.resolve.link import given_link
from planspec.support.notes import Note, note, warning
from planspec.support.problems import NoMembersProblem, Problem

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer


def complaint(
    lowerer: "Lowerer", call: Call, env: Environment, message: str, shown: dict[Node, Expression]
) -> Node:
    """A fault at `call` that shows the values of some expressions."""

    def describe(*values: float) -> Problem:
        parts = []
        for expression, value in zip(shown.values(), values, strict=True):
            unit = unit_within(lowerer.graph, env.body, expression)
            if not math.isnan(value):
                label = lowerer.probe.labels.names(value) if unit.kind in ("label", "text") else value
                parts.append(
                    f"{expression.span.text} is {show_value(label, unit)}{_own_place(lowerer, env, expression)}"
                )
        return Problem(message, call.span, notes=(", ".join(parts),) if parts else ())

    lowerer.stand_at(call, env)
    return lowerer.builder.fault(
        Fault((call.span, message, tuple(shown), env.frame.year), describe, tuple(shown))
    )


def _own_place(lowerer: "Lowerer", env: Environment, expression: Expression) -> str:
    """Where the user's own file defines a rule that another file complains about."""
    key, own = env.body.links.get(expression.span.text), lowerer.graph.file.source
    span = lowerer.graph[key].span if key else None
    return f" ({span})" if span and span.source == own != expression.span.source else ""


def _text(expression: Expression) -> str:
    assert isinstance(expression, Text)
    return expression.value


def _error(lowerer: "Lowerer", call: Call, env: Environment) -> Node:
    message, *shown = (value for _, value in FUNCTIONS[call.name].bind(call))
    return complaint(lowerer, call, env, _text(message), {lowerer.expression(one, env): one for one in shown})


def _noted(lowerer: "Lowerer", call: Call, env: Environment) -> Node:
    arguments = arguments_of(call)
    make = warning if call.name == "warned" else note
    found = make("common.from_plan", text=_text(arguments["note"]))
    if call is env.body.expression and is_default_of_basis(lowerer.graph, call.span):
        found = make(found.kind, text=found.parameters["text"], default_of=env.rule)
    lowerer.notes.add_here(found)
    return lowerer.expression(arguments["x"], env)


def _clamp(lowerer: "Lowerer", call: Call, env: Environment) -> Node:
    builder, arguments = lowerer.builder, arguments_of(call)
    x, low, high = [lowerer.expression(argument, env) for argument in arguments.values()]
    lowerer.stand_at(call, env)
    ends = {low: arguments["low"], high: arguments["high"]}
    return builder.guard(
        builder.op(Op.MIN, builder.op(Op.MAX, x, low), high),
        lowerer.tolerance.within(low, None, high),
        lambda: complaint(lowerer, call, env, "the low end of clamp lies above the high end", ends),
    )


def _has(lowerer: "Lowerer", call: Call, env: Environment) -> Node:
    missing, outer = dict(lowerer.rules.missing), lowerer.notes.enter(Trail())
    try:
        value = lowerer.expression(call.arguments[0].value, env)
    finally:
        lowerer.notes.leave(outer)
    lowerer.rules.missing = missing
    return lowerer.cells.has(value)


def _applies(lowerer: "Lowerer", call: Call, env: Environment) -> Node:
    value = lowerer.expression(arguments_of(call)["x"], env)
    lowerer.stand_at(call, env)
    return lowerer.marked(CallMark(call, env), lowerer.applicability.applies(value), value)


def _previous(lowerer: "Lowerer", call: Call, env: Environment) -> Node:
    value = lowerer.expression(call.arguments[0].value, env.at(lowerer.clock.later(env.frame, -1)))
    return lowerer.marked(CallMark(call, env), value) if lowerer.annotate else value


def _measure(lowerer: "Lowerer", call: Call, env: Environment) -> Node:
    return lowerer.measures.measure(call, env)


def counted_again(text: str) -> Note:
    return warning("engine.counted_again", text=text)


def _total(lowerer: "Lowerer", call: Call, env: Environment) -> Node:
    def in_year(frame: Frame) -> Node:
        with lowerer.needs.everyone():
            return _total_in_year(lowerer, call, env.at(frame))

    return lowerer.clock.in_one_year(env.frame, in_year)


def _total_in_year(lowerer: "Lowerer", call: Call, env: Environment) -> Node:
    if lowerer.outside_total:
        return lowerer.marked(CallMark(call, env), lowerer.outside_total(call, env))
    if not lowerer.probe.has_members:
        problem = NoMembersProblem(
            "total sums over members, and there are none", call.span, "give a member file with --members"
        )
        return lowerer.builder.problem(problem)
    arguments, everyone = arguments_of(call), lowerer.probe.everyone()
    addend = lowerer.expression(arguments["x"], env)
    if not env.rule and is_shared(addend):
        lowerer.note(counted_again(arguments["x"].span.text))
    if is_listed := lowerer.probe.is_listed:
        builder = lowerer.builder
        counts_all = (
            lowerer.expression(arguments["entrants"], env) if "entrants" in arguments else builder.zero
        )
        addend = builder.choose(builder.choose(counts_all, is_listed, builder.one), builder.zero, addend)
    groups = lowerer.expression(arguments["per"], env) if "per" in arguments else None
    lowerer.stand_at(call, env)
    # A fund's accounts must not lose a member in silence, so there a value that does not apply is an error.
    if "entrants" not in arguments:
        addend = lowerer.applicability.addend(addend, arguments["x"].span.text)
    if groups is None:
        value = lowerer.builder.custom(OVER_ALL, addend, everyone)
    else:
        value = lowerer.builder.custom(PER_GROUP, addend, lowerer.builder.add(groups, everyone))
    return lowerer.marked(CallMark(call, env), value)


SPECIAL: dict[str, Callable[["Lowerer", Call, Environment], Node]] = {
    "error": _error,
    "noted": _noted,
    "warned": _noted,
    "clamp": _clamp,
    "date": make_date,
    "year_of": part_of_date,
    "month_of": part_of_date,
    "day_of": part_of_date,
    "not_applicable": lambda lowerer, call, env: lowerer.applicability.not_applicable(call, env),
    "applies": _applies,
    "has": _has,
    "each_year": lambda lowerer, call, env: lowerer.expression(arguments_of(call)["x"], env),
    "given": lambda lowerer, call, env: lowerer.rules.value(env.body.links[given_link(call)], env.frame),
    "previous": _previous,
    "total": _total,
    "only_if": lambda lowerer, call, env: lowerer.needs.only_if(call, env),
    "present_value": lambda lowerer, call, env: lowerer.present_values.lower(call, env),
    "expected": _measure,
    "stdev": _measure,
    "probability": _measure,
    "quantile": _measure,
    "survival": lambda lowerer, call, env: lowerer.lives.survival(call, env),
    "annuity": lambda lowerer, call, env: lowerer.lives.annuity(call, env),
    "life_table": lambda lowerer, call, env: lowerer.lives.from_table(call, env),
}
FOR_EVERYONE = frozenset(("total", "survival", "annuity", "present_value"))
"""They read other members, or share what they have lowered between calls, so a note in them holds in any branch."""
