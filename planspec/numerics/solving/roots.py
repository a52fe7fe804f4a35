"""Finds all roots of one equation in a range, for many members at once.

A scan over a grid finds where the sides cross, meet or come close. SciPy narrows each crossing down, and a
crossing that turns out to be a jump or a pole is thrown away.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from planspec.ir.nodes import (
    Booleans,
    Floats,
    Indices,
    Inside,
    Node,
    Numeric,
)
from planspec.ir.tolerance import RELATIVE
from planspec.numerics.higher_order import HigherOrderOperation, batches, common_shape
from planspec.support.problems import Problem, Span

FAR = 1e12
"""Without a range, the search runs from minus this to this."""

# Denser towards the ends, so that a generous range still resolves the part that matters.
_GRID = np.concatenate(
    [[0], np.geomspace(1e-6, 2**-7.5, 20), np.arange(1, 128) / 128, [1 - 1e-4, 1 - 1e-6, 1]]
)
_POSITIVE = np.geomspace(1e-6, FAR, 18 * 12 + 1)
_OPEN_GRID = np.concatenate([-_POSITIVE[::-1], [0], _POSITIVE])
_ROUNDS = 20
_MOST_WHOLE = 2_000
_MOST_CANDIDATES = 24
_MOST_DETOURS = 4
"""Dips, and edges of where the equation has a value, that are looked into for one member."""
_EDGE_HALVINGS = 50
_DIP_ZOOMS, _DIP_STEPS = 14, 16
_INTERVAL_ZOOMS, _INTERVAL_STEPS = 8, 32
_NEARBY = 1e-4
"""Solutions closer than this share of a step of the grid count as one."""
_RESIDUAL = 1e-11
"""How far the sides may differ at a root, as a share of their size."""


class RootEquation(NamedTuple):
    """`size` is that of the sides. A root counts only where `admissible` holds."""

    residual: Node
    size: Node
    admissible: Node


@dataclass
class RootFindings:
    """What the search found for one member. An interval is a run of values that all solve the equation."""

    low: float
    high: float
    roots: list[float] = field(default_factory=list)
    intervals: list[tuple[float, float]] = field(default_factory=list)
    jumps: list[float] = field(default_factory=list)
    nearest: tuple[float, float] = (math.nan, math.nan)
    """Where the sides come closest, and the left one less the right one there."""


class Root(HigherOrderOperation):
    """Takes the ends of the range, then the inputs. Gives the root if there is exactly one."""

    def __init__(
        self,
        equation: RootEquation,
        unknown: Node,
        complain: Callable[[RootFindings], Problem],
        *,
        ranged: bool,
        whole: bool,
        step: float = 0,
    ) -> None:
        super().__init__(equation, [unknown], len(_GRID if ranged else _OPEN_GRID), _ROUNDS)
        self._complain, self._ranged, self.whole = complain, ranged, whole
        self.step = step
        """What one path adds to a simulated probability. Its steps are no jumps, and their treads are one root."""

    def __call__(self, *values: Numeric) -> Numeric:
        return _RootSearch(self, values, self._ranged).single_roots()

    def failure(self, span: Span, *values: Numeric) -> Problem | Inside | None:
        if np.isnan(values[0] + values[1]).any():
            return None
        search = _RootSearch(self, values, self._ranged)
        row = int(np.isnan(search.single_roots()).argmax())
        grid = search.grid[:, row]
        if np.isnan(search.residuals[:, row]).all():
            return self.inside([float(grid[len(grid) * 2 // 3])], values[2:])
        return self._complain(search.findings(row))


class _RootSearch:
    """Arrays have a line for each point or candidate and a column for each member."""

    def __init__(self, root: Root, values: tuple[Numeric, ...], ranged: bool) -> None:
        low, high, *self._inputs = values
        self._root, self._outer = root, common_shape(values)
        # Under a total the members share one unknown, and the equation has fewer elements than its inputs.
        probe = root.run([low], self._inputs) if root.gathers else values
        shape = common_shape([low, high, *probe])
        self.shape = (1,) * (len(self._outer) - len(shape)) + shape
        self.grid = _grid(self._line(low), self._line(high), ranged, root.whole)
        self.residuals, sizes, admissible = self._scan()
        self._signs = _signs(self.residuals, sizes)
        self._met = (self._signs == 0) & (admissible == 1)
        self.doubtful = self._met.sum(axis=0) > 1
        self._jumps: list[Floats] = []
        self._flat: list[Floats] = []
        found = [self._meet(at, present) for at, present in self._each(self._met)]
        for at, present in self._each(self._signs[:-1] * self._signs[1:] == -1):
            found.append(self._cross(self._point(at), self._point(at + 1), present))
        if not root.whole:
            for at, present in self._each(self._dips(sizes), most=_MOST_DETOURS):
                found += self._dip(self._point(at), self._point(at + 2), present)
        self.roots = np.array(found).reshape(len(found), self.grid.shape[1])

    def single_roots(self) -> Floats:
        """Return each member's root, and NaN where there is not exactly one."""
        found = ~np.isnan(self.roots)
        single = (found.sum(axis=0) == 1) & ~self.doubtful
        return np.where(single, np.where(found, self.roots, 0).sum(axis=0), np.nan).reshape(self.shape)

    def _scan(self) -> Floats:
        """Run `_at` over the grid. Where the equation ceases to have a value, a point moves up to that edge."""
        found = self._at(self.grid)
        lacking = np.isnan(found[0]) & ~np.isnan(self.grid)
        open_ended = np.abs(_signs(found[0], found[1])) == 1
        for step in () if self._root.whole else (-1, 1):
            beside = np.roll(open_ended, -step, axis=0)
            beside[0 if step < 0 else -1] = False
            for at, present in self._each(lacking & beside, most=_MOST_DETOURS):
                rows = np.flatnonzero(present)
                edge = self._edge(self._point(np.where(present, at + step, at)), self._point(at))
                self.grid[at[rows], rows] = edge[rows]
                found[:, at[rows], rows] = self._at(edge[np.newaxis])[:, 0, rows]
                lacking[at[rows], rows] = False
        found[0, _on_poles(found[0], found[1])] = np.nan
        return found

    def _edge(self, inside: Floats, outside: Floats) -> Floats:
        """Return the last value on the way from `inside` to `outside` for which the equation has one."""
        for _ in range(_EDGE_HALVINGS):
            middle = (inside + outside) / 2
            lacking = np.isnan(self._at(middle[np.newaxis])[0, 0])
            inside, outside = np.where(lacking, inside, middle), np.where(lacking, middle, outside)
        return inside

    def _point(self, places: Indices) -> Floats:
        return self.grid[places, np.arange(len(places))]

    def _line(self, value: Numeric) -> Floats:
        return np.broadcast_to(value, self.shape).ravel()

    def _at(self, points: Floats) -> Floats:
        """Return the residual, size and admissibility at each point."""
        found = np.empty((3, *points.shape))
        for batch in batches(len(points), math.prod(self._outer)):
            trial = points[batch].reshape(-1, *self.shape)
            for index, result in enumerate(self._root.run([trial], self._inputs)):
                found[index, batch] = np.broadcast_to(result, trial.shape).reshape(len(trial), -1)
        return found

    def _each(self, marks: Booleans, most: int = _MOST_CANDIDATES) -> list[tuple[Indices, Booleans]]:
        """Return the place of every member's first mark, second mark and so on, and whether it has one."""
        counts, ranks = marks.sum(axis=0), marks.cumsum(axis=0)
        if most == _MOST_CANDIDATES:
            self.doubtful |= counts > most
        rounds = range(1, min(most, int(counts.max(initial=0))) + 1)
        return [((ranks == rank).argmax(axis=0), counts >= rank) for rank in rounds]

    def _cross(self, left: Floats, right: Floats, present: Booleans) -> Floats:
        if self._root.whole:
            self._jumps.append(np.where(present, (left + right) / 2, np.nan))
            return np.full(left.shape, np.nan)
        from scipy.optimize.elementwise import find_root

        trial, rows = left.copy(), np.flatnonzero(present)

        def residual(x: Floats, active: Indices) -> Floats:
            active = active.astype(np.intp)
            trial[active] = x
            residuals: Floats = self._at(trial[np.newaxis])[0, 0, active]
            return residuals

        settled = find_root(residual, (left[rows], right[rows]), args=(rows,), tolerances={"xatol": 1e-30})
        trial[rows] = settled.x
        residuals, sizes, admissible = self._at(np.array([trial, left, right]))
        slope = np.abs(residuals[2] - residuals[1]) / (right - left)
        closes = np.abs(residuals[0]) <= _RESIDUAL * sizes[0] + slope * (RELATIVE * np.abs(trial) + 1e-28)
        closes |= np.abs(residuals[0]) < self._root.step
        # At a pole the size, and so the allowance, is vast. But the sides part there, and do not meet.
        closes &= np.abs(residuals[0]) <= np.abs(residuals[1:]).min(axis=0)
        self._jumps.append(np.where(present & ~closes, trial, np.nan))
        return self._unless_flat(trial, left, right, present & closes & (admissible[0] == 1))

    def _meet(self, places: Indices, present: Booleans) -> Floats:
        """Return the root at a point of the grid."""
        if self._root.whole:
            return np.where(present, self._point(places), np.nan)
        left, right = (self._point(np.clip(places + step, 0, len(self.grid) - 1)) for step in (-1, 1))
        return self._unless_flat(self._point(places), left, right, present)

    def _unless_flat(self, root: Floats, left: Floats, right: Floats, present: Booleans) -> Floats:
        """Return the root, unless the equation does not change beside it, which makes it one of many."""
        step = _NEARBY * (right - left)
        points = np.array([root, np.maximum(root - step, left), np.minimum(root + step, right)])
        residuals = self._at(points)[0]
        unchanged = (residuals[1:] == residuals[0]) & (np.abs(points[1:] - root) > step / 2)
        flat = present & unchanged.any(axis=0) & (not self._root.step)
        self.doubtful |= flat
        self._flat.append(np.where(flat, [left, right], np.nan))
        return np.where(present & ~flat, root, np.nan)

    def _dips(self, sizes: Floats) -> Booleans:
        """Return points where the sides come closer than at both neighbours, without crossing."""
        gaps, signs = np.abs(self.residuals), self._signs
        before, here, after = gaps[:-2], gaps[1:-1], gaps[2:]
        one_side = (signs[:-2] == signs[1:-1]) & (signs[2:] == signs[1:-1]) & (signs[1:-1] != 0)
        found: Booleans = (
            one_side
            & (here < before - _RESIDUAL * sizes[1:-1])
            & (here <= after)
            & (here < before + after - 2 * here)
        )
        return found

    def _dip(self, left: Floats, right: Floats, present: Booleans) -> list[Floats]:
        """Return the two roots that hide in a dip, or the one at which the sides only touch."""
        rows, low, high = np.arange(len(left)), left, right
        side = np.sign(self._at(left[np.newaxis])[0, 0])
        for _ in range(_DIP_ZOOMS):
            points = low + (high - low) * np.linspace(0, 1, _DIP_STEPS + 1)[:, np.newaxis]
            residuals, sizes, admissible = self._at(points)
            best = np.where(np.isnan(residuals), np.inf, side * residuals).argmin(axis=0)
            low, high = points[np.maximum(best - 1, 0), rows], points[np.minimum(best + 1, _DIP_STEPS), rows]
        bottom, gap = points[best, rows], residuals[best, rows]
        rim = np.abs(self._at(np.array([left, right]))[0]).max(axis=0)
        touches = np.abs(gap) <= np.minimum(RELATIVE * sizes[best, rows] + 1e-20 * rim, rim)
        found = [np.where(present & touches & (admissible[best, rows] == 1), bottom, np.nan)]
        if (crosses := present & ~touches & (side * gap < 0)).any():
            found += [self._cross(left, bottom, crosses), self._cross(bottom, right, crosses)]
        return found

    def findings(self, row: int) -> RootFindings:
        grid, residuals, met = self.grid[:, row], self.residuals[:, row], self._met[:, row]
        nearest = np.nanargmin(np.abs(residuals))
        found = RootFindings(grid[0], np.nanmax(grid), nearest=(grid[nearest], residuals[nearest]))
        edges = np.flatnonzero(np.diff(met, prepend=False, append=False)).reshape(-1, 2)
        around = [(grid[max(a - 1, 0)], grid[min(b, len(grid) - 1)]) for a, b in edges if b - a > 1]
        for low, high in (flat[:, row] for flat in self._flat if not np.isnan(flat[0, row])):
            if not any(a <= low and high <= b for a, b in around):
                around.append((low, high))
        found.intervals = [self._interval(low, high, row) for low, high in around]
        roots = [x for x in self.roots[:, row] if not np.isnan(x)]
        found.roots = sorted(x for x in roots if not any(a <= x <= b for a, b in around))
        found.jumps = [x[row] for x in self._jumps if not np.isnan(x[row])]
        return found

    def _interval(self, low: float, high: float, row: int) -> tuple[float, float]:
        """Return the first and last solution between two points."""
        ends = []
        for outer, inner in ((low, high), (high, low)):
            for _ in range(_INTERVAL_ZOOMS):
                points = np.linspace(outer, inner, _INTERVAL_STEPS + 1)
                points = np.rint(points) if self._root.whole else points
                residuals, sizes, _admissible = self._at(
                    np.repeat(points[:, np.newaxis], self.grid.shape[1], 1)
                )
                signs = _signs(residuals, sizes)[:, row]
                first = int(((signs == 0) | (signs == -signs[0])).argmax())
                outer, inner = points[max(first - 1, 0)], points[first]
            ends.append(inner)
        return ends[0], ends[1]


