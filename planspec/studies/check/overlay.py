"""Lays a file of requirements over the plan that is tested against it.

The file's own rules and aliases get a prefix, so they meet no name of the plan. All its other names are the plan's.
"""

import os
from dataclasses import dataclass, replace
from fractions import Fraction

from planspec.files.shipped import shipped_names
from planspec.model.core_names import SALARY
from planspec.model.expressions import Call, Element, Expression, Name, Number, Summation
from planspec.model.plan import BLOCKS, Example, PlanModel, Reference, Requirement, Rule, Unknown
from planspec.model.rewrite import rewritten
from planspec.model.units import ANY, MONEY
from planspec.resolve.ancestry import layers_of
from planspec.resolve.driver import resolve
from planspec.resolve.functions import FUNCTIONS
from planspec.resolve.graph import Graph
from planspec.resolve.library import Library, PlanFile
from planspec.resolve.renaming import renamed
from planspec.studies.check.own_data import derived_data, name_given, unrestricted
from planspec.support.problems import PlanError, error

PREFIX = "<against>"
CASE, MODEL_MEMBER, NOT_TESTED = "tests_the_plan", "model_member", "not_tested"
"""Rules that have a meaning in a file of requirements. docs/checks.md describes them."""
_FOLDER = "checks/"
_PLAN = "<the plan under test>"


def open_requirements(library: Library, name: str | os.PathLike[str]) -> PlanFile:
    """Open the shipped `checks/NAME`, or else a plan file."""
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


@dataclass(frozen=True)
class Overlay:
    """`graph` is the plan with the file laid over it, and `requirements` and `cases` are those of the file."""

    graph: Graph
    requirements: tuple[Requirement, ...]
    cases: tuple[Example, ...]
    lacking: tuple[str, ...]
    """Rules that the file reads and the plan does not have. Each is there under `PREFIX`, with the value 0."""
    own_data: tuple[str, ...]
    """The inputs that the file reads through `given`."""
    derived: tuple[str, ...]
    """Data for which the file has to take the plan's own rule, since no input holds them."""
    guessed: tuple[str, ...]
    """The file's inputs whose default is a guess, as `noted` shows."""


def laid_over(graph: Graph, file: PlanFile, has_members: bool) -> Overlay:
    """Make the file a further layer that extends the plan."""
    library = graph.library
    taken_over, chain = layers_of(graph.file, library), layers_of(file, library)
    # Parents without requirements only stand in for the plan while the file is checked alone.
    layers = [one for one in chain if one is file or (one.model.requirements and one not in taken_over)]
    own = {name for one in layers for name in _defined(one.model)}
    own -= {name for one in chain if one not in layers for name in _defined(one.model, inputs=True)}
    models = [_without_stand_ins(one.model, own) for one in layers]
    names, data = _names_read(models)
    has_all = all(one in taken_over for one in chain if one not in layers)
    lacking = () if has_all else _lacking(graph, resolve(file, library), names - own - set(data))
    data = [name for name in data if name not in graph.renamed]
    derived = derived_data(graph, data)
    declared = {one.name: one for model in models for one in model.inputs}
    aliases = {use.alias for model in models for use in model.uses}

    def change(element: Element) -> Element:
        if isinstance(element, Call) and (name := name_given(element)) in derived:
            # The plan's rule gives the whole path of the salary, and not only its first year.
            return (
                element.model_copy(update={"name": "each_year"})
                if name == SALARY
                else element.arguments[0].value
            )
        return _prefixed(element, own | set(lacking), aliases)

    model = _merged([rewritten(one, change) for one in models], lacking)
    # The file's ranges are for made-up members.
    inputs = [
        one.model_copy(update={"bounds": None}) if has_members and one.name in data else one
        for one in model.inputs
        if one.name not in graph.definitions
    ]
    model = model.model_copy(update={"inputs": tuple(inputs)})
    protected = [name for name in data if name not in derived]
    tested: dict[PlanFile | str, PlanFile] = {
        one: unrestricted(one, protected, declared, has_members) for one in taken_over if one not in chain
    }
    library = library.with_substitutes({**tested, _PLAN: tested.get(graph.file, graph.file)})
    whole = resolve(replace(file, model=model, basis=graph.file.basis), library)
    # The graph has them with the names that the plan's edition has left.
    places = {one.span for one in model.requirements}
    requirements = {one.span: one for one, _ in whole.requirements if one.span in places}
    cases = renamed(model, whole.renamed, in_used_plans=True).examples
    guessed = [one.name for one in declared.values() if one.name in protected and _is_noted(one.default)]
    return Overlay(
        whole, tuple(requirements.values()), cases, lacking, tuple(protected), tuple(derived), tuple(guessed)
    )


