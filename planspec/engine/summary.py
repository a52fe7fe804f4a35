"""The sum over members and the figures over simulated paths, as every study computes them."""

from collections.abc import Sequence

import numpy as np

from planspec.ir.kernels import has_nan
from planspec.ir.nodes import Array, Floats
from planspec.numerics.monte_carlo import mean_and_error
from planspec.numerics.totals import OVER_ALL

QUANTILES = (5, 50, 95)
NO_PATH = -1
"""Stands for the first path without a value, where all paths have one."""


def totals_by_path(values: Array, count: int) -> Floats:
    """Sum `(members,)` or `(members, paths)` over `count` members, as `total` does in a plan.

    The result has the same bits in any order of the members. A single row stands for all of them.
    """
    lines = values.reshape(len(values), -1) if count else np.zeros((1, 1))
    sums: Floats = OVER_ALL(lines, np.zeros((max(count, 1), 1)))[0]
    return sums + 0.0


def total(values: Floats) -> float:
    """Sum one value for each member."""
    return float(totals_by_path(values, len(values))[0])


def path_mean(values: Floats) -> tuple[float, float]:
    """Return the mean of one value for each path, and its standard error."""
    if len(values) == 1:
        return float(values[0]), 0.0
    mean, error = mean_and_error(values[np.newaxis])[0].tolist()
    return mean, error


def quantiles(values: Array, levels: Sequence[float]) -> Floats:
    """Return a line of quantiles for each line of values. Levels are in per cent, and ranks are interpolated."""
    ordered = np.sort(values.astype(np.float64, copy=False), axis=1)
    ranks, rest = np.divmod(np.array(levels) * (values.shape[1] - 1), 100)
    below = ranks.astype(np.intp)
    low, high = ordered[:, below], ordered[:, below + (rest > 0)]
    found: Floats = low + (high - low) * (rest / 100)
    return found


def path_figures(levels: Sequence[int], values: Array) -> Floats:
    """Return for each line of paths: the first path without a value, the mean, its standard error, the quantiles."""
    faulty_path = np.full(len(values), NO_PATH)
    if has_nan(values):
        undefined = np.isnan(values)
        faulty_path = np.where(undefined.any(axis=1), undefined.argmax(axis=1), NO_PATH)
    figures = [faulty_path, mean_and_error(values)]
    return np.column_stack([*figures, quantiles(values, levels)] if levels else figures)


def figure_names(levels: Sequence[int]) -> list[str]:
    """Name the figures that follow the mean in `path_figures`."""
    return ["se", *(f"p{level}" for level in levels)]
