"""The numeric forms of those operations that are more than one NumPy function. Each passes NaN on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from planspec.ir.nodes import Array, Booleans, Floats, Indices, Numeric

Kernel = Callable[..., Any]
"""Takes as many `Numeric` values as its operation has arguments, and gives one."""

_FEW, _LONG = 256, 8_000


def has_nan(value: Numeric) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.kind == "f" and value.size > 0 and bool(np.isnan(value.min()))
    return bool(value != value)


def comparison(holds: Callable[[Floats, Numeric], Booleans]) -> Kernel:
    """Make the kernel of a comparison. The gap between close values is exact, so shapes do not matter."""

    def compare(a: Numeric, b: Numeric, tolerance: Numeric) -> Numeric:
        gap = np.subtract(a, b, dtype=np.float64)
        result = holds(gap, tolerance)
        return np.where(np.isnan(gap), np.nan, result) if has_nan(gap) else result

    return compare


_SIMPLE_POWERS: dict[float, Kernel] = {2: np.square, 0.5: np.sqrt, -1: np.reciprocal, 1: np.positive}


def power(base: Numeric, exponent: Numeric) -> Numeric:
    base = np.asarray(base, np.float64)
    result: Floats = np.power(base, exponent)
    # NumPy takes these short cuts only if all have one exponent, and its general way may differ in the last bit.
    for simple, kernel in _SIMPLE_POWERS.items():
        if np.count_nonzero(exponent == simple):
            result = np.where(exponent == simple, kernel(base), result)
    # IEEE has 1 for NaN ^ 0 and for 1 ^ NaN.
    if has_nan(base) or has_nan(exponent):
        return np.where(np.isnan(base) | np.isnan(exponent), np.nan, result)
    return result


def _bounded(extreme: Kernel, is_upper: bool) -> Kernel:
    """Make the kernel of `min` or `max`. For a long array and one number, NumPy's `clip` is twice as fast."""

    def bounded(a: Numeric, b: Numeric, out: Floats | None = None) -> Numeric:
        result: Numeric
        if isinstance(b, float) and b == b and isinstance(a, np.ndarray) and a.size > _LONG:
            result = a.clip(-np.inf, b, out) if is_upper else a.clip(b, np.inf, out)
        else:
            result = extreme(a, b, out=out)
        return result

    return bounded


minimum, maximum = _bounded(np.minimum, is_upper=True), _bounded(np.maximum, is_upper=False)


def _capped(tolerance: Numeric, step: Numeric) -> Floats:
    """Cap a tolerance, which grows with the value, so that it cannot carry a large value to the next step."""
    return np.minimum(tolerance, step / 32)


def floor(x: Numeric, tolerance: Numeric) -> Numeric:
    return np.floor(x + _capped(tolerance, 1))


def ceil(x: Numeric, tolerance: Numeric) -> Numeric:
    return np.ceil(x - _capped(tolerance, 1)) + 0.0


def round_to_step(x: Numeric, step: Numeric, tolerance: Numeric) -> Numeric:
    """Return the nearest multiple of `step`. A tie goes away from zero."""
    step = np.where(step > 0, step, np.nan)
    count = np.copysign(np.floor((np.abs(x) + _capped(tolerance, step)) / step + 0.5), x) + 0.0
    # 3 / 20 is the float nearest to 0.15, and 3 * 0.05 is not.
    per_unit = np.rint(1 / step)
    return np.where(np.abs(per_unit * step - 1) < 1e-15, count / np.maximum(per_unit, 1), count * step)


def repeat(values: Array, repeats: Indices) -> Array:
    """Turn a value for each key into one for each member. `repeats` may go through the keys several times."""
    return np.concatenate([values] * (len(repeats) // len(values))).repeat(repeats, axis=0)


def normal_tail(z: Numeric) -> Numeric:
    from scipy.special import ndtr

    result: Numeric = ndtr(np.negative(z))
    return result


def choose(index: Numeric, *branches: Any) -> Any:
    """Give each member the branch that the index picks. A branch may be None if no member takes it."""
    if not isinstance(index, np.ndarray) or index.ndim == 0:
        return branches[int(index)] if 0 <= index < len(branches) else np.nan
    if len(branches) == 2 and (index.dtype == np.bool_ or (index.min() >= 0 and index.max() <= 1)):
        return _either(index.astype(np.bool_, copy=False), *branches)
    if all(branch is None or isinstance(branch, float) for branch in branches):
        inside = (index >= 0) & (index < len(branches))
        return np.array([*branches, np.nan], np.float64)[np.where(inside, index, -1).astype(np.intp)]
    result = np.full(index.shape, np.nan)
    for number in taken_branches(index, len(branches)):
        result = np.where(index == number, branches[number], result)
    return result


def _either(condition: Booleans, otherwise: Numeric, then: Numeric) -> Numeric:
    count = np.count_nonzero(condition)
    if 0 < count < condition.size:
        return np.where(condition, then, otherwise)
    taken = then if count else otherwise
    if np.shape(taken) == condition.shape:
        return taken
    return np.broadcast_to(taken, np.broadcast_shapes(np.shape(taken), condition.shape))


def taken_branches(index: Numeric, count: int) -> tuple[int, ...]:
    """Return the numbers of the branches that some member takes."""
    numbers = np.ravel(index)
    if numbers.size <= _FEW:
        found = set(numbers.tolist())
    elif numbers.dtype == np.bool_:
        found = {bool(numbers.all()), bool(numbers.any())}
    else:
        inside = numbers[(numbers >= 0) & (numbers < count)]
        found = set(np.flatnonzero(np.bincount(inside.astype(np.intp))).tolist())
    return tuple(sorted([int(number) for number in found if 0 <= number < count]))
