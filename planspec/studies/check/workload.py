"""Refuses a check that would pass its limit of work, long before it has done that work."""

import math
import random
from collections.abc import Callable, Sequence
from typing import TypeVar

from planspec.support.budget import spend, work_left

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")
_SAMPLE_SHARE = 0.015
"""No estimate is made before this share of the allowance is spent."""


def each_within_allowance(jobs: Sequence[_Job], run: Callable[[_Job], _Result]) -> list[_Result]:
    """Run the jobs in a shuffled order, so that those done are a sample from which the rest is estimated."""
    order = list(range(len(jobs)))
    random.Random(0).shuffle(order)
    results: dict[int, _Result] = {}
    start, heaviest = work_left(), 0.0
    for place in order:
        before = work_left()
        results[place] = run(jobs[place])
        spent, heaviest = start - work_left(), max(heaviest, before - work_left())
        if len(results) > 1 and spent > _SAMPLE_SHARE * start:
            # One heavy job among light ones says nothing of the others.
            usual = (spent - heaviest) / (len(results) - 1)
            if usual * (len(jobs) - len(results)) > work_left():
                spend(math.inf)
    return [results[place] for place in range(len(jobs))]
