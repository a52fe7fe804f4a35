"""The end of every report: its equations, its notes, and what reproduces it."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from planspec.engine.scenario import Scenario
from planspec.report.document import Section
from planspec.report.html.blocks import Aside, Facts, Heading, Notes, Steps
from planspec.report.words import Words
from planspec.resolve.graph import Graph
from planspec.resolve.library import PlanFile
from planspec.studies.assumptions import HASH_OF, checkout_of

_WITH_IDS = re.compile(r"( of [\d,]+ members): .*", re.DOTALL)


def equation_blocks(
    label: str, graph: Graph, scenarios: Sequence[Scenario], results: Iterable[str], words: Words
) -> Iterator[object]:
    if not any(one.kind == "solved" for one in graph.definitions.values()):
        return
    # SymPy takes longer to import than all else in most reports.
    from planspec.report.html.mathml import typeset
    from planspec.studies.equations import equations

    for one in equations(graph, scenarios, results):
        whom = f", {words('for_model_member')}" if one.is_for_model_member else ""
        yield Heading(f"{label}: {one.name}{whom}")
        yield typeset(one.derived, words) if one.derived else Steps([("", one.written)])


def equations_section(blocks: Sequence[object], words: Words) -> Section:
    language = [Aside(text)] if (text := words("steps_language")) else []
    return Section(words("equations"), [*language, *blocks] if blocks else [Aside(words("no_equations"))])


def notes_section(notes: Iterable[str], words: Words, names: bool) -> Section:
    shown = list(dict.fromkeys(note if names else _WITH_IDS.sub(r"\1", note) for note in notes))
    return Section(words("notes"), [Notes(shown)] if shown else [])


def reproduce_section(assumptions: Mapping[str, str], plans: Iterable[PlanFile], words: Words) -> Section:
    facts = [
        (words.term("fact", name), text) for name, text in assumptions.items() if not name.startswith(HASH_OF)
    ]
    paths = {plan.source.name: plan.path for plan in plans if not plan.is_shipped}
    facts += [(words("revision_of", name=name), _revision(path, words)) for name, path in paths.items()]
    hashes = [
        (name.removeprefix(HASH_OF), text) for name, text in assumptions.items() if name.startswith(HASH_OF)
    ]
    blocks: list[object] = [Facts(facts)]
    if hashes:
        blocks += [Heading(words("hashes")), Facts(hashes)]
    return Section(words("reproduce"), blocks)


def _revision(path: Path, words: Words) -> str:
    checkout = checkout_of(path)
    if checkout is None:
        return words("no_revision")
    return words("with_edits", commit=checkout.commit) if checkout.is_edited else checkout.commit
