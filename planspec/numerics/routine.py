"""A formula as a flat list of steps, cut down to what one set of members needs."""

from collections.abc import Container, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from planspec.ir.kernels import Kernel, taken_branches
from planspec.ir.nodes import Indices, Numeric, Op
from planspec.ir.operations import COMPARISONS, KERNELS, apply

Step = tuple[int, str, Any, tuple[int, ...]]
"""The slot for the result, the operation, its payload, and the slots of the operands."""

_UNTAKEN, _REPEATS, FIRST_INPUT = range(3)
"""The slots that hold None, the number of members with each key, and the first input."""

_ARITHMETIC = frozenset((Op.ADD, Op.SUB, Op.MUL, Op.DIV, Op.MIN, Op.MAX))
"""Their kernels make a new array, or write into one that they are given."""
_NEUTRAL: dict[str, float] = {Op.ADD: 0.0, Op.SUB: 0.0, Op.MUL: 1.0, Op.DIV: 1.0}
_FLOAT = np.dtype(np.float64)


class Code(NamedTuple):
    """A formula as steps. It holds no node, so it is quick to walk and can be sent to another machine."""

    size: int
    constants: dict[int, float]
    steps: list[Step]
    results: list[int]


class Routine:
    """Runs code in NumPy, without the steps that these members do not need.

    `known` has, for some inputs, a float that all members share, or an array with a value for each key.
    `taken` has, for other inputs, the branches that they pick. Nothing here changes a result but the sign of a zero.
    """

    def __init__(self, code: Code, known: Mapping[int, Numeric], taken: Mapping[int, Container[int]]) -> None:
        self._start: list[Any] = [None] * code.size
        steps, self._results = self._simplified(code, _pruned(code, known, taken), known)
        self._steps = _with_last_uses(steps, self._results)

    def run(
        self,
        inputs: Sequence[Numeric | None],
        repeats: Indices | None = None,
        shape: tuple[int, ...] | None = None,
    ) -> list[Any]:
        """Return the results. `inputs` may leave out the known ones at its end.

        Working arrays of the full `shape` are used again.
        """
        values = self._start.copy()
        values[_REPEATS : FIRST_INPUT + len(inputs)] = repeats, *inputs
        with np.errstate(over="raise", divide="raise", invalid="ignore", under="ignore"):
            for slot, kernel, careful, operands, spare, dying in self._steps:
                arguments = [values[operand] for operand in operands]
                if careful:
                    result = apply(kernel, arguments)
                elif spare and (result := values[spare]).shape == shape and result.dtype is _FLOAT:
                    try:
                        kernel(*arguments, out=result)
                    except FloatingPointError:
                        result[np.isinf(result)] = np.nan
                else:
                    try:
                        result = kernel(*arguments)
                    except FloatingPointError:
                        result = apply(kernel, arguments)
                values[slot] = result
                for operand in dying:
                    values[operand] = None
        return [values[slot] for slot in self._results]

    def _simplified(
        self, code: Code, steps: list[Step], known: Mapping[int, Numeric]
    ) -> tuple[list[Step], list[int]]:
        """Leave out `* 1` and `+ 0`, and do only once the work that has turned out to be the same."""
        start, kept = self._start, list[Step]()
        same: dict[int, int] = {}
        first_with: dict[Hashable, int] = {}
        numbers: dict[int, float] = {}

        def source(slot: int) -> int:
            value: Numeric | None = code.constants.get(slot)
            if value is None and (value := known.get(slot)) is None:
                found = slot
            elif isinstance(value, float):
                if (found := first_with.setdefault(value, slot)) == slot:
                    start[slot] = numbers[slot] = value
            elif (found := first_with.setdefault(value.tobytes(), slot)) == slot:
                start.append(value)
                kept.append((slot, "repeat", None, (len(start) - 1, _REPEATS)))
            same[slot] = found
            return found

        for slot, op, payload, written in steps:
            a = same.get(written[0]) or source(written[0])
            if op == "same":
                same[slot] = a
                continue
            if op in _NEUTRAL:
                b, neutral = same.get(written[1]) or source(written[1]), _NEUTRAL[op]
                if numbers.get(b) == neutral or (numbers.get(a) == neutral and op in ("add", "mul")):
                    same[slot] = a if numbers.get(b) == neutral else b
                    continue
                operands: tuple[int, ...] = (a, b)
            else:
                operands = tuple([same.get(operand) or source(operand) for operand in written])
            same[slot] = first_with.setdefault((op, id(payload), operands), slot)
            if same[slot] == slot:
                kept.append((slot, op, payload, operands))
        return kept, [same.get(slot) or source(slot) for slot in code.results]


def _pruned(code: Code, known: Mapping[int, Numeric], taken: Mapping[int, Container[int]]) -> list[Step]:
    """Work back from the results, and leave out the branches that nobody takes."""
    needed, kept = set(code.results), []
    for step in reversed(code.steps):
        if step[0] not in needed:
            continue
        slot, op, _, operands = step
        if op == "choose":
            index, count = known.get(operands[0]), len(operands) - 1
            if isinstance(index, float) and 0 <= index < count:
                step = (slot, "same", None, (operands[1 + int(index)],))
            elif (
                picked := taken.get(operands[0]) if index is None else taken_branches(index, count)
            ) is not None:
                branches = (one if number in picked else _UNTAKEN for number, one in enumerate(operands[1:]))
                step = (slot, op, None, (operands[0], *branches))
        needed.update(step[3])
        kept.append(step)
    return kept[::-1]


def _with_last_uses(
    steps: list[Step], results: list[int]
) -> list[tuple[int, Kernel, bool, tuple[int, ...], int, list[int]]]:
    """Add to each step the values that it is the last to read, and one of them that it may write over."""
    own = {slot for slot, op, _, _ in steps if op in _ARITHMETIC}
    for _, op, _, operands in steps:
        if op not in _ARITHMETIC and op not in COMPARISONS:
            # Its result may be the operand's own array.
            own.difference_update(operands)
    read, found = set(results), []
    for slot, op, payload, operands in reversed(steps):
        dying, spare = [], 0
        for operand in operands:
            if operand not in read:
                read.add(operand)
                dying.append(operand)
                if operand in own and op in _ARITHMETIC:
                    spare = operand
        found.append(
            (slot, payload if op == "custom" else KERNELS[op], op == "custom", operands, spare, dying)
        )
    return found[::-1]
