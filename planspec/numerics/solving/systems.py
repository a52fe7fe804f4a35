"""Finds the solution of several equations, none of which is linear in an unknown."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from planspec.ir.nodes import Floats, Inside, Node, Numeric
from planspec.numerics.higher_order import HigherOrderOperation, common_shape, flattened, taken
from planspec.support.budget import CALL
from planspec.support.problems import Problem, Span

_STARTS = 24
_DESCENT = 10
"""The usual number of steps from one start."""
_RESIDUAL = 1e-10
_SAME = 1e-6
"""Solutions closer than this share of the range are one."""


class Solutions(HigherOrderOperation):
    """Takes an unknown's number, each unknown's low and high end, then the inputs.

    SciPy descends from several starts in the box. Unlike a scan, that can miss a solution.
    """

    def __init__(
        self,
        residuals: Sequence[Node],
        sizes: Sequence[Node],
        admissible: Node,
        unknowns: Sequence[Node],
        complain: Callable[[list[list[float]]], Problem],
    ) -> None:
        # Each value is a run of its own. A step takes about two for each unknown, and each unknown is a node.
        points = _STARTS * _DESCENT * 2 * CALL
        super().__init__([*residuals, *sizes, admissible], unknowns, points, rounds=0)
        self._complain, self._count = complain, len(unknowns)
        self._found: dict[bytes, list[Floats]] = {}

    def __call__(self, *values: Numeric) -> Numeric:
        number, *others = values
        if self.gathers:
            return self._single(int(number), others)
        shape, lines = common_shape(others), flattened(others)
        return np.reshape(
            [self._single(int(number), taken(lines, row)) for row in range(math.prod(shape))], shape
        )

    def _single(self, number: int, values: list[Numeric]) -> float:
        found = self._solutions(values)
        return found[0][number] if len(found) == 1 else math.nan

    def _solutions(self, values: Sequence[Numeric]) -> list[Floats]:
        key = b"".join(np.asarray(value, np.float64).tobytes() for value in values)
        if key not in self._found:
            low, high = self._box(values)
            self._found[key] = self._search(low, high, values[2 * self._count :])
        return self._found[key]

    def _box(self, values: Sequence[Numeric]) -> Floats:
        return np.array([np.ravel(end)[0] for end in values[: 2 * self._count]]).reshape(-1, 2).T

    def _search(self, low: Floats, high: Floats, inputs: Sequence[Numeric]) -> list[Floats]:
        from scipy.optimize import least_squares
        from scipy.stats.qmc import Halton

        count = self._count

        def at(place: Floats) -> Floats:
            results = self.run(list(low + place * (high - low)), inputs)
            return np.array([np.ravel(result)[0] for result in results])

        tried = [(start, at(start)) for start in Halton(count, seed=0).random(_STARTS)]
        starts = [(start, there) for start, there in tried if not np.isnan(there).any()]
        if not starts:
            return []
        scale = np.median([np.abs(there[:count]) for _, there in starts], axis=0) + 1e-300
        found: list[Floats] = []
        for start, _ in starts:
            fit = least_squares(
                lambda place: np.nan_to_num(at(place)[:count] / scale, nan=1e30),
                start,
                bounds=(0, 1),
                xtol=1e-15,
                ftol=1e-15,
                gtol=1e-15,
            )
            there = at(fit.x)
            closes = (np.abs(there[:count]) <= _RESIDUAL * there[count:-1] + 1e-14 * scale).all()
            if closes and there[-1] == 1 and all(np.abs(fit.x - other).max() > _SAME for other in found):
                found.append(fit.x)
        return [low + place * (high - low) for place in found]

    def failure(self, span: Span, *values: Numeric) -> Problem | Inside | None:
        low, high = self._box(values[1:])
        if np.isnan(low + high).any():
            return None
        found = self._solutions(values[1:])
        undefined = None if found else self.inside(list((low + high) / 2), values[1 + 2 * self._count :])
        return undefined or self._complain([solution.tolist() for solution in found])