def _without_stand_ins(model: PlanModel, own: set[str]) -> PlanModel:
    """Drop what counts only while the file is checked alone."""
    blocks = {name: block.model_construct() for name, block in BLOCKS.items()}
    kept = {
        "rules": tuple(one for one in model.rules if one.name in own),
        "solves": tuple(one for one in model.solves if one.unknowns[0].name in own),
        "examples": tuple(
            one for one in model.examples if one.expectations and any(rule.name == CASE for rule in one.given)
        ),
    }
    return model.model_copy(update=blocks | kept)


def _names_read(models: list[PlanModel]) -> tuple[set[str], list[str]]:
    """Return all names that the models read, and those that they read through `given`."""
    names, data = set[str](), dict[str, None]()

    def collect(element: Element) -> Element:
        if name := name_given(element):
            data[name] = None
        elif isinstance(element, Name | Call):
            names.add(element.name)
        return element

    for model in models:
        rewritten(model, collect)
    return names, list(data)


def _lacking(graph: Graph, alone: Graph, names: set[str]) -> tuple[str, ...]:
    """Find the amounts of the stand-in that the plan does not have, or has in another sense."""
    amounts = [name for name in alone.names if name in names and not alone[name].scope]
    return tuple(
        name
        for name in amounts
        if alone[name].kind == "rule" and alone[name].unit.is_money
        if (key := graph.shipped_name(name)) not in graph.definitions or graph[key].unit not in (MONEY, ANY)
    )


def _merged(models: list[PlanModel], lacking: tuple[str, ...]) -> PlanModel:
    """Join the layers into one model that extends the plan, with the prefix on its own rules and aliases."""
    last = models[-1]
    zero = Number.model_construct(span=last.span, value=Fraction(0), unit="CHF")
    rules = [one for model in models for one in model.rules]
    rules += [Rule.model_construct(span=last.span, name=name, expression=zero) for name in lacking]
    parts = {
        name: tuple(one for model in models for one in getattr(model, name))
        for name in ("inputs", "solves", "requirements")
    }
    return last.model_copy(
        update={
            **parts,
            "extends": Reference.model_construct(plan=_PLAN),
            "shared": (),
            "rules": tuple(one.model_copy(update={"name": PREFIX + one.name}) for one in rules),
            "uses": tuple(
                use.model_copy(update={"alias": PREFIX + use.alias}) for model in models for use in model.uses
            ),
        }
    )


def _is_noted(expression: Expression | None) -> bool:
    return isinstance(expression, Call) and expression.name == "noted"


def _defined(model: PlanModel, inputs: bool = False) -> list[str]:
    names = [rule.name for rule in model.rules] + [
        one.name for solve in model.solves for one in solve.unknowns
    ]
    return names + [one.name for one in model.inputs if inputs]


def _prefixed(element: Element, own: set[str], aliases: set[str]) -> Element:
    def spelled(name: str) -> str:
        return PREFIX + name if name in own or ("." in name and name.partition(".")[0] in aliases) else name

    match element:
        case Name() | Unknown():
            return element.model_copy(update={"name": spelled(element.name)})
        case Summation():
            return element.model_copy(update={"variable": spelled(element.variable)})
        case Call() if element.name not in FUNCTIONS:
            # The arguments of a used plan's rule name that plan's rules.
            is_used = element.name.partition(".")[0] in aliases
            arguments = tuple(
                one.model_copy(update={"name": spelled(one.name)}) if one.name and not is_used else one
                for one in element.arguments
            )
            return element.model_copy(update={"name": spelled(element.name), "arguments": arguments})
    return element
