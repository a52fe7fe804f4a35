"""Checked series put together as one `LifeTable`, closed with q = 1."""

from itertools import pairwise

import numpy as np

from planspec.files.life_table.entries import Reading
from planspec.files.life_table.page import Environment
from planspec.files.life_table.series import Chances, Series, chances_of
from planspec.model.members import Floats, LifeTable
from planspec.support.problems import PlanError, Problem

_MOST_PROBLEMS = 20

_Checked = list[tuple[Series, Chances]]


def assemble(name: str, reading: Reading) -> LifeTable:
    notes = list(reading.notes)
    sexes = tuple(sex for sex in ("male", "female") if any(one.sex == sex for one in reading.series))
    checked = _checked(name, [one for one in reading.series if not sexes or one.sex in sexes])
    if any(series.measure is None for series, _ in checked):
        notes.append("no heading says qx or lx, so the values are taken for chances of dying (qx)")
    first_time, time_count = _years(checked)
    first_age = min(chances.first_age for _, chances in checked)
    q = np.full((len(sexes) or 1, time_count, _last_age(checked) + 2 - first_age), np.nan)
    for index, sex in enumerate(sexes or (None,)):
        of_sex = [(series, chances) for series, chances in checked if sex in (None, series.sex)]
        if not of_sex:
            raise Environment(name).error(0, f"the table has no values for {sex}")
        notes += _fill(q[index], of_sex, first_time, first_age)
    if not (q[:, :, -2] < 1).any():
        q = q[:, :, :-1]
    named_notes = tuple(f"{name}: {note}" for note in dict.fromkeys(notes))
    return LifeTable(name, q, first_age, sexes, reading.time, first_time, named_notes)


def _checked(name: str, all_series: list[Series]) -> _Checked:
    checked: _Checked = []
    problems: list[Problem] = []
    for series in all_series:
        try:
            if chances := chances_of(series):
                checked.append((series, chances))
        except PlanError as fault:
            problems += fault.problems
    if problems:
        raise PlanError(*problems[:_MOST_PROBLEMS])
    if not checked:
        raise Environment(name).error(0, "the table has no values")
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
    return max(chances.first_age + len(chances.q) - 1 for _, chances in checked)


def _fill(q: Floats, checked: _Checked, first_time: int, first_age: int) -> list[str]:
    """Writes one sex's series and returns the notes on how they end.

    A series that stops before the others, such as a cohort still alive, stays open.
    """
    last_age = _last_age(checked)
    notes = []
    for series, chances in checked:
        row = q[(series.year or 0) - first_time, chances.first_age - first_age :]
        count = len(chances.q)
        row[:count] = chances.q
        is_last = chances.first_age + count - 1 == last_age
        if chances.has_survivors_left and not is_last:
            row[count - 1] = np.nan
        elif is_last or chances.q[-1] == 1:
            row[count:] = 1
        if is_last and chances.has_survivors_left:
            notes.append(f"the survivors end at age {last_age}, so the table is closed there with q = 1")
        elif is_last and chances.q[-1] < 1:
            notes.append(
                f"the table ends at age {last_age} with q below 1; it is closed at {last_age + 1} with q = 1"
            )
    return notes
