"""Refuses a check that would pass its limit of work, long before it has done that work."""

import math
import random
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from planspec.support.budget import finishes_within, spend, work_left

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")
_SAMPLE_SHARE = 0.015
"""No estimate is made before this share of the allowance is spent."""
_MANY_JOBS = 20
"""With fewer, a job that is broken off and begun again would waste too much of the allowance."""


def each_within_allowance(jobs: Sequence[_Job], run: Callable[[_Job], _Result]) -> list[_Result]:
    """Run the jobs in a shuffled order, so that those done are a sample from which the rest is estimated."""
    order = list(range(len(jobs)))
    random.Random(0).shuffle(order)
    results: dict[int, _Result] = {}

    def keep(place: int) -> None:
        results[place] = run(jobs[place])

    start, heaviest = work_left(), 0.0
    if len(jobs) >= _MANY_JOBS and start < math.inf:
        # Very heavy jobs need not be finished to tell that there are too many of them.
        share = max(start / (len(jobs) - 2), _SAMPLE_SHARE * start / 2)
        for place in order[:2]:
            if finishes_within(share, partial(keep, place)):
                break
        else:
            spend(math.inf)
        heaviest = start - work_left()
    for place in order:
        if place in results:
            continue
        before = work_left()
        keep(place)
        spent, heaviest = start - work_left(), max(heaviest, before - work_left())
        if len(results) > 1 and spent > _SAMPLE_SHARE * start:
            # One heavy job among light ones says nothing of the others.
            usual = (spent - heaviest) / (len(results) - 1)
            if usual * (len(jobs) - len(results)) > work_left():
                spend(math.inf)
    return [results[place] for place in range(len(jobs))]
