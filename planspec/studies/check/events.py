"""The inputs that `core` has gained since release 1.0: events in a member's life, and assumptions on the law.

The search leaves them alone. A stored requirement was not written for a member who joins in September, and events
come in sets, such as an amount with its date, that a sample would hardly ever hit.
"""

from collections.abc import Iterable

from planspec.resolve.editions import names_in_1_0
from planspec.resolve.graph import Definition, Graph


def is_event(definition: Definition, graph: Graph) -> bool:
    is_from_core = definition.oldest.span.source == graph.library.shipped("core").source
    return is_from_core and definition.name.removeprefix(definition.scope) not in names_in_1_0("core")


def knows_of(graph: Graph, names: Iterable[str]) -> bool:
    """Return whether one of the user's own files defines or reads one of these events."""
    events = {name for name in names if name in graph.definitions and is_event(graph[name], graph)}
    own = [one for one in graph.definitions.values() if one.span.source.name not in graph.shipped_sources]
    own = [one for one in own if one.statement]
    read = {graph[read.key].name for one in own for body in one.bodies for read in body.reads}
    return bool(events & (read | {one.name for one in own}))
