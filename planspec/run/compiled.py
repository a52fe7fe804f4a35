"""Runs blocks on the compiled kernel. It fits the code to each key by itself, so it needs no cohorts."""

from abc import ABC, abstractmethod
from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import numpy as np

from planspec.ir.lookup import Lookup
from planspec.ir.nodes import Array, Floats, Numeric, Op
from planspec.numerics.draws import Draw, Shock
from planspec.numerics.routine import Code, Routine
from planspec.run import blocks
from planspec.run.blocks import Parts, Work, even_parts
from planspec.run.columns import Column, KeyNumbers
from planspec.run.keys import Keys, key_numbers
from planspec.run.native.expansion import expanded
from planspec.run.native.machine import Machine, Slots, empty_table, grouped, padded, split

FEWEST_PATHS = 128
"""With fewer, fitting the code to each member takes longer than NumPy's whole work."""
FEWEST_PER_KEY = 16
"""With fewer members, fitting the code to each key takes longer than the steps that it saves."""
_MOST_EARLY_STEPS, _MOST_EARLY_SHARE = 64, 0.1
"""NumPy does these steps for all members of a block, also in years and branches that a cohort would leave out."""
_COARSEST_CUT, _FINEST_CUT = 4, 8
"""The code is fitted to each key once in a block, so blocks are long. But each thread needs some."""
_FEW_ARRAYS = 16
_MOST_VALUES = 1 << 22
"""In all arrays of a block."""


class KeyedBlock(NamedTuple):
    """`keys` has the number of each member's key."""

    size: int
    keys: KeyNumbers
    columns: list[Floats]


def job_for(work: Work, columns: Sequence[Column], count: int) -> "KernelJob | None":
    """Return the kernel's job for this work, or None where cohorts are the quicker way."""
    early, rest = split(expanded(work.code))
    if len(early.steps) > min(_MOST_EARLY_STEPS, _MOST_EARLY_SHARE * len(work.code.steps)) or any(
        op == Op.CUSTOM and not isinstance(payload, Lookup | Shock | Draw)
        for _, op, payload, _ in early.steps
    ):
        return None
    if not (width := max(work.widths)):
        keys = work.by_key.shape[1]
        return (_ByKeys if 1 < keys <= count / FEWEST_PER_KEY else _Unsorted)(work, early, rest)
    return _OnPaths(work, early, rest, columns) if FEWEST_PATHS <= width <= blocks.BLOCK else None


class KernelJob(ABC):
    """Runs a block: the `early` code in NumPy, then the `rest`. It can be sent to another machine.

    Of the columns and the early results, those in the slots `by_row` differ within one of the kernel's groups.
    So do the `spread` lines of the values by key, which follow them as further columns.
    """

    def __init__(
        self, work: Work, early: Code, rest: Code, by_row: Container[int], spread: Sequence[int] = ()
    ) -> None:
        column_slots, path_slots, key_slots = work.slots()
        self._work, self._early = work, Routine(early, {}, {})
        read_early = {operand for step in early.steps for operand in step[3]}
        self._early_lines = [line for line, slot in enumerate(key_slots) if slot in read_early]
        own = [*column_slots, *early.results]
        self._is_by_row = [slot in by_row for slot in own]
        self._series = padded([np.ravel(values) for values in work.by_path], max(work.widths))
        inputs = Slots(
            by_key=np.delete(key_slots, spread).tolist(),
            numbers=[slot for slot in own if slot not in by_row],
            columns=[*(slot for slot in own if slot in by_row), *(key_slots[line] for line in spread)],
            series=path_slots,
        )
        self._machine = Machine(rest, inputs, np.delete(work.by_key, spread, axis=0), rest.results)

    def __call__(self, block: KeyedBlock) -> Any:
        results = self._results(block)
        with np.errstate(all="ignore"):
            return self._work.digest(results)

    @abstractmethod
    def blocks(self, columns: Sequence[Column], count: int, keys: Keys | None) -> Parts: ...

    @abstractmethod
    def _results(self, block: KeyedBlock) -> list[Floats]: ...

    def _with_early_results(self, columns: list[Floats], keys: KeyNumbers) -> list[Numeric]:
        by_key: list[Numeric | None] = [None] * len(self._work.by_key)
        for line in self._early_lines:
            values = self._work.by_key[line].take(keys)
            by_key[line] = values[:1] if (values == values[0]).all() else values
        return [*columns, *self._early.run([*columns, *self._work.by_path, *by_key])]


