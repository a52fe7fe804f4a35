"""Takes a real member's history away, for a requirement that is judged on a model career."""

from dataclasses import replace

from planspec.engine.scenario import Scenario, input_specs
from planspec.model.core_names import SALARY
from planspec.model.expressions import Expression
from planspec.model.members import InputSpec
from planspec.resolve.driver import query
from planspec.resolve.graph import CLOCK, Graph
from planspec.studies.check.domain import asked_for
from planspec.studies.check.events import is_event
from planspec.studies.request import setting

_OPENING = "opening_"


def without_history(graph: Graph, scenario: Scenario, condition: Expression) -> tuple[Scenario, list[str]]:
    """Keep the pay, the labels and what the condition names. Other numbers take their default or lowest value.

    Also return the inputs that the condition may read and that have neither.
    """
    body = query(graph, condition)
    kept = {SALARY, *CLOCK, *(graph[read.key].name for read in body.reads)}
    inputs, reach = graph.inputs, graph.reach(body)
    specs = [one for one in input_specs(graph) if one.name not in kept]
    events = {one.name for one in specs if is_event(inputs[one.name], graph)}
    history = events | {
        one.name
        for one in specs
        if one.name.startswith(_OPENING) or inputs[one.name].later or one.unit.kind == "date"
    }
    numbers = [
        one for one in specs if one.name in history or (one.unit.kind == "number" and not _is_pay(one))
    ]
    # Any other setting may be a figure of the plan, and no fact about a member.
    settings = [rule for rule in scenario.settings if rule.name not in history]
    given = {rule.name for rule in settings} | events | set(asked_for(graph, body))
    needed = [
        one for one in numbers if not (one.has_default or one.name in given) and inputs[one.name].bit & reach
    ]
    lowest = {
        one.name: one.low or 0
        for one in needed
        if one.unit.kind == "number" and (one.name in history or one.low is not None)
    }
    settings += [setting(graph, name, value) for name, value in lowest.items()]
    members = scenario.members
    if members:
        dropped = {one.name for one in numbers}
        members = replace(
            members, columns={name: one for name, one in members.columns.items() if name not in dropped}
        )
    unknown = [one.name for one in needed if one.name not in lowest]
    return replace(scenario, settings=tuple(settings), members=members), unknown


def _is_pay(spec: InputSpec) -> bool:
    """An amount without a default stands for the salary or a part of it."""
    return spec.unit.is_money and not spec.has_default
