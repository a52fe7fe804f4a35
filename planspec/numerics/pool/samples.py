"""The exact distribution of a weighted mean of independent draws from a few classes.

It is found by enumerating how many draws fall in each class, or, where the values lie on a lattice, by convolution.
Only outcomes too unlikely to move a result are left out.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planspec.ir.nodes import Floats, Indices
from planspec.ir.tolerance import RELATIVE
from planspec.support import limits

_LOG_NEGLIGIBLE = math.log(1e-19)
_FFT_ERROR = 1e-15
"""As a share of the largest probability."""
_FEW_OUTCOMES = 20_000
_FINEST_LATTICE = 100_000
_CELL_COST = 3
"""A cell of a convolution takes about as long as this many enumerated outcomes."""
_WINDOW = 17
"""Standard deviations between the ends of a convolution."""


class TooManyOutcomesError(Exception):
    """The distribution has more outcomes than the limit."""


class Outcomes(NamedTuple):
    """For each outcome its probability, its sum of weights, and its sum of weighted values."""

    probabilities: Floats
    weights: Floats
    amounts: Floats


class _Lattice(NamedTuple):
    """Each value is `origin + step * place`."""

    origin: float
    step: float
    places: Indices


def sample_outcomes(count: int, probabilities: Floats, weights: Floats, values: Floats) -> Outcomes:
    """Return the sums of `count` draws. A draw falls in a class with its probability, and has its weight and value."""
    drawn = probabilities > 0
    pairs, which = np.unique(np.stack([weights, weights * values])[:, drawn], axis=1, return_inverse=True)
    single = Outcomes(np.bincount(which.ravel(), probabilities[drawn]) / probabilities.sum(), *pairs)
    by_counting = _outcomes_to_enumerate(count, single.probabilities)
    if by_counting > _FEW_OUTCOMES:
        across, down = _lattice(single.weights), _lattice(single.amounts)
        if across and down:
            cells = math.prod(_width(count, single.probabilities, one.places) for one in (across, down))
            if _CELL_COST * cells <= min(by_counting, limits.POOL_OUTCOMES):
                return _convolved(count, single.probabilities, across, down)
    if by_counting > limits.POOL_OUTCOMES:
        raise TooManyOutcomesError
    return _enumerated(count, single)


def _outcomes_to_enumerate(count: int, probabilities: Floats) -> float:
    """Estimate the outcomes: all ways to fill the classes or, if fewer, those in the ellipsoid of the likely ones."""
    free = len(probabilities) - 1
    every = math.comb(count + free, free)
    left = np.cumsum(probabilities[::-1])[::-1]
    variances = np.maximum(count * probabilities[:-1] * left[1:] / left[:-1], 0.5)
    spread = float(np.log(variances).sum()) / 2
    squared_radius = 2 * (-_LOG_NEGLIGIBLE - spread - free / 2 * math.log(2 * math.pi))
    log_ball = free / 2 * math.log(math.pi * max(squared_radius, free, 1)) - math.lgamma(free / 2 + 1)
    return math.exp(min(math.log(every), log_ball + spread, 100))


def _enumerated(count: int, single: Outcomes) -> Outcomes:
    """List the outcomes class by class: of the draws that are left, a binomial number falls in the next one."""
    left, log_probabilities, weights, amounts = np.array([count]), np.zeros(1), np.zeros(1), np.zeros(1)
    for index in range(len(single.probabilities) - 1):
        here, later = single.probabilities[index], single.probabilities[index + 1 :].sum()
        parents, taken, log_binomials = _binomial_step(left, log_probabilities, here / later)
        log_probabilities = log_probabilities[parents] + log_binomials
        left = left[parents] - taken
        weights = weights[parents] + taken * single.weights[index]
        amounts = amounts[parents] + taken * single.amounts[index]
    probabilities = np.exp(log_probabilities)
    return Outcomes(
        probabilities / probabilities.sum(),
        weights + left * single.weights[-1],
        amounts + left * single.amounts[-1],
    )


def places_by_group(which: Indices) -> list[Indices]:
    """Return for each of the groups 0, 1, 2, …, the places at which `which` names it."""
    return np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])


def _binomial_step(left: Indices, log_probabilities: Floats, odds: float) -> tuple[Indices, Indices, Floats]:
    """Return for each new outcome the one that it continues, the draws that it takes, and their log probability."""
    totals, which = np.unique(left, return_inverse=True)
    groups = places_by_group(which)
    parts, found = [], 0
    for total, group in zip(totals.tolist(), groups, strict=True):
        taken, logs = _binomial(total, odds)
        # With the likeliest numbers first, each outcome continues with as many of them as still count.
        order = np.argsort(-logs)
        counts = np.searchsorted(-logs[order], log_probabilities[group] - _LOG_NEGLIGIBLE)
        found += int(counts.sum())
        if found > 2 * limits.POOL_OUTCOMES:
            raise TooManyOutcomesError
        ranks = order[np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)]
        parts.append((np.repeat(group, counts), taken[ranks], logs[ranks]))
    parents, taken, logs = map(np.concatenate, zip(*parts, strict=True))
    return parents, taken, logs


def _binomial(total: int, odds: float) -> tuple[Indices, Floats]:
    """Return the likely numbers of successes and their log probabilities. Ratios of neighbours keep the digits."""
    mean = total * odds / (1 + odds)
    reach = 10 * math.sqrt(mean / (1 + odds)) + 30
    taken = np.arange(max(0, int(mean - reach)), min(total, int(mean + reach)) + 1)
    logs = np.concatenate([[0], np.cumsum(np.log(odds * (total - taken[:-1]) / taken[1:]))])
    logs -= logs.max()
    return taken, logs - math.log(np.exp(logs).sum())


def _lattice(values: Floats) -> _Lattice | None:
    origin, span = values.min(), np.ptp(values)
    tolerance = RELATIVE * np.abs(values).max()
    if span <= tolerance:
        return _Lattice(origin, 0, np.zeros(len(values), dtype=np.intp))
    shares = [Fraction(share).limit_denominator(_FINEST_LATTICE) for share in (values - origin) / span]
    steps = math.lcm(*(share.denominator for share in shares))
    if steps > _FINEST_LATTICE:
        return None
    lattice = _Lattice(origin, span / steps, np.array([int(share * steps) for share in shares]))
    return lattice if np.abs(origin + lattice.step * lattice.places - values).max() <= tolerance else None


def _width(count: int, probabilities: Floats, places: Indices) -> float:
    variance = probabilities @ (places - probabilities @ places) ** 2
    return float(min(count * places.max(), _WINDOW * math.sqrt(count * variance) + 4 * places.max()) + 1)


class _PlaneDistribution(NamedTuple):
    """Probabilities on a plane lattice, and the place of the first one."""

    probabilities: Floats
    corner: Indices


def _convolved(count: int, probabilities: Floats, across: _Lattice, down: _Lattice) -> Outcomes:
    """Find the distribution of the sum by convolution, with repeated squaring."""
    single = _PlaneDistribution(
        np.zeros((across.places.max() + 1, down.places.max() + 1)), np.zeros(2, dtype=np.int64)
    )
    np.add.at(single.probabilities, (across.places, down.places), probabilities)
    grid = single
    for digit in f"{count:b}"[1:]:
        grid = _product([grid, grid, single] if digit == "1" else [grid, grid])
    places = np.nonzero(grid.probabilities)
    weights, amounts = (
        count * lattice.origin + lattice.step * (first + place)
        for lattice, first, place in zip((across, down), grid.corner, places, strict=True)
    )
    return Outcomes(grid.probabilities[places], weights, amounts)


def _product(grids: list[_PlaneDistribution]) -> _PlaneDistribution:
    """Return the distribution of the sum, cut to where it stands out from the transform's rounding errors."""
    from scipy import fft

    shape = sum(np.array(grid.probabilities.shape) - 1 for grid in grids) + np.ones(2, dtype=np.intp)
    padded = [fft.next_fast_len(int(length), real=True) for length in shape]
    probabilities = fft.irfft2(math.prod(fft.rfft2(grid.probabilities, padded) for grid in grids), padded)
    probabilities[probabilities < _FFT_ERROR * probabilities.max()] = 0
    rows, columns = (np.flatnonzero(probabilities.any(axis=axis)) for axis in (1, 0))
    kept = probabilities[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return _PlaneDistribution(
        kept / kept.sum(), sum(grid.corner for grid in grids) + np.array([rows[0], columns[0]])
    )
