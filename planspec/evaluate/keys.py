"""Keys: the combinations of few-valued columns, such as year of birth, month and sex, that members have."""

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
_CHUNK = 1 << 16


class _Digits(NamedTuple):
    """Member `i` has `values[places[i]]`."""

    places: Value
    values: Value


class Keys:
    """A member's code has a digit for each column, the first being the weightiest. Keys are the codes in use."""

    def __init__(self, columns: Mapping[Node, _Digits]) -> None:
        first, *others = columns.values()
        self.codes, self._size = first.places, len(first.values)
        self.strides = [1]
        for digits in others:
            base = len(digits.values)
            self.codes = self.codes * np.uint16(base)
            self.codes += digits.places
            self._size *= base
            self.strides = [*(stride * base for stride in self.strides), 1]
        sample = self.codes[:: len(self.codes) // _CHUNK + 1]
        tally = np.bincount(sample, minlength=self._size) * (len(self.codes) / len(sample))
        if len(sample) < len(self.codes) and not tally.all():
            chunks = (self.codes[start : start + _CHUNK] for start in range(0, len(self.codes), _CHUNK))
            tally = sum(np.bincount(chunk, minlength=self._size) for chunk in chunks)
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
        return values.take(places.take(self.codes), axis=0)

    def sorted(self, start: int, stop: int) -> tuple[Value, Value]:
        """These members' rows in the order of their keys, and the place at which each key begins, with the end."""
        codes = self.codes[start:stop]
        # For 16 bits this is a counting sort.
        rows = codes.argsort(kind="stable")
        begins = codes.searchsorted(self.used.astype(np.uint16), sorter=rows)
        if start:
            rows += start
        return rows, np.append(begins, len(rows))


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
    seen = set(sample.tolist())
    if whole and np.ptp(sample.astype(np.float64)) < _WIDEST_RANGE:
        low, high = float(values.min()), float(values.max())
        if high - low < _WIDEST_RANGE and max(-low, high) < 2**15:
            places = values.astype(np.int16).view(np.uint16)
            places -= np.uint16(int(low) % 2**16)
            return _Digits(places, low + np.arange(high - low + 1))
    while len(seen) <= min(_MOST_VALUES, len(sample) // 2):
        known = np.array(sorted(seen), np.float64)
        places = known[:-1].searchsorted(values)
        missed = values[known[places] != values]
        if not missed.size:
            return _Digits(places.astype(np.uint16), known)
        if np.isnan(missed).any():
            return None
        seen |= set(missed[:_SAMPLE].tolist())
    return None
