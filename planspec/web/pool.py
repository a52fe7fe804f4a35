"""The worker processes, as the server sees them."""

import asyncio
import multiprocessing
import os
import threading
from collections.abc import AsyncGenerator, Coroutine, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from planspec.web import limits
from planspec.web.worker import CANCEL, work

Event = tuple[str, Any]
"""Its kind, `progress`, `result` or `problems`, and its data."""
_PATIENCE = 0.4
"""Seconds that a job waits for a free worker before another is started."""
_CANCEL_PAUSE, _CANCEL_TRIES = 0.1, 30
_SAFE_PATH = "PYTHONSAFEPATH"


def _failure(message: str) -> Event:
    return "problems", [{"severity": "error", "message": message}]


@contextmanager
def _safe_path() -> Iterator[None]:
    """Keep a new Python from importing files of the working folder, which may be a stranger's repository."""
    was_set = _SAFE_PATH in os.environ
    os.environ.setdefault(_SAFE_PATH, "1")
    try:
        yield
    finally:
        if not was_set:
            del os.environ[_SAFE_PATH]


class _Worker:
    def __init__(self, root: Path) -> None:
        spawning = multiprocessing.get_context("spawn")
        self._pipe, far_end = spawning.Pipe()
        self._process = spawning.Process(target=work, args=(far_end, root), daemon=True)
        with _safe_path():
            self._process.start()
        far_end.close()
        self.events = asyncio.Queue[Event]()
        threading.Thread(target=self._listen, args=(asyncio.get_running_loop(),), daemon=True).start()

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        # The loop is closed when the server has stopped.
        with suppress(RuntimeError):
            with suppress(EOFError, OSError):
                while True:
                    loop.call_soon_threadsafe(self.events.put_nowait, self._pipe.recv())
            loop.call_soon_threadsafe(self.events.put_nowait, ("ended", None))

    def send(self, message: object) -> None:
        # The end of a worker shows among its events.
        with suppress(OSError):
            self._pipe.send(message)

    def kill(self) -> None:
        self._process.kill()


class WorkerPool:
    """Workers are kept, since a new one takes seconds to import the package and read the members."""

    def __init__(self, root: Path, most: int = limits.WORKERS) -> None:
        self._root, self._most = root, most
        self._workers: set[_Worker] = set()
        # The worker that ran last has the plans at hand.
        self._idle = asyncio.LifoQueue[_Worker]()
        self._tasks: set[asyncio.Task[None]] = set()
        self._starting = 0

    def grow(self) -> None:
        if len(self._workers) < self._most:
            self._workers.add(worker := _Worker(self._root))
            self._starting += 1
            self._later(self._admit(worker))

    def close(self) -> None:
        for worker in self._workers:
            worker.kill()

    async def run(self, job: str, request: object) -> AsyncGenerator[Event]:
        """Yield the job's progress and then its end. Closing or cancelling this stops the job."""
        worker, is_running = await self._free_worker(), True
        try:
            worker.send((job, request))
            end = asyncio.get_running_loop().time() + limits.JOB_SECONDS
            while is_running:
                try:
                    async with asyncio.timeout_at(end):
                        kind, data = await worker.events.get()
                except TimeoutError:
                    yield _failure(f"the run was stopped at the limit of {limits.JOB_SECONDS} seconds")
                    return
                is_running = kind == "progress"
                if kind == "ended":
                    self._workers.discard(worker)
                    yield _failure("the run ended without a result, perhaps for lack of memory")
                    return
                if not is_running:
                    self._idle.put_nowait(worker)
                yield kind, data
        finally:
            if is_running:
                self._later(self._stop(worker))

    async def _free_worker(self) -> _Worker:
        while True:
            try:
                async with asyncio.timeout(_PATIENCE):
                    return await self._idle.get()
            except TimeoutError:
                if not self._starting:
                    self.grow()

    async def _admit(self, worker: _Worker) -> None:
        if (event := await worker.events.get())[0] == "ended":
            # The next job reports it, and does not wait for ever.
            worker.events.put_nowait(event)
        self._starting -= 1
        self._idle.put_nowait(worker)

    async def _stop(self, worker: _Worker) -> None:
        """Ask the worker to stop its job, and kill it if it does not."""
        for _ in range(_CANCEL_TRIES):
            worker.send(CANCEL)
            with suppress(TimeoutError):
                async with asyncio.timeout(_CANCEL_PAUSE):
                    kind, _data = await worker.events.get()
                if kind == "ended":
                    break
                if kind != "progress":
                    self._idle.put_nowait(worker)
                    return
        worker.kill()
        self._workers.discard(worker)

    def _later(self, coroutine: Coroutine[None, None, None]) -> None:
        self._tasks.add(task := asyncio.create_task(coroutine))
        task.add_done_callback(self._tasks.discard)
