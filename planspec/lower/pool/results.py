"""The results of the `pool` block: what a fund's average rate exceeds a threshold by, and the levy that pays it."""

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from planspec.ir.nodes import OPEN, Node, Op
from planspec.lower.frames import Frame
from planspec.lower.pool.classes import ClassFinder, Edges
from planspec.lower.provenance import AgeClass, Fund, PoolMark
from planspec.model.core_names import CONTRIBUTIONS_RATE
from planspec.model.units import RATE, show_value
from planspec.numerics.pool.excess import ExactExcess, Measure
from planspec.resolve.graph import AGE, Definition
from planspec.support.notes import note
from planspec.support.problems import Problem
from planspec.symbolic.pieces import Piece

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

SIZE = "size"
_MEASURES: dict[str, Measure] = {"chance": "chance", "subsidy": "excess", "levy": "weighted excess"}


def pool_result(lowerer: "Lowerer", definition: Definition, frame: Frame) -> Node:
    return _PoolLowerer(lowerer, definition, frame).result()


class _PoolLowerer:
    def __init__(self, lowerer: "Lowerer", definition: Definition, frame: Frame) -> None:
        self._lowerer, self._builder, self._tolerance = lowerer, lowerer.builder, lowerer.tolerance
        self._frame, self._scope = frame, definition.scope
        self._wanted = definition.name.rpartition(".")[2]
        self._origin = self._builder.origin

    def result(self) -> Node:
        builder, classes = self._builder, self._age_classes()
        payroll = self._positive(builder.sum([builder.mul(c.share, c.salary) for c in classes]), "salaries")
        paid = builder.sum([builder.mul(builder.mul(c.share, c.salary), c.rate) for c in classes])
        average = builder.div(paid, payroll)
        if average.is_faulty:
            return average
        if self._wanted == "average":
            rates = [one.rate for one in classes]
            return self._lowerer.marked(PoolMark(self._wanted, classes, average), average, *rates)
        # One member moves a fund's average by their distance from the mean, times their relative salary.
        moves = [builder.mul(builder.div(c.salary, payroll), builder.sub(c.rate, average)) for c in classes]
        squares = [
            builder.mul(c.share, builder.mul(move, move)) for c, move in zip(classes, moves, strict=True)
        ]
        pool = PoolMark(self._wanted, classes, average, builder.op(Op.SQRT, builder.sum(squares)))
        is_levy = self._wanted == "levy"
        funds = self._size_classes(pool) if is_levy else [self._fund(pool, self._frame, builder.one)]
        value = builder.sum([builder.mul(fund.share, fund.value) for fund in funds])
        read = [*(fund.threshold for fund in funds), *(one.rate for one in classes)]
        return self._lowerer.marked(replace(pool, funds=funds), value, *read)

    def _definition(self, name: str) -> Definition:
        return self._lowerer.graph[self._scope + name]

    def _value(self, name: str, frame: Frame) -> Node:
        self._builder.origin = self._origin
        return self._lowerer.rules.value(self._scope + name, frame)

    def _frame_of(self, by: str, edge: Fraction) -> Frame:
        """Return the frame of someone of this age, or of a fund of this size."""
        lowerer, node = self._lowerer, self._builder.const(float(edge))
        if by == AGE:
            return lowerer.clock.aged(self._frame, node)
        # A field that the using plan sets reads that plan's size.
        return self._frame.plus({lowerer.rules.settable(key): node for key in (SIZE, self._scope + SIZE)})

    def _shares(self, name: str, by: str) -> dict[Edges, Node]:
        """Return the share of each class that is not empty."""
        builder, field = self._builder, self._definition(f"pool.{name}")
        if not field.value and field not in self._frame.settings.values:
            return {Edges(Fraction(1), None): self._value(f"pool.{name}", self._frame)}
        weights = {}
        for edges, counts in ClassFinder(self._lowerer, field, by).find(self._frame).items():
            builder.origin = self._origin._replace(span=field.span)
            weight = self._lowerer.rules.value(field.key, self._frame_of(by, edges.low))
            weights[edges] = builder.choose(counts, builder.zero, weight)
        total = self._positive(builder.sum(list(weights.values())), name)
        self._note_scaling(field, list(weights.values()), total)
        filled = {edges: weight for edges, weight in weights.items() if weight.known != 0} or weights
        return {edges: builder.div(weight, total) for edges, weight in filled.items()}

    def _positive(self, total: Node, name: str) -> Node:
        builder, field = self._builder, self._definition(f"pool.{name}")
        problem = Problem(f"{field.name} is 0 in every class", field.span)
        return builder.choose(
            self._tolerance.compare(">", total, builder.zero), builder.problem(problem), total
        )

    def _note_scaling(self, field: Definition, weights: list[Node], total: Node) -> None:
        """Leave a note if shares do not add up to 1. A weight between 0 and 1 tells shares from numbers of persons."""
        builder, compare = self._builder, self._tolerance.compare
        fractions = [
            builder.both(compare(">", w, builder.zero), compare("<", w, builder.one)) for w in weights
        ]
        is_off = builder.both(compare("!=", total, builder.one), builder.sum(fractions))
        if is_off.free & OPEN:
            found = note("engine.shares_scaled", name=field.name)
        elif self._lowerer.probe.span(is_off)[1] <= 0:
            return
        elif total.known is None:
            found = note("engine.shares_sometimes_off", name=field.name)
        else:
            found = note("engine.shares_off", name=field.name, total=show_value(total.known, RATE))
        self._lowerer.note(found)

    def _age_classes(self) -> tuple[AgeClass, ...]:
        builder, classes = self._builder, []
        for edges, share in self._shares("members", AGE).items():
            if share.is_faulty:
                return (AgeClass(0, share, share, share),)
            frame, is_filled = (
                self._frame_of(AGE, edges.low),
                self._tolerance.compare(">", share, builder.zero),
            )
            salary, rate = (
                builder.choose(is_filled, builder.zero, self._valued(name, frame, edges))
                for name in ("pool.salaries", CONTRIBUTIONS_RATE)
            )
            classes.append(AgeClass(int(edges.low), share, salary, rate))
        return tuple(classes)

    def _valued(self, name: str, frame: Frame, edges: Edges) -> Node:
        """Return the value at a class's lower edge, with a note if it is plainly another at the upper one."""
        value = self._value(name, frame)
        if edges.high is not None and edges.high.denominator == 1:
            last = self._value(name, self._frame_of(AGE, edges.high))
            if self._tolerance.compare("!=", value, last).known == 1:
                self._lowerer.note(note("engine.varies_in_class", name=self._scope + name))
        return value

    def _size_classes(self, pool: PoolMark) -> list[Fund]:
        """Return a fund for each size. The largest is built first, so that one that is too large is refused early."""
        funds: list[Fund] = []
        for edges, share in reversed(self._shares("sizes", SIZE).items()):
            if share.is_faulty:
                return [Fund(share, share, share, share, share)]
            funds.insert(0, self._fund(pool, self._frame_of(SIZE, edges.low), share))
            if funds[0].value.is_faulty:
                return funds[:1]
        return funds

    def _fund(self, pool: PoolMark, frame: Frame, share: Node) -> Fund:
        builder = self._builder
        size, threshold, method = (
            self._value(name, frame) for name in (SIZE, "pool.threshold", "pool.method")
        )
        exact = builder.const(self._lowerer.probe.labels.number("exact"))
        is_exact = self._tolerance.compare("==", method, exact)

        def exactly() -> Node:
            columns = zip(*((one.share, one.salary, one.rate) for one in pool.classes), strict=True)
            # The rows that take the normal formula must not cost an enumeration.
            count = builder.choose(is_exact, builder.one, size)
            operation = ExactExcess(_MEASURES[self._wanted])
            return builder.custom(operation, threshold, count, *(node for one in columns for node in one))

        builder.origin = self._origin
        value = builder.branch(is_exact, exactly, lambda: self._normal(pool, size, threshold))
        if share.known is None:
            value = builder.choose(self._tolerance.compare(">", share, builder.zero), builder.zero, value)
        return Fund(share, size, threshold, method, value)

    def _normal(self, pool: PoolMark, size: Node, threshold: Node) -> Node:
        from planspec.symbolic.moments import expected_formula

        assert pool.spread is not None
        builder, average, above = self._builder, pool.average, frozenset([threshold])
        sd = builder.div(pool.spread, builder.op(Op.SQRT, size))
        if self._wanted == "chance":
            piece = Piece(builder.one, None, above)
            certain = self._tolerance.compare(">", average, threshold)
        else:
            piece = Piece(builder.neg(threshold), builder.one, above)
            certain = builder.sub(average, threshold)
        value = builder.branch(
            self._tolerance.compare("==", builder.add(average, sd), average),
            lambda: certain,
            lambda: expected_formula(builder, [piece], "normal", average, sd),
        )
        return builder.op(Op.MAX, value, builder.zero)
