"""What reproduces a run, as facts by name."""

from planspec.model.results import HASH_OF
from planspec.resolve.graph import Graph
from planspec.studies.request import Request
from planspec.version import __version__


def assumptions(graph: Graph, request: Request) -> dict[str, str]:
    scenario, members = request.scenario, request.scenario.members
    found = {"planspec": __version__, "plan": graph.file.source.name}
    if graph.file.basis:
        found["basis"] = graph.file.basis.source.name
    found |= {f"set {rule.name}": rule.expression.span.text for rule in scenario.settings}
    if members and members.file:
        found["members"] = members.file
    if request.only:
        found["only"] = request.only.span.text
    if scenario.paths:
        found |= {"paths": str(scenario.paths), "seed": str(scenario.seed)}
    found |= hashes(graph)
    if members:
        found |= {HASH_OF + origin.file: origin.digest for origin in members.origins if origin.digest}
    return found


def hashes(graph: Graph) -> dict[str, str]:
    """Of the plan files and life tables that have been read."""
    return {HASH_OF + name: digest for name, digest in graph.library.digests.items()}


def hashes_last(facts: dict[str, str]) -> dict[str, str]:
    return dict(sorted(facts.items(), key=lambda fact: fact[0].startswith(HASH_OF)))
