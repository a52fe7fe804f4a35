"""Random rules as formulas, and the frames in which a draw is fixed or still open."""

import math
from typing import TYPE_CHECKING

from planspec.ir.nodes import PATH, Fault, Node, in_order
from planspec.lower.builtins import complaint
from planspec.lower.frames import Environment, Frame, Marker
from planspec.model.expressions import Call, Discrete
from planspec.model.units import RATE, show_value
from planspec.numerics.draws import Draw, Shock
from planspec.resolve.functions import arguments_of
from planspec.resolve.graph import Definition
from planspec.support.notes import note
from planspec.support.problems import Problem

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

_MOST_MEAN_RETURN = 0.99
"""Short of 100%, so that 6 written for 6% is caught."""


class Draws:
    """Lowers random rules, and keeps track of the draws that a call or a setting has fixed."""

    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder, self._tolerance = lowerer, lowerer.builder, lowerer.tolerance
        self._typical: dict[Node, Node] = {}
        self._fixed = {
            definition: lowerer.graph[definition.also_reads[0]]
            for definition in lowerer.graph.definitions.values()
            if definition.is_fixed_draw and definition.also_reads and definition.key == definition.name
        }
        """For each setting or rule of a basis that stands in place of a random rule, that rule."""

    def behind(self, definition: Definition, frame: Frame) -> Definition | None:
        """Return the random rule that gives this rule's value here, if any does."""
        if definition in self._fixed and _undrawn(definition) in frame.settings.values:
            return self._fixed[definition]
        return definition if definition.kind == "random" else None

    def before_draws(self, definition: Definition, frame: Frame) -> Frame:
        """Return the frame for an unknown's equation. An unknown is settled before anyone knows how a draw falls."""
        graph, given = self._lowerer.graph, frame.settings.values
        drawn = [key for key in given if isinstance(key, Definition) and key.kind == "random"]
        drawn += self._fixed
        reach = graph.reach(definition.value) if definition.value else 0
        return frame.plus(
            {_drawn(one): given.get(one, self._builder.path) for one in drawn if one.bit & reach}
        )

    def with_draws_open(self, frame: Frame) -> Frame:
        """Make the draws random again that `before_draws` found fixed."""
        given = frame.settings.values
        for key in [*(key for key in given if isinstance(key, Definition)), *self._fixed]:
            if given.get(_drawn(key)) is given.get(key, self._builder.path):
                frame = Frame(frame.settings.minus(key), frame.year).plus({_undrawn(key): self._builder.one})
                self._lowerer.note(note("engine.random_in_equations", name=key.name))
        return frame

    def draw(self, definition: Definition, frame: Frame) -> Node:
        assert definition.value is not None
        builder, written = self._builder, definition.value.expression
        env = Environment(definition.value, frame, definition.name)
        if isinstance(written, Call) and written.name == "scenarios":
            from planspec.lower.stochastic.scenarios import scenario_draw

            return scenario_draw(self._lowerer, written, env)
        if isinstance(written, Discrete):
            distribution, parameters = "discrete", self._outcomes(written, env)
        else:
            assert isinstance(written, Call)
            distribution, parameters = written.name, self._mean_and_sd(written, env)
        if faulty := [parameter for parameter in parameters if parameter.is_faulty]:
            return faulty[0]
        # Without a year, as in an example, years count from the start.
        year = builder.const(builder.split_offset(frame.year)[1]) if frame.year.is_faulty else frame.year
        # A used plan shares the draws of the plan that uses it.
        name = definition.name.removeprefix(definition.scope)
        self._lowerer.stand_at(written, env)
        shock = builder.custom(
            Shock(self._lowerer.probe.seed, name, distribution == "discrete"), year, builder.path
        )
        return builder.custom(Draw(distribution, definition.name), shock, *parameters)

    def typical(self, value: Node) -> Node:
        """Return the value where each draw is its mean, or its first outcome."""
        # A value that follows the funding ratio holds all earlier years, so these are remembered.
        done = self._typical
        for node in in_order([value], done, PATH):
            if node.args:
                done[node] = (
                    node.args[1] if isinstance(node.payload, Draw) else self._builder.rebuilt(node, done)
                )
        return done.get(value, value)

    def _mean_and_sd(self, written: Call, env: Environment) -> list[Node]:
        lowerer, builder, arguments = self._lowerer, self._builder, arguments_of(written)
        mean, sd = (lowerer.expression(argument, env) for argument in arguments.values())

        def checked(value: Node, name: str, holds: Node, message: str) -> Node:
            return builder.guard(
                value, holds, lambda: complaint(lowerer, written, env, message, {value: arguments[name]})
            )

        sd = checked(
            sd,
            "sd",
            self._tolerance.within(sd, builder.zero, None),
            "a standard deviation cannot be negative",
        )
        if written.name == "lognormal_return":
            least, most = builder.const(-_MOST_MEAN_RETURN), builder.const(_MOST_MEAN_RETURN)
            plausible = self._tolerance.within(mean, least, most)
            mean = checked(mean, "mean", plausible, "a mean return must be in -99%..99%")
            sd = checked(
                sd, "sd", self._tolerance.within(sd, None, builder.one), "a return's sd must be at most 100%"
            )
        return [mean, sd]

    def _outcomes(self, written: Discrete, env: Environment) -> list[Node]:
        builder, tolerance = self._builder, self._tolerance
        values = [self._lowerer.expression(outcome.value, env) for outcome in written.outcomes]
        probabilities = [self._lowerer.expression(outcome.chance, env) for outcome in written.outcomes]
        self._lowerer.stand_at(written, env)
        total = builder.sum(probabilities)
        valid = tolerance.compare("==", total, builder.one)
        for probability in probabilities:
            valid = builder.both(valid, tolerance.within(probability, builder.zero, None))

        def describe(found: float) -> Problem:
            if math.isclose(found, 1, rel_tol=1e-13):
                return Problem("a probability cannot be negative", written.span)
            return Problem(
                f"the probabilities add up to {show_value(found, RATE)}, not to 100%", written.span
            )

        fault = Fault((written.span, total), describe, (total,))
        return [
            *values,
            builder.guard(probabilities[0], valid, lambda: builder.fault(fault)),
            *probabilities[1:],
        ]


def _drawn(definition: Definition) -> Marker:
    return Marker("drawn", definition.bit)


def _undrawn(definition: Definition) -> Marker:
    return Marker("undrawn", definition.bit)
