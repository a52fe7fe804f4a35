"""Finds what a name means, and where it is defined."""

from lsprotocol.types import Location

from planspec.lsp.cursor import Cursor
from planspec.lsp.outline import Outline
from planspec.resolve.graph import CLOCK, Definition
from planspec.support.problems import Span


def meaning(outline: Outline, cursor: Cursor) -> Definition | None:
    """The rule or input that the word at the cursor stands for."""
    word, definitions = cursor.word, outline.definitions
    if word == "inherited":
        owner = _owner(outline, cursor.start)
        return owner.replaced if owner else None
    prefixes = [f"{cursor.block}.", ""]
    if cursor.alias and cursor.begins and cursor.depth == 1:
        prefixes = [f"{cursor.alias}."]
    elif cursor.begins and cursor.follows.startswith(":") and cursor.callee in definitions:
        prefixes = [definitions[cursor.callee].scope, ""]
    keys = [prefix + word for prefix in prefixes] + [name for name in CLOCK if word.endswith(f".{name}")]
    return next((definitions[key] for key in keys if key in definitions), None)


def _owner(outline: Outline, offset: int) -> Definition | None:
    """The last definition of the document that begins before this place."""
    own = [one for one in outline.definitions.values() if _is_here(outline, one) and one.span.start <= offset]
    return max(own, key=lambda one: one.span.start, default=None)


def _is_here(outline: Outline, definition: Definition) -> bool:
    return definition.span.source.name == outline.file.source.name


def definition_of(outline: Outline, cursor: Cursor) -> Location | None:
    """From a definition's own name, this leads on to the one that it replaces."""
    if cursor.kind == "plan":
        file = outline.named_plan(cursor.word)
        document = outline.workspace.document(file.path) if file else None
        return Location(document.uri, document.between(0, 0)) if document else None
    uses = {use.alias: use for file in outline.files for use in file.model.uses}
    alias = cursor.word.partition(".")[0]
    if alias in uses and "." not in cursor.typed and alias not in outline.definitions:
        return location_of(outline, uses[alias].span)
    found = meaning(outline, cursor) or outline.declaring(cursor.word)
    if found and _is_here(outline, found) and found.span.start == cursor.start:
        found = found.replaced if found.replaced and found.replaced.statement else found
    return location_of(outline, found.span) if found else None


def location_of(outline: Outline, span: Span) -> Location | None:
    path = outline.path_of(span)
    document = outline.workspace.document(path) if path else None
    return Location(document.uri, document.range(span)) if document else None
