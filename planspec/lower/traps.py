"""Finds settings and calls that do what the manual says, but probably not what was meant.

Each suspicion is a warning together with two ways of lowering a value. It is shown only if they differ for a member.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from planspec.ir.nodes import OPEN, Node, Op
from planspec.lower.frames import Environment, Frame, Settings
from planspec.model.expressions import ByTable, Call, Conditional, Expression, Name, Thereafter, walk
from planspec.model.plan import Rule
from planspec.resolve.advice import carries_state
from planspec.resolve.graph import AGE, CLOCK, YEAR, Definition, each_year_of
from planspec.support.notes import Note, warning
from planspec.support.problems import PlanError, Span

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

_Reading = Callable[[], Node]
_NEGLIGIBLE = 1e-9
"""Of a value's size. Two ways of growing a salary differ in their last bits."""


class Traps:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder, self._graph = lowerer, lowerer.builder, lowerer.graph
        self._suspicions: dict[Note, list[tuple[Node, _Reading]]] = {}
        self._paths: dict[Definition, Note | None] = {}
        self._frozen: dict[tuple[Definition, Node], tuple[Note, Frame]] = {}
        self._equations: dict[Definition, Node] = {}
        """The year of each unknown that is being solved for."""
        self._read_in_the_past: set[Definition] = set()
        self._first_roots: dict[Definition, dict[Settings, Node]] = {}
        # One call may be lowered many thousand times.
        self._self_reading: dict[tuple[Span, Definition], bool] = {}
        self._warnings: dict[tuple[str, Span], Note] = {}

    def warnings(self) -> list[Note]:
        suspicions, found = [(one, list(pairs)) for one, pairs in self._suspicions.items()], []
        for one, pairs in suspicions:
            with suppress(PlanError), self._lowerer.notes.discarded():
                if any(self._differs(value, meant()) for value, meant in pairs):
                    found.append(one)
        return found

    def _differs(self, value: Node, meant: Node) -> bool:
        if value is meant:
            return False
        builder = self._builder
        gap = builder.op(Op.ABS, builder.sub(value, meant))
        least = builder.mul(builder.op(Op.ABS, value), builder.const(_NEGLIGIBLE))
        differs = self._lowerer.tolerance.compare(">", gap, least)
        return bool(differs.free & OPEN) or self._lowerer.probe.span(differs)[1] > 0

    def _is_users(self, span: Span) -> bool:
        return span.source.name not in self._graph.shipped_sources

    def inspect_later_year(self, definition: Definition, value: Node, frame: Frame) -> None:
        """Suspect a formula that was set as a carried input's first value, and reads like a path over the years."""
        if definition not in self._paths:
            self._paths[definition] = self._path_warning(definition)
        if (found := self._paths[definition]) and definition not in frame.settings.values:
            body = definition.value
            assert body is not None
            self._suspicions.setdefault(found, []).append((value, lambda: self._lowerer.body(body, frame)))

    def _path_warning(self, definition: Definition) -> Note | None:
        rule, body, graph = definition.statement, definition.value, self._graph
        if not (isinstance(rule, Rule) and body and self._is_users(rule.span)):
            return None
        if isinstance(rule.expression, Thereafter) or each_year_of(rule.expression):
            return None
        yearly = {read.key for read in body.reads if graph[read.key].reach & graph[YEAR].bit}
        bends = any(isinstance(part, Conditional | ByTable | Call) for part in walk(body.expression))
        # `1.1 * inherited` and `inherited + 500 CHF` are a rise now, and the first value is the place for that.
        if carries_state(graph, definition) or not (
            yearly if bends else yearly - {body.links.get("inherited")}
        ):
            return None
        return warning("plan.first_year_only", span=rule.expression.span, name=rule.name)

    def inspect_call(
        self,
        call: Call,
        env: Environment,
        arguments: Mapping[Definition, Expression],
        values: Mapping[Definition, Node],
        frame: Frame,
    ) -> None:
        """Suspect an argument that is meant for another year than the caller's. `frame` is the callee's."""
        if not self._is_users(call.span):
            return
        moves = any(target.key in (YEAR, AGE) for target in values)
        for target, value in values.items():
            expression, behind = arguments[target], self._lowerer.rules.settable(target.key)
            reads_itself = self._reads_itself(expression, env, target)
            if behind.later and moves and not reads_itself and self._reads_one_year(call, env, behind):
                found = self._warning("plan.grown_argument", expression, target)
                self._suspicions.setdefault(found, []).append((value, self._reading(target, frame)))
            elif reads_itself and not (behind.later or moves or target.name in CLOCK):
                found = self._warning("plan.frozen_argument", expression, target)
                self._frozen[target, value] = found, env.frame

    def _reads_itself(self, argument: Expression, env: Environment, target: Definition) -> bool:
        if (key := (argument.span, target)) not in self._self_reading:
            names = [part.name for part in walk(argument) if isinstance(part, Name)]
            self._self_reading[key] = any(
                env.body.links.get(name) in (target.key, target.leader) for name in names
            )
        return self._self_reading[key]

    def _warning(self, kind: str, argument: Expression, target: Definition) -> Note:
        if (key := (kind, argument.span)) not in self._warnings:
            self._warnings[key] = warning(kind, span=argument.span, name=target.name)
        return self._warnings[key]

    def _reads_one_year(self, call: Call, env: Environment, carried: Definition) -> bool:
        """Return whether the callee has no balance, for which a value of today would be the natural start."""
        reach = self._graph[env.body.links[f"{call.name}()"]].reach
        return not any(
            one.bit & reach and carries_state(self._graph, one) for one in self._graph.definitions.values()
        ) and not carries_state(self._graph, carried)

    def inspect_setting(self, definition: Definition, value: Node, frame: Frame) -> None:
        """Suspect `rate: rate + 1%` where it is read in a year in which the rate would have been another."""
        year = self._equations.get(definition)
        if year and (self._builder.difference(frame.year, year).known or 0) < 0:
            self._read_in_the_past.add(definition)
        if self._frozen and (frozen := self._frozen.get((definition, value))):
            found, caller = frozen
            # A draw that a call fixes is meant to stay.
            if frame.year is not caller.year and definition.kind != "random":
                now = self._lowerer.rules.quietly(definition, caller)
                self._suspicions.setdefault(found, []).append(
                    (now, self._reading(definition, caller.at(frame.year)))
                )

    def inspect_solving(self, definition: Definition, frame: Frame, solve: _Reading) -> Node:
        """Suspect an unknown that differs from year to year, although its equation reads its own earlier years."""
        outer = self._equations
        self._equations = outer | {definition: frame.year}
        try:
            root = solve()
        finally:
            self._equations = outer
        first = self._first_roots.setdefault(definition, {}).setdefault(frame.settings, root)
        if definition in self._read_in_the_past and root is not first and self._is_users(definition.span):
            found = warning("plan.solved_with_own_past", span=definition.span, name=definition.name)
            self._suspicions.setdefault(found, []).append((root, lambda: first))
        return root

    def _reading(self, definition: Definition, frame: Frame) -> _Reading:
        return lambda: self._lowerer.rules.quietly(definition, frame)
