"""Blocks on threads."""

import os
import threading

import numpy as np
import pytest
from support import cli

import planspec
from planspec.run import blocks, workers


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(4), raising=False)


@pytest.mark.parametrize(("threads", "expected"), [(None, 4), (3, 3), (1, 1), (99, 4)])
def test_as_many_threads_work_at_once_as_are_allowed(threads, expected):
    together, found = threading.Barrier(expected, timeout=20), {}

    def job(_):
        together.wait()
        return threading.get_ident()

    workers.Workers(threads).run(job, enumerate(range(12)), found.__setitem__)
    assert (sorted(found), len(set(found.values()))) == (list(range(12)), expected)


def test_a_failure_on_another_thread_reaches_the_caller():
    together, caller = threading.Barrier(2, timeout=20), threading.get_ident()

    def job(_):
        together.wait()
        if threading.get_ident() != caller:
            raise MemoryError

    with pytest.raises(MemoryError):
        workers.Workers(2).run(job, enumerate(range(2)), lambda *_: None)


@pytest.mark.usefixtures("with_and_without_kernel")
def test_the_option_limits_the_threads_of_a_run(monkeypatch):
    counts, run = [], workers._on_threads
    monkeypatch.setattr(
        workers, "_on_threads", lambda count, *rest: counts.append(count) or run(count, *rest)
    )
    monkeypatch.setattr(blocks, "BLOCK", 10)
    monkeypatch.setattr(blocks, "SORT_CHUNK", 10)
    plan, x = planspec.loads("input x\ny = 2 * x + 1"), np.linspace(0, 1, 100)
    for threads in (1, 2):
        assert (plan.eval("y", members={"x": x}, threads=threads) == 2 * x + 1).all()
        assert max(counts) == threads


def test_no_threads_is_an_error():
    ran = cli("eval bvg ahv_max --year 2026 --threads 0")
    assert (ran.status, "--threads must be a whole number from 1" in ran.err) == (2, True)
