"""The numeric form of each operation. Every kernel passes NaN on, and `apply` turns infinity into NaN."""

from collections.abc import Callable, Sequence

import numpy as np

from planspec.formula.nodes import Node, Value
from planspec.resolve.functions import FUNCTIONS

Kernel = Callable[..., Value]


def has_nan(value: Value) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.kind == "f" and value.size > 0 and bool(np.isnan(value.min()))
    return bool(value != value)


def _undecided_where_nan(truth: Value, a: Value, b: Value) -> Value:
    return np.where(np.isnan(a) | np.isnan(b), np.nan, truth) if has_nan(a) or has_nan(b) else truth


# The noise goes to the smaller side, where adding it costs least.
def _less(a: Value, b: Value, noise: Value) -> Value:
    return _undecided_where_nan(
        np.less(a + noise, b) if np.size(a) <= np.size(b) else np.less(a, b - noise), a, b
    )


def _at_most(a: Value, b: Value, noise: Value) -> Value:
    truth = np.less_equal(a - noise, b) if np.size(a) <= np.size(b) else np.less_equal(a, b + noise)
    return _undecided_where_nan(truth, a, b)


def _equal(a: Value, b: Value, noise: Value) -> Value:
    return _undecided_where_nan(np.abs(np.subtract(a, b, dtype=np.float64)) <= noise, a, b)


def _power(base: Value, exponent: Value) -> Value:
    # IEEE has 1 for NaN ^ 0 and for 1 ^ NaN.
    return _undecided_where_nan(np.power(base, exponent), base, exponent)


def _tail(z: Value) -> Value:
    from scipy.special import ndtr

    return ndtr(-z)


def choose(index: Value, *branches: Value) -> Value:
    """A branch may be None where no member takes it."""
    if np.ndim(index) == 0:
        return branches[int(index)] if 0 <= index < len(branches) else np.nan
    if index.dtype == np.bool_ and branches[0] is not None and branches[1] is not None:
        return np.where(index, branches[1], branches[0])
    if all(isinstance(branch, float) for branch in branches):
        inside = (index >= 0) & (index < len(branches))
        return np.array([*branches, np.nan])[np.where(inside, index, -1).astype(np.intp)]
    result: Value = np.full(index.shape, np.nan)
    for number in taken_branches(index, len(branches)):
        result = np.where(index == number, branches[number], result)
    return result


def taken_branches(index: Value, count: int) -> list[int]:
    numbers = np.asarray(index, dtype=np.float64).ravel()
    return np.flatnonzero(np.bincount(numbers[(numbers >= 0) & (numbers < count)].astype(np.intp))).tolist()


KERNELS: dict[str, Kernel] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "pow": _power,
    "less": _less,
    "at_most": _at_most,
    "equal": _equal,
    "choose": choose,
    "tag": lambda value: value,
    # The chance that a standard normal value exceeds z.
    "tail": _tail,
    "log1p": np.log1p,
    # A logarithm that stays finite at and below 0, for break points under a lognormal's least value.
    "log_or_least": lambda x: np.log(np.maximum(x, 1e-300)),
    **{name: function.numeric for name, function in FUNCTIONS.items() if function.numeric},
}
COMPARISONS = {"less": "<", "at_most": "<=", "equal": "=="}


def kernel_of(node: Node) -> Kernel:
    return node.payload if node.op == "custom" else KERNELS[node.op]


def apply(kernel: Kernel, values: Sequence[Value]) -> Value:
    """The careful way to run a kernel. `Program` takes it only once NumPy has signalled an infinity."""
    with np.errstate(all="ignore"):
        result = kernel(*values)
        return np.where(np.isinf(result), np.nan, result) if np.any(np.isinf(result)) else result
