"""Columns of amounts, rates and counts."""

import math
import re
from collections.abc import Callable, Iterable

import numpy as np

from planspec.files.member_file.columns import Mask, Raw, holds_integers
from planspec.files.member_file.spelling import OTHER_MARK, POWERS, plain_numbers, spellings
from planspec.files.member_file.table import Field
from planspec.files.member_file.vocabulary import DASHES, LEVELS
from planspec.model.core_names import EMPLOYMENT
from planspec.model.members import Floats, InputSpec, Numbers
from planspec.model.units import short_number, show_value
from planspec.support.notes import note

_FULL_TIME_AT_MOST = 1.5
"""Above this, a level is in per cent."""


def decimal_marks(columns: Iterable[Raw]) -> set[str]:
    """Return the decimal marks that the cells show beyond doubt."""
    kinds = (kind for raw in columns if not isinstance(raw, np.ndarray) for kind in spellings(raw).kinds)
    return {kind.mark for kind in kinds if kind.mark and not kind.unsure}


def read_numbers(field: Field, spec: InputSpec, marks_in_file: Callable[[], set[str]]) -> Numbers:
    """Read the column. Empty cells and those that hold no number are NaN."""
    is_share = spec.unit.is_rate or (spec.high is not None and spec.high <= 1)
    is_level = spec.name == EMPLOYMENT or (
        spec.name in LEVELS and is_share and (spec.is_new or spec.name not in field.header)
    )
    if spec.whole and not is_share and not is_level and holds_integers(field.raw):
        check_range(field, spec, field.raw)
        return field.raw
    plain = plain_numbers(field.raw, spec.unit.is_money)
    values, marked = _parsed(field, spec, marks_in_file) if plain is None else (plain, None)
    least, most = values.min(), values.max()
    is_finite = math.isfinite(least) and math.isfinite(most)
    if not is_finite:
        is_faulty = ~np.isfinite(values)
        # For a share of disability or the like, a dash says that there is none.
        field.refuse(
            is_faulty & ~field.dashes if is_level and spec.name != EMPLOYMENT else is_faulty,
            "is not a number",
        )
        values = np.where(np.isfinite(values), values, np.nan)
    if is_level:
        values = _levels(field, values, marked) if not most <= _FULL_TIME_AT_MOST else values
    elif is_share:
        values = _rates(field, spec, values, marked)
    is_unchanged = is_finite and not is_level and not is_share
    check_range(field, spec, values, (least, most) if is_unchanged else None)
    return values


def check_range(
    field: Field, spec: InputSpec, values: Numbers, ends: tuple[float, float] | None = None
) -> None:
    """Refuse values outside the input's range. `ends` are the least and the greatest, if they are at hand."""
    if spec.low is not None and not (ends[0] if ends else values.min()) >= spec.low:
        field.refuse(values < spec.low, f"is below {show_value(spec.low, spec.unit)}, the least {spec.name}")
    if spec.high is not None and not (ends[1] if ends else values.max()) <= spec.high:
        needs_percent_sign = spec.unit.is_rate and spec.name != EMPLOYMENT
        hint = "if it is in per cent, write it with %" if needs_percent_sign else ""
        cause = f"is above {show_value(spec.high, spec.unit)}, the greatest {spec.name}"
        field.refuse(values > spec.high, cause, hint)
    if spec.whole and not holds_integers(field.raw):
        field.refuse(np.floor(values) < values, "is not a whole number")


def _parsed(field: Field, spec: InputSpec, marks_in_file: Callable[[], set[str]]) -> tuple[Floats, Mask]:
    """Return the values, and which of them were written with % or ‰."""
    values, column, kinds = spellings(field.raw)
    # That is how accounts show a zero. Where the input has no default, it may as well mean that nobody knows.
    if spec.unit.is_money and spec.has_default and (dashes := column.where(DASHES.__contains__)).any():
        values[dashes] = 0
        field.note(note("members.dash", rows=field.rows_where(dashes)))
    marked = column.having([kind.suffix in POWERS for kind in kinds])
    in_francs = column.having([kind.suffix == "CHF" for kind in kinds])
    misfits = marked if spec.unit.is_money else in_francs | (marked & spec.whole)
    field.refuse(misfits, f"does not fit {spec.name}, which is {spec.unit}")
    values[misfits] = 0 if spec.low is None else spec.low
    if spec.unit.is_rate or (spec.high is not None and spec.high < 1000):
        return values, marked
    own_marks = {kind.mark for kind in kinds if kind.mark and not kind.unsure}
    for mark in sorted({kind.mark for kind in kinds if kind.unsure}):
        unsure = column.having([kind.unsure and kind.mark == mark for kind in kinds])
        is_amount = spec.unit.is_money or spec.whole
        has_thousandths = any(kind.mark == mark and kind.decimals > 2 and not kind.unsure for kind in kinds)
        marks = own_marks or marks_in_file()
        if marks == {OTHER_MARK[mark]}:
            values[unsure] = np.round(values[unsure] * 1000)
            first = int(unsure.argmax())
            cell, value = field.shown(first), f"{values[first]:.0f}"
            field.note(
                note("members.thousands", personal=True, cell=cell, value=value, mark=OTHER_MARK[mark])
            )
        elif not (marks <= {mark} and (has_thousandths if is_amount else marks or mark == ".")):
            _refuse_either_way(field, unsure, values.copy())
            values[unsure] = 0 if spec.low is None else spec.low
    return values, marked


def _refuse_either_way(field: Field, unsure: Mask, values: Floats) -> None:
    field.refuse(
        unsure,
        lambda at: f"could be {values[at] * 1000:.0f} or {values[at]:g}",
        "write thousands with ' or with nothing between them, and not exactly three decimals",
    )


def _levels(field: Field, values: Floats, marked: Mask | None) -> Floats:
    """Read levels such as that of employment. 80 and 0.8 both mean 80%, but not in one column."""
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
        if marked is None:
            return values / 100
    return np.where(large, values / 100, values)


def _rates(field: Field, spec: InputSpec, values: Floats, marked: Mask | None) -> Floats:
    """Read rates. A bare number is a fraction, unless the header says per cent or per mille."""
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
