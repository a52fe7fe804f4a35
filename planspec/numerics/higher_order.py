"""Operations that run a formula of their own many times, over values of a variable that only they see."""

import copy
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Self

import numpy as np

from planspec.ir.nodes import (
    Indices,
    Inside,
    Node,
    Numeric,
    Op,
    Operation,
    as_floats,
    frontier,
    in_order,
)
from planspec.numerics.program import Program
from planspec.support.budget import CALL, spend

BATCH = 1 << 16
"""Values in one array, so that a formula's arrays stay in the processor's cache."""
_OWN_OPERATIONS = 30
"""What a method does with each value, apart from running the formula."""

Formula = Callable[[Mapping[Node, Numeric]], list[Numeric]]
"""Takes the values of the variables and the inputs, and returns the outputs."""


class HigherOrderOperation(Operation):
    """Its arguments are the values of `inputs`: the parts of `outputs` that none of `variables` touches.

    It is estimated to try `points` values for each member, in `rounds` runs of the formula.
    """

    def __init__(self, outputs: Sequence[Node], variables: Sequence[Node], points: int, rounds: int) -> None:
        self.outputs, self.variables = outputs, variables
        bits = 0
        for variable in variables:
            bits |= variable.free & -variable.free
        inner = in_order(outputs, variables, bits)
        self.inputs = [node for node in frontier(outputs, inner) if node not in variables]
        self.gathers = any(node.op == Op.CUSTOM and node.payload.gathers for node in inner)
        self._run_formula: Formula = Program(outputs, {*self.inputs, *variables}).run
        nested = [node.payload for node in inner if node.op == Op.CUSTOM]
        self._size = len(inner) + _OWN_OPERATIONS
        self.work = points * (self._size + sum(one.work for one in nested))
        self.effort = rounds * (self._size * CALL + sum(one.effort for one in nested))

    def running(self, formula: Formula) -> Self:
        """Return a copy that gets the values of its outputs from this function."""
        other = copy.copy(self)
        other._run_formula = formula
        return other

    def run(self, bound: Sequence[Numeric], values: Sequence[Numeric]) -> list[Numeric]:
        spend(self._size * (CALL + math.prod(common_shape([*bound, *values]))))
        return self._run_formula(self._given(bound, values))

    def inside(self, bound: Sequence[Numeric], values: Sequence[Numeric]) -> Inside | None:
        """Return the first output that has no value there."""
        results = zip(self.outputs, self.run(bound, values), strict=True)
        faulty = [output for output, result in results if np.isnan(result).any()]
        given = {
            node: as_floats(value) if isinstance(value, np.ndarray) else value
            for node, value in self._given(bound, values).items()
        }
        return Inside(faulty[0], given) if faulty else None

    def _given(self, bound: Sequence[Numeric], values: Sequence[Numeric]) -> Mapping[Node, Numeric]:
        return dict(zip([*self.variables, *self.inputs], [*bound, *values], strict=True))


def common_shape(values: Sequence[Numeric]) -> tuple[int, ...]:
    return np.broadcast_shapes(*{value.shape for value in values if isinstance(value, np.ndarray)})


def flattened(values: Sequence[Numeric]) -> list[Numeric]:
    """Return each array as one line, with a place for every element of the common shape. Single values stay."""
    shape = common_shape(values)
    return [np.broadcast_to(value, shape).ravel() if np.ndim(value) else value for value in values]


def taken(values: Sequence[Numeric], places: Indices | slice | int) -> list[Numeric]:
    return [value[places] if isinstance(value, np.ndarray) and value.ndim else value for value in values]


def batches(count: int, width: int) -> Iterator[slice]:
    """Cut `count` lines of `width` values into batches."""
    step = max(1, BATCH // max(width, 1))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))
