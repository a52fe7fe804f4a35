"""Means of formulas that have no closed form, by quadrature over one shock."""

import math

import numpy as np

from planspec.ir.nodes import Floats, Indices, Inside, Node, Numeric
from planspec.numerics.higher_order import HigherOrderOperation, batches, common_shape, flattened, taken
from planspec.support.problems import Problem, Span

_REACH = 12.0
"""Standard deviations on either side."""
_DOMAIN = 8.0
"""Further out than this, with a probability of 1e-15, a formula need not be defined."""
_PANELS = 48
_TOLERANCE = 1e-13
_NOTHING = 1e-24
"""An error below this is allowed even in a mean that is as small, such as the variance of a constant."""
_MOST_HALVINGS = 60
_MOST_PANELS = 20_000


def _clenshaw_curtis(intervals: int) -> Floats:
    """Return weights on 0..1 for the points (1 - cos(kπ / intervals)) / 2."""
    angles = np.arange(intervals + 1) * math.pi / intervals
    orders = np.arange(intervals + 1)
    integrals = np.array([0.0 if order % 2 else 1 / (1 - order**2) for order in orders])
    return np.linalg.solve(np.cos(np.outer(orders, angles)), integrals)


_POINTS = (1 - np.cos(np.arange(17) * math.pi / 16)) / 2
_FINE, _COARSE = _clenshaw_curtis(16), _clenshaw_curtis(8)


class Quadrature(HigherOrderOperation):
    """The mean over a standard normal shock.

    SciPy's vectorised rules halve the same panels for all members, so one member's result would depend on the
    others. Here each has its own panels, whose points include their ends, so that no jump hides between two.
    """

    def __init__(self, integrand: Node, shock: Node) -> None:
        super().__init__([integrand], [shock], _PANELS * len(_POINTS), rounds=4)

    def __call__(self, *values: Numeric) -> Numeric:
        shape, lines = common_shape(values), flattened(values)
        result = np.empty(math.prod(shape))
        for batch in batches(len(result), _PANELS):
            result[batch] = self._integrate(taken(lines, batch), batch.stop - batch.start)
        return result.reshape(shape)

    def _integrate(self, lines: list[Numeric], count: int) -> Floats:
        width = 2 * _REACH / _PANELS
        rows = np.repeat(np.arange(count), _PANELS)
        starts = np.tile(np.arange(_PANELS) * width - _REACH, count)
        fine, gap, size = self._panels(lines, rows, starts, width)
        allowed = np.maximum(_TOLERANCE * np.bincount(rows, size), _NOTHING)
        # A mean that the outermost panels still add to is infinite, or beyond this rule.
        total = np.where(size[::_PANELS] + size[_PANELS - 1 :: _PANELS] > 1e3 * allowed, np.nan, 0.0)
        for _ in range(_MOST_HALVINGS):
            rough = gap > allowed[rows]
            total += np.bincount(rows[~rough], fine[~rough], count)
            total[np.bincount(rows[rough], minlength=count) > _MOST_PANELS] = np.nan
            rough &= ~np.isnan(total[rows])
            if not rough.any():
                return total
            width /= 2
            rows, starts = np.repeat(rows[rough], 2), (starts[rough, np.newaxis] + [0, width]).ravel()
            fine, gap, _size = self._panels(lines, rows, starts, width)
        total[rows] = np.nan
        return total

    def _panels(self, lines: list[Numeric], rows: Indices, starts: Floats, width: float) -> Floats:
        """Return for each panel: the integral, how far the coarser rule is from it, and the integral of the size."""
        found = np.empty((3, len(rows)))
        for batch in batches(len(rows), len(_POINTS)):
            z = starts[batch, np.newaxis] + width * _POINTS
            (heights,) = self.run([z], taken(lines, rows[batch, np.newaxis]))
            heights = np.where(np.isnan(heights) & (np.abs(z) > _DOMAIN), 0.0, heights)
            areas = heights * np.exp(-z * z / 2) * (width / math.sqrt(2 * math.pi))
            fine, coarse = (areas * _FINE).sum(axis=1), (areas[:, ::2] * _COARSE).sum(axis=1)
            found[:, batch] = fine, np.abs(fine - coarse), (np.abs(areas) * _FINE).sum(axis=1)
        return found

    def failure(self, span: Span, *values: Numeric) -> Problem | Inside | None:
        z = np.linspace(-_DOMAIN, _DOMAIN, 4097)
        undefined = z[np.isnan(np.broadcast_to(self.run([z], values)[0], z.shape))]
        if undefined.size:
            return self.inside([undefined[np.abs(undefined).argmin()]], values)
        return Problem("this mean does not settle on a value", span, "it may be infinite")
