"""Random rules, and the three ways to remove their chance: closed form, quadrature and simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from planspec.evaluate.builtins import arguments_of, complaint
from planspec.evaluate.frames import Frame, Marker, Place
from planspec.evaluate.marks import ChanceMark
from planspec.evaluate.quantiles import checked_level
from planspec.formula.draws import Draw, Shock
from planspec.formula.integrals import Quadrature
from planspec.formula.nodes import OPEN, PATH, Fault, Node, in_order
from planspec.formula.piecewise import NotLinearError, Piece, Splitter, fault_in
from planspec.formula.simulation import Simulation, StandardError
from planspec.model import limits
from planspec.model.expressions import Call, Discrete
from planspec.model.problems import Problem
from planspec.model.units import RATE, Unit, show_value
from planspec.model.work import STEP, spend
from planspec.resolve.driver import unit_within
from planspec.resolve.graph import Definition

if TYPE_CHECKING:
    from planspec.evaluate.unfold import Unfolder

CLOSED_FORM, SUMMED, QUADRATURE, SIMULATION = _METHODS = (
    "closed form",
    "exact sum over the outcomes",
    "quadrature",
    "simulation",
)
_MOST_OUTCOMES = 256
"""Combinations of discrete outcomes that are summed up. More of them are simulated."""
_PIECE_WORK = 100 * STEP
_NEGLIGIBLE = 1e-15
_WINDOW = 9
"""Standard deviations within which a rounding's steps are followed. The chance beyond is 1e-19."""


@dataclass(frozen=True)
class _Mean:
    value: Node
    method: str = ""
    error: Node | None = None
    draw: Node | None = None
    pieces: Sequence[Piece] = ()


class Simulated(NamedTuple):
    text: str
    unit: Unit
    error: Node


