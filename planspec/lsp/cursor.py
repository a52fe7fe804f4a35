"""What stands at a place in a text, read from the text alone so that it need not parse."""

import re
from dataclasses import dataclass

from planspec.model.plan import BLOCKS
from planspec.syntax.comments import TEXT_OR_COMMENT

_NAME = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"
_TOKEN = re.compile(TEXT_OR_COMMENT + r"|[(){}]")
_PLAN_NAME = re.compile(r'\s*(?:extends|use)\s+"([^"]*)')


@dataclass(frozen=True)
class Cursor:
    """`word` is the name or the plan's name around the cursor, from `start` on. `typed` is its part before it."""

    word: str
    start: int
    typed: str
    kind: str
    """One of "plan" (after extends or use), "prose" (a comment or another text) and "code"."""
    block: str = ""
    alias: str = ""
    """That of the `use` whose block this is."""
    callee: str = ""
    table_key: str = ""
    """What the table that this lies directly in is looked up by."""
    begins: bool = False
    """A statement, a row, a field or an argument begins here."""
    depth: int = 0
    follows: str = ""
    """The rest of the line after the word."""


def cursor_at(text: str, offset: int) -> Cursor:
    line_start = text.rfind("\n", 0, offset) + 1
    before, after = text[line_start:offset], text[offset:].partition("\n")[0]
    if plan := _PLAN_NAME.fullmatch(before):
        return Cursor(plan[1] + after.partition('"')[0].rstrip(), offset - len(plan[1]), plan[1], "plan")
    brackets: list[int] = []
    for token in _TOKEN.finditer(text, 0, offset):
        if token[0] in "({":
            brackets.append(token.start())
        elif token[0] in ")}":
            del brackets[-1:]
        elif token.end() == offset and not re.fullmatch(r'"(\\.|[^"\\])*"', token[0]):
            return Cursor("", offset, "", "prose")
    typed, rest = _leading(r"[\w.]*", before[::-1])[::-1], _leading(r"\w*(?:\.\w+)*", after)
    typed = typed.rpartition("..")[2]
    start = offset - len(typed)
    heads = [text[text.rfind("\n", 0, place) + 1 : place + 1] for place in brackets]
    outermost, innermost = (heads[0], heads[-1]) if heads else ("", "")
    block, lead = _group(r"^\s*(\w+)\s*\{$", outermost), text[line_start:start].rstrip()
    if not lead and innermost.endswith("("):
        lead = re.sub(TEXT_OR_COMMENT, "", text[brackets[-1] : start]).rstrip()
    return Cursor(
        typed + rest,
        start,
        typed,
        "code",
        block=block if block in BLOCKS else "",
        alias=_group(r"^\s*use\b.*\bas\s+(\w+)\s*\{$", outermost),
        callee=_group(rf"({_NAME})\($", innermost[-200:]),
        table_key=_group(rf"\bby\s+({_NAME})\s*(?:,[^{{}}]*)?\{{$", innermost),
        begins=lead[-1:] in ("", "{", "(", ","),
        depth=len(brackets),
        follows=after[len(rest) :].lstrip(),
    )


def _leading(pattern: str, text: str) -> str:
    found = re.match(pattern, text)
    return found[0] if found else ""


def _group(pattern: str, text: str) -> str:
    found = re.search(pattern, text)
    return found[1] if found else ""
