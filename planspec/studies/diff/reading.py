"""What rules read, as far as a diff needs to know it."""

from planspec.model.expressions import Call, walk
from planspec.resolve.graph import Body, Definition, Graph
from planspec.syntax.unparse import unparse


def layers(definition: Definition) -> list[Definition]:
    """A rule, then the replaced ones that it still reads through `inherited`."""
    replaced = definition.replaced
    if replaced and any(replaced.key in body.links.values() for body in definition.bodies):
        return [definition, *layers(replaced)]
    return [definition]


def calls_of(function: str, bodies: list[Body]) -> list[tuple[Call, Body]]:
    return [
        (part, body)
        for body in bodies
        for part in walk(body.expression)
        if isinstance(part, Call) and part.name == function and f"{function}()" not in body.links
    ]


def probed_by_has(graph: Graph) -> int:
    """The bits of the rules whose very wording `has` can notice: it tells `x` from `2 * x - x`."""
    mask = 0
    for call, body in calls_of("has", _bodies(graph)):
        if asked := graph.definitions.get(body.links.get(unparse(call.arguments[0].value), "")):
            mask |= graph.reach(asked.value) if asked.value else 0
            mask |= asked.bit if asked.kind != "input" else 0
    return mask


def set_by_calls(graph: Graph) -> set[str]:
    """The keys that some call or equation gives another value."""
    return {key for body in _bodies(graph) for read in body.reads for key in read.given}


def _bodies(graph: Graph) -> list[Body]:
    return [body for definition in graph.definitions.values() for body in definition.bodies]
