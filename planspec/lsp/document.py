"""A file's text as an editor has it, and the way between its positions and a plan's spans."""

import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from lsprotocol.types import Position, Range

from planspec.files.text import tidy
from planspec.support.problems import Span

_LINE_END = re.compile(r"\r\n|\r|\n")


class Document:
    """`text` is what the parser sees: no byte-order mark, one kind of line end, and letters in composed form.

    `units` measures a text as the editor does, which by default is in UTF-16 code units.
    """

    def __init__(self, uri: str, path: Path, raw: str, units: Callable[[str], int]) -> None:
        self.uri, self.path, self.raw, self._units = uri, path, raw, units
        self._lines = _LINE_END.split(raw)
        self.text = tidy("\n".join(self._lines))

    @property
    def line_end(self) -> str:
        first = _LINE_END.search(self.raw)
        return first[0] if first else "\n"

    @property
    def whole(self) -> Range:
        return Range(Position(0, 0), Position(len(self._lines) - 1, self._units(self._lines[-1])))

    def offset(self, position: Position) -> int:
        if position.line >= len(self._lines):
            return len(self.text)
        line, count, used = self._lines[position.line], 0, 0
        while count < len(line) and used < position.character:
            used += self._units(line[count])
            count += 1
        return len(tidy("\n".join([*self._lines[: position.line], line[:count]])))

    def position(self, offset: int) -> Position:
        before = self.text[:offset]
        number, wanted = before.count("\n"), before[before.rfind("\n") + 1 :]
        line = self._lines[number]
        count = len(wanted)
        if not line.startswith(wanted):
            while count < len(line) and (
                len(tidy(line[:count])) < len(wanted) or unicodedata.combining(line[count])
            ):
                count += 1
        return Position(number, self._units(line[:count]))

    def between(self, start: int, end: int) -> Range:
        return Range(self.position(start), self.position(end))

    def range(self, span: Span) -> Range:
        return self.between(span.start, max(span.start, span.end))
