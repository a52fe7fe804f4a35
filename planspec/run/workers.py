"""Shares independent blocks out among threads, or among the workers of a Dask scheduler."""

import os
import threading
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple, TypeVar

_Label = TypeVar("_Label")
_Block = TypeVar("_Block")
_Result = TypeVar("_Result")


class Workers(NamedTuple):
    """Who runs the blocks. No result depends on it."""

    threads: int | None = None
    """The most threads to use. None is one for each core."""
    scheduler: str | None = None
    """The address of a Dask scheduler."""

    def thread_count(self) -> int:
        """Return the number of threads: no more than were allowed, or than this process has cores."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min(self.threads or cores, cores)

    def run(
        self,
        job: Callable[[_Block], _Result],
        blocks: Iterator[tuple[_Label, _Block]],
        finish: Callable[[_Label, _Result], None],
    ) -> None:
        """Call `finish` with each block's label and result, for one block at a time and in no set order."""
        if self.scheduler:
            from planspec.run.cluster import run_on

            run_on(self.scheduler, job, blocks, finish)
            return
        first = list(islice(blocks, self.thread_count()))
        _on_threads(len(first), job, chain(first, blocks), finish)


ONE_THREAD = Workers(threads=1)


def _on_threads(
    count: int,
    job: Callable[[Any], Any],
    blocks: Iterator[tuple[Any, Any]],
    finish: Callable[[Any, Any], None],
) -> None:
    """Work through the blocks on this thread and `count - 1` others. The first failure stops them all."""
    lock, failures = threading.Lock(), list[BaseException]()

    def work() -> None:
        try:
            while not failures:
                with lock:
                    part = next(blocks, None)
                if part is None:
                    return
                result = job(part[1])
                with lock:
                    finish(part[0], result)
        except BaseException as failure:
            failures.append(failure)

    helpers = [threading.Thread(target=work, daemon=True) for _ in range(count - 1)]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[0]
