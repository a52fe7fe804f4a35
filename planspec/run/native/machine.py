"""Hands code to the compiled kernel. Importing this fails where that was not built."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planspec.ir.nodes import Floats, Numeric
from planspec.numerics.routine import Code
from planspec.run.columns import KeyNumbers
from planspec.run.native import _machine

OPERATIONS = {name: number for number, name in enumerate(_machine.OPERATIONS.split())}
LANE = _machine.LANE

Counts = NDArray[np.int64]


def split(code: Code) -> tuple[Code, Code]:
    """Split code into the steps that the kernel lacks, with all that they need, and the rest, which reads them."""
    early: set[int] = set()
    for slot, op, _, operands in reversed(code.steps):
        if slot in early or op not in OPERATIONS:
            early.update((slot, *operands))
    first, rest = ([step for step in code.steps if (step[0] in early) is side] for side in (True, False))
    read = {*code.results, *(operand for step in rest for operand in step[3])}
    handed = [step[0] for step in first if step[0] in read]
    return code._replace(steps=first, results=handed), code._replace(steps=rest)


class Slots(NamedTuple):
    """The slots of a code's inputs, by the line that each has in one of four tables."""

    by_key: Sequence[int]
    """A value for each key."""
    numbers: Sequence[int]
    """A value for each group."""
    columns: Sequence[int | None]
    """A value for each row. None stands for a line that is not read."""
    series: Sequence[int]
    """A value for each row of a group, the same in all groups."""


class Addend(NamedTuple):
    """A slot that is summed over the groups. The number in the slot `cell` picks one of its `cells` sums."""

    slot: int
    cell: int
    cells: int


class Machine:
    """Runs code on groups of rows that follow each other.

    `outputs` has the slot for each line of the results, or None for a line that is to stay as it is.
    """

    def __init__(
        self,
        code: Code,
        inputs: Slots,
        by_key: Floats,
        outputs: Sequence[int | None],
        addends: Sequence[Addend] = (),
    ) -> None:
        slots = [
            *code.constants,
            *(slot for kind in inputs for slot in kind),
            *(step[0] for step in code.steps),
        ]
        places = {slot: place for place, slot in enumerate(slots)} | {None: -1}
        words = []
        for _, op, _, operands in code.steps:
            words += [OPERATIONS[op], len(operands), *[places[slot] for slot in operands]]
        self._code = np.array(words, np.int32)
        self._outputs = np.array([places[slot] for slot in outputs], np.int32)
        summed = [(places[slot], places[cell], cells) for slot, cell, cells in addends]
        self._addends = np.array(summed, np.int32).reshape(-1, 3)
        self._cells = sum(addend.cells for addend in addends)
        self._by_key = np.empty((len(code.constants) + len(by_key), by_key.shape[1]))
        self._by_key[: len(code.constants)].T[:] = list(code.constants.values())
        self._by_key[len(code.constants) :] = by_key

    def run(
        self,
        sizes: Counts,
        keys: KeyNumbers,
        numbers: Floats,
        columns: Floats,
        series: Floats,
        results: Floats,
    ) -> Floats:
        """Fill `results`, which may be `columns`. The last three tables come from `padded` or `empty_table`.

        Return the sums one after the other, by addend, cell and row. Each is the exact sum of several lines.
        """
        tables = self._by_key, numbers, columns, series, results
        sums = np.frombuffer(_machine.run(self._code, self._outputs, self._addends, sizes, keys, *tables))
        length = self._cells * int(sizes[0])
        return sums.reshape(-1, length) if sums.size else np.zeros((1, length))


def empty_table(lines: int, length: int) -> Floats:
    """Allocate lines that begin on a cache line, with the room that the kernel reads beyond their end."""
    stride = -(-length // LANE) * LANE + LANE
    memory = np.empty(lines * stride + LANE)
    first = -memory.__array_interface__["data"][0] // memory.itemsize % LANE
    table = memory[first : first + lines * stride].reshape(lines, stride)
    table[:, length:] = 0
    return table


def padded(lines: Sequence[Numeric], length: int, places: Counts | slice = slice(None)) -> Floats:
    """Copy lines into a table for the kernel, with their values at these places."""
    table = empty_table(len(lines), length)
    for line, values in zip(table[:, :length], lines, strict=True):
        line[places] = values
    return table


def grouped(keys: KeyNumbers, count: int) -> tuple[Counts, Counts]:
    """Count the rows that have each of `count` keys, and find each row's place once they are sorted by key."""
    sizes, places = np.empty(count, np.int64), np.empty(len(keys), np.int64)
    _machine.rank(keys, sizes, places)
    return sizes, places
