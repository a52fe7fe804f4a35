"""Renames rules in a plan's model, so that two files can each have a rule of the same spelling."""

from collections.abc import Mapping

from planspec.model.expressions import Call, Element, Name, Summation
from planspec.model.plan import BLOCKS, Input, PlanModel, Rule, Unknown, Use
from planspec.model.rewrite import rewritten
from planspec.resolve.functions import FUNCTIONS


def defined_names(model: PlanModel) -> dict[str, Element]:
    """Return the rules, inputs, unknowns and aliases that one file declares, without the fields of blocks."""
    unknowns = [unknown for solve in model.solves for unknown in solve.unknowns]
    named: list[Rule | Input | Unknown] = [*model.rules, *model.inputs, *unknowns]
    return {use.alias: use for use in model.uses} | {one.name: one for one in named}


def renamed(model: PlanModel, names: Mapping[str, str], *, in_used_plans: bool) -> PlanModel:
    """Return the model with new names. With `in_used_plans`, `legal.x` and a `use` block follow the name `x`."""
    if not names:
        return model

    def new(name: str) -> str:
        first, *rest = name.split(".")
        if first in BLOCKS:
            return name
        return ".".join(
            [names.get(first, first), *(names.get(one, one) if in_used_plans else one for one in rest)]
        )

    def with_name(element: Name | Unknown | Input | Rule) -> Element:
        return element.model_copy(update={"name": new(element.name)})

    def change(element: Element) -> Element:
        match element:
            case Name() | Unknown() | Input():
                return with_name(element)
            case Summation():
                return element.model_copy(update={"variable": new(element.variable)})
            case Use():
                settings = tuple(map(with_name, element.settings)) if in_used_plans else element.settings
                return element.model_copy(update={"alias": new(element.alias), "settings": settings})
            case Call() if element.name not in FUNCTIONS:
                keeps = (
                    "." in element.name and element.name.partition(".")[0] not in BLOCKS and not in_used_plans
                )
                arguments = tuple(
                    one if keeps or not one.name else one.model_copy(update={"name": new(one.name)})
                    for one in element.arguments
                )
                return element.model_copy(update={"name": new(element.name), "arguments": arguments})
            case PlanModel():
                return element.model_copy(update={"rules": tuple(map(with_name, element.rules))})
        return element

    return rewritten(model, change)
