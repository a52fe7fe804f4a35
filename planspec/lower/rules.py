"""The value of a rule or input in a frame: set, defaulted or worked out, and checked against its range."""

from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING

from planspec.ir.nodes import OPEN, PATH, Fault, Node, Op, Origin
from planspec.lower.frames import Frame, Marker, Settings
from planspec.lower.notes import Trail
from planspec.lower.provenance import RuleMark
from planspec.lower.year_invariance import Guard, YearInvariance
from planspec.model.units import short_number, show_value
from planspec.resolve.advice import describe_range, range_hint
from planspec.resolve.graph import YEAR, Body, Definition
from planspec.support import limits
from planspec.support.problems import Problem, Span, error

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer


_Memo = tuple[Definition, Settings, Node | None]


class Rules:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder, self._graph = lowerer, lowerer.builder, lowerer.graph
        self._year_bit = self._graph[YEAR].bit
        self._done: dict[Hashable, tuple[Node, Trail] | None] = {}
        self._depth = 0
        self._invariance = YearInvariance(self._graph)
        self.read: set[Definition] = set()
        self.missing: dict[str, None] = {}
        """The inputs that were read and have no value."""
        self.set_at: dict[tuple[Definition, Node], Span] = {}
        """Where the user has set a value."""

    def settable(self, key: str) -> Definition:
        """What a value given for this name stands in for."""
        definition = self._graph[key]
        return definition if definition.kind == "input" else self._graph.input_behind(key) or definition

    def value(self, key: str, frame: Frame) -> Node:
        if key in self._lowerer.clock.assumed:
            self._lowerer.clock.note_assumption()
        return self.quietly(self._graph.definitions[key], frame)

    def quietly(self, definition: Definition, frame: Frame) -> Node:
        """The value, without counting as a look at the current year."""
        memo = self._memo(definition, frame)
        done, needs = self._done.get(memo), self._lowerer.needs
        if not done and needs.branches:
            done = needs.lowered(
                memo, frame.year, self._done, lambda key: self._lowered(definition, key, frame)
            )
        node, trail = done or self._lowered(definition, memo, frame)
        if trail:
            self._lowerer.notes.follow(trail)
        return node

    def _memo(self, definition: Definition, frame: Frame) -> _Memo:
        """Return the key under which the rule is lowered once. It names the year only if that makes a difference."""
        (settings, year), reach = frame, definition.reach
        settings = settings.parts.get(reach) or settings.within(reach)
        if settings.overridden:
            return definition, settings, year
        shared = definition, settings, None
        if not reach & self._year_bit:
            return shared
        # An explanation shows each year's own rows and branches.
        if year.known is None or self._lowerer.annotate:
            return definition, settings, year
        first_year, guards = self._invariance.of(definition)
        is_late_enough = year.known >= first_year
        if is_late_enough and (shared in self._done or all(self._is_false(guard, frame) for guard in guards)):
            return shared
        return definition, settings, year

    def _is_false(self, guard: Guard, frame: Frame) -> bool:
        """Return whether a guard has been lowered already, and is false for all members."""
        done = self._done.get(self._memo(guard.definition, frame))
        if done is None:
            return False
        return (self._lowerer.cells.has(done[0]) if guard.is_presence else done[0]).known == 0

    def _lowered(self, definition: Definition, memo: Hashable, frame: Frame) -> tuple[Node, Trail]:
        notes, trail = self._lowerer.notes, Trail()
        origin = self._builder.origin
        if memo in self._done:
            raise error(f'"{definition.name}" depends on itself in the same year', origin.span)
        if self._depth >= limits.RULE_DEPTH:
            raise error(
                f"rules build on each other deeper than the limit of {limits.RULE_DEPTH}", origin.span
            )
        self._done[memo] = None
        self._depth += 1
        outer = notes.enter(trail)
        self.read.add(definition)
        try:
            if override := frame.settings.overrides.get(definition):
                node = self._lowerer.overrides.value(override, frame)
            else:
                node = self.as_written(definition, frame)
            done = self._done[memo] = node, trail
        except BaseException:
            del self._done[memo]
            raise
        finally:
            self._depth -= 1
            self._builder.origin = origin
            notes.leave(outer)
        return done

    def as_written(self, definition: Definition, frame: Frame) -> Node:
        """Lower a rule or input, leaving a call's override of it aside."""
        if not definition.later:
            return self._first_value(definition, frame)
        if (is_held := self._lowerer.clock.is_held(definition, frame)) is self._builder.zero:
            return self._carried(definition, frame)
        return self._builder.branch(
            is_held,
            lambda: self._first_value(definition, frame),
            lambda: self._carried(definition, frame),
        )

    def _carried(self, definition: Definition, frame: Frame) -> Node:
        """An input that has a `thereafter`."""
        assert definition.later is not None
        given = frame.settings.values
        if definition.follows and definition not in given:
            read = [self._graph[one.key] for one in definition.later.reads if one.key != YEAR]
            if not any(one in given or one in frame.settings.overrides for one in read):
                return self.from_body(definition, definition.value, frame)

        def in_year(there: Frame, is_first: bool) -> Node:
            if there.year is not frame.year:
                return self.quietly(definition, there)
            if is_first:
                return self._first_value(definition, there)
            value = self.from_body(definition, definition.later, there)
            self._lowerer.traps.inspect_later_year(definition, value, there)
            return value

        return self._lowerer.clock.by_elapsed_years(frame, definition.name, in_year)

    def from_body(self, definition: Definition, body: Body | None, frame: Frame) -> Node:
        assert body is not None
        value = self._lowerer.body(body, frame, definition.name)
        return self._lowerer.marked(RuleMark(definition, frame, body), value)

    def as_set(self, definition: Definition, value: Node, frame: Frame) -> Node:
        """Check a value that was set for a rule or input against its range."""
        span = self.set_at.get((definition, value), self._builder.origin.span)
        return self._lowerer.marked(
            RuleMark(definition, frame, None), self._checked(definition, value, frame, span)
        )

    def _first_value(self, definition: Definition, frame: Frame) -> Node:
        lowerer, body = self._lowerer, definition.value
        if value := frame.settings.values.get(definition):
            lowerer.traps.inspect_setting(definition, value, frame)
            default = partial(lowerer.body, body, frame, definition.name) if body else None
            return self.as_set(definition, lowerer.cells.or_default(definition, value, default), frame)
        if definition.kind == "clock":
            value = frame.year if definition.key == YEAR else lowerer.clock.age(frame)
        elif definition.leader and self._is_led(definition, frame):
            body, value = None, self.quietly(self._graph[definition.leader], frame)
        elif random := lowerer.draws.behind(definition, frame):
            body, value = random.value, lowerer.draws.draw(random, frame)
        elif definition.kind == "solved":
            value = lowerer.solver.solved(definition, frame)
        elif definition.kind == "pool":
            from planspec.lower.pool.results import pool_result

            value = pool_result(lowerer, definition, frame)
        elif body:
            value = lowerer.body(body, frame, definition.name)
        else:
            return self.absent(definition)
        if definition.low or definition.field_type or definition.is_whole:
            written = definition.value if definition.kind != "solved" else None
            value = self._checked(
                definition, value, frame, (written.expression if written else definition).span
            )
        return lowerer.marked(RuleMark(definition, frame, body), value) if lowerer.annotate else value

    def _is_led(self, follower: Definition, frame: Frame) -> bool:
        """Return whether a used plan's shared rule has been set or replaced in the plan that uses it."""
        leader = self._graph[follower.leader]
        if leader in frame.settings.values or leader in frame.settings.overrides:
            return True
        if leader.span == follower.span:
            return bool(leader.leader) and self._is_led(leader, frame)
        return not leader.reach & follower.bit

    def absent(self, definition: Definition) -> Node:
        name = definition.name
        if definition.field_type:
            block, _, field = name.removeprefix(definition.scope).partition(".")
            hint = f"add it to the plan, as {block} {{ {field} = … }}"
            return self._builder.problem(Problem(f"the plan sets no {name}", self._builder.origin.span, hint))
        self.missing[name] = None
        problem = Problem(f'the input "{name}" has no value', self._builder.origin.span)
        return self._builder.fault(Fault(name, lambda: problem, missing=name))

    def range_of(self, definition: Definition, frame: Frame) -> tuple[Node | None, Node | None]:
        """The values that an input or a block's field admits."""
        if definition.kind == "input" and definition.low and definition.high:
            low, high = (
                self._lowerer.body(end, frame, definition.name) for end in (definition.low, definition.high)
            )
            return low, high
        field = definition.field_type
        if field is None or field.low is None:
            return None, None
        return self._builder.const(field.low), None if field.high is None else self._builder.const(field.high)

    def _checked(self, definition: Definition, value: Node, frame: Frame, span: Span) -> Node:
        if value.is_faulty or definition.kind == "clock":
            return value
        builder = self._builder
        low, high = self.range_of(definition, frame)
        if low is None and not definition.is_whole:
            return value
        builder.origin = Origin(span, definition.name, frame.year)
        if definition.is_whole:
            value = self.whole(value, definition.name)
        if low is None:
            return value

        def describe(found: float, least: float, most: float | None = None) -> Problem:
            unit = definition.unit
            message = f"{definition.name} must be {describe_range(unit, least, most)}, not {show_value(found, unit)}"
            return Problem(message, span, range_hint(found, unit, least, most))

        # A rare draw may leave the range. A typical one that does is a mistake, such as 3 written for 3%.
        is_drawn = definition.field_type and value.free & OPEN == PATH
        if is_drawn and self._lowerer.tolerance.within(value, low, high).known == 1:
            return value
        tested = self._lowerer.draws.typical(value) if is_drawn else value
        shown = (tested, low, *([high] if high else []))
        inside = self._lowerer.tolerance.within(tested, low, high)
        return builder.guard(
            value, inside, lambda: builder.fault(Fault((definition, span, shown), describe, shown))
        )

    def whole(self, value: Node, what: str) -> Node:
        """The value with its binary noise taken off, or a fault if it is no whole number."""
        builder, tolerance, span = self._builder, self._lowerer.tolerance, self._builder.origin.span
        if value.whole or value.is_faulty:
            return value

        def describe(found: float) -> Problem:
            return Problem(f"{what} must be a whole number, not {short_number(found, 10)}", span)

        fault = Fault((what, span, value), describe, (value,))
        return builder.branch(
            tolerance.is_whole(value), lambda: tolerance.call(Op.FLOOR, value), lambda: builder.fault(fault)
        )


def held_in(definition: Definition) -> Marker:
    """Marks the year before `start_year` for which a call has set this input."""
    return Marker("held in", definition.bit)
