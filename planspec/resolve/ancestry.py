"""Follows `extends` and `use` from a plan file to the files that it builds on."""

from planspec.model.plan import Reference
from planspec.resolve.library import Library, PlanFile
from planspec.support import limits
from planspec.support.problems import error


def layers_of(file: PlanFile, library: Library, users: tuple[PlanFile, ...] = ()) -> list[PlanFile]:
    """Return `core`, the plan's other ancestors from the oldest on, and the plan. `users` are waiting for it."""
    core, chain = library.shipped("core"), [file]
    while reference := chain[-1].model.extends:
        chain.append(find_plan(reference, library, (*users, *chain)))
    return chain[::-1] if chain[-1] is core else [core, *reversed(chain)]


def find_plan(reference: Reference, library: Library, waiting: tuple[PlanFile, ...]) -> PlanFile:
    """Return the plan that a reference names, unless that closes a cycle or nests too deeply."""
    found = library.find(reference.plan, reference.span)
    if found in waiting:
        cycle = [*waiting[waiting.index(found) :], found]
        raise error("these plans build on each other", reference.span, " → ".join(f.path.name for f in cycle))
    if len(waiting) >= limits.PLAN_DEPTH:
        raise error(f"plans build on each other deeper than the limit of {limits.PLAN_DEPTH}", reference.span)
    return found


def all_layers(roots: list[PlanFile], library: Library) -> dict[PlanFile, list[PlanFile]]:
    """Return every file that these plans extend or use, at any depth, each with its own layers."""
    found: dict[PlanFile, list[PlanFile]] = {}

    def visit(file: PlanFile, users: tuple[PlanFile, ...]) -> None:
        chain = layers_of(file, library, users)
        new = {layer: chain[: count + 1] for count, layer in enumerate(chain) if layer not in found}
        found.update(new)
        # A later `use` of the same alias replaces an earlier one.
        uses = {use.alias: (use, layer) for layer in chain for use in layer.model.uses}
        for use, layer in uses.values():
            used = find_plan(use.reference, library, (*users, layer))
            if used not in found:
                visit(used, (*users, layer))

    for root in roots:
        visit(root, ())
    return found
