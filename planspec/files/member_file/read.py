"""A fund's members, from a file as it was saved or from a data frame."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from planspec.files.member_file import vocabulary
from planspec.files.member_file.births import read_births
from planspec.files.member_file.frames import frame_table, parquet_table
from planspec.files.member_file.headers import Matcher, listing, salary_trap
from planspec.files.member_file.labels import read_ids, read_labels, read_texts, read_truths
from planspec.files.member_file.layout import find_table
from planspec.files.member_file.numbers import decimal_marks, read_numbers
from planspec.files.member_file.table import Field, Findings, Table, quoted
from planspec.files.sheets.grid import check_size, read_sheets
from planspec.model.members import Coded, InputSpec, Members, Numbers
from planspec.model.units import Unit, swiss
from planspec.support.garbage import without_collecting
from planspec.support.limits import TABLE_BYTES
from planspec.support.notes import note, warning
from planspec.support.problems import did_you_mean

Codes = Mapping[str, Mapping[str, str]]

_EXTRA = "column "
_PARQUET_MARK = b"PAR1"
_MONTHLY_LOOKING = 15_000
"""A workforce whose median pay is below this was more likely given by the month."""
_SAMPLE = 1_000


def read_members(
    source: object,
    inputs: Sequence[InputSpec],
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    codes: Codes | None = None,
    extra_columns: Mapping[str, Unit] | None = None,
) -> Members:
    """Read a path, a pandas or Polars DataFrame, an Arrow table, or a dict of arrays or lists.

    `columns` maps an input, `id`, `birth_date` or `age` to its header, or to "" for no column at all.
    `codes` maps an input to what its cells mean: `{"sex": {"1": "male", "2": "female"}}`.
    `extra_columns` gives the headers and units of further columns, which are read as numbers.
    An input that has no column is left out: only the plan knows whether it is needed.
    The arrays of the result may be the caller's own, and must not be written to.
    """
    extra = {f"{_EXTRA}{header}": unit for header, unit in (extra_columns or {}).items()}
    specs = [*inputs, *(InputSpec(name, unit, has_default=True) for name, unit in extra.items())]
    matcher = Matcher(specs, {**(columns or {}), **{name: name.removeprefix(_EXTRA) for name in extra}})
    if not isinstance(source, str | os.PathLike):
        findings = Findings("")
        return _from_frame(frame_table(source, findings), sheet, matcher, codes or {}, findings)
    path = Path(source)
    findings = Findings(str(path))
    try:
        with path.open("rb") as file:
            if file.peek(4).startswith(_PARQUET_MARK):
                members = _from_frame(parquet_table(file, findings), sheet, matcher, codes or {}, findings)
                file.seek(0)
                return replace(members, digest=hashlib.file_digest(file, "sha256").hexdigest())
            check_size(os.fstat(file.fileno()).st_size, findings.file)
            data = file.read(TABLE_BYTES + 1)
    except FileNotFoundError:
        hint = did_you_mean(path.name, (near.name for near in path.parent.glob("*.*")))
        raise findings.failure("there is no such member file", hint) from None
    except OSError as failure:
        raise findings.failure(f"cannot read the member file: {failure.strerror}") from None
    with without_collecting():
        table, places = find_table(read_sheets(data, findings.file), sheet, matcher, findings)
        members = _members(table, places, matcher, codes or {}, findings)
    return replace(members, digest=hashlib.sha256(data).hexdigest())


def _from_frame(
    table: Table, sheet: str | None, matcher: Matcher, codes: Codes, findings: Findings
) -> Members:
    if sheet is not None:
        raise findings.failure(f"only a workbook has a sheet {quoted(sheet)}", "leave out --sheet")
    return _members(table, matcher.assign(table.headers, findings), matcher, codes, findings)


def _members(
    table: Table, places: dict[str, int], matcher: Matcher, codes: Codes, findings: Findings
) -> Members:
    if not places.keys() - {"id"}:
        findings.raise_faults()
        hint = (
            f"head the columns {', '.join(matcher.inputs)}, or say which is which with --column NAME=HEADER"
        )
        raise findings.failure(f"none of these headers names an input: {listing(table.headers)}", hint)
    if not table.count:
        raise findings.failure("there are no members under the header")
    _note_columns(table, places, findings)
    fields = {
        name: Field(name, table.headers[place], table.cells(place), table, findings)
        for name, place in places.items()
    }
    values = _values(fields, matcher.inputs, codes)
    for name in codes:
        if name not in fields or name not in matcher.inputs:
            hint = did_you_mean(name, fields)
            findings.fault(f"--code names {quoted(name)}, which is no input with a column", hint)
        elif matcher.inputs[name].unit.kind not in ("label", "truth"):
            findings.fault(f"--code is for labels and conditions, but {name} is {matcher.inputs[name].unit}")
    salaries = values.get("salary")
    if isinstance(salaries, np.ndarray):
        _question_salaries(fields["salary"], salaries, is_chosen="salary" in matcher.chosen)
        if table.rows is not None and not salaries.all():
            fields["salary"].note(note("members.zero", rows=fields["salary"].rows_where(salaries == 0)))
    ids = read_ids(fields["id"]) if "id" in fields else None
    findings.raise_faults()
    opening = [field.header for name, field in fields.items() if name.startswith("opening_")]
    dated = {header: year for header in opening if (year := vocabulary.opening_year(header))}
    extra = {
        name.removeprefix(_EXTRA): np.asarray(values.pop(name), np.float64)
        for name in fields
        if name.startswith(_EXTRA)
    }
    notes = tuple(findings.notes)
    ignored = tuple(text for at, text in enumerate(table.headers) if text and at not in places.values())
    return Members(
        table.count, values, ids, table.rows, findings.file, notes, dated=dated, extra=extra, ignored=ignored
    )


def _note_columns(table: Table, places: dict[str, int], findings: Findings) -> None:
    taken = [
        name
        if table.headers[place] == name
        else note("members.taken", name=name, header=quoted(table.headers[place]))
        for name, place in places.items()
    ]
    kind = "members.read_one" if table.count == 1 else "members.read"
    findings.note(note(kind, count=swiss(table.count), columns=tuple(taken)))
    unread = [place for place in range(len(table.headers)) if place not in places.values()]
    if ignored := [table.headers[place] for place in unread if table.headers[place]]:
        findings.note(
            note("members.ignored" if ignored[1:] else "members.ignored_one", headers=listing(ignored))
        )
    for place in unread:
        if not table.headers[place] and isinstance(cells := table.cells(place), list) and any(cells):
            findings.note(note("members.no_header", number=place + 1))


def _values(
    fields: dict[str, Field], inputs: dict[str, InputSpec], codes: Codes
) -> dict[str, Numbers | Coded]:
    births = [name for name in vocabulary.BIRTH_NAMES if name in fields and "birth_year" in inputs]
    others = {name: inputs[name] for name in fields if name in inputs and name not in births}
    numeric = [name for name, spec in others.items() if spec.unit.kind in ("number", "any")]
    marks_in_file = cache(lambda: decimal_marks(fields[name].raw for name in numeric))
    values: dict[str, Numbers | Coded] = {}
    for name, spec in others.items():
        if spec.unit.kind == "label" and (not spec.only_groups or name == "sex" or name in codes):
            values[name] = read_labels(fields[name], spec, codes.get(name, {}))
        elif spec.unit.kind == "truth":
            values[name] = read_truths(fields[name], codes.get(name, {}))
        elif spec.unit.kind == "text" or spec.only_groups:
            values[name] = read_texts(fields[name])
        else:
            values[name] = read_numbers(fields[name], spec, marks_in_file)
    for field in (fields[name] for name in reversed(births)):
        for name, found in read_births(field, inputs["birth_year"]).items():
            earlier = values.get(name)
            if isinstance(earlier, np.ndarray):
                field.refuse(
                    np.abs(np.subtract(found, earlier, dtype=np.float64)) > 0,
                    f"does not agree with the column for {name}",
                )
            if name in inputs or name == "age":
                values[name] = found
    return values


def _question_salaries(field: Field, salaries: Numbers, is_chosen: bool) -> None:
    """A column headed just `Lohn` may be monthly pay, and nothing but its size shows that."""
    if is_chosen and salary_trap(field.header):
        field.note(warning("members.not_yearly_pay"))
        return
    sample = salaries[:: len(salaries) // _SAMPLE + 1]
    paid = np.sort(sample[sample > 0])
    if not len(paid) or (median := paid[len(paid) // 2]) >= _MONTHLY_LOOKING:
        return
    doubt = f"half the salaries are {swiss(median)} CHF or less, which looks like monthly pay"
    if is_chosen or field.header == "salary" or vocabulary.says_yearly(field.header):
        field.note(warning("members.low_salaries", personal=True, median=swiss(median)))
    else:
        field.fault(doubt, f"give yearly pay; if it is that, say --column salary={quoted(field.header)}")
