"""Timing, and the table of results."""

import gc
import time
from typing import NamedTuple

import numpy as np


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


def timed(jobs, rounds, clock=time.perf_counter):
    """Each job's time in each round. The jobs take turns, so that a busy spell of the machine hits them alike."""
    took = {name: np.empty(rounds) for name in jobs}
    for turn in range(rounds):
        for name, job in jobs.items():
            # No job is to pay for the garbage of the one before.
            gc.collect()
            start = clock()
            job()
            took[name][turn] = clock() - start
    return took


def ratio(name, seconds, base, most=None):
    """The median over the rounds. Two best times may come from a quiet minute and a busy one."""
    times = f"{1e3 * np.median(seconds):,.0f} ms to {1e3 * np.median(base):,.0f} ms"
    return Figure(name, np.median(seconds / base), most, times)
