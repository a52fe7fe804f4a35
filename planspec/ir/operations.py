"""The numeric form of each operation. Every kernel passes NaN on, and `apply` turns infinity into NaN."""

from collections.abc import Callable, Sequence

import numpy as np

from planspec.ir.nodes import Node, Value
from planspec.resolve.functions import FUNCTIONS

Kernel = Callable[..., Value]

_FEW, _LONG = 256, 8_000


def has_nan(value: Value) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.kind == "f" and value.size > 0 and bool(np.isnan(value.min()))
    return bool(value != value)


def _comparison(holds: Callable[[Value, Value], Value]) -> Kernel:
    """The gap between two close values is exact, so the result is the same for any shape of the operands."""

    def compare(a: Value, b: Value, tolerance: Value) -> Value:
        gap = np.subtract(a, b, dtype=np.float64)
        truth = holds(gap, tolerance)
        return np.where(np.isnan(gap), np.nan, truth) if has_nan(gap) else truth

    return compare


_SIMPLE_POWERS: dict[float, Kernel] = {2: np.square, 0.5: np.sqrt, -1: np.reciprocal, 1: np.positive}


def _power(base: Value, exponent: Value) -> Value:
    base = np.asarray(base, np.float64)
    result = np.power(base, exponent)
    # NumPy takes these short cuts only if all have one exponent, and its general way may differ in the last bit.
    for simple, kernel in _SIMPLE_POWERS.items():
        if np.count_nonzero(exponent == simple):
            result = np.where(exponent == simple, kernel(base), result)
    # IEEE has 1 for NaN ^ 0 and for 1 ^ NaN.
    if has_nan(base) or has_nan(exponent):
        return np.where(np.isnan(base) | np.isnan(exponent), np.nan, result)
    return result


def _bounded(extreme: np.ufunc, is_upper: bool) -> Kernel:
    """NumPy clips a long array at one number twice as fast as it takes the smaller or larger of the two."""

    def bounded(a: Value, b: Value, out: Value = None) -> Value:
        if isinstance(b, float) and b == b and isinstance(a, np.ndarray) and a.size > _LONG:
            return a.clip(-np.inf, b, out) if is_upper else a.clip(b, np.inf, out)
        return extreme(a, b, out=out)

    return bounded


def _repeat(values: Value, repeats: Value) -> Value:
    """From a value for each key to one for each member. `repeats` may go through the keys several times."""
    return np.concatenate([values] * (len(repeats) // len(values))).repeat(repeats, axis=0)


def _tail(z: Value) -> Value:
    from scipy.special import ndtr

    return ndtr(-z)


def choose(index: Value, *branches: Value) -> Value:
    """A branch may be None where no member takes it."""
    if np.ndim(index) == 0:
        return branches[int(index)] if 0 <= index < len(branches) else np.nan
    if len(branches) == 2 and (index.dtype == np.bool_ or (index.min() >= 0 and index.max() <= 1)):
        return _either(index.astype(np.bool_, copy=False), *branches)
    if all(branch is None or isinstance(branch, float) for branch in branches):
        inside = (index >= 0) & (index < len(branches))
        return np.array([*branches, np.nan], np.float64)[np.where(inside, index, -1).astype(np.intp)]
    result: Value = np.full(index.shape, np.nan)
    for number in taken_branches(index, len(branches)):
        result = np.where(index == number, branches[number], result)
    return result


def _either(truth: Value, otherwise: Value, then: Value) -> Value:
    count = np.count_nonzero(truth)
    if 0 < count < truth.size:
        return np.where(truth, then, otherwise)
    taken = then if count else otherwise
    if np.shape(taken) == truth.shape:
        return taken
    return np.broadcast_to(taken, np.broadcast_shapes(np.shape(taken), truth.shape))


def taken_branches(index: Value, count: int) -> tuple[int, ...]:
    numbers = np.ravel(index)
    if numbers.size <= _FEW:
        found = set(numbers.tolist())
    elif numbers.dtype == np.bool_:
        found = {bool(numbers.all()), bool(numbers.any())}
    else:
        inside = numbers[(numbers >= 0) & (numbers < count)]
        found = set(np.flatnonzero(np.bincount(inside.astype(np.intp))).tolist())
    return tuple(sorted([int(number) for number in found if 0 <= number < count]))


KERNELS: dict[str, Kernel] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "pow": _power,
    "less": _comparison(lambda gap, tolerance: gap < -tolerance),
    "at_most": _comparison(lambda gap, tolerance: gap <= tolerance),
    "equal": _comparison(lambda gap, tolerance: np.abs(gap) <= tolerance),
    "choose": choose,
    "tag": lambda value: value,
    "repeat": _repeat,
    # The chance that a standard normal value exceeds z.
    "tail": _tail,
    "log1p": np.log1p,
    # A logarithm that stays finite at and below 0, for break points under a lognormal's least value.
    "log_or_least": lambda x: np.log(np.maximum(x, 1e-300)),
    **{name: function.numeric for name, function in FUNCTIONS.items() if function.numeric},
    "min": _bounded(np.minimum, is_upper=True),
    "max": _bounded(np.maximum, is_upper=False),
}
COMPARISONS = {"less": "<", "at_most": "<=", "equal": "=="}


def kernel_of(node: Node) -> Kernel:
    return node.payload if node.op == "custom" else KERNELS[node.op]


def apply(kernel: Kernel, values: Sequence[Value]) -> Value:
    """The careful way to run a kernel. Arithmetic takes it only once NumPy has signalled an infinity."""
    with np.errstate(all="ignore"):
        result = kernel(*values)
        infinite = np.isinf(result)
        return np.where(infinite, np.nan, result) if np.count_nonzero(infinite) else result
