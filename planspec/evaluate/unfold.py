"""Unfolds rules, calls, years and sums into one formula."""

from collections.abc import Callable, Hashable
from functools import partial, reduce
from typing import Any

from planspec.evaluate.builtins import SPECIAL
from planspec.evaluate.chance.draws import Draws
from planspec.evaluate.chance.measures import Measures
from planspec.evaluate.clock import Clock
from planspec.evaluate.frames import Frame, Place, Settable
from planspec.evaluate.fund import Fund
from planspec.evaluate.lives import Lives
from planspec.evaluate.marks import BranchMark, CallMark
from planspec.evaluate.rules import Rules
from planspec.evaluate.solving.solver import Solver
from planspec.evaluate.survey import Survey
from planspec.evaluate.tables import Tables
from planspec.formula.builder import Builder
from planspec.formula.nodes import OPEN, Node, Origin
from planspec.formula.noise import Noise
from planspec.model import limits
from planspec.model.expressions import (
    Binary,
    Call,
    Conditional,
    Expression,
    Name,
    Number,
    Summation,
    Text,
    Thereafter,
    Unary,
)
from planspec.model.problems import Problem, error
from planspec.resolve.functions import FUNCTIONS
from planspec.resolve.graph import Body, Graph

_ARITHMETIC = {"+": Builder.add, "-": Builder.sub, "*": Builder.mul, "/": Builder.div}


