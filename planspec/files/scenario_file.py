"""Reads a file of paths, such as an investment consultant's simulated returns.

The years run across and the paths down, or the other way round. A long table has the columns path, year and value.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from planspec.files.member_file.spelling import spelled
from planspec.files.sheets.grid import Cell, read_sheets, text_of
from planspec.files.table_file.cells import TableCell
from planspec.model.members import Floats
from planspec.support.problems import PlanError, Source, Span, error

_YEAR = re.compile(r"(?:year|jahr|année|annee|anno|t)?[ _]*(\d{1,4})", re.IGNORECASE)
_YEAR_HEADERS = ("year", "jahr", "année", "annee", "anno", "t")
_SCALES = {"%": 100, "none": 1}
_FIRST_CALENDAR_YEAR = 1800
_LARGEST_USUAL = 0.5
"""If half of the values are larger, they are percentages without their sign."""
_LAYOUTS = 'head the columns with years (2026, 2027, … or 1, 2, …), or give a column "year"'

_Place = tuple[int, int]


@dataclass(frozen=True, eq=False)
class ScenarioTable:
    """`values[path, year - first_year]`. If `is_relative`, `first_year` stands for `start_year`."""

    name: str
    values: Floats
    first_year: int

    @property
    def is_relative(self) -> bool:
        return self.first_year < _FIRST_CALENDAR_YEAR


@lru_cache(maxsize=4)
def read_scenarios(
    data: bytes, name: str, sheet: str | None = None, unit: str | None = None
) -> ScenarioTable:
    whole_file = Span(Source(name))
    if unit not in (None, *_SCALES):
        raise error(f'"{unit}" is no unit of a file of paths', whole_file, 'write "%" or "none"')
    sheets = [one for one in read_sheets(data, name) if any(one.rows) and sheet in (None, one.name)]
    if len(sheets) != 1:
        raise error(
            f"the file has {len(sheets)} such sheets with values", whole_file, 'name one with sheet: "…"'
        )
    grid = _ScenarioGrid(sheets[0].rows, name)
    years, places = grid.layout()
    if years != list(range(years[0], years[0] + len(years))):
        raise error(f"the years must follow each other, and are {', '.join(map(str, years))}", whole_file)
    if len(places) < 2:
        raise error("the file has fewer than 2 paths", whole_file)
    values = np.array([[grid.number(place, _SCALES[unit or "none"]) for place in path] for path in places])
    if unit is None and np.median(np.abs(values)) > _LARGEST_USUAL:
        raise error(
            "most values are above 50%", whole_file, 'if 3 means 3%, add unit: "%", and else unit: "none"'
        )
    return ScenarioTable(name, values, years[0])


class _ScenarioGrid:
    def __init__(self, rows: list[list[Cell]], name: str) -> None:
        self._rows, self._name = rows, name
        self._filled = [at for at, row in enumerate(rows) if any(cell != "" for cell in row)]

    def _cell(self, place: _Place) -> Cell:
        row, column = place
        return self._rows[row][column] if column < len(self._rows[row]) else ""

    def _error(self, message: str, place: _Place) -> PlanError:
        return error(message, TableCell(self._cell(place), self._name, *place).span)

    def number(self, place: _Place, scale: int) -> float:
        cell = self._cell(place)
        try:
            value = float(cell) / scale
        except ValueError:
            found = spelled(cell)
            value = found.value / (1 if found.suffix else scale)
        if not np.isfinite(value):
            raise self._error(
                f'"{cell}" is not a number' if cell != "" else "this path ends too early", place
            )
        return value

    def _year(self, place: _Place) -> int:
        if not (found := _YEAR.fullmatch(text_of(self._cell(place)))):
            raise self._error(f'"{self._cell(place)}" is not a year', place)
        return int(found[1])

    def layout(self) -> tuple[list[int], list[list[_Place]]]:
        """Return the years, and for each path the places of its values. Rows above the headers are titles."""
        for count, top in enumerate(self._filled, 1):
            headers, below = [text_of(cell).casefold() for cell in self._rows[top]], self._filled[count:]
            columns = [at for at, header in enumerate(headers) if header]
            down = next((at for at in columns if headers[at] in _YEAR_HEADERS), None)
            if down is not None and below:
                return self._years_down(below, down, [at for at in columns if at != down])
            across = [at for at in columns if _YEAR.fullmatch(headers[at])]
            if across and len(across) >= len(columns) - 1:
                return [self._year((top, at)) for at in across], [
                    [(row, at) for at in across] for row in below
                ]
        raise error("no row names the years", Span(Source(self._name)), _LAYOUTS)

    def _years_down(
        self, rows: list[int], down: int, others: list[int]
    ) -> tuple[list[int], list[list[_Place]]]:
        years = [self._year((row, down)) for row in rows]
        if len(set(years)) == len(years) or len(others) != 2:
            return years, [[(row, at) for row in rows] for at in others]
        paths: dict[Cell, dict[int, _Place]] = {}
        for row, year in zip(rows, years, strict=True):
            place = (row, others[1])
            if paths.setdefault(self._cell((row, others[0])), {}).setdefault(year, place) != place:
                raise self._error(f"this path has two values for {year}", place)
        every = sorted(set(years))
        for path in paths.values():
            if missing := [year for year in every if year not in path]:
                raise self._error(f"this path has no value for {missing[0]}", path[max(path)])
        return every, [[path[year] for year in every] for path in paths.values()]
