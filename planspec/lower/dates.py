"""Builds dates from their parts, and takes them apart. A date is the number YYYYMMDD."""

from functools import reduce
from typing import TYPE_CHECKING

from planspec.ir.builder import Builder
from planspec.ir.nodes import Fault, Node, Op
from planspec.lower.frames import Environment
from planspec.model.dates import FIRST_YEAR, LAST_YEAR
from planspec.model.expressions import Call
from planspec.resolve.dates import no_such_date
from planspec.resolve.functions import arguments_of
from planspec.support.problems import Problem

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

_SHORTEST_MONTH = 28


def make_date(lowerer: "Lowerer", call: Call, env: Environment) -> Node:
    builder, within, const = lowerer.builder, lowerer.tolerance.within, lowerer.builder.const
    names = ("year", "month", "day")
    year, month, day = parts = tuple(
        lowerer.whole(argument, env, f"the {name} of a date")
        for name, argument in zip(names, arguments_of(call).values(), strict=True)
    )
    lowerer.stand_at(call, env)
    is_in_every_month = builder.extent(day)[1] <= _SHORTEST_MONTH
    last_day = const(_SHORTEST_MONTH) if is_in_every_month else _days_in_month(builder, year, month)
    checks = (
        within(year, const(FIRST_YEAR), const(LAST_YEAR)),
        within(month, builder.one, const(12)),
        within(day, builder.one, last_day),
    )
    fault = Fault((call.span, parts), lambda *values: Problem(no_such_date(*values), call.span), parts)
    number = builder.sum([builder.mul(year, const(10_000)), builder.mul(month, const(100)), day])
    return builder.guard(number, reduce(builder.both, checks), lambda: builder.fault(fault))


def part_of_date(lowerer: "Lowerer", call: Call, env: Environment) -> Node:
    builder = lowerer.builder
    date = lowerer.expression(arguments_of(call)["date"], env)
    lowerer.stand_at(call, env)
    if call.name == "year_of":
        return _quotient(builder, date, 10_000)
    return _remainder(builder, _quotient(builder, date, 100) if call.name == "month_of" else date, 100)


def _days_in_month(builder: Builder, year: Node, month: Node) -> Node:
    def divides(divisor: int) -> Node:
        return builder.op(Op.EQUAL, _remainder(builder, year, divisor), builder.zero, builder.zero)

    def february() -> Node:
        leap_day = builder.choose(divides(100), divides(4), divides(400))
        return builder.add(builder.const(_SHORTEST_MONTH), leap_day)

    def other_month() -> Node:
        # Long and short months alternate, and begin anew with August.
        is_long = _remainder(builder, builder.add(month, _quotient(builder, month, 8)), 2)
        return builder.add(builder.const(30), is_long)

    return builder.branch(builder.op(Op.EQUAL, month, builder.const(2), builder.zero), february, other_month)


def _quotient(builder: Builder, whole: Node, divisor: int) -> Node:
    return builder.op(Op.FLOOR, builder.div(whole, builder.const(divisor)), builder.zero)


def _remainder(builder: Builder, whole: Node, divisor: int) -> Node:
    return builder.sub(whole, builder.mul(_quotient(builder, whole, divisor), builder.const(divisor)))
