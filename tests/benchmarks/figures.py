"""Timing, and the table of results."""

import gc
import math
import time
from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    value: float
    most: float | None = None
    detail: str = ""

    @property
    def is_missed(self):
        return self.most is not None and self.value > self.most

    def __str__(self):
        bound = "" if self.most is None else f"at most {self.most:g}"
        return (
            f"{self.name:58}{self.value:8.3g}  {bound:13}{'MISSED' if self.is_missed else '':8}{self.detail}"
        )


def best_times(jobs, rounds, clock=time.perf_counter):
    """The jobs take turns, so that a busy spell of the machine hits them alike."""
    best = dict.fromkeys(jobs, math.inf)
    for _ in range(rounds):
        for name, job in jobs.items():
            # No job is to pay for the garbage of the one before.
            gc.collect()
            start = clock()
            job()
            best[name] = min(best[name], clock() - start)
    return best


def ratio(name, seconds, base, most=None):
    return Figure(name, seconds / base, most, f"{1e3 * seconds:,.0f} ms to {1e3 * base:,.0f} ms")
