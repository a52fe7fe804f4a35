"""Turns equations into formulas for their unknowns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from planspec.evaluate.chance import random_names
from planspec.evaluate.frames import Frame, Place, Settable
from planspec.evaluate.marks import SolvedMark
from planspec.evaluate.pivots import Pivot, find_pivots, pivots_by_member
from planspec.evaluate.unsolved import Question
from planspec.formula.nodes import PATH, UNKNOWNS, Fault, Node, Variable
from planspec.formula.piecewise import linear_form
from planspec.formula.roots import FAR, Equation, Root
from planspec.formula.systems import Solutions
from planspec.formula.totals import is_pooled
from planspec.model.expressions import Binary, walk
from planspec.model.problems import error
from planspec.resolve.driver import equations, unit_within
from planspec.resolve.graph import Body, Definition

if TYPE_CHECKING:
    from planspec.evaluate.unfold import Unfolder

ISOLATED, SEARCHED = "isolated by SymPy", "root found by SciPy"
Range = tuple[Node, Node] | None


class Goal(NamedTuple):
    """An unknown: the rules that take its trial values, and where to look for it."""

    targets: tuple[Definition, ...]
    ends: Range


@dataclass(frozen=True)
class _Unknown:
    node: Node
    definition: Definition
    ends: Range


_Sides = tuple[Node, Node]


class Solver:
    def __init__(self, unfolder: "Unfolder") -> None:
        self._unfolder, self._builder, self._noise = unfolder, unfolder.builder, unfolder.noise
        self._solved: dict[object, tuple[dict[Node, Node], str]] = {}

    def solved(self, definition: Definition, frame: Frame) -> Node:
        if self._unfolder.survey.has_members and definition.reach & self._totalling:
            return self._unfolder.clock.in_one_year(frame, lambda there: self._solved_in(definition, there))
        return self._solved_in(definition, frame)

    @cached_property
    def _totalling(self) -> int:
        """The bits of the rules that take a total."""
        return sum(
            definition.bit
            for definition in self._unfolder.graph.definitions.values()
            if any(
                part.kind == "call" and part.name == "total"
                for body in definition.bodies
                for part in walk(body.expression)
            )
        )

    def _solved_in(self, definition: Definition, frame: Frame) -> Node:
        assert definition.value is not None
        unfolder, goals = self._unfolder, []
        for one in definition.system:
            low, high = (end and unfolder.body(end, frame, one.name) for end in (one.low, one.high))
            goals.append(Goal((one, unfolder.graph[one.name]), (low, high) if low and high else None))
            if one is not definition and one in frame.settings.values:
                unfolder.notes[
                    f"{definition.name} is solved together with {one.name}, ignoring the value set for it"
                ] = None
        roots = self.solve(goals, definition.value, unfolder.chance.before_draws(definition, frame))
        return roots[definition.system.index(definition)]

    def solve(self, goals: Sequence[Goal], equation: Body, frame: Frame) -> list[Node]:
        unfolder, builder, active = self._unfolder, self._builder, self._unfolder.survey.unknowns
        span, names = equation.expression.span, tuple(goal.targets[0].name for goal in goals)
        if len(active) + len(goals) > UNKNOWNS.bit_count():
            raise error(
                f"more than the limit of {UNKNOWNS.bit_count()} unknowns are solved for at one time", span
            )
        unknowns = []
        for depth, goal in enumerate(goals, len(active)):
            whole = goal.targets[0].is_whole
            node = builder.variable(Variable(f"<{'whole ' * whole}unknown {depth}>"), 2 << depth, whole)
            unknowns.append(_Unknown(node, goal.targets[0], goal.ends))
        active |= {unknown.node: unknown.ends for unknown in unknowns}
        try:
            sides = self._sides(goals, [unknown.node for unknown in unknowns], equation, frame)
        finally:
            for unknown in unknowns:
                del active[unknown.node]
        unfolder.stand_at(equation.expression, Place(equation, frame, names[0]))
        key = (tuple(unknowns), sides)
        if key not in self._solved:
            self._refuse_unsolvable(unknowns, sides, equation)
            first = equations(equation.expression)[0]
            assert isinstance(first, Binary)
            question = Question(span, lambda: unit_within(unfolder.graph, equation, first.left))
            self._solved[key] = self._eliminate(unknowns, list(sides), [], question)
        roots, method = self._solved[key]
        simulated = unfolder.chance.simulated
        simulated[:] = [one._replace(error=builder.substitute(one.error, roots)) for one in simulated]
        found = [roots[unknown.node] for unknown in unknowns]
        if not unfolder.annotate:
            return found
        ranges = tuple(goal.ends for goal in goals)
        mark = SolvedMark(
            names, tuple(unknown.node for unknown in unknowns), tuple(found), sides, ranges, method
        )
        at_root = [side for pair in self._sides(goals, found, equation, frame) for side in pair]
        return [builder.tag(mark, root, *at_root) for root in found]

    def _sides(
        self, goals: Sequence[Goal], values: Sequence[Node], equation: Body, frame: Frame
    ) -> tuple[_Sides, ...]:
        trial: dict[Settable, Node] = {
            target: value for goal, value in zip(goals, values, strict=True) for target in goal.targets
        }
        place = Place(equation, self._unfolder.clock.called(frame, trial), goals[0].targets[0].name)
        parts = [part for part in equations(equation.expression) if isinstance(part, Binary)]
        return tuple(
            (self._unfolder.expression(p.left, place), self._unfolder.expression(p.right, place))
            for p in parts
        )

    def _refuse_unsolvable(self, unknowns: list[_Unknown], sides: Sequence[_Sides], equation: Body) -> None:
        nodes = [side for pair in sides for side in pair] + [
            end for one in unknowns for end in one.ends or ()
        ]
        if not is_pooled(nodes, sum(unknown.node.free for unknown in unknowns), per_group=len(unknowns) == 1):
            message = (
                "the unknown stands inside a total, so the equation must be the same for all who share it"
            )
            hint = "put each member's values inside totals over the same members"
            raise error(message, equation.expression.span, hint)
        random = next((node for node in nodes if node.free & PATH), None)
        if random:
            names = ", ".join(random_names(random))
            self._unfolder.notes[f"{unknowns[0].definition.name} is solved anew for each draw of {names}"] = (
                None
            )

    def _eliminate(
        self,
        unknowns: list[_Unknown],
        sides: list[_Sides],
        limits: list[tuple[Node, Range]],
        question: Question,
    ) -> tuple[dict[Node, Node], str]:
        """Takes out one linear unknown after another. `limits` are the ranges of those already taken out."""
        builder = self._builder
        if faulty := [side for pair in sides for side in pair if side.is_faulty]:
            return {unknown.node: faulty[0] for unknown in unknowns}, ISOLATED
        if len(unknowns) == 1:
            root, method = self._single(unknowns[0], sides[0], limits, question)
            return {unknowns[0].node: root}, method
        pivots = find_pivots(builder, sides, [unknown.node for unknown in unknowns])
        if not pivots:
            return self._together(unknowns, sides, limits, question), SEARCHED
        # Members for whom one equation hardly holds the unknown take it from another.
        ways = [
            (is_taken, *self._take_out(pivot, unknowns, sides, limits, question))
            for is_taken, pivot in pivots_by_member(self._unfolder.survey, pivots)
        ]
        _, roots, method = ways.pop()
        for is_taken, others, _ in reversed(ways):
            roots = {node: builder.choose(is_taken, root, others[node]) for node, root in roots.items()}
        return roots, method

    def _take_out(
        self,
        pivot: Pivot,
        unknowns: list[_Unknown],
        sides: list[_Sides],
        limits: list[tuple[Node, Range]],
        question: Question,
    ) -> tuple[dict[Node, Node], str]:
        from planspec.derive.isolate import root_of_line

        builder, gone, index = self._builder, unknowns[pivot.unknown], pivot.equation
        step = {gone.node: root_of_line(builder, pivot.offset, self._noise.exactly_zero(pivot.slope))}
        others = [
            (builder.substitute(a, step), builder.substitute(b, step))
            for a, b in sides[:index] + sides[index + 1 :]
        ]
        limits = [
            (builder.substitute(value, step), ends) for value, ends in [*limits, (gone.node, gone.ends)]
        ]
        roots, method = self._eliminate(
            [one for one in unknowns if one is not gone], others, limits, question
        )
        return roots | {gone.node: builder.substitute(step[gone.node], roots)}, method

    def _is_sloped(self, slope: Node) -> Node:
        return self._noise.compare("!=", slope, self._builder.zero)

    def _admissible(self, limits: list[tuple[Node, Range]]) -> Node:
        holds = self._builder.one
        for value, ends in limits:
            holds = self._builder.both(holds, self._noise.within(value, *ends)) if ends else holds
        return holds

    def _single(
        self, unknown: _Unknown, sides: _Sides, limits: list[tuple[Node, Range]], question: Question
    ) -> tuple[Node, str]:
        builder, noise, residual = self._builder, self._noise, self._builder.sub(*sides)
        admissible, definition = self._admissible(limits), unknown.definition
        if not unknown.node.whole:
            if form := linear_form(builder, residual, unknown.node):
                return self._on_line(unknown, form, admissible, question), ISOLATED
            from planspec.derive.isolate import isolated_formula

            if candidate := isolated_formula(builder, residual, unknown.node):
                if candidate.op == "div":
                    candidate = builder.div(candidate.args[0], noise.exactly_zero(candidate.args[1]))
                left, right = (builder.substitute(side, {unknown.node: candidate}) for side in sides)
                allowed = builder.mul(noise.size(left, right), builder.const(1e-9))
                closes = builder.op("equal", left, right, allowed)
                # Where the candidate fails for the one member at hand, a search tells more about why.
                if closes.known is None or closes.known == 1:
                    value = self._in_range(unknown, candidate, admissible, question)
                    return builder.choose(
                        closes, builder.problem(question.no_root(definition)), value
                    ), ISOLATED
        equation = Equation(residual, noise.size(*sides), admissible)
        ranged = unknown.ends is not None
        root = Root(
            equation,
            unknown.node,
            lambda found: question.search_failed(definition, found),
            ranged=ranged,
            whole=unknown.node.whole,
        )
        return builder.custom(root, *self._ends(unknown, question), *root.inputs), SEARCHED

    def _ends(self, unknown: _Unknown, question: Question) -> tuple[Node, Node]:
        builder = self._builder
        if unknown.ends is None:
            if unknown.node.whole:
                raise error(
                    f"{unknown.definition.name} needs a range", question.span, "give one with --in LOW..HIGH"
                )
            return builder.const(-FAR), builder.const(FAR)
        low, high = unknown.ends
        fault = Fault(
            (unknown, "backwards"), lambda *ends: question.backwards(unknown.definition, *ends), (low, high)
        )
        return builder.branch(
            self._noise.within(low, None, high), lambda: low, lambda: builder.fault(fault)
        ), high

    def _on_line(self, unknown: _Unknown, form: _Sides, admissible: Node, question: Question) -> Node:
        from planspec.derive.isolate import root_of_line

        builder, (offset, slope) = self._builder, form
        level = self._noise.compare("==", offset, builder.zero)
        faults = [builder.problem(question.flat(unknown.definition, always)) for always in (False, True)]
        return builder.branch(
            self._is_sloped(slope),
            lambda: self._in_range(unknown, root_of_line(builder, offset, slope), admissible, question),
            lambda: builder.choose(level, *faults),
        )

    def _in_range(self, unknown: _Unknown, root: Node, admissible: Node, question: Question) -> Node:
        builder, value = self._builder, root
        if unknown.ends:
            low, high = self._ends(unknown, question)
            shown = (root, low, high)
            fault = Fault(
                (unknown, root), lambda *values: question.outside(unknown.definition, *values), shown
            )
            held = builder.op("min", builder.op("max", root, low), high)
            value = builder.branch(
                self._noise.within(root, low, high), lambda: held, lambda: builder.fault(fault)
            )
        others_fit = builder.substitute(admissible, {unknown.node: root})
        return builder.choose(others_fit, builder.problem(question.others_outside()), value)

    def _together(
        self,
        unknowns: list[_Unknown],
        sides: list[_Sides],
        limits: list[tuple[Node, Range]],
        question: Question,
    ) -> dict[Node, Node]:
        builder = self._builder
        if unranged := [unknown.definition for unknown in unknowns if unknown.ends is None]:
            message = f"these equations are not linear, so {unranged[0].name} needs a range"
            raise error(message, unranged[0].span, f"write {unranged[0].name} in LOW..HIGH")
        system = Solutions(
            [builder.sub(*pair) for pair in sides],
            [self._noise.size(*pair) for pair in sides],
            self._admissible(limits),
            [unknown.node for unknown in unknowns],
            lambda found: question.system_failed([unknown.definition for unknown in unknowns], found),
        )
        ends = [end for unknown in unknowns for end in self._ends(unknown, question)]
        return {
            unknown.node: builder.custom(system, builder.const(number), *ends, *system.inputs)
            for number, unknown in enumerate(unknowns)
        }
