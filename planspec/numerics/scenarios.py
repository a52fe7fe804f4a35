"""Random values that are read from a file of paths, and not drawn."""

from dataclasses import dataclass

import numpy as np

from planspec.files.scenario_file import ScenarioTable
from planspec.ir.nodes import Floats, Indices, Numeric, Operation
from planspec.numerics.draws import Draw, Shock
from planspec.support.problems import Problem, Span


def _column(table: ScenarioTable, place: Numeric) -> tuple[Indices, Floats]:
    """Return the column for a place among the years, and a term that is NaN outside them."""
    is_inside = (place >= 0) & (place < table.values.shape[1])
    return np.where(is_inside, place, 0).astype(np.intp), np.where(is_inside, 0.0, np.nan)


@dataclass(frozen=True)
class FileShock(Shock):
    """Takes a year's place in the file and a path's number. Gives the file's value."""

    table: ScenarioTable

    def __call__(self, *values: Numeric) -> Floats:
        column, outside = _column(self.table, values[0])
        found: Floats = self.table.values[np.asarray(values[1]).astype(np.intp), column] + outside
        return found


@dataclass(frozen=True)
class FileMoment(Operation):
    """Takes a year's place in the file and the file's first year. Gives the mean or sd over all of its paths."""

    table: ScenarioTable
    is_sd: bool

    def __call__(self, *values: Numeric) -> Floats:
        column, outside = _column(self.table, values[0])
        found: Floats = (np.std if self.is_sd else np.mean)(self.table.values, axis=0)[column] + outside
        return found

    def failure(self, span: Span, *values: Numeric) -> Problem | None:
        place, first = (float(np.ravel(value)[0]) for value in values)
        if np.isnan(place + first):
            return None
        covered = f"it covers {first:g} to {first + self.table.values.shape[1] - 1:g}"
        return Problem(f"{self.table.name} has no paths for {first + place:g}", span, covered)


@dataclass(frozen=True)
class FileDraw(Draw):
    """Takes the file's value, then its mean and sd, which only say whether the year is in the file."""

    def __call__(self, *values: Numeric) -> Floats:
        return np.asarray(values[0] + 0 * values[1])
