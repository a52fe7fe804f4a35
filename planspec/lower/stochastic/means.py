"""The three ways to a mean: closed form, quadrature and simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from planspec.ir.nodes import OPEN, PATH, Node, Op, in_order
from planspec.lower.stochastic.random_totals import RandomTotals, random_totals
from planspec.numerics.draws import draws_in
from planspec.numerics.monte_carlo import Simulation, StandardError
from planspec.numerics.quadrature import Quadrature
from planspec.numerics.totals import Total
from planspec.support import limits
from planspec.support.budget import STEP, spend
from planspec.symbolic.pieces import Piece, fault_in
from planspec.symbolic.piecewise import NotLinearError, Splitter

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

CLOSED_FORM = "closed form"
_SUMMED = "exact sum over the outcomes"
_QUADRATURE = "quadrature"
_SIMULATION = "simulation"
_METHODS = (CLOSED_FORM, _SUMMED, _QUADRATURE, _SIMULATION)
"""A mean that takes several methods is named after the last of them."""
METHOD_KINDS = {CLOSED_FORM: "closed_form", _SUMMED: "exact_sum", _QUADRATURE: "quadrature"}
"""The note that names each exact method."""
_MOST_OUTCOMES = 256
"""Combinations of discrete outcomes that are summed up. More of them are simulated."""
_PIECE_WORK = 100 * STEP
_NEGLIGIBLE = 1e-15
_WINDOW = 9
"""Standard deviations within which a rounding's steps are followed. The probability beyond is 1e-19."""


@dataclass(frozen=True)
class Mean:
    """`error` is a simulation's standard error. A closed form has its `draw` and `pieces`."""

    value: Node
    method: str = ""
    error: Node | None = None
    draw: Node | None = None
    pieces: Sequence[Piece] = ()


