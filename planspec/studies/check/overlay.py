"""Lays a file of requirements over the plan that is tested against it.

The file's own rules and aliases get a prefix, so they meet no name of the plan. All its other names are the plan's.
"""

import os
from dataclasses import replace

from planspec.files.shipped import shipped_names
from planspec.model.expressions import Call, Element, Name, Summation
from planspec.model.plan import PlanModel, Unknown
from planspec.model.rewrite import rewritten
from planspec.resolve.ancestry import layers_of
from planspec.resolve.driver import resolve
from planspec.resolve.functions import FUNCTIONS
from planspec.resolve.graph import Graph
from planspec.resolve.library import Library, PlanFile
from planspec.support.problems import PlanError, error

PREFIX = "<against>"
_FOLDER = "checks/"


def open_requirements(library: Library, name: str | os.PathLike[str]) -> PlanFile:
    """The shipped `checks/NAME`, or else a plan file."""
    text, shipped = os.fspath(name), shipped_names()
    # The shipped name wins, or a pull request could replace the law by adding a file called "bvg".
    if _FOLDER + text in shipped:
        return library.shipped(_FOLDER + text)
    known = ", ".join(one.removeprefix(_FOLDER) for one in shipped if one.startswith(_FOLDER))
    hint = f"--against takes a plan file with require lines, or one of: {known}"
    try:
        file = library.open(text)
    except PlanError as failure:
        if failure.problems[0].file:
            raise
        raise error(f'there are no requirements "{text}"', hint=hint) from None
    if not any(layer.model.requirements for layer in layers_of(file, library)[1:]):
        raise error(f'"{text}" has no requirements', hint=hint)
    resolve(file, library)
    return file


def laid_over(graph: Graph, file: PlanFile) -> Graph:
    """The plan with the file's requirements after its own."""
    taken_over = layers_of(graph.file, graph.library)
    chain = layers_of(file, graph.library)
    # Parents without requirements only stand in for the plan while the file is checked alone.
    layers = [one for one in chain if (one.model.requirements or one is file) and one not in taken_over]
    own = {name for one in layers for name in _defined(one.model)}
    own -= {name for one in chain if one not in layers for name in _defined(one.model, inputs=True)}
    aliases = {use.alias for one in layers for use in one.model.uses}
    model = graph.file.model
    for layer in layers:
        added = rewritten(layer.model, lambda element: _prefixed(element, own, aliases))
        parts: dict[str, list[Element]] = {
            "uses": [use.model_copy(update={"alias": PREFIX + use.alias}) for use in added.uses],
            "inputs": [one for one in added.inputs if one.name not in graph.definitions],
            "rules": [
                one.model_copy(update={"name": PREFIX + one.name}) for one in added.rules if one.name in own
            ],
            "solves": [one for one in added.solves if one.unknowns[0].name.startswith(PREFIX)],
            "requirements": list(added.requirements),
        }
        model = model.model_copy(update={name: (*getattr(model, name), *new) for name, new in parts.items()})
    return resolve(replace(graph.file, model=model), graph.library)


def _defined(model: PlanModel, inputs: bool = False) -> list[str]:
    names = [rule.name for rule in model.rules] + [
        one.name for solve in model.solves for one in solve.unknowns
    ]
    return names + [one.name for one in model.inputs if inputs]


def _prefixed(element: Element, own: set[str], aliases: set[str]) -> Element:
    def renamed(name: str) -> str:
        return PREFIX + name if name in own or ("." in name and name.partition(".")[0] in aliases) else name

    match element:
        case Name() | Unknown():
            return element.model_copy(update={"name": renamed(element.name)})
        case Summation():
            return element.model_copy(update={"variable": renamed(element.variable)})
        case Call() if element.name not in FUNCTIONS:
            # The arguments of a used plan's rule name that plan's rules.
            is_used = element.name.partition(".")[0] in aliases
            arguments = tuple(
                one.model_copy(update={"name": renamed(one.name)}) if one.name and not is_used else one
                for one in element.arguments
            )
            return element.model_copy(update={"name": renamed(element.name), "arguments": arguments})
    return element
