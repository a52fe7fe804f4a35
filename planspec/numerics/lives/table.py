"""Reads a life table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planspec.ir.nodes import Floats, Numeric, Operation
from planspec.model.members import LifeTable
from planspec.support.problems import Problem, Span


@dataclass(frozen=True)
class LifeLookup(Operation):
    """Takes a sex, a year or birth year, and an age. `sexes` has the number of each of the table's sexes.

    With `closed`, an age past the table's end is certain death and not an error.
    """

    table: LifeTable
    sexes: Sequence[int]
    closed: bool

    def _places(self, sex: Numeric, time: Numeric, age: Numeric) -> list[Floats]:
        table = self.table
        which = (
            np.select([sex == number for number in self.sexes], range(len(self.sexes)), -1)
            if self.sexes
            else 0
        )
        return list(
            np.broadcast_arrays(which, time - table.first_time if table.time else 0, age - table.first_age)
        )

    def __call__(self, *values: Numeric) -> Numeric:
        q, places = self.table.q, self._places(*values)
        inside = np.all(
            [(place >= 0) & (place < size) for place, size in zip(places, q.shape, strict=True)], axis=0
        )
        found = np.where(
            inside, q[tuple(np.where(inside, place, 0).astype(np.intp) for place in places)], np.nan
        )
        return np.where((places[2] >= q.shape[2]) & (places[0] >= 0), 1.0, found) if self.closed else found

    def failure(self, span: Span, *values: Numeric) -> Problem | None:
        if any(np.isnan(value).any() for value in values):
            return None
        table, (which, time, _), age = self.table, self._places(*values), values[2]
        if which < 0:
            return Problem(f"{table.name} has values only for {' and '.join(table.sexes)}", span)
        when = f" for {table.time} {values[1]:g}" if table.time else ""
        if not 0 <= time < table.q.shape[1]:
            last = table.first_time + table.q.shape[1] - 1
            advice = f"to keep its last year, name it q and read q(age: age, year: min(year, {last}))"
            notes = (advice,) if time > 0 and table.time == "year" else ()
            return Problem(
                f"{table.name} has no values{when}", span, f"it covers {table.first_time}..{last}", notes
            )
        ages = np.flatnonzero(~np.isnan(table.q[int(which), int(time)])) + table.first_age
        hint = f"it covers the ages {ages[0]}..{ages[-1]}" if ages.size else ""
        return Problem(f"{table.name} has no value at age {age:g}{when}", span, hint)
