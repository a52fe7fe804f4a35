"""The option `basis`: the actuarial assumptions that are laid over a plan."""

import os
from dataclasses import replace

from planspec.resolve.driver import with_basis
from planspec.resolve.graph import Graph
from planspec.studies.request import Options


def under_basis(graph: Graph, options: Options) -> tuple[Graph, Options]:
    """Return the plan with the basis that the options name, and the options with `basis.NAME` spelled as keys."""
    basis = options.get("basis")
    if basis is None:
        return graph, options
    if not isinstance(basis, str | os.PathLike):
        raise TypeError(f"a basis is given as a path or a shipped name, not as {type(basis).__name__}")
    # The plan's own library would remember this basis, and miss a later edit of the file.
    library = graph.library.copy()
    graph = with_basis(replace(graph, library=library), library.open(basis))
    options = options.copy()
    if given := options.get("set"):
        options["set"] = {graph.synonyms.get(name, name): value for name, value in given.items()}
    if varied := options.get("vary"):
        options["vary"] = {graph.synonyms.get(name, name): values for name, values in varied.items()}
    return graph, options
