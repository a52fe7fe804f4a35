"""Totals for one member who was picked from a file. They are worked out over the whole file, and become numbers."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from planspec.evaluate.frames import Place
from planspec.formula.nodes import PATH, Node
from planspec.model.expressions import Call
from planspec.model.problems import Problem
from planspec.resolve.graph import Graph

if TYPE_CHECKING:
    from planspec.evaluate.evaluation import Evaluation


class Fund:
    def __init__(self, member: "Evaluation", graph: Graph) -> None:
        assert member.scenario.picked_from is not None
        self._member, self._graph = member, graph
        self._members, self._row = member.scenario.picked_from

    @cached_property
    def _whole(self) -> "Evaluation":
        scenario = replace(self._member.scenario, members=self._members, alone=False, picked_from=None)
        return type(self._member)(self._graph, scenario)

    def total(self, call: Call, place: Place) -> Node:
        member, whole = self._member, self._whole
        year, *counters = (node.known for node in (place.frame.year, *place.variables.values()))
        # What a call or an equation sets is the member's own, and says nothing of the others.
        if (
            place.frame.settings is member.frame.settings
            and whole.frame.year.known == member.frame.year.known
            and year is not None
            and None not in counters
        ):
            variables = {name: whole.builder.const(node.known or 0) for name, node in place.variables.items()}
            there = Place(place.body, whole.frame.at(whole.builder.const(year)), place.rule, variables)
            node = whole.unfolder.expression(call, there)
            if not node.free & PATH:
                (values,) = whole.compute([node])
                member.unfolder.notes |= whole.unfolder.notes
                member.unfolder.rules.read |= {member.graph[one.key] for one in whole.unfolder.rules.read}
                return member.builder.const(values[min(self._row, len(values) - 1)])
        hint = "leave out --member, and look at the member's row"
        return member.builder.problem(
            Problem("this total cannot be worked out for one member", call.span, hint)
        )