class Unfolder:
    """Expressions are unfolded here. Each other part of the language has a collaborator of its own."""

    def __init__(self, graph: Graph, survey: Survey, *, annotate: bool = False) -> None:
        self.graph, self.survey, self.annotate = graph, survey, annotate
        self.builder = survey.builder
        self.noise = Noise(self.builder)
        self.notes: dict[str, None] = {}
        self.rules: Rules = Rules(self)
        self.clock: Clock = Clock(self)
        self.tables: Tables = Tables(self)
        self.draws: Draws = Draws(self)
        self.chance: Measures = Measures(self)
        self.solver: Solver = Solver(self)
        self.lives: Lives = Lives(self)
        self.fund: Fund | None = None
        self._by_kind: dict[str, Callable[[Any, Place], Node]] = {
            "number": self._number,
            "text": self._text,
            "name": self._name,
            "unary": self._unary,
            "binary": self._binary,
            "if": self._conditional,
            "thereafter": self._thereafter,
            "sum": self._summation,
            "call": self._call,
            "table": self.tables.look_up,
        }

    def body(self, body: Body, frame: Frame, rule: str = "") -> Node:
        return self.expression(body.expression, Place(body, frame, rule))

    def expression(self, expression: Expression, place: Place) -> Node:
        self.builder.count_step()
        return self._by_kind[expression.kind](expression, place)

    def stand_at(self, expression: Expression, place: Place) -> None:
        """Errors in what is built next will point here."""
        self.builder.origin = Origin(expression.span, place.rule, place.frame.year)

    def note(self, text: str) -> None:
        """Tells the user this, once, beside the results."""
        self.notes[text] = None

    def marked(self, mark: Hashable, value: Node, *context: Node) -> Node:
        return self.builder.tag(mark, value, *context) if self.annotate else value

    def _number(self, number: Number, place: Place) -> Node:
        top, bottom = number.value.as_integer_ratio()
        return self.builder.const(top / bottom)

    def _text(self, text: Text, place: Place) -> Node:
        return self.builder.const(self.survey.labels.number(text.value))

    def _name(self, name: Name, place: Place) -> Node:
        if name.name in place.variables:
            return place.variables[name.name]
        if key := place.body.links.get(name.name):
            self.stand_at(name, place)
            return self.rules.value(key, place.frame)
        return self.builder.const(self.survey.labels.number(name.name))

    def _unary(self, unary: Unary, place: Place) -> Node:
        operand = self.expression(unary.operand, place)
        if unary.operator == "not":
            return self.builder.negate(operand)
        return self.builder.neg(operand) if unary.operator == "-" else operand

    def _binary(self, binary: Binary, place: Place) -> Node:
        builder, operator = self.builder, binary.operator
        left = self.expression(binary.left, place)
        if operator in ("and", "or"):
            second = partial(self.expression, binary.right, place)
            if operator == "and":
                value = builder.branch(left, second, lambda: builder.zero)
            else:
                value = builder.branch(left, lambda: builder.one, second)
            return self.marked(None, value, left)
        right = self.expression(binary.right, place)
        self.stand_at(binary, place)
        if operator not in ("+", "*", "/", "^") and left.is_faulty and right.is_faulty:
            left, right = self.clock.without_missing_year(left, right)
        if operator == "/":
            right = self.noise.exactly_zero(right)
        if operator in _ARITHMETIC:
            return _ARITHMETIC[operator](builder, left, right)
        return self.noise.power(left, right) if operator == "^" else self.noise.compare(operator, left, right)

    def _conditional(self, conditional: Conditional, place: Place) -> Node:
        condition = self.expression(conditional.condition, place)
        value = self.pick(condition, [conditional.otherwise, conditional.then], place)
        return self.marked(BranchMark(conditional), value, condition)

    def pick(self, index: Node, options: list[Expression], place: Place) -> Node:
        """The option with this number. One that nobody takes has no effect, and leaves no note."""
        if index.known is not None:
            return index if index.is_faulty else self.expression(options[int(index.known)], place)
        least, most = self.survey.span_if_cheap(index, options)

        def untaken() -> Node:
            return self.builder.problem(Problem("this branch was not foreseen", options[0].span))

        branches = [
            self.expression(one, place) if least <= i <= most else untaken() for i, one in enumerate(options)
        ]
        return self.builder.choose(index, *branches)

    def _thereafter(self, thereafter: Thereafter, place: Place) -> Node:
        self.stand_at(thereafter, place)
        return self.clock.by_elapsed_years(
            place.frame,
            place.rule or "this value",
            lambda frame, is_first: self.expression(
                thereafter.first if is_first else thereafter.later, place.at(frame)
            ),
        )

    def _summation(self, summation: Summation, place: Place) -> Node:
        builder, bounds = self.builder, summation.bounds
        low, high = (self.whole(end, place, "an end of a sum") for end in (bounds.low, bounds.high))
        last = builder.difference(high, low)
        if last.is_faulty:
            return last
        self.stand_at(summation, place)
        fewest, most = self.survey.span(last)
        if last.free & OPEN or (last.free and not self.survey.knows_all_rows):
            # The span is then that of a sample, and another value may have fewer terms.
            fewest = -1
        if most >= limits.SUM_TERMS:
            raise error(f"this sum has more than the limit of {limits.SUM_TERMS:,} terms", summation.span)
        terms = []
        for step in range(most + 1):
            variables = {**place.variables, summation.variable: builder.shift(low, step)}
            term = self.expression(summation.term, place._replace(variables=variables))
            counts = builder.one if step <= fewest else self.noise.compare("<=", builder.const(step), last)
            terms.append(builder.choose(counts, builder.zero, term))
        self.stand_at(summation, place)
        total = self.survey.limited(builder.sum(terms), last)
        if last.known is not None and (low.known is None or self.clock.is_undefined(low)):
            # Both ends count from one value, which has dropped out of their difference but is still needed.
            total = builder.choose(self.noise.compare("==", low, low), total, total)
        return self.marked(None, total, low, high)

    def whole(self, expression: Expression, place: Place, what: str) -> Node:
        value = self.expression(expression, place)
        self.stand_at(expression, place)
        return self.rules.whole(value, what)

    def _call(self, call: Call, place: Place) -> Node:
        if key := place.body.links.get(f"{call.name}()"):
            values: dict[Settable, Node] = {}
            for argument in call.arguments:
                target = place.body.argument(call.name, argument.name or "")
                values[self.rules.settable(target)] = self.expression(argument.value, place)
            self.stand_at(call, place)
            value = self.rules.value(key, self.clock.called(place.frame, values))
            return self.marked(CallMark(call, place), value, *values.values())
        function = FUNCTIONS[call.name]
        if call.name in SPECIAL:
            return SPECIAL[call.name](self, call, place)
        arguments = [self.expression(value, place) for _, value in function.bind(call)]
        self.stand_at(call, place)
        if function.repeats:
            return reduce(lambda a, b: self.builder.op(call.name, a, b), arguments)
        return self.noise.call(call.name, *arguments)
