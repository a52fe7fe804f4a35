"""Finds the figures of a plan: the values that depend on nothing but the year."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.ir.nodes import Node
from planspec.model.core_names import BIRTH_YEAR, LAW_YEAR, START_YEAR, STATUTORY_PLAN
from planspec.model.expressions import Call, Expression, Name, walk
from planspec.resolve.editions import names_in_1_0
from planspec.resolve.graph import AGE, YEAR, Body, Definition, Graph
from planspec.studies.request import setting
from planspec.support.notes import Note
from planspec.support.problems import PlanError


class Figures:
    """The figures in one year. `given` are the inputs that have a column or a setting.

    The limits of the law read optional inputs that came after release 1.0, such as `limit_growth`. Where these are
    not given, the limits are figures all the same.
    """

    def __init__(self, graph: Graph, year: int, given: Collection[str]) -> None:
        self._graph, self._scenario = graph, Scenario((setting(graph, YEAR, year),))
        self._found: dict[int, tuple[Node | None, Expression]] = {}
        self.notes: list[Note] = []
        called = {graph[key] for key in _changed_by_calls(graph)} - {
            graph[YEAR],
            graph[graph.shipped_name(LAW_YEAR)],
        }
        inputs = {one for one in graph.definitions.values() if one.kind == "input"}
        self._varying = called | {
            one for one in inputs if one.name in given or not is_later_option(graph, one)
        }
        own = called | {one for one in inputs if one.unit.kind == "date"}
        self.personal = sum(one.bit for one in own | {graph[key] for key in (AGE, BIRTH_YEAR, START_YEAR)})
        """The bits of what may count a member's own years."""
        self._never = sum(one.bit for one in graph.definitions.values() if one.kind == "random" or one.later)
        self._never |= graph[START_YEAR].bit

    def of(self, expression: Expression, body: Body, reach: int) -> Node | None:
        """Return the value, if it is the same for all members and in all calls. `reach` is all that it may read."""
        if id(expression) not in self._found:
            # The entry holds the expression, so that its id is not used again.
            self._found[id(expression)] = self._value(replace(body, expression=expression), reach), expression
        return self._found[id(expression)][0]

    def _value(self, body: Body, reach: int) -> Node | None:
        if reach & self._never:
            return None
        # An evaluation of its own shows what this one expression really reads.
        evaluation = Evaluation(self._graph, self._scenario)
        try:
            node = evaluation.compile(body)
        except PlanError:
            return None
        if node.known is None or not self._varying.isdisjoint(evaluation.rules_read):
            return None
        if node.is_faulty and reach & self.personal:
            return None
        self.notes += evaluation.notes()
        return node


def is_later_option(graph: Graph, one: Definition) -> bool:
    """Return whether `core` or `bvg` has gained this input since release 1.0, and it is no date."""
    plans, name = ("core", STATUTORY_PLAN), one.name.removeprefix(one.scope)
    is_from_law = any(one.oldest.span.source == graph.library.shipped(plan).source for plan in plans)
    return is_from_law and one.unit.kind != "date" and not any(name in names_in_1_0(plan) for plan in plans)


def _changed_by_calls(graph: Graph) -> Iterator[str]:
    """Yield the keys that a call or an equation sets, other than to their own value as in `f(x: x)`."""
    for definition in graph.definitions.values():
        for body in definition.bodies:
            kept = {
                body.links.get(one.name)
                for call in walk(body.expression)
                if isinstance(call, Call)
                for one in call.arguments
                if isinstance(one.value, Name) and one.name == one.value.name
            }
            yield from (key for read in body.reads for key in read.given - kept)


def with_estimates(graph: Graph, scenario: Scenario) -> Scenario:
    """Give the members a column for each amount that a shipped plan estimates from the figures of past years.

    The past is the same on both sides of a diff, so it must not follow the figures that each side keeps.
    """
    members = scenario.members
    assert members is not None
    given = {*members.columns, *(rule.name for rule in scenario.settings)}
    evaluation, columns = Evaluation(graph, scenario), {}
    for name, one in graph.inputs.items():
        is_estimate = one.unit.is_money and one.value and not one.later and one.reach & graph[YEAR].bit
        if (
            is_estimate
            and one.span.source.name in graph.shipped_sources
            and not one.scope
            and name not in given
        ):
            (values,) = evaluation.run_unchecked([evaluation.rule(one.key)])
            columns[name] = np.broadcast_to(values, members.count)
    if not columns:
        return scenario
    notes = (*members.notes, *evaluation.notes())
    return replace(scenario, members=replace(members, columns={**members.columns, **columns}, notes=notes))
