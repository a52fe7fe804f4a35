"""Lowers rules, calls, years and sums into one formula."""

from collections.abc import Callable, Hashable
from functools import cached_property, partial, reduce
from typing import TYPE_CHECKING, Any

from planspec.ir.builder import Builder
from planspec.ir.nodes import OPEN, Node, Op, Origin
from planspec.ir.tolerance import Tolerance
from planspec.lower.applicability import Applicability
from planspec.lower.builtins import FOR_EVERYONE, SPECIAL
from planspec.lower.clock import Clock
from planspec.lower.empty_cells import EmptyCells
from planspec.lower.feedback import Feedback
from planspec.lower.frames import NO_VARIABLES, Environment, Frame
from planspec.lower.needs import Needs
from planspec.lower.notes import NoteLog
from planspec.lower.overrides import Overrides
from planspec.lower.probe import BoundsProbe
from planspec.lower.provenance import BranchMark, CallMark, Simulated
from planspec.lower.rules import Rules
from planspec.lower.stochastic.draws import Draws
from planspec.lower.tables import Tables
from planspec.lower.traps import Traps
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
from planspec.resolve.basis import is_basis
from planspec.resolve.functions import FUNCTIONS
from planspec.resolve.graph import Body, Graph
from planspec.support import limits
from planspec.support.notes import Note
from planspec.support.problems import error

if TYPE_CHECKING:
    from planspec.lower.lives import Lives
    from planspec.lower.present_value import PresentValues
    from planspec.lower.solving.solver import Solver
    from planspec.lower.stochastic.measures import Measures

_ARITHMETIC = {"+": Builder.add, "-": Builder.sub, "*": Builder.mul, "/": Builder.div}
_OPS = {op.value: op for op in Op}
_DEEP_CALLS, _DEEP_CALL_STEPS = 15, 15
"""A call within so many others counts as so many further steps. Calls that double at each level then stop early."""


