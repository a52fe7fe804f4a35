"""Keeps track of the members who need a value, so that it is lowered only for their years.

`pension` reads the balance in each member's year of retirement, and is therefore lowered for all years up to the
last retirement. A fund that pays this year's new pensions must not wait for those years: their interest may follow
funding ratios that depend on this very payment. `only_if` names the members, and the frame carries them along.
"""

from typing import TYPE_CHECKING

from planspec.ir.nodes import OPEN, Node, Op
from planspec.lower.frames import Environment, Frame, Marker
from planspec.lower.provenance import CallMark
from planspec.model.expressions import Call
from planspec.resolve.cycles import reads_of
from planspec.resolve.functions import arguments_of
from planspec.resolve.graph import AGE, YEAR, Definition, calls_of
from planspec.support.problems import Problem

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer


class Needs:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder = lowerer, lowerer.builder
        bit = lowerer.graph[YEAR].bit
        self._members, self._year = Marker("needed by", bit), Marker("needed in", bit)
        self._reads_other_years: dict[Definition, bool] = {}

    def only_if(self, call: Call, env: Environment) -> Node:
        lowerer, builder, arguments = self._lowerer, self._builder, arguments_of(call)
        condition = lowerer.expression(arguments["condition"], env)
        is_measurable = lowerer.probe.knows_all_rows and not condition.free & OPEN

        def value() -> Node:
            if is_measurable and lowerer.probe.span(condition)[1] < 1:
                return builder.problem(Problem("this branch was not foreseen", call.span))
            frame = self.only(env.frame, condition) if is_measurable else env.frame
            return lowerer.expression(arguments["x"], env.at(frame))

        found = builder.branch(condition, value, lambda: builder.zero)
        return lowerer.marked(CallMark(call, env), found, condition)

    def only(self, frame: Frame, condition: Node) -> Frame:
        """Return the frame for those of its members for whom the condition holds."""
        members = frame.settings.values.get(self._members, self._builder.one)
        return frame.plus({self._members: self._builder.both(members, condition), self._year: frame.year})

    def in_branch(self, env: Environment, index: Node, number: int) -> Environment:
        """Narrow the members, if any are named, down to those who take this branch."""
        if self._members not in env.frame.settings.values or index.free & OPEN:
            return env
        builder = self._builder
        takes_it = builder.op(Op.EQUAL, index, builder.const(number), builder.zero)
        members = builder.both(env.frame.settings.values[self._members], takes_it)
        return env.at(env.frame.plus({self._members: members}))

    def everyone(self, frame: Frame) -> Frame:
        if self._members not in frame.settings.values:
            return frame
        return Frame(frame.settings.minus(self._members).minus(self._year), frame.year)

    def as_in(self, model: Frame, frame: Frame) -> Frame:
        """Return `frame` with the members of `model`."""
        given = model.settings.values
        return frame.plus({key: given[key] for key in (self._members, self._year) if key in given})

    def for_rule(self, definition: Definition, frame: Frame) -> Frame:
        """Forget the members where they make no difference, so that the rule is lowered once for all."""
        year = frame.settings.values.get(self._year)
        if year is None:
            return frame
        matters = self._moves(definition) if frame.year is year else frame.year.known is None
        return frame if matters else self.everyone(frame)

    def span(self, node: Node, frame: Frame) -> tuple[int, int]:
        """Return the least and greatest value of a whole-numbered formula among the frame's members."""
        builder = self._builder
        if node.known is None and (members := frame.settings.values.get(self._members)):
            node = builder.choose(members, builder.div(builder.zero, builder.zero), node)
        return self._lowerer.probe.span(node)

    def _moves(self, definition: Definition) -> bool:
        """Return whether a rule calls another with a year or an age, directly or through others."""
        if definition not in self._reads_other_years:
            self._reads_other_years[definition] = False
            if not calls_of("total", definition.bodies):
                self._reads_other_years[definition] = any(
                    read.given & {AGE, YEAR} or self._moves(self._lowerer.graph[read.key])
                    for read in reads_of(definition)
                    if not read.delayed
                )
        return self._reads_other_years[definition]
