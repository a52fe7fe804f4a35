"""Keys: the combinations of few-valued columns, such as year of birth, month and sex, that members have."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planspec.formula.nodes import Node, Value

_MOST_KEYS = 1 << 15
_WIDEST_RANGE = 256
"""Of a column of whole numbers."""
_MOST_VALUES = 64
"""In a sample of any other column."""
_SAMPLE = 1_000
CHUNK = 1 << 15


def chunks(count: int) -> list[slice]:
    """So short that NumPy's working arrays stay in the cache, and need no fresh memory."""
    return [slice(start, start + CHUNK) for start in range(0, count, CHUNK)]


class _Digits(NamedTuple):
    """Member `i` has `values[places[i]]`."""

    places: Value
    values: Value


class Keys:
    """A member's code has a digit for each column, the first being the weightiest. Keys are the codes in use."""

    def __init__(self, columns: Mapping[Node, _Digits]) -> None:
        self._digits = list(columns.values())
        bases = [len(digits.values) for digits in self._digits]
        self.count, self._size = len(self._digits[0].places), math.prod(bases)
        self.strides = [math.prod(bases[place + 1 :]) for place in range(len(bases))]
        sample = self._codes(slice(None, None, self.count // CHUNK + 1))
        tally: Value = np.bincount(sample, minlength=self._size) * (self.count / len(sample))
        if len(sample) < self.count and not tally.all():
            tally = sum(np.bincount(self._codes(part), minlength=self._size) for part in chunks(self.count))
        self.used = np.flatnonzero(tally)
        self.members = tally[self.used]
        """About how many have each key."""
        self.columns = {
            node: digits.values[self.used // stride % len(digits.values)]
            for (node, digits), stride in zip(columns.items(), self.strides, strict=True)
        }
        """The value for each key."""

    def __len__(self) -> int:
        return len(self.used)

    def spread(self, values: Value) -> Value:
        """From a line for each key to one for each member."""
        places = np.zeros(self._size, np.intp)
        places[self.used] = np.arange(len(self))
        return values.take(places.take(self._codes(slice(None))), axis=0)

    def sorted(self, start: int, stop: int) -> tuple[list[Value], Value]:
        """For each chunk of these members: its rows in the order of their keys, and how many have each key."""
        orders, counts = [], []
        for first in range(start, stop, CHUNK):
            codes = self._codes(slice(first, min(first + CHUNK, stop)))
            # For 16 bits this is a counting sort.
            orders.append(codes.argsort(kind="stable"))
            orders[-1] += first
            counts.append(np.bincount(codes, minlength=self._size)[self.used])
        return orders, np.array(counts)

    def _codes(self, rows: slice) -> Value:
        codes = self._digits[0].places[rows].astype(np.uint16)
        for digits in self._digits[1:]:
            codes *= np.uint16(len(digits.values))
            codes += digits.places[rows]
        return codes


class KeyFinder:
    """Remembers what it has found out about each column."""

    def __init__(self) -> None:
        self._digits: dict[Node, tuple[Value, _Digits | None]] = {}
        self._last: Keys | None = None

    def keys(self, columns: Mapping[Node, Value], weightiest_first: Sequence[Node]) -> Keys | None:
        """Over as many of the columns as stay within the limit, or None if none has few values."""
        chosen, size = {}, 1
        for node in weightiest_first:
            digits = self._digits_of(node, columns[node])
            if digits and size * len(digits.values) <= _MOST_KEYS:
                chosen[node] = digits
                size *= len(digits.values)
        if chosen and not (self._last and list(self._last.columns) == list(chosen)):
            self._last = Keys(chosen)
        return self._last if chosen else None

    def _digits_of(self, node: Node, values: Value) -> _Digits | None:
        if node not in self._digits or self._digits[node][0] is not values:
            if node in self._digits:
                self._last = None
            self._digits[node] = values, _digits(values, node.whole)
        return self._digits[node][1]


def _digits(values: Value, whole: bool) -> _Digits | None:
    if not isinstance(values, np.ndarray) or values.ndim > 1:
        return None
    sample = values[:: len(values) // _SAMPLE + 1]
    if whole and np.ptp(sample.astype(np.float64)) < _WIDEST_RANGE and (digits := _counted(values)):
        return digits
    seen = set(sample.tolist())
    while len(seen) <= min(_MOST_VALUES, len(sample) // 2):
        known = np.array(sorted(seen), np.float64)
        places = known[:-1].searchsorted(values)
        missed = values[known[places] != values]
        if not missed.size:
            return _Digits(places.astype(np.uint8), known)
        if np.isnan(missed).any():
            return None
        seen |= set(missed[:_SAMPLE].tolist())
    return None


def _counted(values: Value) -> _Digits | None:
    """For whole numbers within a narrow range."""
    lowest_byte, low, high = np.empty(len(values), np.uint8), math.inf, -math.inf
    for part in chunks(len(values)):
        least, most = float(values[part].min()), float(values[part].max())
        if not -(2**31) < least <= most < 2**31:
            return None
        low, high = min(low, least), max(high, most)
        lowest_byte[part] = values[part].astype(np.int32)
    if high - low >= _WIDEST_RANGE:
        return None
    lowest_byte -= np.uint8(low % 256)
    return _Digits(lowest_byte, low + np.arange(high - low + 1))
