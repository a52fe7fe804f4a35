"""Lowers `present_value`. The amount is lowered once, for any age and year of birth, and not for each year."""

from typing import TYPE_CHECKING

from planspec.ir.nodes import FIRST_UNKNOWN, UNKNOWNS, Node, Variable, in_order
from planspec.lower.frames import Environment, Frame
from planspec.lower.provenance import CallMark
from planspec.model.expressions import Call, Number
from planspec.numerics.lives.present_value import LAST_AGE, PresentValue
from planspec.numerics.lives.table import LifeLookup
from planspec.resolve.functions import arguments_of
from planspec.resolve.graph import AGE, BIRTH_YEAR
from planspec.support.problems import error

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer


class PresentValues:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder = lowerer, lowerer.builder
        self._operations: dict[tuple[Node, Node, Node, Node, int | None], PresentValue] = {}

    def lower(self, call: Call, env: Environment) -> Node:
        lowerer, builder = self._lowerer, self._builder
        interest = lowerer.lives.interest(call, env)
        lowerer.stand_at(call, env)
        age, birth_year = (lowerer.rules.value(name, env.frame) for name in (AGE, BIRTH_YEAR))
        operation = self._operation(call, env, birth_year)
        lowerer.stand_at(call, env)
        discount = builder.div(builder.one, builder.add(builder.one, interest))
        value = builder.custom(operation, age, birth_year, discount, *operation.inputs)
        return lowerer.marked(CallMark(call, env), value, interest)

    def _operation(self, call: Call, env: Environment, own_birth_year: Node) -> PresentValue:
        lowerer, builder, bound = self._lowerer, self._builder, self._lowerer.probe.unknowns
        if len(bound) + 2 > UNKNOWNS.bit_count():
            raise error("too many present values and equations stand inside each other", call.span)
        age, birth_year = (
            builder.variable(Variable(f"<whole unknown {depth}>"), FIRST_UNKNOWN << depth, whole=True)
            for depth in (len(bound), len(bound) + 1)
        )
        settings = env.frame.settings.plus({lowerer.rules.settable(BIRTH_YEAR): birth_year})
        frame = lowerer.lives.in_future(Frame(settings, builder.add(birth_year, age)))
        bound |= {age: (builder.zero, builder.const(LAST_AGE)), birth_year: (own_birth_year, own_birth_year)}
        try:
            amount = lowerer.expression(arguments_of(call)["amount"], env.at(frame))
            lowerer.stand_at(call, env)
            dying = lowerer.rules.value(env.body.links["<mortality>"], frame)
        finally:
            del bound[age], bound[birth_year]
        key = (amount, dying, age, birth_year, _term(call))
        if key not in self._operations:
            _refuse_short_tables(dying)
            self._operations[key] = PresentValue(*key)
        return self._operations[key]


def _term(call: Call) -> int | None:
    term = arguments_of(call).get("term")
    if term is None:
        return None
    if not isinstance(term, Number) or term.value not in range(1, LAST_AGE + 1):
        raise error(f"term must be a whole number from 1 to {LAST_AGE}", term.span)
    return int(term.value)


def _refuse_short_tables(dying: Node) -> None:
    for node in in_order([dying]):
        if isinstance(node.payload, LifeLookup) and (end := node.payload.table.closed_early_at):
            message = (
                f"{node.payload.table.name} ends at age {end - 1}, which is too early to value a pension"
            )
            raise error(message, node.origin.span, "add the higher ages, or end the table with q = 1")
