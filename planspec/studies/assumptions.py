"""What reproduces a run, as facts by name."""

from pathlib import Path
from typing import NamedTuple

from planspec.resolve.graph import Graph
from planspec.studies.request import Request
from planspec.support.problems import PlanError
from planspec.version import __version__

HASH_OF = "SHA-256 of "
COMMIT_OF = "commit of "


class Checkout(NamedTuple):
    commit: str
    is_edited: bool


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
    if members and members.digest:
        found[HASH_OF + members.file] = members.digest
    return found


def hashes(graph: Graph) -> dict[str, str]:
    """Of the plan files and life tables that have been read."""
    return {HASH_OF + name: digest for name, digest in graph.library.digests.items()}


def hashes_last(facts: dict[str, str]) -> dict[str, str]:
    return dict(sorted(facts.items(), key=lambda fact: fact[0].startswith(HASH_OF)))


def checkout_of(path: Path) -> Checkout | None:
    """None if git does not track the file."""
    from planspec.files.git import Repository

    try:
        repository = Repository.around(path.parent)
        commit = repository.commit("HEAD")
    except (PlanError, OSError):
        return None
    if not commit or not repository.answer("ls-files", "--", str(path)):
        return None
    # Any tracked file may be a parent of the plan, or a life table.
    return Checkout(commit, bool(repository.answer("status", "--porcelain", "--untracked-files=no")))
