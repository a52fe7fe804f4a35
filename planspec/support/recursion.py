"""Room on the stack for the passes that follow a plan's nesting."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from planspec.support.problems import Span, error

# Enough for limits.EXPRESSION_DEPTH and limits.RULE_DEPTH. Calls from Python to Python use no C stack.
_FRAMES = 60_000
_Result = TypeVar("_Result")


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


def on_a_roomy_stack(work: Callable[[], _Result]) -> _Result:
    """CPython keeps frames in chunks of 16 kB, and asks the system for a new one whenever a call crosses an edge.

    That is a third of the time of lowering a career. For a very large frame it takes a chunk with as much to spare.
    """
    return work()


on_a_roomy_stack.__code__ = on_a_roomy_stack.__code__.replace(co_stacksize=1 << 16)
