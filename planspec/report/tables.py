"""Results as text for people: aligned columns or Markdown."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from planspec.model.results import Column, Results
from planspec.model.units import Unit, swiss
from planspec.support.problems import printable

GAP = "  "
"""Between columns."""
_RAPPEN_BELOW = 1_000
"""A column of smaller amounts shows Rappen."""


def cells(column: Column) -> list[str]:
    """A column's values, all with the same number of decimals."""
    values, unit = column.values, column.unit
    if values.dtype.kind not in "iuf":
        return list(map(_word, values.tolist()))
    largest = float(np.nanmax(np.abs(values), initial=0))
    if unit.is_money:
        scale, suffix = 1, " CHF"
        decimals = 2 if largest < _RAPPEN_BELOW and _decimals(values, 2) else 0
    else:
        scale, suffix = _scale_and_sign(unit, largest)
        leading = math.floor(math.log10(largest * scale)) + 1 if largest else 1
        decimals = _decimals(values * scale, max(3, 4 - leading) if suffix else max(2, 6 - leading))
    if largest * scale >= 1e15 or decimals > 12:
        return [f"{value * scale:.6g}{suffix}" for value in values]
    # Years stay as they are.
    grouped = unit.is_money or largest * scale >= 10_000
    texts = ["" if value != value else swiss(value * scale, decimals) + suffix for value in values.tolist()]
    return texts if grouped else [text.replace("'", "") for text in texts]


def _word(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if value is None else printable(str(value))


def _scale_and_sign(unit: Unit, largest: float) -> tuple[int, str]:
    if unit.style == "permille":
        return 1000, "‰"
    if unit.style == "percent" or (unit.style == "fraction" and largest < 1):
        return 100, "%"
    return 1, ""


def _decimals(values: np.ndarray, most: int) -> int:
    """The fewest decimals that show as much as `most` would."""
    sample = np.round(values[~np.isnan(values)], min(most, 300))
    return next((count for count in range(most) if (np.round(sample, count) == sample).all()), most)


def is_number(column: Column) -> bool:
    return column.values.dtype.kind in "iuf"


def cut_to(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def aligned(rows: Sequence[Sequence[str]], to_right: Sequence[bool]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        GAP.join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, to_right, strict=True)
        ).rstrip()
        for row in rows
    ]


def to_text(results: Results) -> str:
    """A single row is listed downwards."""
    names = [printable(column.name) for column in results.columns]
    body = [cells(column) for column in results.columns]
    if len(results) == 1:
        lines = aligned([(name, texts[0]) for name, texts in zip(names, body, strict=True)], (False, True))
    else:
        lines = aligned([names, *zip(*body, strict=True)], [is_number(column) for column in results.columns])
    return "".join(line + "\n" for line in lines)


def markdown_text(text: str) -> str:
    """Users' text stays text in a Markdown table."""
    import html

    escaped = html.escape(printable(text), quote=False)
    return "".join("\\" + letter if letter in "\\`*|[]~" else letter for letter in escaped).replace(
        "@", "&#64;"
    )


def markdown_table(head: Sequence[str], rows: Iterable[Sequence[str]], to_right: Sequence[bool]) -> list[str]:
    """The cells are Markdown already."""
    rule = ["--:" if right else ":--" for right in to_right]
    return [f"| {' | '.join(row)} |" for row in (head, rule, *rows)]


def to_markdown(results: Results) -> str:
    texts = [[markdown_text(text) for text in (column.name, *cells(column))] for column in results.columns]
    head, *rows = zip(*texts, strict=True)
    lines = markdown_table(head, rows, [is_number(column) for column in results.columns])
    return "".join(line + "\n" for line in lines)
