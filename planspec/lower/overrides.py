"""Gives a call's arguments their effect, so that `f(x: x) == f` and `x(x: v) == v` hold in every year.

Most arguments simply stand in for a rule in all years. Three kinds need an `Override`: a carried input, which takes
the value from the caller's year on; an input that a rule replaces, where the value must get past that rule; and
`each_year(…)`.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from planspec.ir.nodes import Node
from planspec.lower.frames import EachYear, Environment, Frame, Override, Settable
from planspec.model.expressions import Call, Expression, Name
from planspec.resolve.advice import carries_state
from planspec.resolve.graph import CLOCK, START_YEAR, YEAR, Definition, each_year_of

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer


_Lazy = Callable[[], Node]


class Overrides:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder, self._graph = lowerer, lowerer.builder, lowerer.graph

    def frame_of(self, call: Call, env: Environment) -> tuple[Frame, list[Node]]:
        """Return the frame in which a call of a rule runs, and the values of its arguments."""
        lowerer, frame = self._lowerer, env.frame
        arguments = self._arguments(call, env)
        values = {
            target: lowerer.expression(expression, env)
            for target, expression in arguments.items()
            if target.name in CLOCK or not each_year_of(expression)
        }
        lowerer.stand_at(call, env)
        restarts = self._graph[START_YEAR] in values
        plain: dict[Settable, Node] = {}
        for target, expression in arguments.items():
            if target in values:
                frame = self._set(target, values[target], frame, plain, restarts)
            else:
                frame = frame.overriding(Override(target, frame.year, frame.year, EachYear(expression, env)))
        carried = [behind for target in values if (behind := lowerer.rules.settable(target.key)).later]
        frame = lowerer.clock.called(frame, plain, carried)
        lowerer.traps.inspect_call(call, env, arguments, values, frame)
        return frame, list(values.values())

    def _arguments(self, call: Call, env: Environment) -> dict[Definition, Expression]:
        """Return the arguments by what they set. `x: x` is left out, unless another argument would move x."""
        found = {
            self._graph[env.body.argument(call.name, one.name or "")]: one.value for one in call.arguments
        }
        same = [
            target
            for target, value in found.items()
            if isinstance(value, Name)
            and value.name not in env.variables
            and env.body.links.get(value.name) in (target.key, target.leader)
            and target.name not in CLOCK
        ]
        others = [target for target in found if target not in same] if same else []
        for target in same:
            if not any(other.name in CLOCK or other.bit & target.reach for other in others):
                del found[target]
        return found

    def _set(
        self, target: Definition, value: Node, frame: Frame, plain: dict[Settable, Node], restarts: bool
    ) -> Frame:
        """Add the value to `plain` where it holds as `--set` would, and else to the frame as an override."""
        lowerer, behind = self._lowerer, self._lowerer.rules.settable(target.key)
        is_later = False
        if behind.later and not restarts:
            elapsed = self._builder.difference(frame.year, lowerer.clock.start_year(frame)).known
            is_later = elapsed is None or elapsed > 0

        def with_override(frame: Frame, definition: Definition) -> Frame:
            outer = frame.settings.overrides.get(definition) if is_later else None
            return frame.overriding(Override(definition, value, frame.year, outer=outer))

        if is_later:
            frame = with_override(frame, behind)
        else:
            frame, plain[behind] = frame.without_override(behind), value
        if behind is target:
            return frame
        if target.reach & self._graph[YEAR].bit and not restarts:
            return with_override(frame, target)
        if not behind.later:
            plain[target] = value
        return frame.without_override(target)

    def value(self, override: Override, frame: Frame) -> Node:
        """Lower the overridden rule in the frame's year."""
        lowerer, definition = self._lowerer, override.definition
        if formula := override.formula:
            there = formula.env.at(formula.env.frame.at(frame.year))
            return lowerer.rules.as_set(definition, lowerer.expression(formula.expression, there), frame)
        return self._carried(override, frame) if definition.later else self._past_rule(override, frame)

    def _by_year(self, override: Override, frame: Frame, at: _Lazy, after: _Lazy) -> Node:
        """Choose by whether the frame's year is before, at or after the caller's. Before it, nothing has changed."""
        builder, compare = self._builder, self._lowerer.tolerance.compare
        since, outer = (
            builder.difference(frame.year, override.year),
            frame.without_override(override.definition),
        )
        return builder.branch(
            compare("<", since, builder.zero),
            lambda: self._lowerer.rules.quietly(
                override.definition, outer.overriding(override.outer) if override.outer else outer
            ),
            lambda: builder.branch(compare("==", since, builder.zero), at, after),
        )

    def _carried(self, override: Override, frame: Frame) -> Node:
        rules, clock, definition = self._lowerer.rules, self._lowerer.clock, override.definition
        given = partial(rules.as_set, definition, override.value, frame)
        if self._builder.difference(frame.year, override.year).known == 0:
            return given()

        def in_year(there: Frame, is_first: bool) -> Node:
            if there.year is not frame.year:
                return rules.quietly(definition, there)
            return self._by_year(
                override,
                frame,
                given,
                lambda: given() if is_first else rules.from_body(definition, definition.later, frame),
            )

        return self._builder.branch(
            clock.is_held(definition, frame),
            given,
            lambda: clock.by_elapsed_years(frame, definition.name, in_year),
        )

    def _past_rule(self, override: Override, frame: Frame) -> Node:
        """Lower a rule that replaces an input. Its course over the years is scaled to meet the given value."""
        rules, builder, definition = self._lowerer.rules, self._builder, override.definition
        behind = rules.settable(definition.key)

        def ruled() -> Node:
            return rules.as_written(definition, frame)

        def unless_changed() -> Node:
            at_call = rules.as_written(definition, frame.at(override.year))
            return builder.branch(
                self._lowerer.tolerance.compare("==", at_call, override.value),
                ruled,
                lambda: rules.as_set(definition, scaled(at_call), frame),
            )

        def scaled(at_call: Node) -> Node:
            unruled = rules.quietly(behind, frame)
            if definition.unit.kind != "number" or behind.is_whole:
                return unruled
            return builder.branch(
                self._lowerer.tolerance.compare("==", at_call, builder.zero),
                lambda: unruled,
                lambda: builder.mul(override.value, builder.div(ruled(), at_call)),
            )

        if not behind.later:
            return unless_changed()
        given = partial(rules.as_set, definition, override.value, frame)
        # A balance takes the value into later years by itself, and there the rule applies again.
        later = ruled if carries_state(self._graph, behind) else unless_changed
        return builder.branch(
            self._lowerer.clock.is_held(behind, frame),
            given,
            lambda: self._by_year(override, frame, given, later),
        )
