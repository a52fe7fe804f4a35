"""The equations on which some results rest, derived for a report."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.model.units import show_value
from planspec.resolve.driver import query
from planspec.resolve.graph import Graph
from planspec.studies.background.result import Equation
from planspec.studies.derivation.steps import derive
from planspec.studies.formulas import column_of
from planspec.studies.request import Request
from planspec.support.problems import PlanError
from planspec.syntax.parser import parse_expression
from planspec.syntax.unparse import unparse


def equations(graph: Graph, scenarios: Sequence[Scenario], results: Iterable[str]) -> list[Equation]:
    """Each is derived in the first of the scenarios that has all that it needs. The last is that of the results."""
    reach = 0
    for text in results:
        # A column such as `pension: se` is no expression, and stands beside one that is.
        with suppress(PlanError):
            reach |= graph.reach(query(graph, parse_expression(text), None))
    found = []
    for name in graph.names:
        one = graph[name]
        is_set = any(rule.name == name for rule in scenarios[0].settings)
        if one.kind == "solved" and one.value and one.bit & reach and one is one.system[0] and not is_set:
            found.append(_derived(graph, scenarios, name, unparse(one.value.expression)))
    return found


def _derived(graph: Graph, scenarios: Sequence[Scenario], name: str, written: str) -> Equation:
    for scenario in scenarios:
        with suppress(PlanError):
            derived = derive(graph, Request(scenario), parse_expression(name))
            is_made_up = scenario.members is not None and scenario.alone and scenario.members.ids is None
            return Equation(name, (written,), derived, is_made_up)
    with suppress(PlanError):
        root = column_of(Evaluation(graph, scenarios[-1]), name)
        if (root.values == root.values[0]).all():
            return Equation(name, (written, f"{name} = {show_value(float(root.values[0]), root.unit)}"))
    return Equation(name, (written,))
