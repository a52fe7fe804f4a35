"""Counts work, so that a check ends at the same point on every machine.

The unit is one operation on one number of an array. Work that is known beforehand is refused before it starts
(`Builder.op`); this count is for the rest, such as thousands of examples that each stay within their limits.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from planspec.support.problems import Span, error

CALL = 1_000
"""What starting an operation costs, however short its arrays."""
STEP = 3_000
"""One step of lowering."""

_left: ContextVar[float] = ContextVar("work left", default=float("inf"))


class _ExhaustedError(Exception):
    """No `PlanError`, since a check collects those and goes on."""


def spend(work: float) -> None:
    left = _left.get() - work
    if left < 0:
        raise _ExhaustedError
    _left.set(left)


def work_left() -> float:
    return _left.get()


def finishes_within(work: float, job: Callable[[], None]) -> bool:
    """Run a job, and break it off once it has done this much work. What it did is spent in either case."""
    limit = min(work, _left.get())
    token, done = _left.set(limit), limit
    try:
        job()
        done -= _left.get()
    except _ExhaustedError:
        return False
    finally:
        _left.reset(token)
        spend(done)
    return True


@contextmanager
def allowance(work: float, place: Span) -> Iterator[None]:
    token = _left.set(work)
    try:
        yield
    except _ExhaustedError:
        message = f"checking this plan takes more than the limit of {work:,.0f} operations"
        raise error(message, place, "move some examples or requirements to a plan that extends it") from None
    finally:
        _left.reset(token)