def _signs(residuals: Floats, sizes: Floats) -> Floats:
    return np.where(np.abs(residuals) <= RELATIVE * sizes, 0, np.sign(residuals))


def _on_poles(residuals: Floats, sizes: Floats) -> Booleans:
    """Return points where the sides seem to meet only because a rounding error hides a division by zero."""
    signs, gaps = _signs(residuals, sizes), np.abs(residuals)
    clear = np.pad(np.where(signs == 0, np.nan, gaps), ((1, 1), (0, 0)), constant_values=np.nan)
    on_pole: Booleans = (signs == 0) & (gaps > np.fmax(clear[:-2], clear[2:]))
    return on_pole


def _grid(low: Floats, high: Floats, ranged: bool, whole: bool) -> Floats:
    if whole:
        count = int(min(_MOST_WHOLE, np.nan_to_num(high - low).max(initial=0))) + 1
        points = np.ceil(low) + np.arange(count + 1)[:, np.newaxis]
        return np.where((points <= high) & (high - low <= _MOST_WHOLE), points, np.nan)
    if not ranged:
        return np.repeat(_OPEN_GRID[:, np.newaxis], len(low), axis=1)
    grid: Floats = low * (1 - _GRID[:, np.newaxis]) + high * _GRID[:, np.newaxis]
    grid[1:, low == high] = np.nan
    return grid
