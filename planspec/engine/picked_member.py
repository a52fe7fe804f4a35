"""Totals for one member who was picked from a file. They are worked out over the whole file, and become numbers."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from planspec.ir.nodes import PATH, Node
from planspec.lower.frames import Environment
from planspec.model.expressions import Call
from planspec.resolve.graph import Graph
from planspec.support.problems import Problem

if TYPE_CHECKING:
    from planspec.engine.evaluation import Evaluation


class FundTotals:
    def __init__(self, member: "Evaluation", graph: Graph) -> None:
        assert member.scenario.picked_from is not None
        self._member, self._graph = member, graph
        self._members, self._row = member.scenario.picked_from

    @cached_property
    def _whole(self) -> "Evaluation":
        scenario = replace(self._member.scenario, members=self._members, alone=False, picked_from=None)
        return type(self._member)(self._graph, scenario)

    def total(self, call: Call, env: Environment) -> Node:
        member, whole = self._member, self._whole
        year, *counters = (node.known for node in (env.frame.year, *env.variables.values()))
        # What a call or an equation sets is the member's own, and says nothing of the others.
        if (
            env.frame.settings is member.frame.settings
            and whole.frame.year.known == member.frame.year.known
            and year is not None
            and None not in counters
        ):
            variables = {name: whole.builder.const(node.known or 0) for name, node in env.variables.items()}
            there = Environment(env.body, whole.frame.at(whole.builder.const(year)), env.rule, variables)
            node = whole.lowerer.expression(call, there)
            if not node.free & PATH:
                (values,) = whole.compute([node])
                member.lowerer.notes |= whole.lowerer.notes
                member.lowerer.rules.read |= {member.graph[one.key] for one in whole.lowerer.rules.read}
                return member.builder.const(values[min(self._row, len(values) - 1)])
        hint = "leave out --member, and look at the member's row"
        return member.builder.problem(
            Problem("this total cannot be worked out for one member", call.span, hint)
        )
