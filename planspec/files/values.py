"""A column of results as the plain Python values that every file format takes."""

import math
from typing import Any

import numpy as np

from planspec.model.results import Column


def plain_values(column: Column) -> list[Any]:
    """Texts, truths and numbers, with None for what is not finite."""
    values = column.values
    cells: list[Any] = values.tolist()
    if values.dtype.kind == "O":
        cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
    if values.dtype.kind == "O" or (values.dtype.kind == "f" and not np.isfinite(values).all()):
        cells = [None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in cells]
    if column.unit.kind == "truth":
        return [bool(cell) if isinstance(cell, int | float) else cell for cell in cells]
    return cells
