"""What may be typed at a place."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from lsprotocol.types import CompletionItem, TextEdit
from lsprotocol.types import CompletionItemKind as Kind

from planspec.files.shipped import SUFFIX, shipped_names
from planspec.lsp.cursor import Cursor
from planspec.lsp.outline import Outline
from planspec.model.expressions import FILE_OPTIONS
from planspec.model.plan import BLOCKS, POOL_METHOD, field_types
from planspec.resolve.functions import FUNCTIONS

_STATEMENTS = ("plan", "edition", "extends", "use", "shared", "input", "solve", "require", "example", *BLOCKS)
_WORDS = (
    *("if", "then", "else", "and", "or", "not", "by", "linear", "from", "sum", "in", "where", "discrete"),
    *("inherited", "thereafter", "true", "false", "headers", "source"),
    *("given", "expect", "rounds to", "CHF"),
)
_MOST_FILES = 200


class _Offer(NamedTuple):
    label: str
    kind: Kind
    detail: str = ""
    doc: str = ""


def completions(outline: Outline, cursor: Cursor) -> list[CompletionItem]:
    # Editors end a word at a dot or a slash, so each item says what it replaces.
    typed = outline.document.between(cursor.start, cursor.start + len(cursor.typed))
    offers: dict[str, _Offer] = {}
    for offer in _offers(outline, cursor):
        offers.setdefault(offer.label, offer)
    qualifier = cursor.typed[: cursor.typed.rfind(".") + 1] if cursor.kind == "code" else ""
    return [
        CompletionItem(
            label=offer.label,
            kind=offer.kind,
            detail=offer.detail or None,
            documentation=offer.doc or None,
            text_edit=TextEdit(typed, offer.label),
        )
        for offer in offers.values()
        if offer.label.startswith(qualifier)
    ]


def _offers(outline: Outline, cursor: Cursor) -> Iterator[_Offer]:
    at_field = cursor.begins and cursor.depth == 1
    key = outline.definitions.get(cursor.table_key) if cursor.begins else None
    if cursor.kind == "prose" or (cursor.kind == "code" and cursor.typed[:1].isdigit()):
        return
    if cursor.kind == "plan":
        yield from _plans(outline)
    elif at_field and cursor.block:
        yield from _fields(outline, cursor.block)
    elif at_field and cursor.alias:
        yield from _rules(outline, f"{cursor.alias}.")
    elif key and len(key.kinds) > 1:
        yield from (_Offer(label, Kind.EnumMember, key.name) for label in (*key.kinds, "else"))
    elif cursor.begins and not cursor.depth:
        yield from (_Offer(word, Kind.Keyword) for word in _STATEMENTS)
        yield from (offer for offer in _rules(outline) if "." not in offer.label)
    else:
        yield from _in_expression(outline, cursor)


def _in_expression(outline: Outline, cursor: Cursor) -> Iterator[_Offer]:
    if cursor.begins and cursor.callee in FUNCTIONS:
        function = FUNCTIONS[cursor.callee]
        named = [one.name for one in function.parameters if len(one.name) > 1]
        yield from (_Offer(f"{name}:", Kind.Property, function.signature) for name in named)
    if cursor.begins and cursor.callee == "file":
        yield from (_Offer(f"{name}:", Kind.Property) for name in FILE_OPTIONS)
    yield from _fields(outline, cursor.block)
    aliases = {one.scope for one in outline.definitions.values() if one.scope}
    # The rules of used plans would double the list, so they show once their alias is typed.
    hidden = tuple(alias for alias in aliases if not cursor.typed.startswith(alias))
    yield from (offer for offer in _rules(outline) if not offer.label.startswith(hidden))
    yield from (_Offer(alias.removesuffix("."), Kind.Module) for alias in sorted(aliases))
    yield from (_Offer(one.name, Kind.Function, one.signature, one.doc) for one in FUNCTIONS.values())
    for definition in outline.definitions.values():
        if len(definition.kinds) > 1 and definition.key == definition.name:
            yield from (_Offer(label, Kind.EnumMember, definition.name) for label in definition.kinds)
    yield from (_Offer(label, Kind.EnumMember) for label in POOL_METHOD.labels if cursor.block == "pool")
    yield from (_Offer(word, Kind.Keyword) for word in _WORDS)


def _rules(outline: Outline, scope: str = "") -> Iterator[_Offer]:
    for key, definition in outline.definitions.items():
        if key == definition.name and key.startswith(scope):
            kind = Kind.Field if definition.field_type else Kind.Variable
            detail = "input" if definition.kind == "input" else definition.source
            yield _Offer(key.removeprefix(scope), kind, detail, definition.doc)


def _fields(outline: Outline, block: str) -> Iterator[_Offer]:
    for name in field_types():
        if name.startswith(f"{block}."):
            yield _Offer(name.partition(".")[2], Kind.Field, name, outline.definitions[name].doc)


def _plans(outline: Outline) -> Iterator[_Offer]:
    own = outline.document.path
    beside = (path for pattern in ("*", "*/*") for path in own.parent.glob(pattern + SUFFIX) if path != own)
    for path in sorted(islice(beside, _MOST_FILES)):
        yield _Offer(path.relative_to(own.parent).with_suffix("").as_posix(), Kind.File)
    yield from (_Offer(name, Kind.Module, "shipped") for name in shipped_names())
