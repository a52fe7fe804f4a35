"""Turns of phrase that the messages of several layers share."""

from collections.abc import Iterable
from itertools import islice


def first_few(items: Iterable[str], most: int) -> str:
    """`a, b, c`, or `a, b, …` if there are more than `most`."""
    shown = list(islice(items, most + 1))
    if len(shown) > most:
        shown[most] = "…"
    return ", ".join(shown)
