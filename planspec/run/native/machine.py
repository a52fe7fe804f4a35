"""Hands code to the compiled kernel. Importing this fails where that was not built."""

from collections.abc import Sequence

import numpy as np

from planspec.ir.nodes import Value
from planspec.numerics.routine import Code
from planspec.run.native import _machine

OPERATIONS = {name: number for number, name in enumerate(_machine.OPERATIONS.split())}


def split(code: Code) -> tuple[Code, Code]:
    """First the steps that the kernel lacks, with all that they need, and then the rest, which reads their results."""
    early: set[int] = set()
    for slot, op, _, operands in reversed(code.steps):
        if slot in early or op not in OPERATIONS:
            early.update((slot, *operands))
    first, rest = ([step for step in code.steps if (step[0] in early) is side] for side in (True, False))
    read = {*code.results, *(operand for step in rest for operand in step[3])}
    handed = [step[0] for step in first if step[0] in read]
    return code._replace(steps=first, results=handed), code._replace(steps=rest)


class Machine:
    """Runs code on groups of rows that follow each other. Its inputs are slots of the code, of three kinds.

    A number has a value for each group, and a column one for each row. A series has one for each row of a group,
    and is the same in all groups.
    """

    def __init__(self, code: Code, numbers: list[int], columns: list[int], series: list[int]) -> None:
        slots = [*numbers, *columns, *series, *(step[0] for step in code.steps)]
        places = {slot: place for place, slot in enumerate(slots)}
        words = []
        for _, op, _, operands in code.steps:
            words += [OPERATIONS[op], len(operands), *[places[slot] for slot in operands]]
        self._code = np.array(words, np.int32)
        self._outputs = np.array([places[slot] for slot in code.results], np.int32)

    def run(self, sizes: Value, numbers: Value, columns: Value, series: Value) -> Value:
        """A line for each result. The inputs have a line each, and the last two come from `padded`."""
        results = np.empty((len(self._outputs), sizes.sum()))
        _machine.run(self._code, self._outputs, sizes, numbers, columns, series, results)
        return results


def padded(lines: Sequence[Value], length: int, places: Value = slice(None)) -> Value:
    """The lines with their values at these places, and with the room that the kernel reads beyond their end."""
    table = np.empty((len(lines), length + _machine.LANE))
    table[:, length:] = 0
    for line, values in zip(table[:, :length], lines, strict=True):
        line[places] = values
    return table


def grouped(keys: Value, count: int) -> tuple[Value, Value]:
    """How many rows have each of `count` keys, and each row's place once they are sorted by key."""
    sizes, places = np.empty(count, np.int64), np.empty(len(keys), np.int64)
    _machine.rank(keys, sizes, places)
    return sizes, places
