"""Rewrites small tables and squares as steps that the kernel has. The results keep every bit."""

from functools import partial, reduce

from planspec.ir.lookup import Lookup
from planspec.ir.nodes import Op
from planspec.numerics.routine import Code, Step

MOST_EDGES = 16
"""Of a table. Each edge takes four steps, so for more of them NumPy's binary search is quicker."""


def expanded(code: Code) -> Code:
    """Return the same code, with further slots for the steps that replace a table or a square."""
    writer = _CodeWriter(code)
    for step in code.steps:
        slot, op, payload, operands = step
        if isinstance(payload, Lookup) and len(payload.edges) <= MOST_EDGES:
            step = (slot, Op.CHOOSE, None, writer.look_up(payload, *operands))
        elif op == Op.POW and code.constants.get(operands[1]) == 2:
            step = (slot, Op.MUL, None, (operands[0], operands[0]))
        writer.steps.append(step)
    return Code(writer.size, writer.constants, writer.steps, code.results)


class _CodeWriter:
    def __init__(self, code: Code) -> None:
        self.size, self.constants, self.steps = code.size, dict(code.constants), list[Step]()

    def look_up(self, table: Lookup, key: int, tolerance: int) -> tuple[int, ...]:
        """Count the edges that the key has reached and passed. Return that count, and the row for each count."""
        low, high = self._step(Op.SUB, key, tolerance), self._step(Op.ADD, key, tolerance)
        zero, tests = self._constant(0.0), []
        for edge in map(self._constant, table.edges.tolist()):
            tests += [self._step(Op.LESS, edge, low, zero), self._step(Op.AT_MOST, edge, high, zero)]
        # A missing key has no row, even in a table without edges.
        count = reduce(partial(self._step, Op.ADD), tests, self._step(Op.MUL, key, zero))
        return count, *map(self._constant, table.rows[:-1].tolist())

    def _step(self, op: Op, *operands: int) -> int:
        self.steps.append((self.size, op, None, operands))
        self.size += 1
        return self.size - 1

    def _constant(self, value: float) -> int:
        self.constants[self.size] = value
        self.size += 1
        return self.size - 1
