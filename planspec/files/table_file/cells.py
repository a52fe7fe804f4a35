"""The cells of a table's file, and the keys and numbers that they spell."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from planspec.files.life_table.words import meaning_of, sex_of
from planspec.files.member_file.spelling import Spelled, spelled
from planspec.files.member_file.vocabulary import BOOLEANS, words_of
from planspec.files.sheets.grid import Cell, text_of
from planspec.model.expressions import CELL_MARK, UNIT_SCALE, Argument, Call, Expression, Number, RowKey, Text
from planspec.support.problems import Source, Span, error

_YEARS = re.compile(r"^(?:alter|age|âge|età) | (?:jahren?|ans|anni|years)\b", re.IGNORECASE)
_RANGE = re.compile(r"(?:von |de |from |da )?(.+?) ?(?:\.\.|[-–—]| bis | à | to | a ) ?(.+)", re.IGNORECASE)
_FROM = re.compile(
    r"(?:from |ab |d[eè]s |dai? |dal |[àa] partir de |>= ?|≥ ?)(.+)|(.+?) ?(?:\+|und älter|et plus|and over)",
    re.IGNORECASE,
)
_ELSE = ("else", "other", "others", "ubrige", "sonst", "autres", "altri")
_MOST_WORDS_FOR_A_SEX = 3
_BLANKS = ("", "-", "–", "—")


@dataclass(frozen=True)
class TableCell:
    """`place` names the file and the sheet. Rows and columns count from 0."""

    content: Cell
    place: str
    row: int
    column: int

    @cached_property
    def text(self) -> str:
        return " ".join(text_of(self.content).split())

    @cached_property
    def spelling(self) -> Spelled:
        return spelled(self.content)

    @property
    def is_number(self) -> bool:
        return math.isfinite(self.spelling.value)

    @property
    def span(self) -> Span:
        letters, rest = "", self.column + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return Span(Source(f"{self.place}{CELL_MARK}{letters}{self.row + 1}", self.text), end=len(self.text))


def unit_named_in(cells: Iterable[TableCell]) -> str:
    """Return the unit that headers or titles name, as in `Rate in %`. It is empty unless they agree on one."""
    units = set()
    for cell in cells:
        if per := meaning_of(cell.text).per:
            units.add("%" if per == 100 else "‰")
        elif re.search(r"(?<![\d ]) *\b(CHF|Fr\.|Franken|francs)(?!\s*\d)", cell.text):
            units.add("CHF")
    return units.pop() if len(units) == 1 else ""


def read_key(cell: TableCell, labels: Collection[str], unit: str = "") -> RowKey | None:
    """Read `58`, `25-34`, `ab 2024`, `55+`, a label or `else`. Return None for anything else."""

    def key(form: str, *ends: str, label: str | None = None) -> RowKey | None:
        found = [spelled(end) for end in ends]
        if not all(math.isfinite(one.value) for one in found):
            return None
        if isinstance(cell.content, str) and any(one.unsure for one in found):
            raise error(f'the key "{cell.text}" can be read in two ways', cell.span, "group thousands with '")
        # In `90-100%`, the unit is that of both ends.
        low, high, *_ = *(_number(one, found[-1].suffix or unit, cell.span) for one in found), None, None
        values: dict[str, Any] = {"form": form, "low": low, "high": high, "label": label}
        return RowKey.model_construct(span=cell.span, **values)

    if label := _label(cell.text, labels):
        return key("label", label=label)
    if words_of(cell.text) in _ELSE:
        return key("else")
    text = _YEARS.sub("", cell.text)
    start, ends = _FROM.fullmatch(text), _RANGE.fullmatch(text)
    return (
        key("point", text)
        or (key("from", start[1] or start[2]) if start else None)
        or (key("range", *ends.groups()) if ends else None)
    )


def _label(text: str, labels: Collection[str]) -> str | None:
    words = words_of(text)
    if text in labels or not words or words[0].isdigit():
        return text if text in labels else None
    alike = [label for label in labels if words_of(label) == words]
    alike = alike or [name for name, known in BOOLEANS.items() if words in (name, *known.split(", "))]
    if len(alike) == 1:
        return alike[0]
    is_short = len(words.split()) <= _MOST_WORDS_FOR_A_SEX and not re.search(r"\d", words)
    return sex if is_short and (sex := sex_of(text)) in labels else None


def read_values(cells: Sequence[TableCell], units: Sequence[str]) -> list[Expression]:
    """Read each cell, with the unit for a bare number. An empty cell is an error where a member needs it."""
    marks = {cell.spelling.mark for cell in cells if not cell.spelling.unsure} - {""}
    return [_value(cell, unit, marks) for cell, unit in zip(cells, units, strict=True)]


def _value(cell: TableCell, unit: str, marks: set[str]) -> Expression:
    span, found = cell.span, cell.spelling
    if cell.text in _BLANKS:
        message = Text.model_construct(span=span, value="this cell of the table has no value")
        return Call.model_construct(
            span=span, name="error", arguments=(Argument.model_construct(value=message),)
        )
    if not cell.is_number:
        raise error(f'"{cell.text}" is not a number', span)
    if found.unsure and marks != {found.mark} and (marks or (found.suffix or unit) == "CHF"):
        hint = "group thousands with ', or leave them ungrouped"
        raise error(f'in "{cell.text}", the "{found.mark}" may part decimals or thousands', span, hint)
    return _number(found, unit, span)


def _number(found: Spelled, unit: str, span: Span) -> Number:
    shown: Any = found.suffix or unit
    # Fifteen digits are what a spreadsheet shows; further ones are binary noise.
    value = Fraction(f"{found.value:.15g}") / (1 if found.suffix else UNIT_SCALE[unit])
    step = Fraction(1, 10**found.decimals * UNIT_SCALE[shown])
    return Number.model_construct(span=span, value=value, unit=shown, step=step)
