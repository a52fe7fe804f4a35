"""The members of one table: a sheet, a CSV or Parquet file, or a data frame."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planspec.files.member_file import vocabulary
from planspec.files.member_file.assignment import assign, find_column, refuse_doubts
from planspec.files.member_file.balances import complete_balance
from planspec.files.member_file.columns import Mask, empty_cells
from planspec.files.member_file.empty_cells import settle_empty_cells
from planspec.files.member_file.findings import Findings, listing, quoted
from planspec.files.member_file.headers import Matcher
from planspec.files.member_file.ids import read_ids, repeats, texts_of, without_dots
from planspec.files.member_file.interpretation import Codes, Interpretation
from planspec.files.member_file.labels import as_texts
from planspec.files.member_file.new_columns import read_new_columns, read_new_ids
from planspec.files.member_file.pension_doubts import question_pensions
from planspec.files.member_file.pensioners import read_pensioners
from planspec.files.member_file.salaries import (
    CURRENCY,
    KIND_OF_PAY,
    question_other_pay_columns,
    question_salaries,
)
from planspec.files.member_file.statuses import holds_pensioners
from planspec.files.member_file.table import Field, MemberTable
from planspec.files.member_file.vocabulary import ID, words_of
from planspec.model.core_names import PENSION_IN_PAYMENT, SALARY
from planspec.model.members import InputSpec, Members
from planspec.model.units import Unit, swiss
from planspec.support.notes import note, warning

_AHV_NUMBER = (
    r"\b(ahv|avs|sv|oasi) ?(nr|no|nummer|number|n13|13)\b|\b(n|no|nr|numero) avs\b|^(ahvn|navs)|sozialvers"
)
_WATCHED = f"{_AHV_NUMBER}|{KIND_OF_PAY}|{CURRENCY}|{vocabulary.NEW_IDS}|^$"
"""Columns that are not read, and whose cells are looked at all the same."""


@dataclass(frozen=True)
class Wishes:
    """What the user and the command want of a reading."""

    columns: Mapping[str, str] = field(default_factory=dict)
    codes: Codes = field(default_factory=dict)
    extra_columns: Mapping[str, Unit] = field(default_factory=dict)
    with_pensioners: bool = True
    converted: Collection[str] = ()
    """The inputs over whose columns a formula is laid."""
    threads: int | None = None


class FoundTable(NamedTuple):
    """A table whose headers are known. `open` finds its rows, given the assigned columns and those to look at."""

    findings: Findings
    headers: list[str]
    open: Callable[[Mapping[str, int], Collection[int]], MemberTable]
    pensioners_title: str | None
    """The name of its sheet or file, if it is meant for pensioners."""


def whole_table(table: MemberTable, matcher: Matcher, findings: Findings) -> FoundTable:
    """Describe a data frame or a Parquet file, all of whose rows are members."""
    title = Path(findings.file).stem
    is_of_pensioners = holds_pensioners(table.headers, title, matcher)
    return FoundTable(findings, table.headers, lambda *_: table, title if is_of_pensioners else None)


def read_table(source: FoundTable, matcher: Matcher, wishes: Wishes) -> Members:
    """Read the members. The faults of their cells stay in the findings."""
    findings, headers = source.findings, source.headers
    extra = {
        header: place
        for header in wishes.extra_columns
        if (place := find_column(header, "", headers, findings)) is not None
    }
    places = assign(headers, matcher, wishes.columns, extra.values(), findings)
    findings.taken = {name: headers[place] for name, place in places.items()}
    used = {*places.values(), *extra.values()}
    unread = [header for place, header in enumerate(headers) if place not in used]
    findings.ignored = list(filter(None, unread))
    if source.pensioners_title is None:
        refuse_doubts(unread, {*places, *wishes.columns}, matcher, findings)
    if not places.keys() - {ID} and not any(name in unread for name in matcher.inputs):
        findings.raise_problems()
        names = ", ".join(name for name, spec in matcher.inputs.items() if not spec.is_new)
        hint = f"head the columns {names}, or say which is which with --column NAME=HEADER"
        raise findings.failure(f"none of these headers names an input: {listing(headers)}", hint)
    watched = [
        at
        for at, text in enumerate(headers)
        if at not in used and (matcher.new_meanings(text) or re.search(_WATCHED, words_of(text)))
    ]
    table = source.open(places, [*watched, *extra.values()])
    if not table.count:
        raise findings.failure("there are no members under the header")
    found = Interpretation(table, matcher, wishes.columns, wishes.codes, extra.values(), findings)
    notes_before = len(findings.notes)
    found.read_assigned(places)
    complete_balance(found)
    read_new_columns(found)
    read_new_ids(found)
    pensioners = read_pensioners(found, source.pensioners_title, wishes.with_pensioners)
    settle_empty_cells(found, pensioners)
    _question(found, ~pensioners, wishes)
    question_pensions(found, pensioners, wishes.with_pensioners, PENSION_IN_PAYMENT in wishes.converted)
    ids = read_ids(found.fields[ID]) if ID in found.fields else None
    extra_values = {}
    for header, place in extra.items():
        spec = InputSpec(header, wishes.extra_columns[header], has_default=True)
        extra_values[header] = np.asarray(found.read_numbers(found.field_at(place, header), spec), np.float64)
    # The note on the columns comes first, but only now is it known which were taken.
    later, findings.notes[notes_before:] = findings.notes[notes_before:], []
    _note_columns(found)
    findings.notes += later
    opening = [one.header for name, one in found.fields.items() if name.startswith("opening_")]
    for header in filter(vocabulary.is_dated_within_year, dict.fromkeys(opening)):
        findings.note(warning("members.dated_within_year", header=quoted(header)))
    return Members(
        table.count,
        found.values,
        ids,
        table.rows,
        findings.file,
        digest=findings.digest,
        dated={header: year for header in opening if (year := vocabulary.opening_year(header))},
        extra=extra_values,
        unread={
            header: as_texts(Field(header, header, table.cells(place), table, findings))
            for place, header in (found.unread.items() if extra else ())
        },
    )


def _question(found: Interpretation, active: Mask, wishes: Wishes) -> None:
    """Look for signs that a column does not mean what it was taken for."""
    if isinstance(salaries := found.values.get(SALARY), np.ndarray):
        column, is_chosen = found.fields[SALARY], SALARY in wishes.columns
        question_salaries(column, salaries, active, is_chosen, SALARY in wishes.converted)
        question_other_pay_columns(column, salaries, found.unread, is_chosen)
    for place, header in found.unread.items():
        if re.search(_AHV_NUMBER, words_of(header)) and not re.search(
            vocabulary.OTHER_PERSON_OR_TIME, words_of(header)
        ):
            numbers = without_dots(texts_of(found.table.cells(place)))
            twice = np.zeros(found.table.count, bool)
            for group in repeats(numbers):
                # Placeholders such as 756.9999.9999.99 and 7.56E+12 are nobody's number.
                if re.fullmatch(r"(?!756(9+|0+)$)\d{11,13}", numbers[group[0]].replace(" ", "")):
                    twice[group] = active[group] & (active[group].sum() > 1)
            if twice.any():
                found.findings.note(
                    warning("members.ahv_twice", header=quoted(header), rows=found.table.rows_where(twice))
                )


def _note_columns(found: Interpretation) -> None:
    table, findings = found.table, found.findings
    used = sorted([*((place, name) for name, place in found.places.items()), *found.further.items()])
    findings.taken = {
        name: table.headers[place] for name, place in sorted(found.places.items(), key=lambda one: one[1])
    }
    findings.ignored = list(found.unread.values())
    taken = tuple(
        name
        if table.headers[place] == name
        else note("members.taken", name=name, header=quoted(table.headers[place]))
        for place, name in used
    )
    findings.note(
        note(
            "members.read_one" if table.count == 1 else "members.read",
            count=swiss(table.count),
            columns=taken,
        )
    )
    if ignored := findings.ignored:
        findings.note(
            note("members.ignored" if ignored[1:] else "members.ignored_one", headers=listing(ignored))
        )
    for place, header in enumerate(table.headers):
        if not header and not empty_cells(table.cells(place)).all():
            findings.note(note("members.no_header", number=place + 1))
