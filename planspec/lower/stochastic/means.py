"""The three ways to a mean: closed form, quadrature and simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from planspec.ir.nodes import OPEN, PATH, Node, Op, in_order
from planspec.numerics.draws import draws_in
from planspec.numerics.monte_carlo import Simulation, StandardError
from planspec.numerics.quadrature import Quadrature
from planspec.support import limits
from planspec.support.budget import STEP, spend
from planspec.symbolic.pieces import Piece, fault_in
from planspec.symbolic.piecewise import NotLinearError, Splitter

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

_CLOSED_FORM = "closed form"
_SUMMED = "exact sum over the outcomes"
_QUADRATURE = "quadrature"
_SIMULATION = "simulation"
_METHODS = (_CLOSED_FORM, _SUMMED, _QUADRATURE, _SIMULATION)
"""A mean that takes several methods is named after the last of them."""
METHOD_KINDS = {_CLOSED_FORM: "closed_form", _SUMMED: "exact_sum", _QUADRATURE: "quadrature"}
"""The note that names each exact method."""
_MOST_OUTCOMES = 256
"""Combinations of discrete outcomes that are summed up. More of them are simulated."""
_PIECE_WORK = 100 * STEP
_NEGLIGIBLE = 1e-15
_WINDOW = 9
"""Standard deviations within which a rounding's steps are followed. The chance beyond is 1e-19."""


@dataclass(frozen=True)
class Mean:
    """`error` is a simulation's standard error. A closed form has its `draw` and `pieces`."""

    value: Node
    method: str = ""
    error: Node | None = None
    draw: Node | None = None
    pieces: Sequence[Piece] = ()


class Means:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._builder, self._probe = lowerer.builder, lowerer.probe
        self._means: dict[tuple[Node, int], Mean] = {}
        self._quantiles: dict[tuple[Node, Node], Mean] = {}
        self._pieces = 0

    def mean(self, value: Node, power: int = 1) -> Mean:
        """Of the value, or with a `power` of 2 of its square."""
        if not value.free & PATH:
            return Mean(self._raised(value, power))
        draws = draws_in(value)
        shocks = list(dict.fromkeys(draw.args[0] for draw in draws))
        if len(shocks) == 1 and shocks[0].args[0] is not self._builder.zero:
            # The mean over one draw is the same whichever year it falls in, so it is derived once.
            timeless = self._builder.custom(shocks[0].payload, self._builder.zero, self._builder.path)
            return self.mean(self._builder.substitute(value, {shocks[0]: timeless}), power)
        if (value, power) not in self._means:
            exact = self._exact(value, power, draws, shocks)
            self._means[value, power] = exact or self._simulate(self._raised(value, power))
        return self._means[value, power]

    def _raised(self, value: Node, power: int) -> Node:
        return value if power == 1 else self._builder.mul(value, value)

    def _exact(self, value: Node, power: int, draws: list[Node], shocks: list[Node]) -> Mean | None:
        discrete = [draw for draw in draws if draw.payload.distribution == "discrete"]
        continuous = [shock for shock in shocks if not shock.payload.uniform]
        combinations = math.prod(len(draw.args) // 2 for draw in discrete)
        if len(continuous) > 1 or len(discrete) + len(continuous) > len(shocks) or not _distinct(shocks):
            return None
        if not discrete:
            closed = self._closed_form(value, power, draws[0]) if len(draws) == 1 else None
            return closed or self._integrate(value, power, shocks[0])
        first = discrete[0]
        too_many = combinations > _MOST_OUTCOMES and len(discrete) > 1
        if too_many or any(arg.free & PATH for arg in first.args[1:]):
            return None
        return self._sum_over(value, power, first)

    def _sum_over(self, value: Node, power: int, draw: Node) -> Mean | None:
        builder, count = self._builder, len(draw.args) // 2
        terms, methods = [], [_SUMMED]
        for outcome, chance in zip(draw.args[1 : 1 + count], draw.args[1 + count :], strict=True):
            part = self.mean(builder.substitute(value, {draw: outcome}), power)
            if part.error:
                return None
            terms.append(builder.zero if chance.known == 0 else builder.mul(chance, part.value))
            if part.method:
                methods.append(part.method)
        return Mean(builder.sum(terms), max(methods, key=_METHODS.index))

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
        try:
            pieces = Splitter(builder, draw, least=least, window=window).split(value)
        except NotLinearError:
            return None
        self._pieces += len(pieces)
        spend(len(pieces) * _PIECE_WORK)
        result = builder.branch(
            builder.op(Op.EQUAL, sd, builder.zero, builder.zero),
            lambda: self._raised(builder.substitute(value, {draw: mean}), power),
            lambda: self._over_pieces(pieces, draw, power),
        )
        return Mean(result, _CLOSED_FORM, None, draw, [piece for piece in pieces if not fault_in(piece)])

    def _over_pieces(self, pieces: list[Piece], draw: Node, power: int) -> Node:
        """A piece without a value does no harm where no draw falls, as below a table's first row."""
        from planspec.symbolic.moments import expected_formula

        builder, law = self._builder, draw.payload.distribution
        _, mean, sd = draw.args

        def never_in(piece: Piece) -> Node:
            inside = Piece(builder.one, None, piece.lows, piece.highs)
            chance = expected_formula(builder, [inside], law, mean, sd)
            return builder.op(Op.LESS, chance, builder.const(_NEGLIGIBLE), builder.zero)

        def harmless(part: Node | None, piece: Piece) -> Node | None:
            return builder.choose(never_in(piece), part, builder.zero) if part and _may_fail(part) else part

        defined = [
            replace(one, offset=harmless(one.offset, one), slope=harmless(one.slope, one))
            for one in pieces
            if not fault_in(one)
        ]
        result = expected_formula(builder, defined, law, mean, sd, power)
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
        builder = self._builder
        run = Simulation(value, builder.path, self._probe.paths, level)
        return Mean(
            builder.custom(run, *run.inputs), _SIMULATION, builder.custom(StandardError(run), *run.inputs)
        )

    def quantile(self, value: Node, level: Node) -> Mean:
        if level.is_faulty:
            return Mean(level)
        if not value.free & PATH:
            return Mean(self._builder.add(value, self._builder.mul(self._builder.zero, level)))
        if (value, level) not in self._quantiles:
            self._quantiles[value, level] = self._simulate(value, level)
        return self._quantiles[value, level]


def _may_fail(part: Node) -> bool:
    """Whether it has a branch without a value, which some members may take."""
    return any(
        operand.is_faulty for node in in_order([part], depending_on=~OPEN) for operand in node.operands
    )


def _distinct(shocks: list[Node]) -> bool:
    """Whether no two shocks can be one and the same for some member."""
    names = [shock.payload for shock in shocks]
    return all(shock.args[0].known is not None or names.count(shock.payload) == 1 for shock in shocks)
