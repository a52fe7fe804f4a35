"""Keys: the combinations of few-valued columns, such as year of birth, month and sex, that members have."""

import math
from collections.abc import Callable, Container, Mapping, Sequence

import numpy as np

from planspec.ir.nodes import Floats, Indices, Node
from planspec.run.columns import WIDEST_RANGE, Column, Given, Indexed, KeyNumbers, chunks, counted

_MOST_KEYS, _CHEAP_KEYS = 1 << 15, 1 << 11
_MOST_VALUES = 64
"""In a sample of a column that is no narrow range of whole numbers."""
_SAMPLE = 1_000


class Keys:
    """A member's code has a digit for each column, the first being the weightiest. Keys are the codes in use.

    Columns that have the same `places` share a digit.
    """

    def __init__(self, columns: Mapping[Node, Indexed]) -> None:
        by_digit = {_digit_of(digits): digits for digits in columns.values()}
        self._digits = list(by_digit.values())
        bases = [len(digits.table) for digits in self._digits]
        self.count, self._size = len(self._digits[0].places), math.prod(bases)
        self.strides = [math.prod(bases[place + 1 :]) for place in range(len(bases))]
        sample = self._codes(slice(None, None, len(chunks(self.count))))
        tally = np.bincount(sample, minlength=self._size) * (self.count / len(sample))
        if len(sample) < self.count and not tally.all():
            tally = np.sum(
                [np.bincount(self._codes(part), minlength=self._size) for part in chunks(self.count)], 0
            )
        self.used = np.flatnonzero(tally)
        self.members = tally[self.used]
        """About how many have each key."""
        strides = dict(zip(by_digit, self.strides, strict=True))
        self.columns = {
            node: digits.table[self.used // strides[_digit_of(digits)] % len(digits.table)]
            for node, digits in columns.items()
        }
        """The value for each key."""

    def __len__(self) -> int:
        return len(self.used)

    def spread(self, values: Floats) -> Floats:
        """Go from a line for each key to one for each member."""
        return values.take(self.numbers(slice(None)), axis=0)

    def as_one_digit(self) -> dict[Node, Indexed]:
        """Return the same columns, without the combinations of values that nobody has."""
        places = self.numbers(slice(None))
        return {node: Indexed(values, places) for node, values in self.columns.items()}

    def numbers(self, rows: slice) -> KeyNumbers:
        """Return the place of each of these members' keys among all keys."""
        codes = self._codes(rows)
        if len(self) == self._size:
            return codes
        places = np.zeros(self._size, np.uint16)
        places[self.used] = np.arange(len(self))
        return places.take(codes)

    def sorted(self, start: int, stop: int) -> tuple[list[Indices], Indices]:
        """Sort each chunk of these members. Return its rows in the order of their keys, and each key's count."""
        orders, counts = [], []
        for part in chunks(stop - start):
            first = start + part.start
            codes = self._codes(slice(first, min(start + part.stop, stop)))
            # For 16 bits this is a counting sort.
            orders.append(codes.argsort(kind="stable"))
            orders[-1] += first
            counts.append(np.bincount(codes, minlength=self._size)[self.used])
        return orders, np.array(counts)

    def _codes(self, rows: slice) -> KeyNumbers:
        codes = self._digits[0].places[rows].astype(np.uint16)
        for digits in self._digits[1:]:
            codes *= np.uint16(len(digits.table))
            codes += digits.places[rows]
        return codes


def _digit_of(digits: Indexed) -> tuple[int, int]:
    return id(digits.places), len(digits.table)


def key_numbers(keys: Keys | None, rows: slice) -> KeyNumbers:
    """Return the number of each member's key. Without keys, all members have the key 0."""
    return keys.numbers(rows) if keys else np.zeros(rows.stop - rows.start, np.uint16)


class KeyFinder:
    """Finds the keys for a formula, and remembers what it has found out about each column."""

    def __init__(self) -> None:
        self._digits: dict[Node, tuple[float | Column, Indexed | None]] = {}
        self._last: Keys | None = None

    def keys(
        self,
        columns: Given,
        weightiest_first: Sequence[Node],
        rewarding: Callable[[Sequence[Node]], Container[Node]],
    ) -> Keys | None:
        """Combine as many of the columns as stay within the limits. Return None if none has few values.

        `rewarding` picks, of the columns that have few values, those that are worth many more keys.
        """
        few = {node: digits for node in weightiest_first if (digits := self._digits_of(node, columns[node]))}
        worthy, chosen, size = rewarding(list(few)), dict[Node, Indexed](), 1
        for node in sorted(few, key=lambda node: node not in worthy):
            if node in worthy and size * len(few[node].table) > _MOST_KEYS:
                # Columns that go together, as a year of birth and a status do, leave most codes unused.
                so_far = Keys(chosen)
                chosen, size = so_far.as_one_digit(), len(so_far)
            if size * len(few[node].table) <= (_MOST_KEYS if node in worthy else _CHEAP_KEYS):
                chosen[node] = few[node]
                size *= len(few[node].table)
        if chosen and not (self._last and list(self._last.columns) == list(chosen)):
            self._last = Keys(chosen)
        return self._last if chosen else None

    def _digits_of(self, node: Node, values: float | Column) -> Indexed | None:
        if node not in self._digits or self._digits[node][0] is not values:
            if node in self._digits:
                self._last = None
            self._digits[node] = values, _digits(values, node.whole)
        return self._digits[node][1]


def _digits(values: float | Column, whole: bool) -> Indexed | None:
    """Number the values of a column, if it has few."""
    if isinstance(values, float | int) or values.ndim != 1:
        return None
    if isinstance(values, Indexed):
        is_short = len(values.table) <= WIDEST_RANGE
        return Indexed(values.table, values.places.astype(np.uint8, copy=False)) if is_short else None
    sample = values[:: len(values) // _SAMPLE + 1]
    is_narrow = whole and np.ptp(sample.astype(np.float64)) < WIDEST_RANGE
    if is_narrow and (digits := counted(values, float(values.min()), float(values.max()))):
        return digits
    seen = set(sample.tolist())
    while len(seen) <= min(_MOST_VALUES, len(sample) // 2):
        known = np.array(sorted(seen), np.float64)
        places = known[:-1].searchsorted(values)
        missed = values[known[places] != values]
        if not missed.size:
            return Indexed(known, places.astype(np.uint8))
        if np.isnan(missed).any():
            return None
        seen |= set(missed[:_SAMPLE].tolist())
    return None
