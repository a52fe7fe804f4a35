"""Headers that take two rows: a group over its parts, or a name over its unit."""

from collections.abc import Sequence
from itertools import zip_longest

from planspec.files.member_file.headers import Matcher, is_unit
from planspec.files.member_file.spelling import spelled
from planspec.files.member_file.vocabulary import BIRTH_NAMES, ID
from planspec.files.sheets.cells import Cell, text_of
from planspec.model.core_names import SEX


def full_headers(rows: Sequence[list[Cell]], at: int, matcher: Matcher) -> tuple[list[str], int, int]:
    """The headers around the row `at`, the index of their first row, and that of the row after them."""
    above, own, below = (
        list(map(text_of, rows[i])) if 0 <= i < len(rows) else [] for i in (at - 1, at, at + 1)
    )
    if _continues(own, below, matcher):
        return _joined(own, below), at, at + 2
    # A title begins in the first column, and a group's name need not be read where its parts explain themselves.
    if any(above) and not above[0]:
        headers = [
            both if not matcher.meanings(alone) and matcher.meanings(both) else alone
            for alone, both in zip(own, _joined(above, own), strict=False)
        ]
        if headers != own:
            return headers, at - 1, at + 1
    return own, at, at + 1


def _continues(own: list[str], below: list[str], matcher: Matcher) -> bool:
    """Whether the row below holds units or parts, and is no member, title of a section or total."""
    texts = list(filter(None, below))
    if not texts or all(map(is_unit, texts)):
        return bool(texts)
    if len(texts) < 2 or below[0] or any(text[0].isdigit() or spelled(text).suffix for text in texts):
        return False
    personal = {ID, SEX, *BIRTH_NAMES}
    if any(
        text and personal & matcher.meanings(header).keys() for header, text in zip(own, below, strict=False)
    ):
        return False
    # A member without an id and numbers has only words too, but those complete no header.
    return any(
        part and matcher.meanings(both) for part, both in zip(below, _joined(own, below), strict=False)
    )


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A merged cell has its text only at its left end, so a group reaches on over the parts that follow it."""
    headers, group = [], ""
    for name, part in zip_longest(upper, lower, fillvalue=""):
        group = name or group if part else ""
        headers.append(f"{name or group} {part}".strip())
    return headers
