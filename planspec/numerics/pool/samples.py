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
_FFT_NOISE = 1e-15
"""As a share of the largest chance."""
_FEW_OUTCOMES = 20_000
_FINEST_LATTICE = 100_000
_CELL_COST = 3
"""A cell of a convolution takes about as long as this many enumerated outcomes."""
_WINDOW = 17
"""Standard deviations between the ends of a convolution."""


class TooManyOutcomesError(Exception):
    """The distribution has more outcomes than the limit."""


class Outcomes(NamedTuple):
    """For each outcome its chance, its sum of weights, and its sum of weighted values."""

    chances: Floats
    weights: Floats
    amounts: Floats


class _Lattice(NamedTuple):
    """Each value is `origin + step * place`."""

    origin: float
    step: float
    places: Indices


def sample_outcomes(count: int, chances: Floats, weights: Floats, values: Floats) -> Outcomes:
    """What `count` draws can add up to. A draw falls in a class with its chance, and has its weight and value."""
    drawn = chances > 0
    pairs, which = np.unique(np.stack([weights, weights * values])[:, drawn], axis=1, return_inverse=True)
    single = Outcomes(np.bincount(which.ravel(), chances[drawn]) / chances.sum(), *pairs)
    by_counting = _outcomes_to_enumerate(count, single.chances)
    if by_counting > _FEW_OUTCOMES:
        across, down = _lattice(single.weights), _lattice(single.amounts)
        if across and down:
            cells = math.prod(_width(count, single.chances, one.places) for one in (across, down))
            if _CELL_COST * cells <= min(by_counting, limits.POOL_OUTCOMES):
                return _convolved(count, single.chances, across, down)
    if by_counting > limits.POOL_OUTCOMES:
        raise TooManyOutcomesError
    return _enumerated(count, single)


def _outcomes_to_enumerate(count: int, chances: Floats) -> float:
    """An estimate: all ways to fill the classes, or, if fewer, those in the ellipsoid that holds the likely ones."""
    free = len(chances) - 1
    every = math.comb(count + free, free)
    left = np.cumsum(chances[::-1])[::-1]
    variances = np.maximum(count * chances[:-1] * left[1:] / left[:-1], 0.5)
    spread = float(np.log(variances).sum()) / 2
    squared_radius = 2 * (-_LOG_NEGLIGIBLE - spread - free / 2 * math.log(2 * math.pi))
    log_ball = free / 2 * math.log(math.pi * max(squared_radius, free, 1)) - math.lgamma(free / 2 + 1)
    return math.exp(min(math.log(every), log_ball + spread, 100))


def _enumerated(count: int, single: Outcomes) -> Outcomes:
    """Class by class: of the draws that are left, a binomial number falls in the next one."""
    left, log_chances, weights, amounts = np.array([count]), np.zeros(1), np.zeros(1), np.zeros(1)
    for index in range(len(single.chances) - 1):
        here, later = single.chances[index], single.chances[index + 1 :].sum()
        parents, taken, log_binomials = _binomial_step(left, log_chances, here / later)
        log_chances = log_chances[parents] + log_binomials
        left = left[parents] - taken
        weights = weights[parents] + taken * single.weights[index]
        amounts = amounts[parents] + taken * single.amounts[index]
    chances = np.exp(log_chances)
    return Outcomes(
        chances / chances.sum(), weights + left * single.weights[-1], amounts + left * single.amounts[-1]
    )


def places_by_group(which: Indices) -> list[Indices]:
    """For each of the groups 0, 1, 2, …, the places at which `which` names it."""
    return np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])


def _binomial_step(left: Indices, log_chances: Floats, odds: float) -> tuple[Indices, Indices, Floats]:
    """For each new outcome: the one that it continues, the draws that it takes, and the log chance of that."""
    totals, which = np.unique(left, return_inverse=True)
    groups = places_by_group(which)
    parts, found = [], 0
    for total, group in zip(totals.tolist(), groups, strict=True):
        taken, logs = _binomial(total, odds)
        # With the likeliest numbers first, each outcome continues with as many of them as still count.
        order = np.argsort(-logs)
        counts = np.searchsorted(-logs[order], log_chances[group] - _LOG_NEGLIGIBLE)
        found += int(counts.sum())
        if found > 2 * limits.POOL_OUTCOMES:
            raise TooManyOutcomesError
        ranks = order[np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)]
        parts.append((np.repeat(group, counts), taken[ranks], logs[ranks]))
    parents, taken, logs = map(np.concatenate, zip(*parts, strict=True))
    return parents, taken, logs


def _binomial(total: int, odds: float) -> tuple[Indices, Floats]:
    """The likely numbers of successes with their log chances, from ratios of neighbours, which keep their digits."""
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


def _width(count: int, chances: Floats, places: Indices) -> float:
    variance = chances @ (places - chances @ places) ** 2
    return float(min(count * places.max(), _WINDOW * math.sqrt(count * variance) + 4 * places.max()) + 1)


class _Grid(NamedTuple):
    """Chances on a plane lattice, and the place of the first one."""

    chances: Floats
    corner: Indices


def _convolved(count: int, chances: Floats, across: _Lattice, down: _Lattice) -> Outcomes:
    """By repeated squaring."""
    single = _Grid(np.zeros((across.places.max() + 1, down.places.max() + 1)), np.zeros(2, dtype=np.int64))
    np.add.at(single.chances, (across.places, down.places), chances)
    grid = single
    for digit in f"{count:b}"[1:]:
        grid = _product([grid, grid, single] if digit == "1" else [grid, grid])
    places = np.nonzero(grid.chances)
    weights, amounts = (
        count * lattice.origin + lattice.step * (first + place)
        for lattice, first, place in zip((across, down), grid.corner, places, strict=True)
    )
    return Outcomes(grid.chances[places], weights, amounts)


def _product(grids: list[_Grid]) -> _Grid:
    """The distribution of the sum, cut to where it stands out from the transform's tolerance."""
    from scipy import fft

    shape = sum(np.array(grid.chances.shape) - 1 for grid in grids) + np.ones(2, dtype=np.intp)
    padded = [fft.next_fast_len(int(length), real=True) for length in shape]
    chances = fft.irfft2(math.prod(fft.rfft2(grid.chances, padded) for grid in grids), padded)
    chances[chances < _FFT_NOISE * chances.max()] = 0
    rows, columns = (np.flatnonzero(chances.any(axis=axis)) for axis in (1, 0))
    kept = chances[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return _Grid(kept / kept.sum(), sum(grid.corner for grid in grids) + np.array([rows[0], columns[0]]))
