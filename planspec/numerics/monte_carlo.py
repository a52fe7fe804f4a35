"""Means and quantiles of random formulas, by simulation."""

import hashlib
import math
from collections.abc import Sequence

import numpy as np

from planspec.ir.nodes import (
    Array,
    Floats,
    Inside,
    Node,
    Numeric,
    Operation,
    as_floats,
)
from planspec.numerics.higher_order import HigherOrderOperation, batches, common_shape, flattened, taken
from planspec.support.problems import Problem, Span
from planspec.support.progress import progress

_MOST_PATHS_COUNTED = 10_000
"""More paths are the user's own wish, so they do not count against the limit on a plan's work."""


def mean_and_error(values: Array) -> Floats:
    """Return for each line of paths: the mean and its standard error."""
    # Measured from the first path, a value that is not random keeps its last bit and has no error.
    first, count = values[:, :1].astype(np.float64), values.shape[1]
    gaps = np.subtract(values, first, order="C")
    mean = gaps.mean(axis=1, keepdims=True)
    gaps -= mean
    gaps *= gaps
    return np.hstack([first + mean, np.sqrt(gaps.sum(axis=1, keepdims=True) / (count * (count - 1)))])


def quantile_and_error(values: Array, level: Array) -> Floats:
    """Return for each line of paths: the least value that this share of them does not exceed, and its standard error.

    The number of paths below the true quantile is binomial. The error is half the gap between the values that lie
    one standard deviation of that number to either side.
    """
    ordered, count = np.sort(values, axis=1).astype(np.float64, copy=False), values.shape[1]
    undefined = np.isnan(ordered[:, -1:] + level)
    share = np.where(undefined, 0.5, np.clip(level, 0, 1))
    rank = np.ceil(count * share * (1 - 1e-14)) - 1
    spread = np.sqrt(count * share * (1 - share))
    places = np.clip(rank + np.ceil(spread) * [-1, 0, 1], 0, count - 1).astype(np.intp)
    low, middle, high = np.hsplit(np.take_along_axis(ordered, places, axis=1), 3)
    error = (high - low) * spread / np.maximum(places[:, 2:] - places[:, :1], 1)
    return np.where(undefined, np.nan, np.hstack([middle, error]))


def estimate(values: Sequence[Array]) -> Floats:
    """Return each line's figure and standard error. `values` are lines of paths, and for a quantile its level."""
    found = mean_and_error(*values) if len(values) == 1 else quantile_and_error(*values)
    return np.where(np.isfinite(found).all(axis=1, keepdims=True), found, np.nan)


class Simulation(HigherOrderOperation):
    """The mean of a value over `count` paths, or its quantile at a `level`."""

    def __init__(self, value: Node, path: Node, count: int, level: Node | None = None) -> None:
        super().__init__(
            [value, level] if level else [value], [path], min(count, _MOST_PATHS_COUNTED), rounds=1
        )
        self.count = count
        self._found: dict[bytes, Floats] = {}

    def __call__(self, *values: Numeric) -> Numeric:
        return self.figures(values)[..., 0]

    def figures(self, values: Sequence[Numeric]) -> Floats:
        """Return the result and its standard error, along a last axis. Equal arguments are simulated once."""
        if self.gathers:
            return self._for_all(values)
        shape, lines = common_shape(values), flattened(values)
        found = np.empty((math.prod(shape), 2))
        parts = list(batches(len(found), self.count))
        with progress("simulating", len(found), in_one_go=len(parts) == 1) as advance:
            for part in parts:
                found[part] = self._remembered(taken(lines, part), part.stop - part.start)
                advance(part.stop - part.start)
        return found.reshape(*shape, 2)

    def _remembered(self, lines: list[Numeric], count: int) -> list[Floats]:
        table = np.empty((count, len(lines)))
        for place, line in enumerate(lines):
            table[:, place] = line
        keys = [hashlib.blake2b(row.tobytes(), digest_size=16).digest() for row in table]
        if new := {key: row for row, key in enumerate(keys) if key not in self._found}:
            rows = np.array(list(new.values()))
            results = self._on_all_paths(taken(lines, rows), rows.shape)
            self._found |= zip(new, _estimates(results, rows.shape), strict=True)
        return [self._found[key] for key in keys]

    def _for_all(self, values: Sequence[Numeric]) -> Floats:
        outer = common_shape(values)
        shape = common_shape([*self.run([0.0], values), np.empty((1,) * len(outer))])
        return _estimates(self._on_all_paths(values, shape), shape).reshape(*shape, 2)

    def _on_all_paths(self, values: Sequence[Numeric], shape: tuple[int, ...]) -> list[Floats]:
        """Return the value, with the paths along a first axis, and the level if there is one."""
        results = np.empty((self.count, *shape))
        parts = list(batches(self.count, math.prod(common_shape(values))))
        with progress("simulating", self.count, in_one_go=len(parts) == 1) as advance:
            for part in parts:
                results[part], *level = self.run([_paths(part, len(shape))], values)
                advance(part.stop - part.start)
        return [results, *map(as_floats, level)]

    def failure(self, span: Span, *values: Numeric) -> Problem | Inside | None:
        shape = common_shape(values)
        for batch in batches(self.count, math.prod(shape)):
            paths = _paths(batch, len(shape))
            undefined = np.isnan(sum(self.run([paths], values)) + paths).reshape(len(paths), -1).any(axis=1)
            if undefined.any():
                return self.inside([float(batch.start + undefined.argmax())], values)
        return Problem("the simulated values are too large to compute with", span)


class StandardError(Operation):
    """That of a simulation. It takes the same arguments."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.gathers = simulation, simulation.gathers
        self.outputs, self.inputs = simulation.outputs, simulation.inputs

    def __call__(self, *values: Numeric) -> Numeric:
        return self.simulation.figures(values)[..., 1]


def _paths(batch: slice, axes: int) -> Floats:
    return np.arange(batch.start, batch.stop, dtype=np.float64).reshape(-1, *[1] * axes)


def _estimates(results: list[Floats], shape: tuple[int, ...]) -> Floats:
    values, *level = results
    return estimate(
        [values.reshape(len(values), -1).T, *(np.broadcast_to(one, shape).reshape(-1, 1) for one in level)]
    )
