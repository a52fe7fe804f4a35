"""Amounts, rates and counts as people type them: `Fr. 85'000.-`, `85 000,00`, `80 %`."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple, TypeGuard

import numpy as np
from numpy.typing import NDArray

from planspec.files.member_file.table import Field, Mask, Raw, distinct
from planspec.files.sheets.grid import Cell
from planspec.model.members import Floats, InputSpec, Numbers
from planspec.model.units import short_number, show_value
from planspec.support.notes import note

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
_OTHER_MARK = {".": ",", ",": "."}
_POWERS = {"%": -2, "‰": -3}
_DASHES = ("-", "–", "—", ".-", "-.-", "-.--")
_LONGEST = 60
_FULL_TIME_AT_MOST = 1.5
"""Above this, a level of employment is in per cent."""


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
    power = int(match["power"] or 0) + _POWERS.get(after, 0)
    value = float(f"{sign}{whole.replace(group, '') or 0}.{part}e{power}")
    suffix = after if after in _POWERS else "CHF" if after or match["before"] else ""
    unsure = bool(either_way) and after not in _POWERS and not match["power"]
    return Spelled(value, mark or _OTHER_MARK.get(group, ""), unsure, suffix, len(part))


def decimal_marks(columns: Iterable[Raw]) -> set[str]:
    """The decimal marks that the cells show beyond doubt."""
    cells = (cell for raw in columns if not isinstance(raw, np.ndarray) for cell in distinct(raw).cells)
    return {number.mark for number in map(spelled, cells) if number.mark and not number.unsure}


def read_numbers(field: Field, spec: InputSpec, marks_in_file: Callable[[], set[str]]) -> Numbers:
    """Faulty cells are NaN."""
    is_share = spec.unit.is_rate or (spec.high is not None and spec.high <= 1)
    if spec.whole and not is_share and spec.name != "employment" and holds_integers(field.raw):
        check_range(field, spec, field.raw)
        return field.raw
    plain = _plain(field.raw, spec.unit.is_money)
    values, marked = _parsed(field, spec, marks_in_file) if plain is None else (plain, None)
    most = values.max()
    if not (math.isfinite(most) and math.isfinite(values.min())):
        field.refuse(~np.isfinite(values), "is not a number")
        values = np.where(np.isfinite(values), values, np.nan)
    if spec.name == "employment":
        values = _employment(field, values, marked) if not most <= _FULL_TIME_AT_MOST else values
    elif is_share:
        values = _rates(field, spec, values, marked)
    check_range(field, spec, values)
    return values


def holds_integers(raw: Raw) -> TypeGuard[NDArray[np.integer]]:
    return isinstance(raw, np.ndarray) and raw.dtype.kind in "iu"


def check_range(field: Field, spec: InputSpec, values: Numbers) -> None:
    if spec.low is not None and not values.min() >= spec.low:
        field.refuse(values < spec.low, f"is below {show_value(spec.low, spec.unit)}, the least {spec.name}")
    if spec.high is not None and not values.max() <= spec.high:
        needs_percent_sign = spec.unit.is_rate and spec.name != "employment"
        hint = "if it is in per cent, write it with %" if needs_percent_sign else ""
        cause = f"is above {show_value(spec.high, spec.unit)}, the greatest {spec.name}"
        field.refuse(values > spec.high, cause, hint)
    if spec.whole and not holds_integers(field.raw):
        field.refuse(np.floor(values) < values, "is not a whole number")


def _plain(raw: Raw, is_money: bool) -> Floats | None:
    """The quick way, for a column of numbers, of `85000.5`, or of `CHF 85'000.50`."""
    if isinstance(raw, np.ndarray):
        return np.ascontiguousarray(raw, np.float64) if raw.dtype.kind in "iuf" else None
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


def _parsed(field: Field, spec: InputSpec, marks_in_file: Callable[[], set[str]]) -> tuple[Floats, Mask]:
    """The values, and which of them were written with % or ‰."""
    column = distinct(field.raw)
    numbers = [spelled(cell) for cell in column.cells]
    # That is how accounts show a zero. Where the input has no default, it may as well mean that nobody knows.
    dashes = [spec.unit.is_money and spec.has_default and cell in _DASHES for cell in column.cells]
    if any(dashes):
        numbers = [Spelled(0.0) if is_dash else one for one, is_dash in zip(numbers, dashes, strict=True)]
        field.note(note("members.dash", rows=field.rows_where(column.spread(dashes, bool))))
    values = column.spread([number.value for number in numbers])
    marked = column.spread([number.suffix in _POWERS for number in numbers], bool)
    in_francs = column.spread([number.suffix == "CHF" for number in numbers], bool)
    misfits = marked if spec.unit.is_money else in_francs | (marked & spec.whole)
    field.refuse(misfits, f"does not fit {spec.name}, which is {spec.unit}")
    values[misfits] = 0 if spec.low is None else spec.low
    if spec.unit.is_rate or (spec.high is not None and spec.high < 1000):
        return values, marked
    own_marks = {number.mark for number in numbers if number.mark and not number.unsure}
    for mark in sorted({number.mark for number in numbers if number.unsure}):
        unsure = column.spread([number.unsure and number.mark == mark for number in numbers], bool)
        example = field.shown(first := int(unsure.argmax()))
        is_amount = spec.unit.is_money or spec.whole
        has_thousandths = any(n.mark == mark and n.decimals > 2 and not n.unsure for n in numbers)
        marks = own_marks or marks_in_file()
        if marks == {_OTHER_MARK[mark]}:
            values[unsure] = np.round(values[unsure] * 1000)
            field.note(
                note(
                    "members.thousands",
                    personal=True,
                    cell=example,
                    value=f"{values[first]:.0f}",
                    mark=_OTHER_MARK[mark],
                )
            )
        elif not (marks <= {mark} and (has_thousandths if is_amount else marks or mark == ".")):
            field.refuse(
                unsure,
                lambda at: f"could be {values[at] * 1000:.0f} or {values[at]:g}",
                "write thousands with ' or with nothing between them, and not exactly three decimals",
            )
            values[unsure] = 0 if spec.low is None else spec.low
    return values, marked


def _employment(field: Field, values: Floats, marked: Mask | None) -> Floats:
    """80 and 0.8 both mean 80%, but not in one column."""
    bare = values > 0 if marked is None else (values > 0) & ~marked
    large = bare & (values > _FULL_TIME_AT_MOST)
    small = bare & ~large
    if large.any() and small.any():
        odd, usual = (small, large) if small.sum() <= large.sum() else (large, small)
        cause = f"stands beside {field.shown(int(usual.argmax()))}: is it in per cent or a fraction?"
        field.refuse(odd, cause, "write all levels alike, or with %")
        values = np.where(odd, np.nan, values)
    elif large.any():
        field.note(note("members.per_cent"))
    return np.where(large, values / 100, values)


def _rates(field: Field, spec: InputSpec, values: Floats, marked: Mask | None) -> Floats:
    """A bare number is a fraction, unless the header says per cent or per mille."""
    bare = np.abs(values) > 0 if marked is None else (np.abs(values) > 0) & ~marked
    if not bare.any():
        return values
    sign = re.search(r"%|‰|pro[zc]ent|per ?cent|pour ?cent|\bpct\b|_pct\b", field.header, re.IGNORECASE)
    largest = int(np.where(bare, np.abs(values), 0).argmax())
    if sign is None:
        if spec.high is None and field.table.rows is not None:
            field.refuse(bare & (np.abs(values) > 1), "may be in per cent or a fraction", "write it with %")
        if field.table.rows is not None or abs(values[largest]) > 1:
            field.note(
                note(
                    "members.fractions",
                    personal=True,
                    cell=field.shown(largest),
                    percent=short_number(values[largest] * 100),
                )
            )
        return values
    if abs(values[largest]) < 1:
        # A spreadsheet stores the 2% that it shows as 0.02.
        cause = f"{field.shown(largest)} may be a fraction, although the header has {sign[0]}"
        field.fault(
            cause, "write the values with % or as fractions, and take the sign out of the header", largest
        )
        return values
    field.note(note("members.per_mille" if sign[0] == "‰" else "members.per_cent"))
    return np.where(bare, values / (1000 if sign[0] == "‰" else 100), values)