class Lowerer:
    """Expressions are lowered here. Each other part of the language has a collaborator of its own."""

    def __init__(self, graph: Graph, probe: BoundsProbe, *, annotate: bool = False) -> None:
        self.graph, self.probe, self.annotate = graph, probe, annotate
        self.builder = probe.builder
        if is_basis(graph):
            self.builder.most_steps = limits.FUND_LOWERING_STEPS
        self.tolerance = Tolerance(self.builder)
        self.notes: NoteLog = NoteLog(self)
        self.traps: Traps = Traps(self)
        self.cells: EmptyCells = EmptyCells(self)
        self.overrides: Overrides = Overrides(self)
        self.rules: Rules = Rules(self)
        self.clock: Clock = Clock(self)
        self.tables: Tables = Tables(self)
        self.draws: Draws = Draws(self)
        self.needs: Needs = Needs(self)
        self.feedback: Feedback = Feedback(self)
        self.applicability: Applicability = Applicability(self)
        self.simulated: list[Simulated] = []
        self._open_calls = 0
        self.outside_total: Callable[[Call, Environment], Node] | None = None
        """Gives the totals of the whole fund, where only one member of it is evaluated."""
        self._by_kind: dict[str, Callable[[Any, Environment], Node]] = {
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

    # Most plans need none of the following, and start sooner without importing them.

    @cached_property
    def measures(self) -> "Measures":
        from planspec.lower.stochastic.measures import Measures

        return Measures(self)

    @cached_property
    def solver(self) -> "Solver":
        from planspec.lower.solving.solver import Solver

        return Solver(self)

    @cached_property
    def lives(self) -> "Lives":
        from planspec.lower.lives import Lives

        return Lives(self)

    @cached_property
    def present_values(self) -> "PresentValues":
        from planspec.lower.present_value import PresentValues

        return PresentValues(self)

    def body(self, body: Body, frame: Frame, rule: str = "") -> Node:
        return self.expression(body.expression, tuple.__new__(Environment, (body, frame, rule, NO_VARIABLES)))

    def expression(self, expression: Expression, env: Environment) -> Node:
        builder = self.builder
        builder.steps += 1
        if builder.steps >= builder.next_audit:
            builder.audit()
        return self._by_kind[expression.kind](expression, env)

    def stand_at(self, expression: Expression, env: Environment) -> None:
        """Errors in what is built next will point here."""
        # A named tuple's own constructor takes twice as long, and this runs for nearly every expression.
        self.builder.origin = tuple.__new__(Origin, (expression.span, env.rule, env.frame.year))

    def note(self, found: Note) -> None:
        """Tells the user this, once, beside the results."""
        self.notes.add(found)

    def marked(self, mark: Hashable, value: Node, *context: Node) -> Node:
        return self.builder.tag(mark, value, *context) if self.annotate else value

    def _number(self, number: Number, env: Environment) -> Node:
        top, bottom = number.value.as_integer_ratio()
        return self.builder.const(top / bottom)

    def _text(self, text: Text, env: Environment) -> Node:
        return self.builder.const(self.probe.labels.number(text.value))

    def _name(self, name: Name, env: Environment) -> Node:
        (body, frame, _, variables), text = env, name.name
        if text in variables:
            return variables[text]
        if key := body.links.get(text):
            self.stand_at(name, env)
            return self.rules.value(
                key, self.feedback.for_fund(frame) if key in self.feedback.fund_wide else frame
            )
        return self.builder.const(self.probe.labels.number(text))

    def _unary(self, unary: Unary, env: Environment) -> Node:
        operand = self.expression(unary.operand, env)
        if unary.operator == "not":
            return self.builder.negate(operand)
        return self.builder.neg(operand) if unary.operator == "-" else operand

    def _binary(self, binary: Binary, env: Environment) -> Node:
        builder, operator = self.builder, binary.operator
        left = self.expression(binary.left, env)
        if operator in ("and", "or"):
            return self.marked(None, self._logical(left, binary, env), left)
        right = self.expression(binary.right, env)
        self.stand_at(binary, env)
        if operator not in ("+", "*", "/", "^") and left.is_faulty and right.is_faulty:
            left, right = self.clock.without_missing_year(left, right)
        if operator == "/":
            right = self.tolerance.exactly_zero(right)
        if operator in _ARITHMETIC:
            return _ARITHMETIC[operator](builder, left, right)
        return (
            self.tolerance.power(left, right)
            if operator == "^"
            else self.tolerance.compare(operator, left, right)
        )

    def _logical(self, left: Node, binary: Binary, env: Environment) -> Node:
        builder, is_and = self.builder, binary.operator == "and"
        settled = builder.zero if is_and else builder.one
        if left.is_faulty:
            return left
        if left.known is not None:
            return self.expression(binary.right, env) if bool(left.known) == is_and else settled
        with self.notes.under(left, is_and):
            right = self.expression(binary.right, env)
        return builder.choose(left, settled, right) if is_and else builder.choose(left, right, settled)

    def _conditional(self, conditional: Conditional, env: Environment) -> Node:
        condition = self.expression(conditional.condition, env)
        value = self.pick(condition, [conditional.otherwise, conditional.then], env)
        return self.marked(BranchMark(conditional), value, condition) if self.annotate else value

    def pick(self, index: Node, options: list[Expression], env: Environment) -> Node:
        """The option with this number. One that nobody takes has no effect, and leaves no note."""
        if index.known is not None:
            return index if index.is_faulty else self.expression(options[int(index.known)], env)
        notes, needs, branches = self.notes, self.needs, []
        outer = notes.conditions, needs.branches
        for number, option in enumerate(options):
            if option.kind != "number":
                notes.narrow(index, number)
                needs.narrow(index, number)
            try:
                branches.append(self.expression(option, env))
            finally:
                notes.conditions, needs.branches = outer
        return self.builder.op(Op.CHOOSE, index, *branches)

    def _thereafter(self, thereafter: Thereafter, env: Environment) -> Node:
        self.stand_at(thereafter, env)
        return self.clock.by_elapsed_years(
            env.frame,
            env.rule or "this value",
            lambda frame, is_first: self.expression(
                thereafter.first if is_first else thereafter.later, env.at(frame)
            ),
        )

    def _summation(self, summation: Summation, env: Environment) -> Node:
        builder, bounds = self.builder, summation.bounds
        low, high = (self.whole(end, env, "an end of a sum") for end in (bounds.low, bounds.high))
        last = builder.difference(high, low)
        if last.is_faulty:
            return last
        self.stand_at(summation, env)
        fewest, most = self.needs.span(last, exactly=False)
        if last.free & OPEN or (last.free and not self.probe.knows_all_rows):
            # The span is then that of a sample, and another value may have fewer terms.
            fewest = -1
        if most >= limits.SUM_TERMS:
            raise error(f"this sum has more than the limit of {limits.SUM_TERMS:,} terms", summation.span)
        terms = []
        for step in range(most + 1):
            variables = {**env.variables, summation.variable: builder.shift(low, step)}
            term = self.expression(summation.term, env._replace(variables=variables))
            counts = (
                builder.one if step <= fewest else self.tolerance.compare("<=", builder.const(step), last)
            )
            terms.append(builder.choose(counts, builder.zero, term))
        self.stand_at(summation, env)
        total = self.probe.limited(builder.sum(terms), last, most)
        if last.known is not None and (low.known is None or self.clock.is_undefined(low)):
            # Both ends count from one value, which has dropped out of their difference but is still needed.
            total = builder.choose(self.tolerance.compare("==", low, low), total, total)
        return self.marked(None, total, low, high)

    def whole(self, expression: Expression, env: Environment, what: str) -> Node:
        value = self.expression(expression, env)
        self.stand_at(expression, env)
        return self.rules.whole(value, what)

    def _call_of_rule(self, key: str, call: Call, env: Environment) -> Node:
        if key in self.feedback.fund_wide:
            env = env.at(self.feedback.for_fund(env.frame))
        frame, values = self.overrides.frame_of(call, self.feedback.before_call(call, env))
        self.stand_at(call, env)
        if self._open_calls >= _DEEP_CALLS:
            self.builder.count_step(_DEEP_CALL_STEPS)
        self._open_calls += 1
        try:
            return self.marked(CallMark(call, env), self.rules.value(key, frame), *values)
        finally:
            self._open_calls -= 1

    def _call(self, call: Call, env: Environment) -> Node:
        if key := env.body.links.get(f"{call.name}()"):
            return self._call_of_rule(key, call, env)
        function = FUNCTIONS[call.name]
        if call.name in SPECIAL:
            if call.name not in FOR_EVERYONE:
                return SPECIAL[call.name](self, call, env)
            with self.notes.for_everyone():
                return SPECIAL[call.name](self, call, env)
        arguments = [self.expression(value, env) for _, value in function.bind(call)]
        self.stand_at(call, env)
        op = _OPS[call.name]
        if function.repeats:
            return reduce(partial(self.builder.op, op), arguments)
        return self.tolerance.call(op, *arguments)
