"""Sums over members that have the same bits in any order of the members, and in blocks of any size.

Each value is cut into slices at fixed binary places, so narrow that the slices of all members add up exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from planspec.ir.nodes import Value

_LOWEST = -1074
"""The place of the smallest float."""
_UNDEFINED = _LOWEST - 1
"""Stands for a place. Its slice is NaN where a value is, and 0 elsewhere."""


class Slices(NamedTuple):
    """For each binary place, a line of sums for each of `groups`."""

    groups: Value
    by_place: dict[int, Value]


def slices_of(members: int, values: Value, groups: Value) -> Slices:
    """`values` has a line for each of some members, out of `members` in all. `groups` has their numbers."""
    first, width, bits = int(groups[0]), values.shape[1], 52 - members.bit_length()
    if (groups == first).all():
        present, cells = np.array([first]), None
    else:
        present, numbers = np.unique(groups, return_inverse=True)
        cells = (numbers[:, np.newaxis] * width + np.arange(width)).ravel()

    def summed(part: Value) -> Value:
        if cells is None:
            return part.sum(axis=0, keepdims=True)
        return np.bincount(cells, part.ravel(), len(present) * width).reshape(-1, width)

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
    """A line of `width` sums for each group. A `nameless` group has none."""

    def __init__(self, nameless: Value, width: int) -> None:
        self._nameless, self._shape = nameless, (len(nameless), width)
        self._by_place: dict[int, Value] = {}

    def add(self, slices: Slices) -> None:
        for place, sums in slices.by_place.items():
            if place not in self._by_place:
                self._by_place[place] = np.zeros(self._shape)
            self._by_place[place][slices.groups] += sums

    def result(self) -> Value:
        total = np.zeros(self._shape)
        for place in sorted(self._by_place):
            total += self._by_place[place]
        total[np.isinf(total) | self._nameless[:, np.newaxis]] = np.nan
        return total
