"""Keeps a member's own data out of the reach of the plan that is tested.

A file of requirements reads such data as `given(salary)`. The plan must not narrow the input's range, change its
default, or cut it off by a rule, since each of these would hide members from the test.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from planspec.model.core_names import BIRTH_MONTH, BIRTH_YEAR, SALARY, SEX
from planspec.model.expressions import Call, Conditional, Element, Name, walk
from planspec.model.plan import Input, Rule
from planspec.resolve.graph import Graph
from planspec.resolve.library import PlanFile

_PERSONAL = (BIRTH_YEAR, BIRTH_MONTH, SEX, SALARY)
"""Where a member file has no column for one of these, the plan's default is all that is known."""


def name_given(element: Element) -> str | None:
    """Return x if the element is `given(x)`."""
    if isinstance(element, Call) and element.name == "given" and len(element.arguments) == 1:
        value = element.arguments[0].value
        return value.name if isinstance(value, Name) else None
    return None


def derived_data(graph: Graph, names: Iterable[str]) -> list[str]:
    """Find the data that the plan works out in a way of its own, as in `salary = 13 * monthly_pay`."""

    def is_derived(name: str) -> bool:
        body = graph[name].value
        if graph.input_behind(name) or not body:
            return False
        others = [one for one in graph.reached(body) if one.kind == "input" and not one.value]
        is_own = any(one.oldest.span.source.name not in graph.shipped_sources for one in others)
        return is_own or not graph[name].newest_input

    return [name for name in names if name in graph.definitions and is_derived(name)]


def unrestricted(
    layer: PlanFile, names: Sequence[str], declared: dict[str, Input], has_members: bool
) -> PlanFile:
    """Return a file of the plan as it is tested. `declared` are the inputs of the file of requirements."""

    def opened(one: Input) -> Input:
        if one.name in declared:
            keeps_range = has_members or layer.is_shipped
            return one if keeps_range else one.model_copy(update={"bounds": declared[one.name].bounds})
        default = one.default if has_members and one.name in _PERSONAL else None
        return one.model_copy(update={"bounds": None, "default": default})

    inputs = tuple(opened(one) if one.name in names else one for one in layer.model.inputs)
    rules = tuple(_reconnected(one) if one.name in names else one for one in layer.model.rules)
    return replace(layer, model=layer.model.model_copy(update={"inputs": inputs, "rules": rules}))


def _reconnected(rule: Rule) -> Rule:
    """Let the rule mention `inherited`, so that a member's value still goes to the input beneath it."""
    if rule.random or any(
        isinstance(part, Name) and part.name == "inherited" for part in walk(rule.expression)
    ):
        return rule
    span = rule.expression.span
    always, inherited = (Name.model_construct(span=span, name=name) for name in ("true", "inherited"))
    same = Conditional.model_construct(span=span, condition=always, then=rule.expression, otherwise=inherited)
    return rule.model_copy(update={"expression": same})
