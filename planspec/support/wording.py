"""Turns of phrase that the messages of several layers share."""

from collections.abc import Iterable
from itertools import islice


def first_few(items: Iterable[str], most: int) -> str:
    """`a, b, c`, or `a, b, …` if there are more than `most`."""
    shown = list(islice(items, most + 1))
    if len(shown) > most:
        shown[most] = "…"
    return ", ".join(shown)


def sheet_and_row(sheet: str, row: int) -> list[str]:
    """The parts of a place in a table. Without a sheet, or for row 0, that part is left out."""
    parts = [f'sheet "{sheet}"'] if sheet else []
    if row:
        parts.append(f"row {row}")
    return parts
