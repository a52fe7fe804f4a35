"""Numbers as people type them: `Fr. 85'000.-`, `85 000,00`, `80 %`."""

import math
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from planspec.files.member_file.columns import Distinct, Raw, distinct
from planspec.files.sheets.cells import Cell
from planspec.files.sheets.long_column import LongColumn
from planspec.model.members import Floats

_FRANCS = r"(?:chf|s?frs?\.?|franken|francs?)"
_NUMBER = re.compile(
    rf"(?P<sign>[-+−]?)\s?(?P<before>{_FRANCS})?\s*(?P<sign2>[-−]?)(?P<digits>[0-9.,][0-9.,'’‘`´ʼ′\s]*?)"
    rf"(?P<dash>[.,][-–—]{{1,2}})?(?:e(?P<power>[-+]?[0-9]{{1,3}}))?\s*(?P<after>{_FRANCS}|%|‰)?",
    re.IGNORECASE,
)
_DIGITS = re.compile(
    r"(?P<whole>\d*|[1-9]\d{0,2}(?P<group>\D)\d{3}(?:(?P=group)\d{3})*)(?:(?P<mark>[.,])(?P<part>\d*))?"
)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_NOT_PLAIN = re.compile(r"[^0-9.\n-]")
_PLAIN_EITHER_WAY = re.compile(r"\n-?[1-9]\d{0,2}\.\d{3}\n")
_SWISS_AMOUNTS = re.compile(r"(?:\n(?:CHF )?(?:[1-9]\d{0,2}(?:'\d{3})++|\d++)(?:\.\d\d?)?)*+\n", re.ASCII)
OTHER_MARK = {".": ",", ",": "."}
POWERS = {"%": -2, "‰": -3}
_LONGEST = 60
_EXACT_DIGITS = 15
_NO_DIGITS = bytes(byte for byte in range(256) if byte not in b"0123456789")
_DIGITS_AS_ONES = bytes.maketrans(b"023456789", b"1" * 9)


class Spelled(NamedTuple):
    """`value` is NaN for what is no number. Where `unsure`, `mark` may as well group thousands: `85.000`."""

    value: float
    mark: str = ""
    """The decimal mark that the spelling shows."""
    unsure: bool = False
    suffix: str = ""
    """CHF, % or ‰."""
    decimals: int = 0


_NO_NUMBER = Spelled(math.nan)


def spelled(cell: Cell) -> Spelled:
    if not isinstance(cell, str):
        return _NO_NUMBER if isinstance(cell, bool) else Spelled(cell)
    text = cell.strip()
    match = _NUMBER.fullmatch(text) if len(text) <= _LONGEST else None
    if not match or (match["sign"] and match["sign2"]) or (match["before"] and match["after"]):
        return _NO_NUMBER
    digits, after = match["digits"] + (match["dash"] or "")[:1], match["after"] or ""
    parts = _DIGITS.fullmatch(digits)
    if (
        not parts
        or not (parts["whole"] or parts["part"])
        or (parts["mark"] and parts["mark"] == parts["group"])
    ):
        return _NO_NUMBER
    whole, group, mark, part = parts.groups("")
    either_way = _EITHER_WAY.fullmatch(digits)
    if either_way:
        mark = either_way[1]
        whole, part = digits.split(mark)
    sign = "-" if match["sign"] + match["sign2"] in ("-", "−") else ""
    power = int(match["power"] or 0) + POWERS.get(after, 0)
    value = float(f"{sign}{whole.replace(group, '') or 0}.{part}e{power}")
    suffix = after if after in POWERS else "CHF" if after or match["before"] else ""
    unsure = bool(either_way) and after not in POWERS and not match["power"]
    return Spelled(value, mark or OTHER_MARK.get(group, ""), unsure, suffix, len(part))


class Spellings(NamedTuple):
    """Each member's number, and how it is written: as `kinds[column.codes[i]]`, apart from its digits."""

    values: Floats
    column: Distinct
    kinds: list[Spelled]


def spellings(raw: Raw) -> Spellings:
    if isinstance(raw, LongColumn) and (found := _by_shape(raw)):
        return found
    column = distinct(raw)
    kinds = [spelled(cell) for cell in column.cells]
    return Spellings(column.spread([kind.value for kind in kinds]), column, kinds)


def _by_shape(column: LongColumn) -> Spellings | None:
    """Parse only the few shapes that a million amounts have, such as `11'111.11`, and then put in the digits."""
    data = column.data.tobytes()
    shape = np.frombuffer(bytearray(data.translate(_DIGITS_AS_ONES)), np.uint8)
    # A leading zero is part of the shape: 0.500 has only one reading.
    leads = np.r_[True, shape[:-1] != ord("1"), True]
    leads[column.offsets] = True
    shape[leads[: len(shape)] & (column.data == ord("0"))] = ord("0")
    shapes = distinct(LongColumn.of_bytes(shape, column.lengths))
    kinds = [spelled(cell) for cell in shapes.cells]
    digits = [text.count("0") + text.count("1") for text in shapes.texts]
    for kind, text, count in zip(kinds, shapes.texts, digits, strict=True):
        if not math.isnan(kind.value) and (count > _EXACT_DIGITS or re.search("[eE][-+]?[01]", text)):
            return None
    wholes = LongColumn.of_bytes(data.translate(None, _NO_DIGITS), shapes.spread(digits, np.int32)).floats()
    # Both numbers are exact, so their quotient is rounded just as the written number would be.
    scales = [math.copysign(10 ** (kind.decimals - POWERS.get(kind.suffix, 0)), kind.value) for kind in kinds]
    divisors = np.where(np.isnan([kind.value for kind in kinds]), np.nan, scales)
    return Spellings(wholes / shapes.spread(divisors), shapes, kinds)


def plain_numbers(raw: Raw, is_money: bool) -> Floats | None:
    """Read a column of numbers, of `85000.5` or of `CHF 85'000.50` the quick way. Return None for any other."""
    if isinstance(raw, np.ndarray):
        return np.ascontiguousarray(raw, np.float64) if raw.dtype.kind in "iuf" else None
    if isinstance(raw, LongColumn):
        return _plain_in_long_column(raw)
    if not isinstance(raw, list):
        return None
    kinds = set(map(type, raw))
    if kinds == {str}:
        text = "\n".join(["", *raw, ""])  # type: ignore[list-item]
        if _NOT_PLAIN.search(text):
            text = text.replace("’", "'")
            if not (is_money and _SWISS_AMOUNTS.fullmatch(text) and text.count("\n") == len(raw) + 1):
                return None
            raw = list(text.replace("CHF ", "").replace("'", "").split())
        elif _PLAIN_EITHER_WAY.search(text):
            return None
    elif kinds != {float}:
        return None
    with suppress(ValueError):
        return np.fromiter(map(float, raw), np.float64, len(raw))
    return None


def _plain_in_long_column(column: LongColumn) -> Floats | None:
    data, offsets = column.data, column.offsets
    # The point and the digits are neighbours in ASCII, but for a slash, at which parsing fails.
    if not data.size or data.min() < ord(".") or data.max() > ord("9"):
        return None
    has_thousandths = np.flatnonzero(data.take(offsets[1:] - 4, mode="clip") == ord("."))
    lengths = offsets[has_thousandths + 1] - offsets[has_thousandths]
    starts = data.take(offsets[has_thousandths], mode="clip")
    if ((lengths > len(".000")) & (lengths <= len("850.000")) & (starts != ord("0"))).any():
        return None
    with suppress(ValueError):
        return column.floats()
    return None
