"""Finds a table on a sheet: its headers, its keys and its values."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planspec.files.life_table.words import key_of
from planspec.files.member_file.vocabulary import words_of
from planspec.files.table_file.cells import TableCell, read_key, unit_named_in
from planspec.model.expressions import RowKey
from planspec.support.problems import Span, error
from planspec.support.wording import first_few

Line = Sequence[TableCell]

_LOW_END, _HIGH_END = (
    re.compile(rf"^(\w+ )?({words})$|^({words}) \w+$")
    for words in ("von|ab|from|de|des|da", "bis|to|a|jusqu a")
)
_MOST_HEADER_LINES = 10
_KEY_FORMS = "a key is a number, a range such as 25-34, an open range such as 55+, a label, or else"


class KeyedCell(NamedTuple):
    """A value's cell with its one or two keys, and the unit that a header or title gives it."""

    keys: tuple[RowKey, ...]
    cell: TableCell
    unit: str


@dataclass(frozen=True)
class Wanted:
    """`key_names` are the table's keys as the plan writes them, and `column` is the header of the values."""

    key_names: Sequence[str]
    labels: Collection[str]
    column: str | None
    span: Span


def find_entries(lines: Sequence[Line], wanted: Wanted) -> list[KeyedCell]:
    """List the values of a rectangle of cells. A table with one key may also run from left to right."""
    lines = _keys_first(lines, wanted.key_names)
    for turned in (lines, list(zip(*lines, strict=True)))[: 3 - len(wanted.key_names)]:
        if layout := _locate(turned, wanted):
            return layout.entries()
    raise error("the file has no row with a key and a number beside it", wanted.span, _KEY_FORMS)


def _keys_first(lines: Sequence[Line], names: Sequence[str]) -> Sequence[Line]:
    """Move the columns whose headers name the keys to the front, in the order of the keys."""
    for line in lines[:_MOST_HEADER_LINES]:
        named = [[at for at, cell in enumerate(line) if _names_key(cell.text, name)] for name in names]
        if sum(bool(cell.text) for cell in line) > 1 and named[0]:
            # A longer header, such as "Beitrag Alter", may be that of the values.
            if len(named[0]) > 1 or len(line[named[0][0]].text.split()) > 1:
                break
            front = list(dict.fromkeys(columns[0] for columns in named if len(columns) == 1))
            order = [*front, *(at for at in range(len(line)) if at not in front)]
            return [[one[at] for at in order] for one in lines]
    return lines


def _names_key(header: str, name: str) -> bool:
    """Match `salary` by its spelling, and `age`, `sex` and `year` in other languages too."""
    kind = key_of(name.replace("_", " "))
    return words_of(header) == words_of(name) or (kind is not None and key_of(header) == kind)


def _locate(lines: Sequence[Line], wanted: Wanted) -> "_Layout | None":
    starts = {}
    for index, line in enumerate(lines):
        filled = [at for at, cell in enumerate(line) if cell.text]
        if any(line[at].is_number for at in filled[1:]):
            starts[index] = filled[0]
    left = min(starts.values(), default=0)
    first = next((index for index in starts if read_key(lines[index][left], wanted.labels)), None)
    if first is None:
        return None
    # A faulty first key must not pass for a header, where no header holds numbers.
    while first - 1 in starts and len(wanted.key_names) == 1 and not wanted.column:
        first -= 1
    last = max(starts)
    # Nor must faulty first or last values pass for a header or a footnote.
    while first and _has_key_and_more(lines[first - 1][left:], wanted):
        first -= 1
    while last + 1 < len(lines) and _has_key_and_more(lines[last + 1][left:], wanted):
        last += 1
    body = [line[left:] for line in lines[first : last + 1] if any(cell.text for cell in line)]
    around = [cell for line in (*lines[:first], *lines[last + 1 :]) for cell in _lone_cell(line)]
    return _Layout([line[left:] for line in lines[:first] if line[left:]], body, around, wanted)


def _has_key_and_more(line: Line, wanted: Wanted) -> bool:
    key = read_key(line[0], wanted.labels)
    return key is not None and (key.low is not None or any(cell.text for cell in line[1:]))


def _lone_cell(line: Line) -> list[TableCell]:
    filled = [cell for cell in line if cell.text]
    return filled if len(filled) == 1 else []


