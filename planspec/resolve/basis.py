"""Lays a basis, the file of actuarial assumptions, over a plan.

A basis extends `bases/standard`, whose own parent only stands in for the plan while the basis is checked alone.
"""

from dataclasses import dataclass
from pathlib import PurePosixPath

from planspec.files.shipped import PLANS
from planspec.model.core_names import FUND_RETURN, FUNDING_RATIO
from planspec.model.expressions import Call, Element, Name
from planspec.model.plan import BLOCKS, PlanModel, Reference, Rule, Use
from planspec.model.rewrite import rewritten
from planspec.resolve.editions import Editions
from planspec.resolve.graph import Definition, Graph
from planspec.resolve.library import PlanFile
from planspec.resolve.renaming import defined_names, renamed
from planspec.support.problems import Span, error

PREFIX = "basis."
_STAND_IN = "stand_in"
_FOLDER = PLANS / "bases"


@dataclass(frozen=True)
class BasisLayers:
    layers: list[tuple[PlanFile, PlanModel]]
    """What is added on top of the plan, in this order."""
    names: dict[str, str]
    """The key that `basis.NAME` stands for."""
    draw: str | None
    """The plan's random rule that the basis replaces, if there is one."""


def overlay_of(chain: list[PlanFile], plan: dict[str, Definition], editions: Editions) -> BasisLayers:
    """Fit the layers of a basis, from `core` on, to a plan that has these definitions."""
    first = next((at for at, layer in enumerate(chain) if layer.path.is_relative_to(_FOLDER)), None)
    if first is None:
        raise error(
            "this is not a basis", Span(chain[-1].source), 'a basis has the line: extends "bases/standard"'
        )
    stand_in, files = chain[:first], chain[first:]
    common = {name for layer in stand_in for name in defined_names(editions.model_of(layer))}
    # The basis's own names make way for nobody: it has a prefix of its own for that.
    model_names = {name for layer in files if layer.is_shipped for name in defined_names(layer.model)}
    editions = Editions(
        {old: new for old, new in editions.names.items() if old not in model_names or new in common}
    )
    drawn = FUND_RETURN if FUND_RETURN in plan and plan[FUND_RETURN].kind == "random" else None
    taken = (
        plan.keys()
        | {key.partition(".")[0] for key in plan}
        | {k for one in plan.values() for k in one.kinds}
    )
    moved = {
        name: PREFIX + name
        for name in model_names - common
        if name in taken and name != drawn and name not in editions.names
    }
    defaults = {layer.source for layer in stand_in}
    plans_own = {name for name in (*common, drawn) if name in plan and plan[name].span.source not in defaults}
    layers = []
    for file in files:
        model = renamed(editions.model_of(file), moved, in_used_plans=False)
        layers.append((file, _without(model, plans_own) if file.is_shipped else model))
    defined = {name for _, model in layers for name in defined_names(model)}
    links = _links(files[0], [model for _, model in layers], common - taken - defined)
    if FUNDING_RATIO in moved and FUNDING_RATIO in plan and plan[FUNDING_RATIO].kind == "input":
        ratio = _reading(FUNDING_RATIO, moved[FUNDING_RATIO], links.span)
        links = links.model_copy(update={"rules": (*links.rules, ratio)})
    names = {PREFIX + name: name for name in defined | model_names if name not in moved}
    return BasisLayers([(files[0], links), *layers], names, drawn if drawn in defined else None)


def is_basis(graph: Graph) -> bool:
    """Return whether the graph has the fund model, through `--basis` or because the plan itself extends it."""
    return any(PurePosixPath(name).parent.name == _FOLDER.name for name in graph.shipped_sources)


def is_default_of_basis(graph: Graph, span: Span) -> bool:
    """Return whether this stands in `bases/defaults`."""
    name = span.source.name
    return name in graph.shipped_sources and PurePosixPath(name).match(f"{_FOLDER.name}/defaults.plan")


def basis_key(graph: Graph, name: str) -> str:
    """Return the key of the fund model's rule with this name."""
    return PREFIX + name if PREFIX + name in graph.definitions else graph.synonyms.get(PREFIX + name, name)


def _without(model: PlanModel, names: set[str]) -> PlanModel:
    """Leave out the shipped defaults for what the plan sets itself."""
    rules, inputs = (
        tuple(one for one in part if one.name not in names) for part in (model.rules, model.inputs)
    )
    return model.model_copy(update={"rules": rules, "inputs": inputs})


def _links(root: PlanFile, models: list[PlanModel], missing: set[str]) -> PlanModel:
    """Make the rules through which the basis reads from the stand-in what the plan does not have."""
    read: set[str] = set()

    def collect(element: Element) -> Element:
        if isinstance(element, Name | Call):
            read.add(element.name)
        return element

    for model in models if missing else ():
        rewritten(model, collect)
    assert root.model.extends is not None
    span, alias = root.model.extends.span, PREFIX + _STAND_IN
    rules = tuple(_reading(name, f"{alias}.{name}", span) for name in sorted(missing & read))
    reference = Reference.model_construct(span=span, plan=root.model.extends.plan)
    uses = (Use.model_construct(span=span, reference=reference, alias=alias),) if rules else ()
    blocks = {name: block.model_construct() for name, block in BLOCKS.items()}
    return PlanModel.model_construct(None, span=span, rules=rules, uses=uses, **blocks)


def _reading(name: str, source: str, span: Span) -> Rule:
    return Rule.model_construct(span=span, name=name, expression=Name.model_construct(span=span, name=source))