class Chance:
    def __init__(self, unfolder: "Unfolder") -> None:
        self._unfolder, self._builder, self._noise = unfolder, unfolder.builder, unfolder.noise
        self._means: dict[tuple[Node, int], _Mean] = {}
        self._quantiles: dict[tuple[Node, Node], _Mean] = {}
        self._pieces = 0
        self._fixed = {
            definition: definition.replaced
            for definition in unfolder.graph.definitions.values()
            if definition.replaced
            and definition.replaced.kind == "random"
            and unfolder.graph.is_setting(definition)
        }
        self.simulated: list[Simulated] = []
        """The standard error of each simulated figure."""

    def behind(self, definition: Definition, frame: Frame) -> Definition | None:
        """The random rule that gives this rule's value here, if any does."""
        if definition.kind == "random":
            return definition
        return self._fixed.get(definition) if _undrawn(definition) in frame.settings.values else None

    def before_draws(self, definition: Definition, frame: Frame) -> Frame:
        """The frame for an unknown's equation. An unknown is settled before anyone knows how a draw falls."""
        graph, given = self._unfolder.graph, frame.settings.values
        drawn = [key for key in given if isinstance(key, Definition) and key.kind == "random"] + list(
            self._fixed
        )
        reach = graph.reach(definition.value) if definition.value else 0
        return frame.plus(
            {_drawn(one): given.get(one, self._builder.path) for one in drawn if one.bit & reach}
        )

    def _with_chance(self, frame: Frame) -> Frame:
        """Gives back their chance to the draws that `before_draws` found fixed."""
        given = frame.settings.values
        for key in [*(key for key in given if isinstance(key, Definition)), *self._fixed]:
            if given.get(_drawn(key)) is given.get(key, self._builder.path):
                frame = Frame(frame.settings.minus(key), frame.year).plus({_undrawn(key): self._builder.one})
                self._unfolder.notes[f"equations take {key.name} as random, not at the value set for it"] = (
                    None
                )
        return frame

    def draw(self, definition: Definition, frame: Frame) -> Node:
        assert definition.value is not None
        builder, law = self._builder, definition.value.expression
        place = Place(definition.value, frame, definition.name)
        if isinstance(law, Discrete):
            distribution, parameters = "discrete", self._outcomes(law, place)
        else:
            assert isinstance(law, Call)
            distribution, parameters = law.name, self._mean_and_sd(law, place)
        if faulty := [parameter for parameter in parameters if parameter.is_faulty]:
            return faulty[0]
        # Without a year, as in an example, years count from the start.
        year = builder.const(builder.split_offset(frame.year)[1]) if frame.year.is_faulty else frame.year
        # A used plan shares the draws of the plan that uses it.
        name = definition.name.removeprefix(definition.scope)
        self._unfolder.stand_at(law, place)
        shock = builder.custom(
            Shock(self._unfolder.survey.seed, name, distribution == "discrete"), year, builder.path
        )
        return builder.custom(Draw(distribution, definition.name), shock, *parameters)

    def typical(self, value: Node) -> Node:
        """The value where each draw is its mean, or its first outcome."""
        return self._builder.substitute(value, {draw: draw.args[1] for draw in _draws_in(value)})

    def _mean_and_sd(self, law: Call, place: Place) -> list[Node]:
        unfolder, builder, arguments = self._unfolder, self._builder, arguments_of(law)
        mean, sd = (unfolder.expression(argument, place) for argument in arguments.values())

        def checked(value: Node, name: str, holds: Node, message: str) -> Node:
            return builder.guard(
                value, holds, lambda: complaint(unfolder, law, place, message, {value: arguments[name]})
            )

        sd = checked(
            sd, "sd", self._noise.within(sd, builder.zero, None), "a standard deviation cannot be negative"
        )
        if law.name == "lognormal_return":
            # Short of 100%, so that 6 written for 6% is caught.
            plausible = self._noise.within(mean, builder.const(-0.99), builder.const(0.99))
            mean = checked(mean, "mean", plausible, "a mean return must be in -99%..99%")
            sd = checked(
                sd, "sd", self._noise.within(sd, None, builder.one), "a return's sd must be at most 100%"
            )
        return [mean, sd]

    def _outcomes(self, law: Discrete, place: Place) -> list[Node]:
        builder, noise = self._builder, self._noise
        values = [self._unfolder.expression(outcome.value, place) for outcome in law.outcomes]
        chances = [self._unfolder.expression(outcome.chance, place) for outcome in law.outcomes]
        self._unfolder.stand_at(law, place)
        total = builder.sum(chances)
        valid = noise.compare("==", total, builder.one)
        for chance in chances:
            valid = builder.both(valid, noise.within(chance, builder.zero, None))

        def describe(found: float) -> Problem:
            message = f"the chances add up to {show_value(found, RATE)}, not to 100%"
            return Problem(
                "a chance cannot be negative" if math.isclose(found, 1, rel_tol=1e-13) else message, law.span
            )

        fault = Fault((law.span, total), describe, (total,))
        return [*values, builder.guard(chances[0], valid, lambda: builder.fault(fault)), *chances[1:]]

    def remove(self, call: Call, place: Place) -> Node:
        """`expected`, `stdev`, `probability` or `quantile`."""
        unfolder, builder = self._unfolder, self._builder
        argument, *_ = arguments_of(call).values()
        random = unfolder.expression(argument, place.at(self._with_chance(place.frame)))
        unfolder.stand_at(call, place)
        value = builder.choose(random, builder.zero, builder.one) if call.name == "probability" else random
        if call.name == "quantile":
            mean = self._quantile(value, checked_level(unfolder, call, place, value))
        else:
            mean = self._mean(value)
        if call.name == "stdev":
            spread = self._mean(builder.sub(value, mean.value), power=2)
            stdev = builder.op("sqrt", builder.op("max", spread.value, builder.zero))
            error = spread.error and builder.div(
                spread.error, builder.add(builder.add(stdev, stdev), builder.const(1e-300))
            )
            mean = _Mean(stdev, spread.method, error)
        text = " ".join(call.span.text.split())
        if mean.error:
            self.simulated.append(Simulated(text, unit_within(unfolder.graph, place.body, call), mean.error))
        elif mean.method:
            unfolder.notes[f"{text}: {mean.method}"] = None
        return unfolder.marked(ChanceMark(call, mean.method, mean.draw, mean.pieces), mean.value, random)

    def _mean(self, value: Node, power: int = 1) -> _Mean:
        if not value.free & PATH:
            return _Mean(self._raised(value, power))
        draws = _draws_in(value)
        shocks = list(dict.fromkeys(draw.args[0] for draw in draws))
        if len(shocks) == 1 and shocks[0].args[0] is not self._builder.zero:
            # The mean over one draw is the same whichever year it falls in, so it is derived once.
            timeless = self._builder.custom(shocks[0].payload, self._builder.zero, self._builder.path)
            return self._mean(self._builder.substitute(value, {shocks[0]: timeless}), power)
        if (value, power) not in self._means:
            self._means[value, power] = self._exact(value, power, draws, shocks) or self._simulate(
                self._raised(value, power)
            )
        return self._means[value, power]

    def _raised(self, value: Node, power: int) -> Node:
        return value if power == 1 else self._builder.mul(value, value)

    def _exact(self, value: Node, power: int, draws: list[Node], shocks: list[Node]) -> _Mean | None:
        discrete = [draw for draw in draws if draw.payload.distribution == "discrete"]
        continuous = [shock for shock in shocks if not shock.payload.uniform]
        combinations = math.prod(len(draw.args) // 2 for draw in discrete)
        if len(continuous) > 1 or len(discrete) + len(continuous) > len(shocks) or not _distinct(shocks):
            return None
        if not discrete:
            return (
                self._closed_form(value, power, draws[0]) if len(draws) == 1 else None
            ) or self._integrate(value, power, shocks[0])
        first = discrete[0]
        too_many = combinations > _MOST_OUTCOMES and len(discrete) > 1
        return (
            None
            if too_many or any(arg.free & PATH for arg in first.args[1:])
            else self._sum_over(value, power, first)
        )

    def _sum_over(self, value: Node, power: int, draw: Node) -> _Mean | None:
        builder, count = self._builder, len(draw.args) // 2
        terms, methods = [], [SUMMED]
        for outcome, chance in zip(draw.args[1 : 1 + count], draw.args[1 + count :], strict=True):
            part = self._mean(builder.substitute(value, {draw: outcome}), power)
            if part.error:
                return None
            terms.append(builder.zero if chance.known == 0 else builder.mul(chance, part.value))
            methods += filter(None, [part.method])
        return _Mean(builder.sum(terms), max(methods, key=_METHODS.index))

    def _closed_form(self, value: Node, power: int, draw: Node) -> _Mean | None:
        builder, (_, mean, sd) = self._builder, draw.args
        if (mean.free | sd.free) & PATH or self._pieces > limits.SYMBOLIC_PIECES:
            return None
        is_lognormal = draw.payload.distribution == "lognormal_return"
        window = None
        if mean.known is not None and sd.known is not None:
            window = (
                float(draw.payload(-_WINDOW, mean.known, sd.known)),
                float(draw.payload(_WINDOW, mean.known, sd.known)),
            )
        try:
            pieces = Splitter(
                builder, draw, least=builder.const(-1) if is_lognormal else None, window=window
            ).split(value)
        except NotLinearError:
            return None
        self._pieces += len(pieces)
        spend(len(pieces) * _PIECE_WORK)
        result = builder.branch(
            builder.op("equal", sd, builder.zero, builder.zero),
            lambda: self._raised(builder.substitute(value, {draw: mean}), power),
            lambda: self._over_pieces(pieces, draw, power),
        )
        return _Mean(result, CLOSED_FORM, None, draw, [piece for piece in pieces if not fault_in(piece)])

    def _over_pieces(self, pieces: list[Piece], draw: Node, power: int) -> Node:
        """A piece without a value does no harm where no draw falls, as below a table's first row."""
        from planspec.derive.moments import expected_formula

        builder, (_, mean, sd), law = self._builder, draw.args, draw.payload.distribution

        def never_in(piece: Piece) -> Node:
            inside = Piece(builder.one, None, piece.lows, piece.highs)
            chance = expected_formula(builder, [inside], law, mean, sd)
            return builder.op("less", chance, builder.const(_NEGLIGIBLE), builder.zero)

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

    def _integrate(self, value: Node, power: int, shock: Node) -> _Mean | None:
        quadrature = Quadrature(self._raised(value, power), shock)
        return (
            None
            if quadrature.gathers
            else _Mean(self._builder.custom(quadrature, *quadrature.inputs), QUADRATURE)
        )

    def _simulate(self, value: Node, level: Node | None = None) -> _Mean:
        builder = self._builder
        run = Simulation(value, builder.path, self._unfolder.survey.paths, level)
        return _Mean(
            builder.custom(run, *run.inputs), SIMULATION, builder.custom(StandardError(run), *run.inputs)
        )

    def _quantile(self, value: Node, level: Node) -> _Mean:
        if level.is_faulty:
            return _Mean(level)
        if not value.free & PATH:
            return _Mean(self._builder.add(value, self._builder.mul(self._builder.zero, level)))
        if (value, level) not in self._quantiles:
            self._quantiles[value, level] = self._simulate(value, level)
        return self._quantiles[value, level]


def _may_fail(part: Node) -> bool:
    """Whether it has a branch without a value, which some members may take."""
    return any(
        operand.is_faulty for node in in_order([part], depending_on=~OPEN) for operand in node.operands
    )


def _drawn(definition: Definition) -> Marker:
    return Marker("drawn", definition.bit)


def _undrawn(definition: Definition) -> Marker:
    return Marker("undrawn", definition.bit)


def _draws_in(value: Node) -> list[Node]:
    return [node for node in in_order([value], depending_on=PATH) if isinstance(node.payload, Draw)]


def _distinct(shocks: list[Node]) -> bool:
    """Whether no two shocks can be one and the same for some member."""
    names = [shock.payload for shock in shocks]
    return all(shock.args[0].known is not None or names.count(shock.payload) == 1 for shock in shocks)


def random_names(value: Node) -> list[str]:
    return list(dict.fromkeys(draw.payload.name for draw in _draws_in(value)))
