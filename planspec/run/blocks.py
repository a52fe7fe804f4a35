"""Cuts the members into blocks that fit the processor's cache, and whose members are alike.

A cohort is a run of neighbouring keys, such as all of one year of birth. What is the same for all its keys becomes
a plain number, so that its routine has no branch that nobody takes and no year after its last one.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planspec.ir.nodes import Array, Floats, Indices, Numeric
from planspec.numerics.routine import FIRST_INPUT, Code, Routine
from planspec.run.columns import Column, Rows
from planspec.run.keys import Keys

BLOCK = 1 << 15
"""Values in one array: members times paths."""
SMALLEST_COHORT = 1 << 13
"""In values. For fewer, making a routine takes longer than it saves."""
SORT_CHUNK = 1 << 20
"""Members that are sorted at a time, so that picking them stays within the outermost cache."""

Digest = Callable[[list[Any]], Any]
"""Makes of a block's results what is to be kept of them."""
AnyJob = Callable[[Any], Any]
"""Gives the digest of one of its own blocks."""
Parts = Iterator[tuple[Rows, Any]]
"""Each block, after its members' rows."""


class Work(NamedTuple):
    """What is left to do for each member.

    The code's inputs are `columns` columns, the values in `by_path`, and the lines of `by_key`, which has a place
    for each key. A value by path is one line of paths, or a single number where a choice has left the draws aside.
    `widths` is the number of paths of each result, or 0 for no such axis.
    """

    code: Code
    columns: int
    by_path: list[Numeric]
    by_key: Floats
    widths: Sequence[int]
    digest: Digest

    def slots(self) -> list[range]:
        """Return the slots of the three kinds of input."""
        ends = accumulate([FIRST_INPUT, self.columns, len(self.by_path), len(self.by_key)])
        return [range(*pair) for pair in pairwise(ends)]


class MemberBlock(NamedTuple):
    """Some members of a cohort. `repeats` says how many have each of its keys, in one or more rounds of them."""

    cohort: int
    size: int
    repeats: Indices | None
    columns: list[Floats]


class Job:
    """Runs a block in NumPy. It can be sent to another machine."""

    def __init__(self, work: Work, cuts: Sequence[int]) -> None:
        self._work, self._cuts = work, cuts
        self._routines: dict[int, Routine] = {}

    def __call__(self, block: MemberBlock) -> Any:
        work = self._work
        if block.cohort not in self._routines:
            self._routines[block.cohort] = self._routine(block.cohort)
        shapes = [(block.size, width) if width else (block.size,) for width in work.widths]
        columns = [one[:, np.newaxis] if one.ndim < len(shapes[0]) else one for one in block.columns]
        results = self._routines[block.cohort].run([*columns, *work.by_path], block.repeats, max(shapes))
        with np.errstate(all="ignore"):
            return work.digest([shaped(*pair) for pair in zip(results, shapes, strict=True)])

    def _routine(self, cohort: int) -> Routine:
        work, slots = self._work, self._work.slots()[2]
        table = work.by_key[:, self._cuts[cohort] : self._cuts[cohort + 1]]
        known: dict[int, Numeric] = dict(zip(slots, table[:, 0].tolist(), strict=True))
        if table.shape[1] > 1:
            for line in np.flatnonzero((table != table[:, :1]).any(axis=1)).tolist():
                known[slots[line]] = table[line, :, np.newaxis] if work.widths[0] else table[line]
        return Routine(work.code, known, {})


def shaped(value: Numeric, shape: tuple[int, ...]) -> Array:
    return value if isinstance(value, np.ndarray) and value.shape == shape else np.broadcast_to(value, shape)


def fits_one_block(values: int) -> bool:
    return values <= BLOCK


def is_worth_keys(values: int) -> bool:
    return 4 * values >= SMALLEST_COHORT


def cohort_cuts(keys: Keys | None, weight: int) -> list[int]:
    """Return the key with which each cohort begins, and the number of keys. Each member counts for `weight` values."""
    if keys is None:
        return [0, 1]
    sort_chunks = -(-keys.count // SORT_CHUNK)
    before = np.concatenate([[0], keys.members.cumsum()]) * weight / sort_chunks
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
    columns: Sequence[Column], count: int, keys: Keys | None, cuts: Sequence[int], weight: int
) -> Parts:
    most = max(1, BLOCK // weight)
    if keys is None:
        for start, stop in even_parts(0, count, most):
            rows: Rows = slice(start, stop)
            yield rows, MemberBlock(0, stop - start, None, [one[rows] for one in columns])
        return
    for sort_chunk in even_parts(0, count, SORT_CHUNK):
        orders, counts = keys.sorted(*sort_chunk)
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
            for start, stop in even_parts(0, len(order), most):
                rows, edges = order[start:stop], np.maximum(np.minimum(ends, stop), start)
                picked = [
                    ready[place][start:stop] if place in ready else one.take(rows, 0, mode="wrap")
                    for place, one in enumerate(columns)
                ]
                yield rows, MemberBlock(cohort, stop - start, edges[1:] - edges[:-1], picked)


def _joined(chunks: Sequence[NDArray[Any]], pieces: Sequence[slice]) -> NDArray[Any]:
    return np.concatenate([chunk[piece] for chunk, piece in zip(chunks, pieces, strict=True)])


def even_parts(start: int, stop: int, most: int) -> Iterator[tuple[int, int]]:
    parts = -(-(stop - start) // most)
    return pairwise(start + (stop - start) * part // max(parts, 1) for part in range(parts + 1))
