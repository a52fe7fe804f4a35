"""Columns that release 1.0 ignored. They are taken only if they can be read, so that no stored file is refused."""

import re
from dataclasses import replace

import numpy as np

from planspec.files.member_file import vocabulary
from planspec.files.member_file.columns import Mask, empty_cells
from planspec.files.member_file.findings import Findings, quoted
from planspec.files.member_file.interpretation import Interpretation
from planspec.files.member_file.vocabulary import words_of
from planspec.model import core_names as core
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
    for name in found.matcher.inputs:
        if name in named - {core.MEMBER_STATUS, core.PENSION_IN_PAYMENT, *vocabulary.EVENT_DATES}:
            try_column(found, name)
    _drop_earlier_exits(found)
    for name in sorted(named & vocabulary.EVENT_DATES.keys()):
        _read_event(found, name, vocabulary.EVENT_DATES[name])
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


def _read_event(found: Interpretation, name: str, date: str) -> None:
    headers = [found.table.headers[place] for place in found.candidates(name)]
    if date in found.places or date in found.chosen or headers == [name]:
        try_column(found, name)
        undated: Mask = np.isnan(found.numbers(date)) & (found.numbers(name) > 0)
        if headers and headers != [name] and date in found.places and undated.any():
            found.fields[name].note(note("members.undated_rows", rows=found.table.rows_where(undated)))
            found.values[name] = np.where(undated, np.nan, found.numbers(name))
    elif not all(empty_cells(found.table.cells(place)).all() for place in found.candidates(name)):
        choices = [DoubtChoice({name: headers[0]}), DoubtChoice({name: ""})]
        found.findings.note(note("members.undated", header=quoted(headers[0]), date=date), choices)
