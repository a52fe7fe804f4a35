"""Timing, and the table of results."""

import ctypes
import gc
import platform
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Figure(NamedTuple):
    name: str
    value: float
    most: float | None = None
    detail: str = ""
    goal: float | None = None

    @property
    def is_missed(self):
        return self.most is not None and self.value > self.most

    def __str__(self):
        bound = "" if self.most is None else f"at most {self.most:g}"
        goal = "" if self.goal is None else f"goal {self.goal:g}"
        missed = "MISSED" if self.is_missed else ""
        return f"{self.name:62}{self.value:8.3g}  {bound:14}{goal:11}{missed:8}{self.detail}"


def timed(jobs, rounds, clock=time.perf_counter):
    """Time each job in each round. The jobs take turns, so that a busy spell of the machine hits them alike."""
    took = {name: np.empty(rounds) for name in jobs}
    for turn in range(rounds):
        for name, job in jobs.items():
            # No job is to pay for the garbage of the one before.
            gc.collect()
            start = clock()
            job()
            took[name][turn] = clock() - start
    return took


def keep_freed_memory():
    """Let NumPy and OpenFisca reuse memory. Else they spend most of their time on fresh memory in some runs."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, most_mappings = -1, -4
        ctypes.CDLL(None).mallopt(trim_threshold, -1)
        ctypes.CDLL(None).mallopt(most_mappings, 0)


def peak_megabytes(command, folder=Path(__file__).parent):
    """Run a command, and return its peak memory.

    A small Python starts it, since the peak of a process begins at the size of its parent.
    """
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = float(subprocess.check_output([sys.executable, "-c", script, *map(str, command)], cwd=folder))
    return peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


def ratio(name, seconds, base, most=None, goal=None):
    """Take the median over the rounds. Two best times may come from a quiet minute and a busy one."""
    times = f"{1e3 * np.median(seconds):,.0f} ms to {1e3 * np.median(base):,.0f} ms"
    return Figure(name, np.median(seconds / base), most, times, goal)
