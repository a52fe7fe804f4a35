"""The end of every report: its equations, its notes, and what reproduces it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from planspec.model.results import HASH_OF
from planspec.report.document import Section
from planspec.report.html.blocks import Aside, Facts, Heading, Notes, Steps
from planspec.report.words import Words
from planspec.studies.background.result import Checkout, Checkouts, Equation
from planspec.support.notes import Note, Severity, rendered


def equation_blocks(label: str, equations: Iterable[Equation], words: Words) -> Iterator[object]:
    for one in equations:
        # It imports SymPy, which takes longer than all else in most reports.
        from planspec.report.html.mathml import typeset

        whom = f", {words('for_model_member')}" if one.is_for_model_member else ""
        yield Heading(f"{label}: {one.name}{whom}")
        yield typeset(one.derived, words) if one.derived else Steps([("", one.written)])


def equations_section(blocks: Sequence[object], words: Words) -> Section:
    language = [Aside(text)] if (text := words("steps_language")) else []
    return Section(words("equations"), [*language, *blocks] if blocks else [Aside(words("no_equations"))])


def warnings_section(notes: Iterable[Note], words: Words, names: bool) -> Section:
    """Show the warnings among the notes. This section belongs right below the answer."""
    texts = _texts(notes, "warning", words, names)
    return Section(words("warnings"), [Aside(text, is_warning=True) for text in texts])


def notes_section(notes: Iterable[Note], words: Words, names: bool) -> Section:
    """Show the notes that are no warnings."""
    texts = _texts(notes, "note", words, names)
    return Section(words("notes"), [Notes(texts)] if texts else [])


def _texts(notes: Iterable[Note], severity: Severity, words: Words, names: bool) -> list[str]:
    return rendered(notes, severity, words.language, names=names)


def reproduce_section(assumptions: Mapping[str, str], checkouts: Checkouts, words: Words) -> Section:
    facts = [
        (words.term("fact", name), text) for name, text in assumptions.items() if not name.startswith(HASH_OF)
    ]
    facts += [(words("revision_of", name=name), _revision(one, words)) for name, one in checkouts.items()]
    hashes = [
        (name.removeprefix(HASH_OF), text) for name, text in assumptions.items() if name.startswith(HASH_OF)
    ]
    blocks: list[object] = [Facts(facts)]
    if hashes:
        blocks += [Heading(words("hashes")), Facts(hashes)]
    return Section(words("reproduce"), blocks)


def _revision(checkout: Checkout | None, words: Words) -> str:
    if checkout is None:
        return words("no_revision")
    return words("with_edits", commit=checkout.commit) if checkout.is_edited else checkout.commit
