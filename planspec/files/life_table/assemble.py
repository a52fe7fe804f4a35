"""Checked series put together as one `LifeTable`, closed with q = 1."""

from itertools import pairwise

import numpy as np

from planspec.files.life_table.doubts import doubts
from planspec.files.life_table.entries import TableReading
from planspec.files.life_table.page import TableLocation
from planspec.files.life_table.series import OLD_AGE, DeathProbabilities, Series, probabilities_of
from planspec.model.members import Floats, LifeTable
from planspec.support.notes import Note, about, note
from planspec.support.problems import PlanError, Problem

_MOST_PROBLEMS = 20

_Checked = list[tuple[Series, DeathProbabilities]]


def assemble(name: str, reading: TableReading) -> LifeTable:
    notes = list(reading.notes)
    sexes = tuple(sex for sex in ("male", "female") if any(one.sex == sex for one in reading.series))
    checked = _checked(name, [one for one in reading.series if not sexes or one.sex in sexes])
    if any(series.measure is None for series, _ in checked):
        notes.append(note("life_table.taken_for_qx"))
    notes += doubts(checked)
    first_time, time_count = _years(checked)
    first_age = min(probabilities.first_age for _, probabilities in checked)
    q = np.full((len(sexes) or 1, time_count, _last_age(checked) + 2 - first_age), np.nan)
    for index, sex in enumerate(sexes or (None,)):
        of_sex = [(series, probabilities) for series, probabilities in checked if sex in (None, series.sex)]
        if not of_sex:
            raise TableLocation(name).error(0, f"the table has no values for {sex}")
        notes += _fill(q[index], of_sex, first_time, first_age)
    last_age, is_closed = _last_age(checked), bool((q[:, :, -2] < 1).any())
    if not is_closed:
        q = q[:, :, :-1]
    closed_early_at = last_age + 1 if is_closed and last_age < OLD_AGE else None
    named_notes = tuple(about(name, one) for one in dict.fromkeys(notes))
    return LifeTable(name, q, first_age, sexes, reading.time, first_time, named_notes, closed_early_at)


def _checked(name: str, all_series: list[Series]) -> _Checked:
    checked: _Checked = []
    problems: list[Problem] = []
    for series in all_series:
        try:
            if probabilities := probabilities_of(series):
                checked.append((series, probabilities))
        except PlanError as fault:
            problems += fault.problems
    if problems:
        raise PlanError(*problems[:_MOST_PROBLEMS])
    if not checked:
        raise TableLocation(name).error(0, "the table has no values")
    return checked


def _years(checked: _Checked) -> tuple[int, int]:
    by_year = {series.year or 0: series for series, _ in checked}
    for earlier, later in pairwise(sorted(by_year)):
        if later > earlier + 1:
            series = by_year[later]
            hint = f"give every year, or pick one with year: {later}"
            raise series.place.error(series.entries[0].row, f"the years jump from {earlier} to {later}", hint)
    return min(by_year), len(by_year)


def _last_age(checked: _Checked) -> int:
    return max(probabilities.first_age + len(probabilities.q) - 1 for _, probabilities in checked)


def _fill(q: Floats, checked: _Checked, first_time: int, first_age: int) -> list[Note]:
    """Write one sex's series, and return the notes on how they end.

    A series that stops before the others, such as a cohort still alive, stays open.
    """
    last_age = _last_age(checked)
    notes = []
    for series, probabilities in checked:
        row = q[(series.year or 0) - first_time, probabilities.first_age - first_age :]
        count = len(probabilities.q)
        row[:count] = probabilities.q
        is_last = probabilities.first_age + count - 1 == last_age
        if probabilities.has_survivors_left and not is_last:
            row[count - 1] = np.nan
        elif is_last or probabilities.q[-1] == 1 or probabilities.was_padded:
            row[count:] = 1
        if is_last and probabilities.has_survivors_left:
            notes.append(note("life_table.survivors_end", age=last_age))
        elif is_last and probabilities.q[-1] < 1:
            notes.append(note("life_table.closed", age=last_age, next_age=last_age + 1))
    return notes