class _ByKeys(KernelJob):
    """The kernel's groups are the keys, and its rows the members."""

    def __init__(self, work: Work, early: Code, rest: Code, spread: Sequence[int] = ()) -> None:
        super().__init__(work, early, rest, range(rest.size), spread)
        self._arrays = work.columns + len(early.steps) + len(spread) + len(work.widths)

    def blocks(self, columns: Sequence[Column], count: int, keys: Keys | None) -> Parts:
        cut = _COARSEST_CUT if self._arrays <= _FEW_ARRAYS else _FINEST_CUT
        most = min(blocks.SORT_CHUNK // cut, _MOST_VALUES // self._arrays)
        for start, stop in even_parts(0, count, max(1, most)):
            rows = slice(start, stop)
            yield rows, KeyedBlock(stop - start, key_numbers(keys, rows), [one[rows] for one in columns])

    def _results(self, block: KeyedBlock) -> list[Floats]:
        sizes, places = grouped(block.keys, count := self._work.by_key.shape[1])
        columns = padded(self._with_early_results(block.columns, block.keys), block.size, places)
        results = empty_table(len(self._work.widths), block.size)
        self._machine.run(
            sizes, np.arange(count, dtype=np.uint16), np.empty((0, count)), columns, self._series, results
        )
        # Every place exists, and with "wrap" NumPy spares itself the check.
        return [line.take(places, mode="wrap") for line in results]


class _Unsorted(_ByKeys):
    """All members of a block are one group of the kernel. What differs by key is spread out to them."""

    def __init__(self, work: Work, early: Code, rest: Code) -> None:
        self._spread = np.flatnonzero((work.by_key != work.by_key[:, :1])[:, 1:].any(axis=1)).tolist()
        super().__init__(work, early, rest, self._spread)

    def _results(self, block: KeyedBlock) -> list[Floats]:
        spread = [self._work.by_key[line].take(block.keys) for line in self._spread]
        columns = padded([*self._with_early_results(block.columns, block.keys), *spread], block.size)
        results = empty_table(len(self._work.widths), block.size)
        sizes = np.array([block.size], np.int64)
        self._machine.run(sizes, np.zeros(1, np.uint16), np.empty((0, 1)), columns, self._series, results)
        return list(results[:, : block.size])


class _OnPaths(KernelJob):
    """The kernel's groups are the members, and its rows the paths."""

    def __init__(self, work: Work, early: Code, rest: Code, columns: Sequence[Column]) -> None:
        column_slots, path_slots, _ = work.slots()
        random = {slot for slot, one in zip(column_slots, columns, strict=True) if one.size > len(one)}
        random.update(path_slots)
        for slot, _op, _payload, operands in early.steps:
            if not random.isdisjoint(operands):
                random.add(slot)
        super().__init__(work, early, rest, by_row=random)
        self._width = max(work.widths)

    def blocks(self, columns: Sequence[Column], count: int, keys: Keys | None) -> Parts:
        # Members of one key draw for the same years, so the early code draws once for a block of them.
        numbers = key_numbers(keys, slice(0, count))
        order = numbers.argsort(kind="stable")
        for start, stop in even_parts(0, count, blocks.BLOCK // self._width):
            rows = order[start:stop]
            yield rows, KeyedBlock(stop - start, numbers[rows], [one[rows] for one in columns])

    def _results(self, block: KeyedBlock) -> list[Floats]:
        shape = block.size, self._width
        numbers, columns = [np.empty((0, block.size))], list[Array]()
        own = self._with_early_results(
            [one.reshape(block.size, -1) for one in block.columns], block.keys[:, np.newaxis]
        )
        for values, is_by_row in zip(own, self._is_by_row, strict=True):
            if is_by_row:
                columns.append(np.broadcast_to(values, shape).ravel())
            else:
                numbers.append(np.broadcast_to(values, (block.size, 1)).T)
        sizes = np.full(block.size, self._width, np.int64)
        length = block.size * self._width
        results = empty_table(len(self._work.widths), length)
        self._machine.run(
            sizes, block.keys, np.vstack(numbers), padded(columns, length), self._series, results
        )
        return [
            line[:length].reshape(shape)[:, :width]
            for line, width in zip(results, self._work.widths, strict=True)
        ]