class Means:
    """Builds the formula for the mean of a random value, by the most exact method that is valid."""

    def __init__(self, lowerer: "Lowerer") -> None:
        self._builder, self._probe = lowerer.builder, lowerer.probe
        self._totals = RandomTotals(lowerer.probe)
        self._exact_means: dict[tuple[Node, int], Mean | None] = {}
        self._simulated: dict[tuple[Node, Node | None], Mean] = {}
        self._pieces = 0

    def mean(self, value: Node, power: int = 1) -> Mean:
        """Return the mean of the value, or with a `power` of 2 that of its square."""
        if exact := self._exact(value, power):
            return exact
        return self._simulate(self._raised(self._timeless(value), power))

    def _timeless(self, value: Node) -> Node:
        """Move a single draw to year 0. Its mean is the same in every year, and so is derived only once."""
        builder, shocks = self._builder, _shocks_in(value)
        if len(shocks) != 1 or _is_from_file(value) or not self._totals.share_years(value):
            return value
        return builder.substitute(
            value, {shocks[0]: builder.custom(shocks[0].payload, builder.zero, builder.path)}
        )

    def _raised(self, value: Node, power: int) -> Node:
        return value if power == 1 else self._builder.mul(value, value)

    def _exact(self, value: Node, power: int) -> Mean | None:
        if not value.free & PATH:
            return Mean(self._raised(value, power))
        value = self._timeless(value)
        if (value, power) not in self._exact_means:
            method = self._over_totals if random_totals(value) else self._over_draws
            self._exact_means[value, power] = method(value, power)
        return self._exact_means[value, power]

    def _over_totals(self, value: Node, power: int) -> Mean | None:
        if found := (power == 1 and self._by_linearity(value)) or self._over_draws(value, power):
            return found
        if (normal := self._totals.as_normal(value)) and (found := self._exact(normal, power)):
            # Its draw is none of the plan's, so `derive` must not show it.
            return Mean(found.value, found.method)
        return None

    def _by_linearity(self, value: Node) -> Mean | None:
        """Take the means of the operands of a linear operation. It holds however the members differ."""
        if not _is_linear(value):
            return None
        parts = []
        for operand in value.operands:
            if not (part := self._exact(operand, 1)):
                return None
            parts.append(part)
        replaced = {operand: part.value for operand, part in zip(value.operands, parts, strict=True)}
        mean = parts[0].value if value.op == Op.TAG else self._builder.rebuilt(value, replaced)
        return Mean(mean, _least_exact(parts))

    def _over_draws(self, value: Node, power: int) -> Mean | None:
        if _is_from_file(value):
            return None
        draws, shocks = draws_in(value), _shocks_in(value)
        discrete = [draw for draw in draws if draw.payload.distribution == "discrete"]
        continuous = [shock for shock in shocks if not shock.payload.uniform]
        combinations = math.prod(len(draw.args) // 2 for draw in discrete)
        if len(continuous) > 1 or len(discrete) + len(continuous) > len(shocks) or not _distinct(shocks):
            return None
        if combinations > _MOST_OUTCOMES and len(discrete) > 1:
            return None
        if not (self._totals.share_years(value) and self._totals.share_distributions(value)):
            return None
        if not discrete:
            closed = self._closed_form(value, power, draws[0]) if len(draws) == 1 else None
            return closed or self._integrate(value, power, shocks[0])
        if any(arg.free & PATH for arg in discrete[0].args[1:]):
            return None
        return self._sum_over(value, power, discrete[0])

    def _sum_over(self, value: Node, power: int, draw: Node) -> Mean | None:
        builder, count = self._builder, len(draw.args) // 2
        terms, parts = [], [Mean(value, _SUMMED)]
        for outcome, probability in zip(draw.args[1 : 1 + count], draw.args[1 + count :], strict=True):
            if not (part := self._exact(builder.substitute(value, {draw: outcome}), power)):
                return None
            terms.append(builder.zero if probability.known == 0 else builder.mul(probability, part.value))
            parts.append(part)
        return Mean(builder.sum(terms), _least_exact(parts))

    def _closed_form(self, value: Node, power: int, draw: Node) -> Mean | None:
        builder = self._builder
        _, mean, sd = draw.args
        if (mean.free | sd.free) & PATH or self._pieces > limits.SYMBOLIC_PIECES:
            return None
        least = builder.const(-1) if draw.payload.distribution == "lognormal_return" else None
        window = None
        if mean.known is not None and sd.known is not None:
            window = (
                float(draw.payload(-_WINDOW, mean.known, sd.known)),
                float(draw.payload(_WINDOW, mean.known, sd.known)),
            )
        splitter = Splitter(builder, draw, least=least, window=window)
        try:
            pieces = splitter.split(value)
            if not self._totals.share_break_points(value, splitter):
                return None
        except NotLinearError:
            return None
        self._pieces += len(pieces)
        spend(len(pieces) * _PIECE_WORK)
        result = builder.branch(
            builder.op(Op.EQUAL, sd, builder.zero, builder.zero),
            lambda: self._raised(builder.substitute(value, {draw: mean}), power),
            lambda: self._over_pieces(pieces, draw, power),
        )
        return Mean(result, CLOSED_FORM, None, draw, [piece for piece in pieces if not fault_in(piece)])

    def _over_pieces(self, pieces: list[Piece], draw: Node, power: int) -> Node:
        """Sum the partial moments. A piece without a value does no harm where no draw falls, as below a table."""
        from planspec.symbolic.moments import expected_formula

        builder, distribution = self._builder, draw.payload.distribution
        _, mean, sd = draw.args

        def never_in(piece: Piece) -> Node:
            inside = Piece(builder.one, None, piece.lows, piece.highs)
            probability = expected_formula(builder, [inside], distribution, mean, sd)
            return builder.op(Op.LESS, probability, builder.const(_NEGLIGIBLE), builder.zero)

        def harmless(part: Node | None, piece: Piece) -> Node | None:
            return builder.choose(never_in(piece), part, builder.zero) if part and _may_fail(part) else part

        defined = [
            replace(one, offset=harmless(one.offset, one), slope=harmless(one.slope, one))
            for one in pieces
            if not fault_in(one)
        ]
        result = expected_formula(builder, defined, distribution, mean, sd, power)
        for piece in pieces:
            if fault := fault_in(piece):
                result = builder.choose(never_in(piece), fault, result)
        return result

    def _integrate(self, value: Node, power: int, shock: Node) -> Mean | None:
        quadrature = Quadrature(self._raised(value, power), shock)
        if quadrature.gathers:
            return None
        return Mean(self._builder.custom(quadrature, *quadrature.inputs), _QUADRATURE)

    def _simulate(self, value: Node, level: Node | None = None) -> Mean:
        if (value, level) not in self._simulated:
            builder = self._builder
            run = Simulation(value, builder.path, self._probe.paths, level)
            figure, error = (builder.custom(one, *run.inputs) for one in (run, StandardError(run)))
            self._simulated[value, level] = Mean(figure, _SIMULATION, error)
        return self._simulated[value, level]

    def quantile(self, value: Node, level: Node) -> Mean:
        if level.is_faulty:
            return Mean(level)
        return (
            self._simulate(value, level) if value.free & PATH else Mean(self._builder.needing(value, level))
        )


def _shocks_in(value: Node) -> list[Node]:
    return list(dict.fromkeys(draw.args[0] for draw in draws_in(value)))


def _is_from_file(value: Node) -> bool:
    """Tell whether a draw is read from a file of paths, and so has no formula that is the same in all years."""
    return any(draw.payload.distribution == "scenarios" for draw in draws_in(value))


def _is_linear(node: Node) -> bool:
    """Tell whether an operation is linear in those of its operands that are random."""
    random = [bool(operand.free & PATH) for operand in node.operands]
    match node.op:
        case Op.ADD | Op.SUB | Op.NEG | Op.TAG:
            return True
        case Op.MUL:
            return not all(random)
        case Op.CHOOSE:
            return not random[0]
    return (node.op == Op.DIV or isinstance(node.payload, Total)) and not random[1]


def _least_exact(parts: Sequence[Mean]) -> str:
    return max((part.method for part in parts if part.method), key=_METHODS.index, default="")


def _may_fail(part: Node) -> bool:
    """Tell whether it has a branch without a value, which some members may take."""
    return any(
        operand.is_faulty for node in in_order([part], depending_on=~OPEN) for operand in node.operands
    )


def _distinct(shocks: list[Node]) -> bool:
    """Tell whether no two shocks can be one and the same for some member."""
    names = [shock.payload for shock in shocks]
    return all(shock.args[0].known is not None or names.count(shock.payload) == 1 for shock in shocks)
