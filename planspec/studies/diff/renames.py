"""Finds the rules and used plans that have only got another name."""

from collections import defaultdict
from collections.abc import Hashable
from difflib import SequenceMatcher

from planspec.model.plan import Use
from planspec.resolve.ancestry import layers_of
from planspec.resolve.graph import Graph
from planspec.resolve.library import Library, PlanFile
from planspec.studies.diff.algebra import Algebra
from planspec.studies.diff.meaning import Meanings
from planspec.studies.diff.reading import layers

_MOST_CANDIDATES = 20


def uses_of(file: PlanFile, library: Library, scope: str = "") -> dict[str, Use]:
    """Each `use` by its prefix, also those within used plans."""
    own = {use.alias: use for layer in layers_of(file, library) for use in layer.model.uses}
    found: dict[str, Use] = {}
    for alias, use in own.items():
        used = library.find(use.reference.plan, use.reference.span)
        found |= {f"{scope}{alias}.": use, **uses_of(used, library, f"{scope}{alias}.")}
    return found


def renamed_scopes(old: dict[str, Use], new: dict[str, Use]) -> dict[str, str]:
    found: dict[str, str] = {}
    for scope, use in old.items():
        if scope not in new and not scope.startswith(tuple(found)):
            free = (one for one in new if one not in old and one not in found.values())
            if match := next((one for one in free if new[one].reference.plan == use.reference.plan), None):
                found[scope] = match
    return found


def readers(graph: Graph) -> dict[str, set[str]]:
    """For each name, the rules that read or set it."""
    found = defaultdict(set)
    for name in graph.names:
        for layer in layers(graph[name]):
            for key in {key for body in layer.bodies for key in body.links.values()} - {name}:
                found[key].add(name)
    return found


def renamed_rules(
    old: Graph, new: Graph, gone: list[str], fresh: list[str], known: dict[str, str]
) -> dict[str, str]:
    """Pairs rules that mean the same once all names that came or went count as one.

    A wrong guess hides nothing: the rules are compared again under the names that this gives.
    """
    if not (gone and fresh):
        return {}
    algebra = Algebra()
    before = Meanings(old, algebra, known | dict.fromkeys(gone, "?"))
    after = Meanings(new, algebra, dict.fromkeys(fresh, "?"))
    candidates: dict[Hashable, list[str]] = defaultdict(list)
    for name in sorted(fresh):
        candidates[new[name].scope, after.of(new[name])].append(name)
    old_readers, new_readers = readers(old), readers(new)
    scored = []
    for name in sorted(gone):
        read_by = {before.name(reader) for reader in old_readers[name]}
        for other in candidates[old[name].scope, before.of(old[name])][:_MOST_CANDIDATES]:
            now_read_by = {after.name(reader) for reader in new_readers[other]}
            if read_by & now_read_by or not (read_by or now_read_by):
                scored.append(
                    (-len(read_by & now_read_by), -SequenceMatcher(None, name, other).ratio(), name, other)
                )
    found: dict[str, str] = {}
    taken = set()
    for _, _, name, other in sorted(scored):
        if name not in found and other not in taken:
            found[name] = other
            taken.add(other)
    return found
