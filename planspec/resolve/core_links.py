"""Links the rules of `core` once in a process. Every plan holds them, once more for each `use`."""

from planspec.model.expressions import Expression
from planspec.resolve.functions import FUNCTIONS
from planspec.resolve.graph import Body, Definition, Graph, Read
from planspec.resolve.link import link
from planspec.support.problems import Problem

_linked: dict[tuple[str, int], tuple[Expression, dict[str, str], tuple[Read, ...]]] = {}
"""By a rule's key and the place of its expression in the file."""


class CoreLinks:
    """Stands in for `link`. A name in `core` means the same in all plans, unless one gives it a second meaning."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._core = graph, graph.library.shipped("core").source.name
        words = graph.labels | FUNCTIONS.keys()
        self._is_plain = not (graph.synonyms or graph.renamed) and words.isdisjoint(
            one.name.removeprefix(one.scope) for one in graph.definitions.values()
        )

    def link(self, body: Body, owner: Definition, problems: list[Problem]) -> None:
        span, count = body.expression.span, len(problems)
        # A field may read the other fields of its block, and a plan's rule of such a name is an error.
        if not (self._is_plain and span.source.name == self._core and not owner.field_type):
            link(self._graph, body, owner, problems)
        elif (known := _linked.get((owner.key, span.start))) and known[0] is body.expression:
            body.links, body.reads = dict(known[1]), list(known[2])
        else:
            link(self._graph, body, owner, problems)
            if len(problems) == count:
                _linked[owner.key, span.start] = body.expression, dict(body.links), tuple(body.reads)
