"""What rules read, as far as a diff needs to know it."""

from collections.abc import Collection, Iterable

from planspec.model.expressions import Call, Name, parts
from planspec.resolve.functions import NOTING
from planspec.resolve.graph import Body, Definition, Graph, calls_of
from planspec.studies.measures import measure_rule


def layers(definition: Definition) -> list[Definition]:
    """A rule, then the replaced ones that it still reads through `inherited`."""
    replaced = definition.replaced
    if replaced and any(replaced.key in body.links.values() for body in definition.bodies):
        return [definition, *layers(replaced)]
    return [definition]


def given_links(definition: Definition) -> list[tuple[str, str]]:
    """List the words and keys under which a rule reads inputs through `given`."""
    return [
        link for body in definition.bodies for link in body.links.items() if link[0].startswith("<given ")
    ]


def probed_by_has(graph: Graph) -> int:
    """The bits of the rules whose very wording `has` can notice: it tells `x` from `2 * x - x`."""
    waiting = [(call.arguments[0].value, body) for call, body in calls_of("has", _bodies(graph))]
    mask = 0
    while waiting:
        expression, body = waiting.pop()
        if isinstance(expression, Name | Call):
            key = body.links.get(f"{expression.name}()" if isinstance(expression, Call) else expression.name)
            if key and not graph[key].bit & mask and (value := graph[key].value) and value.reads:
                mask |= graph[key].bit
                waiting.append((value.expression, value))
            if not key and expression.name not in (*NOTING, "previous"):
                # Other functions do not hand on that a value is missing.
                continue
        waiting += [(part, body) for part in parts(expression)]
    return mask


def set_by_calls(graph: Graph) -> set[str]:
    """The keys that some call or equation gives another value."""
    return {key for body in _bodies(graph) for read in body.reads for key in read.given}


def _bodies(graph: Graph) -> list[Body]:
    return [body for definition in graph.definitions.values() for body in definition.bodies]


def read_by(graphs: Iterable[Graph], measures: Collection[str]) -> set[str]:
    """Return the rules that a measure reads in any of the versions. A mixture reads no changed rule beyond these."""
    names = set()
    for graph in graphs:
        mask = 0
        for measure in measures:
            mask |= graph[measure_rule(measure)].reach
        names |= {one.name for one in graph.definitions.values() if one.bit & mask}
    return names
