"""Survival and annuities from a series of probabilities of death. Years run along the first axis.

A life is given as the years that it can last at most, then its probability of death in each of the next years.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planspec.ir.nodes import Floats, Indices, Numeric, Operation, as_floats
from planspec.numerics.higher_order import common_shape


def _alive(life: Sequence[Numeric], years: int, shape: tuple[int, ...]) -> Floats:
    """Return the survival probabilities tpx for t = 0 to `years`. Past the given qx they are 0 or missing."""
    left, *dying = life
    factors = np.full((years + 1, *shape), np.nan)
    for year, probability in enumerate(dying, 1):
        factors[year] = 1 - probability
    factors = np.where(_steps(years, shape) > left, 0.0, factors)
    factors[0] = _needing(1.0, left)
    # Once nobody is alive, a probability of death need not exist.
    factors[1:][np.logical_or.accumulate(factors == 0)[:-1]] = 0
    return factors.cumprod(axis=0)


def _needing(value: Numeric, needed: Numeric) -> Floats:
    """Return `value`, made missing wherever `needed` is missing."""
    return np.where(np.isnan(needed), np.nan, value)


def _steps(years: int, shape: tuple[int, ...]) -> Indices:
    return np.arange(years + 1).reshape(-1, *[1] * len(shape))


def _after(series: Floats, years: Numeric) -> Floats:
    """Return the entry of a series after so many years. The last entry stands for all later years."""
    place = np.broadcast_to(np.fmin(years, len(series) - 1), series.shape[1:]).astype(np.intp)
    return _needing(np.take_along_axis(series, place[np.newaxis], axis=0)[0], years)


@dataclass(frozen=True)
class Survival(Operation):
    """Takes a number of years, then a life. Within a year, deaths are spread evenly."""

    work = 400

    def __call__(self, *values: Numeric) -> Numeric:
        years, *life = values
        alive, whole = _alive(life, len(life), common_shape(values)), np.floor(np.maximum(years, 0))
        before, part = _after(alive, whole), years - whole
        return np.where(part > 0, before + part * (_after(alive, whole + 1) - before), before)


@dataclass(frozen=True)
class Annuity(Operation):
    """Takes a year's discount factor, payments a year, deferral, term and a spouse's share; then the lives.

    The member's life has `own` arguments, and any that follow are the spouse's.
    """

    own: int
    work = 1_000

    def __call__(self, *values: Numeric) -> Numeric:
        yearly, payments, deferred, term, share = map(as_floats, values[:5])
        member, spouse = values[5 : 5 + self.own], values[5 + self.own :]
        shape, years = common_shape(values), max(len(member), len(spouse))
        paid = _alive(member, years, shape)
        if spouse:
            paid = paid + share * _alive(spouse, years, shape) * (1 - paid)
        steps = _steps(years, shape)
        worth = paid * np.where(steps > 0, yearly, 1.0).cumprod(axis=0)
        start = np.clip(deferred, 0, years)
        due = (start <= steps) & (steps < start + term)
        # Year by year, so that one member's sum has the same bits alone and among others.
        yearly_payments = np.where(due, worth, 0.0).cumsum(axis=0)[-1]
        # For m payments a year, the two-term Woolhouse formula is used: ä⁽ᵐ⁾ = ä − (m − 1)/(2m).
        # With a deferral or a term, the correction is weighted by the pure endowments at both ends.
        delay = (payments - 1) / (2 * payments)
        span = _after(worth, start) - _after(worth, start + np.maximum(term, 0))
        value = yearly_payments - np.where(delay == 0, 0.0, delay * span)
        return _needing(value, yearly + start + term + paid[0])
