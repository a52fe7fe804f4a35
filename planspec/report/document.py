"""A report as sections of sentences and tables, with every text final, and its layout as text or Markdown."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from planspec.report.tables import GAP, aligned, markdown_table, markdown_text
from planspec.support.problems import printable

WIDTH = 100


@dataclass(frozen=True)
class GridRow:
    """A heading has one cell. A minor row belongs to the one above it."""

    cells: Sequence[str]
    kind: Literal["plain", "heading", "minor", "total"] = "plain"


@dataclass(frozen=True)
class Grid:
    """The first `texts` columns hold words, and the others numbers."""

    head: Sequence[str]
    rows: Sequence[GridRow]
    texts: int = 1

    def parts(self, width: int) -> Iterator["Grid"]:
        """Tables of at most `width` letters, as far as that can be. Each repeats the columns of words."""
        start, count = self.texts, len(self.head)
        widths = [max(map(len, column)) + len(GAP) for column in zip(*_grid_cells(self), strict=True)]
        room = width + len(GAP) - sum(widths[: self.texts])
        while start < count or start == self.texts:
            stop = start + 1
            while stop < count and sum(widths[start : stop + 1]) <= room:
                stop += 1
            yield self._part(start, stop)
            start = stop

    def _part(self, start: int, stop: int) -> "Grid":
        def cut(cells: Sequence[str]) -> list[str]:
            return [*cells[: self.texts], *cells[start:stop]]

        return Grid(cut(self.head), [GridRow(cut(row.cells), row.kind) for row in self.rows], self.texts)


@dataclass(frozen=True)
class Card:
    """A plan under its letter, and what is to be said of it."""

    mark: str
    title: str
    sentences: Sequence[str] = ()


@dataclass(frozen=True)
class Section:
    """A text is a paragraph. Only the HTML page knows blocks other than texts, grids and cards."""

    title: str
    blocks: Sequence[object] = field(default_factory=list)


def to_text(sections: Sequence[Section]) -> str:
    paragraphs = []
    for section in sections:
        parts = [lines for block in section.blocks for lines in _text_lines(block)]
        if section.title:
            parts[0] = [*_wrapped(section.title), "─" * min(len(section.title), WIDTH), *parts[0]]
        paragraphs += ["".join(f"{line}\n" for line in lines) for lines in parts]
    return "\n".join(paragraphs)


def _wrapped(text: str, first: str = "", later: str = "") -> list[str]:
    # An amount stays on one line with its currency.
    joined = printable(text).replace(" CHF", "\0CHF")
    lines = textwrap.wrap(
        joined, WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )
    return [line.replace("\0", " ") for line in lines]


def _text_lines(block: object) -> Iterator[list[str]]:
    if isinstance(block, Card):
        indent = " " * (len(block.mark) + 2)
        said = [line for sentence in block.sentences for line in _wrapped(sentence, indent, indent)]
        yield [*_wrapped(block.title, f"{block.mark}  ", indent), *said]
    elif isinstance(block, Grid):
        yield from map(_grid_lines, block.parts(WIDTH))
    else:
        yield _wrapped(str(block))


def _filled(row: GridRow, count: int) -> list[str]:
    return [*row.cells, *[""] * (count - len(row.cells))]


def _grid_cells(grid: Grid) -> list[list[str]]:
    count, has_headings = len(grid.head), any(row.kind == "heading" for row in grid.rows)
    lines = [list(map(printable, grid.head))]
    for row in grid.rows:
        first, *others = map(printable, _filled(row, count))
        is_indented = row.kind == "minor" or (has_headings and row.kind == "plain")
        lines.append([f"  {first}" if is_indented else first, *others])
    return lines


def _grid_lines(grid: Grid) -> list[str]:
    return aligned(_grid_cells(grid), [place >= grid.texts for place in range(len(grid.head))])


def to_markdown(sections: Sequence[Section]) -> str:
    paragraphs = []
    for section in sections:
        if section.title:
            paragraphs.append(f"### {markdown_text(section.title)}")
        paragraphs += map(_markdown, section.blocks)
    return "\n\n".join(paragraphs) + "\n"


def _markdown(block: object) -> str:
    if isinstance(block, Card):
        said = [f"- {markdown_text(sentence)}" for sentence in block.sentences]
        return "\n".join([f"**{block.mark}: {markdown_text(block.title)}**", *said])
    if not isinstance(block, Grid):
        return markdown_text(str(block))
    count, rows = len(block.head), []
    for row in block.rows:
        stress = "**" if row.kind in ("heading", "total") else ""
        rows.append([cell and stress + markdown_text(cell) + stress for cell in _filled(row, count)])
    head = list(map(markdown_text, block.head))
    return "\n".join(markdown_table(head, rows, [place >= block.texts for place in range(count)]))
