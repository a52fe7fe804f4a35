"""Finds the roots of lowered equations: by algebra where it can, and else by a search."""

from dataclasses import dataclass

from planspec.ir.nodes import Fault, Node, Op, bare
from planspec.ir.tolerance import Tolerance
from planspec.lower.probe import BoundsProbe
from planspec.lower.provenance import ISOLATED, SEARCHED
from planspec.lower.solving.pivots import Pivot, find_pivots, pivots_by_member
from planspec.lower.solving.unsolved import Question
from planspec.numerics.monte_carlo import Simulation
from planspec.numerics.solving.roots import FAR, Root, RootEquation
from planspec.numerics.solving.systems import Solutions
from planspec.resolve.graph import Definition
from planspec.support.problems import error
from planspec.symbolic.piecewise import linear_form

_MOST_RESIDUAL = 1e-9
"""The share of their size by which the sides may differ at an isolated root."""

Range = tuple[Node, Node] | None
Sides = tuple[Node, Node]
_Taken = list[tuple[Node, Range]]
"""The unknowns taken out so far, in terms of the others, each with its range."""


@dataclass(frozen=True)
class LoweredUnknown:
    node: Node
    definition: Definition
    ends: Range


class Elimination:
    """Solves one system: it eliminates the linear unknowns, then isolates or searches for the rest."""

    def __init__(self, probe: BoundsProbe, tolerance: Tolerance, question: Question) -> None:
        self._probe, self._builder, self._tolerance = probe, probe.builder, tolerance
        self._question = question

    def eliminate(
        self, unknowns: list[LoweredUnknown], sides: list[Sides], taken: _Taken
    ) -> tuple[dict[Node, Node], str]:
        """Take out one linear unknown after another."""
        builder = self._builder
        if faulty := [side for pair in sides for side in pair if side.is_faulty]:
            return {unknown.node: faulty[0] for unknown in unknowns}, ISOLATED
        if len(unknowns) == 1:
            root, method = self._single(unknowns[0], sides[0], taken)
            return {unknowns[0].node: root}, method
        pivots = find_pivots(builder, sides, [unknown.node for unknown in unknowns])
        if not pivots:
            return self._together(unknowns, sides, taken), SEARCHED
        # Members for whom one equation hardly holds the unknown take it from another.
        ways = [
            (is_taken, *self._take_out(pivot, unknowns, sides, taken))
            for is_taken, pivot in pivots_by_member(self._probe, pivots)
        ]
        _, roots, method = ways.pop()
        for is_taken, others, _ in reversed(ways):
            roots = {node: builder.choose(is_taken, root, others[node]) for node, root in roots.items()}
        return roots, method

    def _take_out(
        self, pivot: Pivot, unknowns: list[LoweredUnknown], sides: list[Sides], taken: _Taken
    ) -> tuple[dict[Node, Node], str]:
        from planspec.symbolic.isolate import root_of_line

        builder, gone, index = self._builder, unknowns[pivot.unknown], pivot.equation
        step = {gone.node: root_of_line(builder, pivot.offset, self._tolerance.exactly_zero(pivot.slope))}
        others = [
            (builder.substitute(a, step), builder.substitute(b, step))
            for a, b in sides[:index] + sides[index + 1 :]
        ]
        taken = [(builder.substitute(value, step), ends) for value, ends in [*taken, (gone.node, gone.ends)]]
        roots, method = self.eliminate([one for one in unknowns if one is not gone], others, taken)
        return roots | {gone.node: builder.substitute(step[gone.node], roots)}, method

    def _admissible(self, taken: _Taken) -> Node:
        holds = self._builder.one
        for value, ends in taken:
            if ends:
                holds = self._builder.both(holds, self._tolerance.within(value, *ends))
        return holds

    def _single(self, unknown: LoweredUnknown, sides: Sides, taken: _Taken) -> tuple[Node, str]:
        builder, tolerance = self._builder, self._tolerance
        residual = builder.sub(*sides)
        admissible = self._admissible(taken)
        if not unknown.node.whole:
            if form := linear_form(builder, residual, unknown.node):
                return self._on_line(unknown, form, admissible), ISOLATED
            if isolated := self._isolated(unknown, sides, residual, admissible):
                return isolated, ISOLATED
        equation = RootEquation(residual, tolerance.size(*sides), admissible)
        root = Root(
            equation,
            unknown.node,
            lambda found: self._question.search_failed(unknown.definition, found),
            ranged=unknown.ends is not None,
            whole=unknown.node.whole,
            step=_step_of(sides),
        )
        return builder.custom(root, *self._ends(unknown), *root.inputs), SEARCHED

    def _isolated(
        self, unknown: LoweredUnknown, sides: Sides, residual: Node, admissible: Node
    ) -> Node | None:
        from planspec.symbolic.isolate import isolated_formula

        builder, tolerance = self._builder, self._tolerance
        candidate = isolated_formula(builder, residual, unknown.node)
        if not candidate:
            return None
        if candidate.op == Op.DIV:
            candidate = builder.div(candidate.args[0], tolerance.exactly_zero(candidate.args[1]))
        left, right = (builder.substitute(side, {unknown.node: candidate}) for side in sides)
        allowed = builder.mul(tolerance.size(left, right), builder.const(_MOST_RESIDUAL))
        closes = builder.op(Op.EQUAL, left, right, allowed)
        if closes.known is not None and closes.known != 1:
            # The candidate fails for the one member at hand, and a search tells more about why.
            return None
        value = self._in_range(unknown, candidate, admissible)
        return builder.choose(closes, builder.problem(self._question.no_root(unknown.definition)), value)

    def _ends(self, unknown: LoweredUnknown) -> tuple[Node, Node]:
        builder = self._builder
        if unknown.ends is None:
            if unknown.node.whole:
                raise error(
                    f"{unknown.definition.name} needs a range",
                    self._question.span,
                    "give one with --in LOW..HIGH",
                )
            return builder.const(-FAR), builder.const(FAR)
        low, high = unknown.ends
        fault = Fault(
            (unknown, "backwards"),
            lambda *ends: self._question.backwards(unknown.definition, *ends),
            (low, high),
        )
        is_ordered = self._tolerance.within(low, None, high)
        return builder.branch(is_ordered, lambda: low, lambda: builder.fault(fault)), high

    def _on_line(self, unknown: LoweredUnknown, form: Sides, admissible: Node) -> Node:
        from planspec.symbolic.isolate import root_of_line

        builder = self._builder
        offset, slope = form
        level = self._tolerance.compare("==", offset, builder.zero)
        faults = [
            builder.problem(self._question.flat(unknown.definition, always)) for always in (False, True)
        ]
        return builder.branch(
            self._tolerance.compare("!=", slope, builder.zero),
            lambda: self._in_range(unknown, root_of_line(builder, offset, slope), admissible),
            lambda: builder.choose(level, *faults),
        )

    def _in_range(self, unknown: LoweredUnknown, root: Node, admissible: Node) -> Node:
        builder, value = self._builder, root
        if unknown.ends:
            low, high = self._ends(unknown)
            shown = (root, low, high)
            fault = Fault(
                (unknown, root), lambda *values: self._question.outside(unknown.definition, *values), shown
            )
            held = builder.op(Op.MIN, builder.op(Op.MAX, root, low), high)
            value = builder.branch(
                self._tolerance.within(root, low, high), lambda: held, lambda: builder.fault(fault)
            )
        others_fit = builder.substitute(admissible, {unknown.node: root})
        return builder.choose(others_fit, builder.problem(self._question.others_outside()), value)

    def _together(
        self, unknowns: list[LoweredUnknown], sides: list[Sides], taken: _Taken
    ) -> dict[Node, Node]:
        builder = self._builder
        if unranged := [unknown.definition for unknown in unknowns if unknown.ends is None]:
            message = f"these equations are not linear, so {unranged[0].name} needs a range"
            raise error(message, unranged[0].span, f"write {unranged[0].name} in LOW..HIGH")
        system = Solutions(
            [builder.sub(*pair) for pair in sides],
            [self._tolerance.size(*pair) for pair in sides],
            self._admissible(taken),
            [unknown.node for unknown in unknowns],
            lambda found: self._question.system_failed([unknown.definition for unknown in unknowns], found),
        )
        ends = [end for unknown in unknowns for end in self._ends(unknown)]
        return {
            unknown.node: builder.custom(system, builder.const(number), *ends, *system.inputs)
            for number, unknown in enumerate(unknowns)
        }


def _step_of(sides: Sides) -> float:
    """Return the share of one path if a side is a simulated probability, and else 0."""
    runs = [bare(side).payload for side in sides]
    return max(
        (1 / run.count for run in runs if isinstance(run, Simulation) and run.outputs[0].whole), default=0
    )
