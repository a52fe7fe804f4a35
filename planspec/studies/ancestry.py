"""The plans that a plan extends."""

from planspec.resolve.library import Library, PlanFile


def ancestry(file: PlanFile, library: Library) -> list[PlanFile]:
    """The file, then its parent and so on. A circle ends it."""
    chain = [file]
    while parent := chain[-1].model.extends:
        found = library.find(parent.plan, parent.span)
        if found in chain:
            break
        chain.append(found)
    return chain
