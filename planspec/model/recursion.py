"""Room on the stack for the passes that follow a plan's nesting."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from planspec.model.problems import Span, error

# Enough for limits.EXPRESSION_DEPTH and limits.RULE_DEPTH. Calls from Python to Python use no C stack.
_FRAMES = 60_000


def allow_deep_recursion() -> None:
    if sys.getrecursionlimit() < _FRAMES:
        sys.setrecursionlimit(_FRAMES)


@contextmanager
def within_the_stack(place: Span) -> Iterator[None]:
    """Deep expressions in deep rules can each keep to their limit, and be too deep together."""
    allow_deep_recursion()
    try:
        yield
    except RecursionError:
        raise error("rules and the expressions in them nest too deeply, taken together", place) from None
