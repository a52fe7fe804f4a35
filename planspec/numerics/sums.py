"""Sums over members that have the same bits in any order of the members, and in blocks of any size.

A sum is exact, and is rounded once at the end. Each value is cut into slices at fixed binary places, so narrow
that the slices of all members add up without rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from planspec.ir.nodes import Array, Floats, Indices

_LOWEST = -1074
"""The place of the smallest float."""
_UNDEFINED = _LOWEST - 1
"""Stands for a place. Its slice is NaN where a value is, and 0 elsewhere."""


class Slices(NamedTuple):
    """For each binary place, a line of sums for each of `groups`."""

    groups: Indices
    by_place: dict[int, Floats]


def slices_of(members: int, values: Array, groups: Indices) -> Slices:
    """Sum the lines of some members, out of `members` in all. `groups` has their numbers, or one for all."""
    first, width, bits = int(groups[0]), values.shape[1], 52 - members.bit_length()
    if (groups == first).all():
        present, cells = np.array([first]), None
    else:
        present, numbers = np.unique(groups, return_inverse=True)
        cells = (numbers[:, np.newaxis] * width + np.arange(width)).ravel()

    def summed(part: Floats) -> Floats:
        if cells is None:
            return np.asarray(part.sum(axis=0, keepdims=True))
        return np.asarray(np.bincount(cells, part.ravel(), len(present) * width), np.float64).reshape(
            -1, width
        )

    rest, by_place = values.astype(np.float64), {}
    part = np.empty_like(rest)
    while largest := max(rest.max(), -rest.min()):
        if not math.isfinite(largest):
            undefined = ~np.isfinite(rest)
            by_place[_UNDEFINED] = summed(np.where(undefined, np.nan, 0.0))
            rest[undefined] = 0
            continue
        # Above this place, all slices are 0.
        place = _LOWEST + (math.frexp(largest)[1] - 1 - _LOWEST) // bits * bits
        unit = math.ldexp(1.0, place)
        np.trunc(np.divide(rest, unit, out=part), out=part)
        part *= unit
        rest -= part
        by_place[place] = summed(part)
    return Slices(present, by_place)


class Sums:
    """A line of `width` sums for each of `groups`."""

    def __init__(self, groups: int, width: int) -> None:
        self._shape = groups, width
        self._by_place: dict[int, Floats] = {}

    def add(self, slices: Slices) -> None:
        for place, sums in slices.by_place.items():
            if place not in self._by_place:
                self._by_place[place] = np.zeros(self._shape)
            with np.errstate(all="ignore"):
                self._by_place[place][slices.groups] += sums

    def result(self) -> Floats:
        return rounded_sum(np.array(list(self._by_place.values())).reshape(-1, *self._shape))


def rounded_sum(terms: Floats) -> Floats:
    """Add up along the first axis, and round only the exact sum, as `math.fsum` does. An overflow gives NaN."""
    with np.errstate(all="ignore"):
        # One addition rounds once.
        total: Floats = terms.sum(axis=0) if len(terms) <= 2 else _rounded_sum_of_many(terms)
    total[np.isinf(total)] = np.nan
    return total


def _rounded_sum_of_many(terms: Floats) -> Floats:
    high, low, is_inexact = terms[0], np.zeros(terms.shape[1:]), np.zeros(terms.shape[1:], np.bool_)
    for term in terms[1:]:
        high, error = _sum_and_error(high, term)
        low, error = _sum_and_error(low, error)
        is_inexact |= np.abs(error) > 0
    total: Floats = high + low
    is_inexact &= np.isfinite(total)
    total[is_inexact] = list(map(math.fsum, terms[:, is_inexact].T.tolist()))
    return total


def _sum_and_error(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Return the rounded sum, and exactly what it lacks (Knuth's TwoSum)."""
    total = a + b
    b_part = total - a
    return total, (a - (total - b_part)) + (b - b_part)
