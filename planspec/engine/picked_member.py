"""Totals for one member who was picked from a file. They are computed over the whole file, and become numbers."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from planspec.engine.scenario import Scenario
from planspec.ir.nodes import PATH, Floats, Node
from planspec.lower.expressions import Lowerer
from planspec.lower.frames import Environment, Frame
from planspec.model.expressions import Call
from planspec.support.problems import Problem


class WholeFund(NamedTuple):
    lowerer: Lowerer
    frame: Frame
    run: Callable[[Sequence[Node]], list[Floats]]


class FundTotals:
    """Evaluates the whole file when the first total is needed."""

    def __init__(
        self, member: Lowerer, frame: Frame, scenario: Scenario, whole: Callable[[], WholeFund]
    ) -> None:
        assert scenario.picked_from is not None
        self._member, self._frame, self._whole, self._row = (
            member,
            frame,
            cache(whole),
            scenario.picked_from[1],
        )

    def total(self, call: Call, env: Environment) -> Node:
        member, (whole, frame, run) = self._member, self._whole()
        year, *counters = (node.known for node in (env.frame.year, *env.variables.values()))
        # What a call or an equation sets is the member's own, and says nothing of the others.
        if (
            env.frame.settings is self._frame.settings
            and frame.year.known == self._frame.year.known
            and year is not None
            and None not in counters
        ):
            variables = {name: whole.builder.const(node.known or 0) for name, node in env.variables.items()}
            there = Environment(env.body, frame.at(whole.builder.const(year)), env.rule, variables)
            node = whole.expression(call, there)
            if not node.free & PATH:
                (values,) = run([node])
                for found in whole.notes.reached():
                    member.note(found)
                member.rules.read |= {member.graph[one.key] for one in whole.rules.read}
                return member.builder.const(values[min(self._row, len(values) - 1)])
        hint = "leave out --member, and look at the member's row"
        return member.builder.problem(
            Problem("this total cannot be worked out for one member", call.span, hint)
        )
