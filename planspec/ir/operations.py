"""The table of operations: what numeric evaluation, SymPy and the other algebras know of each `Op`.

Every kernel passes NaN on, and `apply` turns infinity into NaN.
"""

import operator
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from planspec.ir import kernels
from planspec.ir.kernels import Kernel, choose, has_nan, taken_branches
from planspec.ir.nodes import Node, Numeric, Op

__all__ = [
    "COMPARISONS",
    "KERNELS",
    "OPERATIONS",
    "Kernel",
    "Whole",
    "apply",
    "choose",
    "exact_operands",
    "has_nan",
    "kernel_of",
    "taken_branches",
]

_EXACT_POWER, _EXACT_ROOT = 300, 12


class Whole(Enum):
    """When the result of an operation is known to be a whole number."""

    NEVER = auto()
    WITH_WHOLE_OPERANDS = auto()
    ALWAYS = auto()


class Semantics(NamedTuple):
    """One row of the table of operations."""

    numeric: Kernel
    """Takes floats or arrays."""
    symbolic: Callable[..., Any] | None = None
    """Takes the SymPy module, then the operands without the tolerance."""
    whole: Whole = Whole.NEVER
    scalar: Callable[..., float] | None = None
    """Takes floats that are not NaN. It rounds exactly as `numeric` does, in a tenth of the time."""
    has_tolerance: bool = False
    """Its last argument is how far rounding errors may have moved the operands."""
    smooth: bool = False
    """It has neither a kink nor a jump."""
    sign: str = ""
    """How a comparison is written."""


def _symbolic_power(sympy: Any, base: Any, exponent: Any) -> Any:
    """Raise to a power, in floating point where SymPy would work out a fraction such as `1.0001 ^ 100000`."""
    if exponent.is_Rational and (abs(exponent.p) > _EXACT_POWER or exponent.q > _EXACT_ROOT):
        exponent = sympy.Float(exponent, 15)
    return base**exponent


def _comparison(sign: str, holds: Callable[[Any, Any], Any]) -> Semantics:
    """Build the row of a comparison. `holds` takes the gap between the two sides, and the tolerance."""
    return Semantics(
        kernels.comparison(holds),
        whole=Whole.ALWAYS,
        scalar=lambda a, b, tolerance: holds(a - b, tolerance),
        has_tolerance=True,
        sign=sign,
    )


_KEEPS = Whole.WITH_WHOLE_OPERANDS

OPERATIONS: dict[Op, Semantics] = {
    Op.ADD: Semantics(np.add, lambda sp, a, b: a + b, _KEEPS, operator.add, smooth=True),
    Op.SUB: Semantics(np.subtract, lambda sp, a, b: a - b, _KEEPS, operator.sub, smooth=True),
    Op.MUL: Semantics(np.multiply, lambda sp, a, b: a * b, _KEEPS, operator.mul, smooth=True),
    Op.DIV: Semantics(np.divide, lambda sp, a, b: a / b, scalar=operator.truediv, smooth=True),
    Op.NEG: Semantics(np.negative, lambda sp, x: -x, _KEEPS, smooth=True),
    Op.POW: Semantics(kernels.power, _symbolic_power, smooth=True),
    Op.LESS: _comparison("<", lambda gap, tolerance: gap < -tolerance),
    Op.AT_MOST: _comparison("<=", lambda gap, tolerance: gap <= tolerance),
    Op.EQUAL: _comparison("==", lambda gap, tolerance: abs(gap) <= tolerance),
    Op.MIN: Semantics(kernels.minimum, lambda sp, *x: sp.Min(*x, evaluate=False), _KEEPS, min),
    Op.MAX: Semantics(kernels.maximum, lambda sp, *x: sp.Max(*x, evaluate=False), _KEEPS, max),
    Op.ABS: Semantics(np.abs, lambda sp, x: sp.Abs(x), _KEEPS),
    Op.EXP: Semantics(np.exp, lambda sp, x: sp.exp(x), smooth=True),
    Op.LOG: Semantics(np.log, lambda sp, x: sp.log(x), smooth=True),
    Op.SQRT: Semantics(np.sqrt, lambda sp, x: sp.sqrt(x), smooth=True),
    Op.FLOOR: Semantics(
        kernels.floor, lambda sp, x: sp.floor(x, evaluate=False), Whole.ALWAYS, has_tolerance=True
    ),
    Op.CEIL: Semantics(
        kernels.ceil, lambda sp, x: sp.ceiling(x, evaluate=False), Whole.ALWAYS, has_tolerance=True
    ),
    Op.ROUND: Semantics(
        kernels.round_to_step, lambda sp, x, step: sp.Function("round")(x, step), has_tolerance=True
    ),
    Op.TAIL: Semantics(kernels.normal_tail, lambda sp, z: sp.Function("Tail")(z)),
    Op.LOG1P: Semantics(np.log1p),
    Op.LOG_OR_LEAST: Semantics(
        lambda x: np.log(np.maximum(x, 1e-300)), lambda sp, x: sp.Function("LogOrLeast")(x)
    ),
    Op.CHOOSE: Semantics(choose, whole=_KEEPS),
    Op.TAG: Semantics(lambda value: value, whole=_KEEPS, smooth=True),
    Op.REPEAT: Semantics(kernels.repeat),
}
"""Leaves have no row, and `Op.CUSTOM` has its behaviour in its payload."""

KERNELS: dict[str, Kernel] = {op: row.numeric for op, row in OPERATIONS.items()}
COMPARISONS: dict[str, str] = {op: row.sign for op, row in OPERATIONS.items() if row.sign}


def kernel_of(node: Node) -> Kernel:
    return node.payload if node.op == Op.CUSTOM else KERNELS[node.op]


def exact_operands(node: Node) -> tuple[Node, ...]:
    """Return the operands without the tolerance, which has break points of its own and none that matter."""
    row = node.payload if node.op == Op.CUSTOM else OPERATIONS.get(node.op)
    return node.operands[:-1] if row and row.has_tolerance else node.operands


def apply(kernel: Kernel, values: Sequence[Numeric]) -> Any:
    """Run a kernel, and turn infinity into NaN. Arithmetic comes here only once NumPy has signalled an infinity."""
    with np.errstate(all="ignore"):
        result = kernel(*values)
        infinite = np.isinf(result)
        return np.where(infinite, np.nan, result) if np.count_nonzero(infinite) else result