@dataclass(frozen=True)
class _Layout:
    """`head` are the lines above the `body`, and `titles` the texts that stand alone above or below it."""

    head: Sequence[Line]
    body: Sequence[Line]
    titles: Sequence[TableCell]
    wanted: Wanted

    def entries(self) -> list[KeyedCell]:
        firsts, after = self._keys_from(0)
        if len(self.wanted.key_names) == 1:
            return self._long([firsts], after)
        headers = [line for line in self.head if self._is_key(line[after])]
        if headers and not self.wanted.column:
            header = max(headers, key=lambda line: sum(map(self._is_key, line[after:])))
            for line in headers[headers.index(header) + 1 :]:
                self._key(line[0])  # a row of values whose key is faulty
            return self._wide(firsts, header, after)
        seconds, end = self._keys_from(after)
        return self._long([firsts, seconds], end)

    def _long(self, keys: list[list[RowKey]], start: int) -> list[KeyedCell]:
        at = self._value_column(start)
        unit = unit_named_in(self._above(at)) or ("" if self.wanted.column else unit_named_in(self.titles))
        return [KeyedCell(tuple(own), line[at], unit) for line, *own in zip(self.body, *keys, strict=True)]

    def _wide(self, firsts: list[RowKey], header: Line, start: int) -> list[KeyedCell]:
        columns = [
            at for at in range(start, len(header)) if self._has_numbers(at) or self._is_key(header[at])
        ]
        seconds = {at: self._key(header[at]) for at in columns}
        common = unit_named_in(self.titles)
        units = {
            at: unit_named_in([header[at]] if key.label else []) or common for at, key in seconds.items()
        }
        return [
            KeyedCell((first, seconds[at]), line[at], units[at])
            for first, line in zip(firsts, self.body, strict=True)
            for at in columns
        ]

    def _keys_from(self, at: int) -> tuple[list[RowKey], int]:
        """Read a column of keys, or two that are headed "from" and "to". Also return the next column."""
        unit = unit_named_in(cell for cell in self._above(at) if cell not in self.titles)
        is_split = self._is_headed(at, _LOW_END) and self._is_headed(at + 1, _HIGH_END)
        after = at + 1 + is_split
        if after >= len(self.body[0]):
            raise error("the file has no column of values beside its keys", self.wanted.span)
        keys = [self._key(line[at], unit) for line in self.body]
        if is_split:
            keys = [self._range(low, line[at + 1], unit) for low, line in zip(keys, self.body, strict=True)]
        elif self._is_headed(at, _LOW_END):
            keys = [key.model_copy(update={"form": "from"}) if key.form == "point" else key for key in keys]
        return keys, after

    def _range(self, low: RowKey, cell: TableCell, unit: str) -> RowKey:
        high = self._key(cell, unit) if cell.text else None
        for end in filter(None, (low, high)):
            if end.form != "point":
                raise error("the end of a range is a single number", end.span)
        return low.model_copy(update={"form": "range", "high": high.low} if high else {"form": "from"})

    def _key(self, cell: TableCell, unit: str = "") -> RowKey:
        if key := read_key(cell, self.wanted.labels, unit):
            return key
        if cell.text.isidentifier():
            # The check of units knows which labels this key has, and suggests one.
            return RowKey.model_construct(span=cell.span, form="label", label=cell.text)
        raise error(
            f'"{cell.text}" is not a key' if cell.text else "this key is empty", cell.span, _KEY_FORMS
        )

    def _value_column(self, start: int) -> int:
        name, columns = self.wanted.column, range(start, len(self.body[0]))
        found = numeric = [at for at in columns if self._has_numbers(at)]
        if name:
            exact = [
                at for at in columns if any(words_of(one.text) == words_of(name) for one in self._above(at))
            ]
            found = exact or [
                at for at in columns if self._is_headed(at, re.compile(rf"\b{words_of(name)}\b"))
            ]
        if len(found) == 1:
            return found[0]
        headers = [f'"{above[-1].text}"' for at in numeric if (above := self._above(at))]
        what = f"{len(found) or 'no'} columns " + (f'headed "{name}"' if name else "of values")
        hint = (
            f'choose among {first_few(headers, 12)} with file("…", column: "…")'
            if headers
            else "give each a header"
        )
        raise error(f"the file has {what}", self.wanted.span, hint)

    def _above(self, at: int) -> list[TableCell]:
        return [line[at] for line in self.head if at < len(line) and line[at].text]

    def _is_headed(self, at: int, pattern: re.Pattern[str]) -> bool:
        return any(pattern.search(words_of(cell.text)) for cell in self._above(at) if cell not in self.titles)

    def _has_numbers(self, at: int) -> bool:
        return any(line[at].is_number for line in self.body)

    def _is_key(self, cell: TableCell) -> bool:
        return read_key(cell, self.wanted.labels) is not None
