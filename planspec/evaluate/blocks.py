"""Cuts the members into blocks that fit the processor's cache, and whose members are alike.

A cohort is a run of neighbouring keys, such as all of one year of birth. What is the same for all its keys becomes
a plain number, so that its routine has no branch that nobody takes and no year after its last one.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from planspec.evaluate.keys import Keys
from planspec.formula.nodes import Value
from planspec.formula.routine import Code, Routine

BLOCK = 1 << 15
"""Values in one array: members times paths."""
SMALLEST_COHORT = 1 << 10
"""In values. For fewer, making a routine takes longer than it saves."""
STRETCH = 1 << 20
"""Members that are sorted at a time, so that picking them stays within the outermost cache."""

Digest = Callable[[list[Value]], Any]
"""Makes of a block's results what is to be kept of them."""


class Block(NamedTuple):
    """`repeats` says how many of its members have each of the cohort's keys, in one or more rounds of them."""

    cohort: int
    size: int
    repeats: Value
    columns: list[Value]


class Job:
    """What is done with each block. It can be sent to another machine.

    The code's first inputs are the block's columns, and `by_path` follow them. Each of the others has a line in
    `by_key`, under the slot that `slots` gives. `widths` is the number of paths of each result, or 0 for no such axis.
    """

    def __init__(
        self,
        code: Code,
        by_path: list[Value],
        by_key: Mapping[int, Value],
        cuts: Sequence[int],
        widths: Sequence[int],
        digest: Digest,
    ) -> None:
        self._code, self._by_path, self._cuts, self._widths, self._digest = (
            code,
            by_path,
            cuts,
            widths,
            digest,
        )
        self._slots, self._table = list(by_key), np.empty((len(by_key), cuts[-1]))
        for line, values in zip(self._table, by_key.values(), strict=True):
            line[:] = values
        self._routines: dict[int, Routine] = {}

    def __call__(self, block: Block) -> Any:
        if block.cohort not in self._routines:
            self._routines[block.cohort] = self._routine(block.cohort)
        shapes = [(block.size, width) if width else (block.size,) for width in self._widths]
        columns = [one[:, np.newaxis] if one.ndim < len(shapes[0]) else one for one in block.columns]
        results = self._routines[block.cohort].run([*columns, *self._by_path], block.repeats, max(shapes))
        with np.errstate(all="ignore"):
            return self._digest([shaped(*pair) for pair in zip(results, shapes, strict=True)])

    def _routine(self, cohort: int) -> Routine:
        table = self._table[:, self._cuts[cohort] : self._cuts[cohort + 1]]
        known = dict(zip(self._slots, table[:, 0].tolist(), strict=True))
        if table.shape[1] > 1:
            for line in np.flatnonzero((table != table[:, :1]).any(axis=1)).tolist():
                known[self._slots[line]] = table[line, :, np.newaxis] if self._widths[0] else table[line]
        return Routine(self._code, known, {})


def shaped(value: Value, shape: tuple[int, ...]) -> Value:
    return value if np.shape(value) == shape else np.broadcast_to(value, shape)


def fits_one_block(values: int) -> bool:
    return values <= BLOCK


def is_worth_keys(values: int) -> bool:
    return values >= 2 * SMALLEST_COHORT


def cohort_cuts(keys: Keys | None, weight: int) -> list[int]:
    """The key with which each cohort begins, and the number of keys. Each member counts for `weight` values."""
    if keys is None:
        return [0, 1]
    stretches = -(-keys.count // STRETCH)
    before = np.concatenate([[0], keys.members.cumsum()]) * weight / stretches
    starts: list[int] = []
    for stride in keys.strides:
        finer = np.flatnonzero(np.diff(keys.used // stride, prepend=-1)).tolist()
        if starts and before[-1] / len(finer) < BLOCK:
            break
        starts = finer
    cuts = [0]
    for start, stop in pairwise([*starts[1:], len(keys)]):
        if max(before[start] - before[cuts[-1]], before[stop] - before[start]) >= SMALLEST_COHORT:
            cuts.append(start)
    return [*cuts, len(keys)]


def blocks(
    columns: Sequence[Value], count: int, keys: Keys | None, cuts: Sequence[int], weight: int
) -> Iterator[tuple[Value, Block]]:
    """Each block, after its members' rows."""
    most = max(1, BLOCK // weight)
    if keys is None:
        for start, stop in _even_parts(0, count, most):
            rows: Value = slice(start, stop)
            yield rows, Block(0, stop - start, None, [one[rows] for one in columns])
        return
    for stretch in _even_parts(0, count, STRETCH):
        orders, counts = keys.sorted(*stretch)
        begins = np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0)))[:, cuts].T.tolist()
        # Picking a cohort from a whole column would fetch each cache line many times. A chunk stays in the cache.
        # Every row exists, and with "wrap" NumPy spares itself the check.
        presorted = {
            place: [one.take(order, mode="wrap") for order in orders]
            for place, one in enumerate(columns)
            if len(one.shape) == 1
        }
        for cohort, (first, last) in enumerate(pairwise(cuts)):
            pieces = list(map(slice, begins[cohort], begins[cohort + 1]))
            order = _joined(orders, pieces)
            ready = {place: _joined(chunks, pieces) for place, chunks in presorted.items()}
            ends = np.concatenate([[0], counts[:, first:last].cumsum()])
            for start, stop in _even_parts(0, len(order), most):
                rows, edges = order[start:stop], np.maximum(np.minimum(ends, stop), start)
                picked = [
                    ready[place][start:stop] if place in ready else one.take(rows, 0, mode="wrap")
                    for place, one in enumerate(columns)
                ]
                yield rows, Block(cohort, stop - start, edges[1:] - edges[:-1], picked)


def _joined(chunks: Sequence[Value], pieces: Sequence[slice]) -> Value:
    return np.concatenate([chunk[piece] for chunk, piece in zip(chunks, pieces, strict=True)])


def _even_parts(start: int, stop: int, most: int) -> Iterator[tuple[int, int]]:
    parts = -(-(stop - start) // most)
    return pairwise(start + (stop - start) * part // max(parts, 1) for part in range(parts + 1))
