"""Columns that release 1.0 ignored. They are taken only if they can be read, so that no stored file is refused."""

import re
from dataclasses import replace

import numpy as np

from planspec.files.member_file import vocabulary
from planspec.files.member_file.columns import Mask, empty_cells
from planspec.files.member_file.findings import Findings, quoted
from planspec.files.member_file.ids import read_ids, repeats
from planspec.files.member_file.interpretation import Interpretation
from planspec.files.member_file.vocabulary import ID, words_of
from planspec.model import core_names as core
from planspec.model.members import Coded
from planspec.model.origin import DoubtChoice
from planspec.support.notes import note, warning


def try_column(
    found: Interpretation, name: str, is_strict: bool = False, places: list[int] | None = None
) -> None:
    """Take the column that seems to hold a new input, if there is just one and all its cells can be read."""
    places, headers = places or found.candidates(name), found.table.headers
    # Of the entry into the firm and that into the fund, the latter counts.
    places = [
        place for place in places if re.search(rf"\b({vocabulary.THE_FUND})\b", words_of(headers[place]))
    ] or places
    places = [at for at in places if not re.search(vocabulary.HIRING, words_of(headers[at]))] or places
    choices = [*(DoubtChoice({name: headers[place]}) for place in places), DoubtChoice({name: ""})]
    options = " / ".join(map(str, choices))
    if len(places) > 1:
        rivals = tuple(quoted(headers[place]) for place in places)
        found.findings.note(warning("members.rivals", headers=rivals, name=name, choices=options), choices)
    if len(places) != 1:
        return
    trial = Findings(found.findings.file, found.findings.sheet, names_sheet=found.findings.names_sheet)
    column = found.field_at(places[0], name, trial)
    values = found.read(column, found.matcher.inputs[name])
    # With the input's own name over figures, the column is plainly meant for it.
    is_strict = is_strict or (
        column.header == name and any(re.search(r"\d", text) for text in column.distinct.texts[:99])
    )
    if (trial.problems or trial.cell_faults) and not is_strict:
        row = trial.listed()[0].line or found.table.row_of(0)
        unreadable = warning(
            "members.unreadable",
            header=quoted(column.header),
            name=name,
            row=row,
            take=str(choices[0]),
            leave=str(choices[1]),
        )
        found.findings.note(unreadable, choices)
        return
    found.places[name], found.values[name] = places[0], values
    found.fields[name] = replace(column, findings=found.findings)
    found.findings.absorb(trial)


def read_new_columns(found: Interpretation) -> None:
    """Take the columns of inputs that release 1.0 did not read, but for the status and the pension."""
    named = {name for header in found.unread.values() for name in found.matcher.new_meanings(header)}
    step = {core.PARTIAL_RETIREMENT_AGE, core.PARTIAL_RETIREMENT_SHARE}
    if not step <= {*named, *found.places}:
        named -= step - set(found.unread.values())
    payments = vocabulary.EVENT_DATES
    for name in found.matcher.inputs:
        if name in named - {core.MEMBER_STATUS, core.PENSION_IN_PAYMENT, *payments, *payments.values()}:
            try_column(found, name)
    _drop_earlier_exits(found)
    for name, date in payments.items():
        if named & {name, date}:
            _read_event(found, name, date)
    _read_purpose(found)
    degree = core.DISABILITY_DEGREE
    if (
        degree in found.fields
        and not found.matcher.meanings(found.fields[degree].header)
        and degree not in found.chosen
    ):
        # The input is the degree for which a pension is worked out, and an export writes 0 for the healthy.
        found.values[degree] = np.where(found.numbers(degree) == 0, np.nan, found.numbers(degree))


def _drop_earlier_exits(found: Interpretation) -> None:
    """An export may still show the last exit of a member who has come back."""
    column = found.fields.get(core.EXIT_DATE)
    if column and column.header != core.EXIT_DATE and core.EXIT_DATE not in found.chosen:
        exits = found.numbers(core.EXIT_DATE)
        if (earlier := exits < found.numbers(core.ENTRY_DATE)).any():
            found.values[core.EXIT_DATE] = np.where(earlier, np.nan, exits)
            column.note(warning("members.earlier_exit", rows=column.rows_where(earlier)))


def read_new_ids(found: Interpretation) -> None:
    """Name the members by a column that release 1.0 ignored, if there is no other and it repeats nothing."""
    for place, header in found.unread.items():
        if ID not in (*found.fields, *found.chosen) and re.fullmatch(vocabulary.NEW_IDS, words_of(header)):
            column = found.field_at(place, ID, Findings(""))
            ids = read_ids(column)
            if not (column.findings.cell_faults or repeats(ids)):
                found.take(ID, place)


def _is_on_divorce(header: str) -> bool:
    return bool(re.search(vocabulary.DIVORCE, words_of(header)))


def _read_event(found: Interpretation, name: str, date: str) -> None:
    """Take a payment's amount and date. An amount without a date is an old one."""
    headers, places = found.table.headers, found.candidates(name)
    # The date of a divorce is not that of a withdrawal for a home.
    own_headers = [headers[place] for place in places] or [found.chosen.get(name, "")]
    is_on_divorce = any(map(_is_on_divorce, own_headers))
    if dates := [at for at in found.candidates(date) if is_on_divorce or not _is_on_divorce(headers[at])]:
        try_column(found, date, places=dates)
    if not places:
        return
    past = vocabulary.PAST_AMOUNTS.get(name, "")
    takes_past = past in found.matcher.inputs and past not in (*found.places, *found.chosen)
    if date in found.places or date in found.chosen or own_headers == [name]:
        try_column(found, name)
        undated: Mask = np.isnan(found.numbers(date)) & (found.numbers(name) > 0)
        if own_headers != [name] and date in found.places and undated.any():
            found.fields[name].note(note("members.undated_rows", rows=found.table.rows_where(undated)))
            if takes_past:
                found.fields[past] = found.fields[name]
                found.values[past] = np.where(undated, found.numbers(name), 0)
            found.values[name] = np.where(undated, np.nan, found.numbers(name))
    elif filled := [place for place in places if not empty_cells(found.table.cells(place)).all()]:
        # Only a withdrawal for a home bars buy-ins, so it goes first.
        filled = [place for place in filled if not _is_on_divorce(headers[place])] or filled
        if takes_past:
            try_column(found, past, places=filled)
        header = headers[filled[0]]
        choices = [DoubtChoice({name: header}), DoubtChoice({name: ""})]
        found.findings.note(note("members.undated", header=quoted(header), date=date), choices)


def _read_purpose(found: Interpretation) -> None:
    """A header such as "Scheidungsauszahlung" tells the purpose of its withdrawals."""
    name = core.WITHDRAWAL_PURPOSE
    column = found.fields.get(core.WITHDRAWAL) or found.fields.get(core.PAST_WITHDRAWALS)
    is_open = name in found.matcher.inputs and name not in (*found.places, *found.chosen)
    if column and is_open and found.matcher.inputs[name].is_new and _is_on_divorce(column.header):
        found.values[name] = Coded(np.ones(found.table.count, np.int8), (core.HOME, core.DIVORCE))
