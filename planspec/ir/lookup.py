"""Finds the row of a table that covers a key."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence

import numpy as np

from planspec.ir.nodes import Floats, Numeric, Operation
from planspec.support.problems import Problem, Span


class Lookup(Operation):
    """Takes a key and its tolerance, and gives a row's number.

    The rising `edges` cut the line into intervals. `rows` holds, in turn, the row below the first edge, at it,
    between it and the next, and so on; NaN where no row covers the key.
    """

    whole = True
    has_tolerance = True

    def __init__(
        self, edges: Sequence[float], rows: Sequence[float], complain: Callable[[float], Problem]
    ) -> None:
        self.edges = np.array(edges, dtype=np.float64)
        self.rows: Floats = np.array([*rows, np.nan])
        self._plain_edges = list(edges)
        self._complain = complain

    def __call__(self, *values: Numeric) -> Numeric:
        key, tolerance = values
        if isinstance(key, float) and isinstance(tolerance, float) and not math.isnan(key + tolerance):
            edges = self._plain_edges
            return float(
                self.rows[bisect_left(edges, key - tolerance) + bisect_right(edges, key + tolerance)]
            )
        interval = self.edges.searchsorted(key - tolerance, "left") + self.edges.searchsorted(
            key + tolerance, "right"
        )
        return self.rows[np.where(key != key, -1, interval)]

    def failure(self, span: Span, *values: Numeric) -> Problem | None:
        return None if np.isnan(values[0]) else self._complain(float(values[0]))
