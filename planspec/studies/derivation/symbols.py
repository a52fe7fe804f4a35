"""An annotated formula as a SymPy expression.

Rules that the unknown or the draw runs through are written out. Every other rule becomes a symbol.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import sympy

from planspec.engine.evaluation import Evaluation
from planspec.engine.provenance import CallMark, Frame, MeanMark, RowMark, RuleMark, SolvedMark
from planspec.ir.nodes import OPEN, Node, Op, bare
from planspec.ir.operations import COMPARISONS
from planspec.model.expressions import Expression
from planspec.model.units import NUMBER, RATE, Unit
from planspec.numerics.draws import Draw, draws_in, random_names
from planspec.resolve.driver import unit_within
from planspec.resolve.graph import YEAR
from planspec.studies.derivation.partial_moments import PartialMoments
from planspec.studies.formulas import nodes_below
from planspec.support import limits
from planspec.symbolic.bounded import is_small
from planspec.symbolic.bridge import Symbolic, rational, symbolic_form
from planspec.symbolic.moments import Distribution, LinearInterval, LognormalReturn, Normal
from planspec.symbolic.pieces import ends_of
from planspec.syntax.shorten import shortened

_MOST_OPERATIONS = 250
"""In one rule, written out. A larger one stays a function of the unknown."""
_RELATIONS = {"less": sympy.Lt, "at_most": sympy.Le, "equal": sympy.Eq}


@dataclass(frozen=True)
class Given:
    """What a symbol stands for: a value, and the expression or formula that gives it."""

    value: float | None
    unit: Unit
    expression: Expression | None = None
    formula: Symbolic | None = None
    frame: Frame | None = None


@dataclass(frozen=True)
class Expected:
    """A closed form: the random value, its intervals in terms of `draw`, and the result."""

    text: str
    draw: Symbolic
    distribution: Distribution
    intervals: list[LinearInterval]
    result: Symbolic
    moments: PartialMoments


@dataclass
class Encountered:
    """What came up on the way, in order."""

    givens: dict[Symbolic, Given] = field(default_factory=dict)
    rules: dict[str, Expression] = field(default_factory=dict)
    expected: dict[str, Expected] = field(default_factory=dict)


class OpaqueError(Exception):
    """A part has no short symbolic form."""


class Symbolizer:
    """`special` may give a tagged node a form of its own, or None to leave it to the usual rules."""

    def __init__(
        self, evaluation: Evaluation, unknowns: dict[Node, Symbolic], roots: dict[Node, Node]
    ) -> None:
        self.evaluation, self.unknowns, self.roots = evaluation, unknowns, roots
        self.found = Encountered()
        self.special: Callable[[Node], Symbolic | None] = lambda node: None
        self._done: dict[Node, Symbolic] = {}
        self._conversions = 0

    def convert(self, node: Node) -> Symbolic:
        if node not in self._done:
            self._conversions += 1
            if self._conversions > limits.DERIVED_OPERATIONS:
                raise OpaqueError
            form = self.special(node) if node.op == Op.TAG else None
            if form is None:
                form = self._tag(node) if node.op == Op.TAG else self._operation(node)
            if not is_small(form):
                raise OpaqueError
            self._done[node] = form
        return self._done[node]

    def converted_or(self, node: Node, name: str) -> Symbolic:
        """Return the node written out, or else `name` as a function of the unknowns in it."""
        before = [dict(part) for part in vars(self.found).values()]
        try:
            result = self.convert(node)
            if sympy.count_ops(result) <= _MOST_OPERATIONS:
                return result
        except OpaqueError:
            pass
        self.found, self._done = Encountered(*before), {}
        inside = [symbol for unknown, symbol in self.unknowns.items() if unknown.free & node.free]
        return sympy.Function(name)(*inside) if inside else sympy.Symbol(name)

    def given(self, name: str, given: Given) -> Symbolic:
        while self.found.givens.setdefault(sympy.Symbol(name), given).value != given.value:
            name += "′"
        return sympy.Symbol(name)

    def value_of(self, node: Node) -> float | None:
        return None if node.is_faulty else node.known

    def _tag(self, node: Node) -> Symbolic:
        mark, inner = node.payload, node.args[0]
        is_open = bool(node.free & OPEN)
        if isinstance(mark, RuleMark):
            name, written = mark.definition.name, mark.body.expression if mark.body else None
            if bare(node) in self.unknowns or isinstance(bare(node).payload, Draw):
                return self.convert(inner)
            if not is_open:
                shown = None if mark.definition.kind == "solved" else written
                given = Given(self.value_of(node), mark.definition.unit, shown, frame=mark.frame)
                return self.given(name, given)
            if written and mark.definition.kind != "solved":
                self.found.rules.setdefault(name, written)
            return self.converted_or(inner, name)
        if isinstance(mark, CallMark) and mark.call.name != "previous":
            if not is_open:
                unit = unit_within(self.evaluation.graph, mark.env.body, mark.call)
                only_year = [argument.name for argument in mark.call.arguments] == [YEAR]
                name = mark.call.name if only_year else shortened(mark.call)
                return self.given(name, Given(self.value_of(node), unit))
            return self.converted_or(inner, mark.call.name)
        if isinstance(mark, MeanMark):
            return self._expected(node, mark)
        if isinstance(mark, SolvedMark):
            raise OpaqueError
        if isinstance(mark, RowMark) and not is_open and mark.table.linear:
            return self.given(
                f"table({shortened(mark.table.by)})", Given(self.value_of(node), NUMBER, mark.table)
            )
        return self.convert(inner)

    def _operation(self, node: Node) -> Symbolic:
        if node in self.unknowns:
            return self.unknowns[node]
        if isinstance(node.payload, Draw):
            return sympy.Symbol(node.payload.name)
        if node.op == Op.CONST:
            return rational(node.payload)
        if node.op == Op.CHOOSE and len(node.args) == 3:
            index, otherwise, then = node.args
            if otherwise.is_faulty or then.is_faulty:
                return self.convert(otherwise if then.is_faulty else then)
            if bare(index).op in COMPARISONS:
                return sympy.Piecewise(
                    (self.convert(then), self.convert(index)), (self.convert(otherwise), True)
                )
        if node.op in COMPARISONS and node.known is None:
            sides = [self.convert(side) for side in node.args[:2]]
            # SymPy would multiply out the cases of a condition that has cases itself.
            if any(side.has(sympy.Piecewise, sympy.nan, sympy.zoo, sympy.I) for side in sides):
                raise OpaqueError
            return _RELATIONS[node.op](*sides)
        if (form := symbolic_form(node, self.convert)) is not None:
            return form
        if (value := self.value_of(node)) is None:
            raise OpaqueError
        return rational(value)

    def _expected(self, node: Node, mark: MeanMark) -> Symbolic:
        builder = self.evaluation.builder
        if not mark.method:
            return self.convert(node.args[0])
        letter = {"expected": "E", "probability": "P"}.get(mark.call.name, mark.call.name)
        # A draw's symbol is its rule's name, which cannot tell one year's draw from another's.
        if mark.call.name == "quantile" or len(draws_in(node.args[1])) > len(random_names(node.args[1])):
            return sympy.Function(letter)(
                *(sympy.Symbol(shortened(one.value)) for one in mark.call.arguments)
            )
        if mark.draw is None or len(mark.pieces) > limits.DERIVED_PIECES:
            if mark.draw is None and mark.call.name != "stdev" and node.args[0].op != Op.CUSTOM:
                return self.convert(node.args[0])
            return sympy.Function(letter)(
                self.converted_or(node.args[1], shortened(mark.call.arguments[0].value))
            )
        self.converted_or(node.args[1], "")
        distribution, intervals = self._distribution(mark.draw), []
        for piece in mark.pieces:
            ends = ends_of(builder, piece)
            bottom, top = (self.at_solution(end) if end else None for end in ends)
            if bottom is not None and top is not None and bottom >= top:
                continue
            low, high = (end and self._binding(end) for end in ends)
            offset, slope = (self._binding(part or builder.zero) for part in (piece.offset, piece.slope))
            intervals.append(
                (-math.inf if bottom is None else bottom, LinearInterval(low, high, offset, slope))
            )
        rising = [interval for _, interval in sorted(intervals, key=lambda pair: pair[0])]
        rising[0] = rising[0]._replace(low=None)
        text, draw = shortened(mark.call), sympy.Symbol(mark.draw.payload.name)
        distributions = list(
            dict.fromkeys([*(one.distribution for one in self.found.expected.values()), distribution])
        )
        moments = PartialMoments.of(distribution, "′" * distributions.index(distribution))
        result = _gathered(moments.mean_of(rising), list(self.unknowns.values()))
        self.found.expected[text] = Expected(text, draw, distribution, rising, result, moments)
        return result

    def _binding(self, node: Node) -> Symbolic:
        """Convert a node. Where a minimum or maximum has a choice, take the one that it makes at the solution."""
        choices = {}
        for part in nodes_below(node, _is_written_out):
            first, second = map(self.at_solution, part.args) if part.op in (Op.MIN, Op.MAX) else (None, None)
            if first is not None and second is not None:
                takes_second = first < second if part.op == Op.MAX else first >= second
                chosen = part.args[1] if takes_second else part.args[0]
                choices[self.convert(part)] = self._binding(chosen)
        return self.convert(node).xreplace(choices)

    def at_solution(self, node: Node) -> float | None:
        return self.value_of(self.evaluation.builder.substitute(node, self.roots))

    def _distribution(self, draw: Node) -> Distribution:
        mean, sd = (self.convert(argument) for argument in draw.args[1:])
        if draw.payload.distribution == "normal":
            parts = zip("μσ", (mean, sd), draw.args[1:], strict=True)
            return Normal(
                *(
                    one if one.free_symbols else self.given(name, Given(node.known, NUMBER))
                    for name, one, node in parts
                )
            )
        numbers = [sympy.Float(self.at_solution(argument) or 0) for argument in draw.args[1:]]
        sigma_value = LognormalReturn.sigma_of(*numbers)
        sigma = self.given("σ", Given(float(sigma_value), RATE, formula=LognormalReturn.sigma_of(mean, sd)))
        mu_value = float(LognormalReturn.mu_of(numbers[0], sigma_value))
        return LognormalReturn(
            mean,
            sd,
            self.given("μ", Given(mu_value, RATE, formula=LognormalReturn.mu_of(mean, sigma))),
            sigma,
        )


def _is_written_out(node: Node) -> bool:
    return bool(node.free & OPEN) or not isinstance(node.payload, RuleMark | CallMark)


def _gathered(total: Symbolic, unknowns: list[Symbolic]) -> Symbolic:
    """Take an unknown that only scales some terms out in front of them."""
    terms = sympy.Add.make_args(total)
    for unknown in unknowns:
        scaled = [term for term in terms if term.has(unknown) and not (term / unknown).has(unknown)]
        if len(scaled) > 1:
            return total - sympy.Add(*scaled) + unknown * sympy.Add(*(term / unknown for term in scaled))
    return total
