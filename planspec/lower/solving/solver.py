"""Turns equations into formulas for their unknowns."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from planspec.ir.nodes import FIRST_UNKNOWN, PATH, UNKNOWNS, Node, Variable
from planspec.lower.frames import Environment, Frame, Settable
from planspec.lower.provenance import SolvedMark
from planspec.lower.solving.elimination import Elimination, LoweredUnknown, Range, Sides
from planspec.lower.solving.unsolved import Question
from planspec.model.expressions import Binary, walk
from planspec.numerics.draws import random_names
from planspec.numerics.totals import is_pooled
from planspec.resolve.driver import equations, unit_within
from planspec.resolve.graph import Body, Definition
from planspec.support.notes import note, warning
from planspec.support.problems import error

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer


class Goal(NamedTuple):
    """An unknown: the rules that take its trial values, and where to look for it."""

    targets: tuple[Definition, ...]
    ends: Range


class Solver:
    """Lowers the sides of each `solve` in terms of its unknowns, and hands them to `Elimination`."""

    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder = lowerer, lowerer.builder
        self._solved: dict[object, tuple[dict[Node, Node], str]] = {}

    def solved(self, definition: Definition, frame: Frame) -> Node:
        if self._lowerer.probe.has_members and definition.reach & self._totalling:
            return self._lowerer.clock.in_one_year(frame, lambda there: self._solved_in(definition, there))
        return self._solved_in(definition, frame)

    @cached_property
    def _totalling(self) -> int:
        """The bits of the rules that take a total."""
        return sum(
            definition.bit
            for definition in self._lowerer.graph.definitions.values()
            if any(
                part.kind == "call" and part.name == "total"
                for body in definition.bodies
                for part in walk(body.expression)
            )
        )

    def _solved_in(self, definition: Definition, frame: Frame) -> Node:
        assert definition.value is not None
        lowerer, goals = self._lowerer, []
        for one in definition.system:
            low, high = (end and lowerer.body(end, frame, one.name) for end in (one.low, one.high))
            goals.append(Goal((one, lowerer.graph[one.name]), (low, high) if low and high else None))
            if one is not definition and one in frame.settings.values:
                lowerer.note(warning("engine.solved_together", name=definition.name, other=one.name))
        equation, there = definition.value, lowerer.draws.before_draws(definition, frame)
        return lowerer.traps.inspect_solving(
            definition, frame, lambda: self.solve(goals, equation, there)[definition.system.index(definition)]
        )

    def solve(self, goals: Sequence[Goal], equation: Body, frame: Frame) -> list[Node]:
        lowerer, builder, active = self._lowerer, self._builder, self._lowerer.probe.unknowns
        span, names = equation.expression.span, tuple(goal.targets[0].name for goal in goals)
        if len(active) + len(goals) > UNKNOWNS.bit_count():
            raise error(
                f"more than the limit of {UNKNOWNS.bit_count()} unknowns are solved for at one time", span
            )
        unknowns = []
        for depth, goal in enumerate(goals, len(active)):
            whole = goal.targets[0].is_whole
            name = f"<whole unknown {depth}>" if whole else f"<unknown {depth}>"
            node = builder.variable(Variable(name), FIRST_UNKNOWN << depth, whole)
            unknowns.append(LoweredUnknown(node, goal.targets[0], goal.ends))
        active |= {unknown.node: unknown.ends for unknown in unknowns}
        try:
            sides = self._sides(goals, [unknown.node for unknown in unknowns], equation, frame)
        finally:
            for unknown in unknowns:
                del active[unknown.node]
        lowerer.stand_at(equation.expression, Environment(equation, frame, names[0]))
        key = (tuple(unknowns), sides)
        if key not in self._solved:
            self._refuse_unsolvable(unknowns, sides, equation)
            first = equations(equation.expression)[0]
            assert isinstance(first, Binary)
            question = Question(span, lambda: unit_within(lowerer.graph, equation, first.left))
            elimination = Elimination(lowerer.probe, lowerer.tolerance, question)
            self._solved[key] = elimination.eliminate(unknowns, list(sides), [])
        roots, method = self._solved[key]
        simulated = lowerer.simulated
        simulated[:] = [one._replace(error=builder.substitute(one.error, roots)) for one in simulated]
        found = [roots[unknown.node] for unknown in unknowns]
        if not lowerer.annotate:
            return found
        ranges = tuple(goal.ends for goal in goals)
        mark = SolvedMark(
            names, tuple(unknown.node for unknown in unknowns), tuple(found), sides, ranges, method
        )
        at_root = [side for pair in self._sides(goals, found, equation, frame) for side in pair]
        return [builder.tag(mark, root, *at_root) for root in found]

    def _sides(
        self, goals: Sequence[Goal], values: Sequence[Node], equation: Body, frame: Frame
    ) -> tuple[Sides, ...]:
        trial: dict[Settable, Node] = {
            target: value for goal, value in zip(goals, values, strict=True) for target in goal.targets
        }
        env = Environment(equation, self._lowerer.clock.called(frame, trial), goals[0].targets[0].name)
        parts = [part for part in equations(equation.expression) if isinstance(part, Binary)]
        return tuple(
            (self._lowerer.expression(p.left, env), self._lowerer.expression(p.right, env)) for p in parts
        )

    def _refuse_unsolvable(
        self, unknowns: list[LoweredUnknown], sides: Sequence[Sides], equation: Body
    ) -> None:
        nodes = [side for pair in sides for side in pair]
        nodes += [end for one in unknowns for end in one.ends or ()]
        if not is_pooled(nodes, sum(unknown.node.free for unknown in unknowns), per_group=len(unknowns) == 1):
            message = (
                "the unknown stands inside a total, so the equation must be the same for all who share it"
            )
            hint = "put each member's values inside totals over the same members"
            raise error(message, equation.expression.span, hint)
        random = next((node for node in nodes if node.free & PATH), None)
        if random:
            names = ", ".join(random_names(random))
            self._lowerer.note(note("engine.solved_per_draw", name=unknowns[0].definition.name, draws=names))
