"""Those steps of SymPy that can grow without end, taken only where the result stays small."""

import math
from itertools import islice
from typing import Any

import sympy

_MOST_PARTS = 1_500
_MOST_BITS = 1_000
_MOST_TERMS = 60


def is_small(expression: Any) -> bool:
    parts = list(islice(sympy.preorder_traversal(expression), _MOST_PARTS + 1))
    return len(parts) <= _MOST_PARTS and all(
        max(abs(part.p), part.q).bit_length() <= _MOST_BITS for part in parts if part.is_Rational
    )


def expanded(expression: Any) -> Any:
    return sympy.expand(expression) if _terms(expression) <= _MOST_TERMS else expression


def factored(expression: Any) -> Any:
    return sympy.factor(sympy.expand(expression)) if _terms(expression) <= _MOST_TERMS else expression


def _terms(expression: Any) -> float:
    """Return a bound on the terms, and on the degree, that multiplying out gives."""
    counts = [_terms(part) for part in expression.args]
    if expression.is_Mul:
        return math.prod(counts)
    if expression.is_Pow:
        degree = abs(float(expression.exp.as_coeff_Add()[0]))
        return math.inf if max(degree, *counts) > _MOST_TERMS else max(counts[0] ** degree, degree)
    return sum(counts) if expression.is_Add else max(counts, default=1.0)
