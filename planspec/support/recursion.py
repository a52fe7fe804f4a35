"""Room on the stack for the passes that follow a plan's nesting.

Python has one recursion limit for all threads. It is raised while any call into planspec runs, and then put back.
Python 3.12 also has a low, fixed limit on calls that pass through C. So a pass that recurses as deep as a plan
nests must not do so through `map`, `functools.partial` or a generator.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ContextDecorator, contextmanager
from types import FunctionType
from typing import TypeVar

from planspec.support.problems import Span, error

# Enough for limits.EXPRESSION_DEPTH and limits.RULE_DEPTH. Calls from Python to Python use no C stack.
_FRAMES = 60_000
_Result = TypeVar("_Result")
_Class = TypeVar("_Class", bound=type)


class _RaisedLimit(ContextDecorator):
    """Raises the recursion limit when the first thread enters, and restores it when the last one leaves."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._entered = self._host_limit = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._entered:
                self._host_limit = sys.getrecursionlimit()
                sys.setrecursionlimit(max(self._host_limit, _FRAMES))
            self._entered += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._entered -= 1
            # Any other limit was set by the host in the meantime, and stays.
            if not self._entered and sys.getrecursionlimit() == _FRAMES:
                sys.setrecursionlimit(self._host_limit)


deep_recursion = _RaisedLimit()
"""A decorator for each function through which users come in, and a context manager."""


def deep_recursion_in_methods(public_class: _Class) -> _Class:
    """Put `deep_recursion` on each method and property of a class."""
    for name, member in list(vars(public_class).items()):
        if isinstance(member, FunctionType):
            setattr(public_class, name, deep_recursion(member))
        elif isinstance(member, property) and member.fget:
            setattr(public_class, name, member.getter(deep_recursion(member.fget)))
    return public_class


@contextmanager
def within_the_stack(place: Span) -> Iterator[None]:
    """Turn a full stack into an error. Expressions and rules can each keep to their limit, and be too deep together."""
    try:
        with deep_recursion:
            yield
    except RecursionError:
        raise error("rules and the expressions in them nest too deeply, taken together", place) from None


def on_a_roomy_stack(work: Callable[[], _Result]) -> _Result:
    """Run deeply recursive work without asking the system for memory at every few calls.

    CPython keeps frames in chunks of 16 kB. It maps a chunk whenever a call crosses an edge, and frees it on return.
    That is a fifth of the time of lowering a career, and up to half for nested calls. Python has no setting for it,
    but for a very large frame it takes a chunk with as much room to spare. So this function claims such a frame.
    """
    return work()


on_a_roomy_stack.__code__ = on_a_roomy_stack.__code__.replace(co_stacksize=1 << 16)
