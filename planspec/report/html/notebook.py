"""Results as HTML that a notebook styles itself."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planspec.model.results import Column, Results
from planspec.model.units import swiss
from planspec.report.document import Grid, GridRow, Section
from planspec.report.html.page import template
from planspec.report.tables import cells

_MOST_ROWS = 60


def fragment(sections: Sequence[Section]) -> str:
    return template("notebook.html").render(sections=sections, width=None)


def grid_of(columns: Sequence[Column], keys: int = 0) -> Grid:
    """The first `keys` columns, and leading columns of words, tell the rows apart."""
    is_text = [column.values.dtype.kind == "O" for column in columns]
    rows = [GridRow(row) for row in zip(*map(cells, columns), strict=True)]
    return Grid([column.name for column in columns], rows, [*is_text, False].index(False, keys))


def table_fragment(results: Results) -> str:
    """A long table shows its two ends."""
    if len(results) <= _MOST_ROWS:
        return fragment([Section("", [grid_of(results.columns)])])
    half = _MOST_ROWS // 6
    grid = grid_of([replace(one, values=one.values[np.r_[:half, -half:0]]) for one in results.columns])
    rows = [*grid.rows[:half], GridRow(["…"] * len(grid.head)), *grid.rows[half:]]
    return fragment([Section("", [replace(grid, rows=rows), f"{swiss(len(results))} rows"])])
