"""A process that runs one job at a time. It tells its progress, and stops the job when it is asked to."""

import _thread
import gc
import os
import queue
import signal
import threading
import time
import traceback
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from types import FrameType

from planspec.support.problems import PlanError
from planspec.support.progress import WATCHER
from planspec.support.recursion import deep_recursion

CANCEL = "cancel"
_PROGRESS_SECONDS = 0.2


class _Cancelled(BaseException):
    pass


class _Reporter:
    def __init__(self, pipe: Connection) -> None:
        self._pipe, self._last = pipe, 0.0
        self.is_cancelled = self.is_interruptible = False

    def show(self, what: str, done: int, total: int) -> None:
        if time.monotonic() - self._last > _PROGRESS_SECONDS:
            # Half a message would spoil the pipe.
            self._last, self.is_interruptible = time.monotonic(), False
            self._pipe.send(("progress", {"what": what, "done": done, "total": total}))
            self.is_interruptible = True

    def clear(self) -> None:
        pass

    def interrupt(self, number: int, frame: FrameType | None) -> None:
        """Stop the job, but not within an import, which would stay half done. The server asks again."""
        while frame and frame.f_code.co_filename != "<frozen importlib._bootstrap>":
            frame = frame.f_back
        if self.is_cancelled and self.is_interruptible and not frame:
            self.is_interruptible = False
            raise _Cancelled


def work(pipe: Connection, root: Path) -> None:
    """Answer each `(job, request)` with a `result`, `problems` or `cancelled`, until the server is gone."""
    reporter, jobs = _Reporter(pipe), queue.SimpleQueue[tuple[str, object]]()
    signal.signal(signal.SIGINT, reporter.interrupt)
    threading.Thread(target=_listen, args=(pipe, reporter, jobs), daemon=True).start()
    # Imports and formulas make many objects and hardly any garbage.
    gc.set_threshold(500_000, 20, 100)
    from planspec.web.jobs.context import JobContext, problems_of

    os.chdir(root)
    context = JobContext(root)
    gc.freeze()
    WATCHER.set(reporter)
    pipe.send(("ready", None))
    while True:
        name, request = jobs.get()
        module, _, function = name.partition(".")
        answer: tuple[str, object]
        try:
            try:
                reporter.is_interruptible = True
                with deep_recursion:
                    context.refresh()
                    job = getattr(import_module(f"planspec.web.jobs.{module}"), function)
                    answer = "result", job(context, request)
            finally:
                reporter.is_interruptible = False
        except _Cancelled:
            answer = "cancelled", None
        except PlanError as failure:
            answer = "problems", problems_of(failure.problems, getattr(request, "language", "en"))
        except Exception as failure:
            traceback.print_exc()
            message = f"{type(failure).__name__}: {failure}; this is a fault in planspec"
            answer = "problems", [{"severity": "error", "message": message}]
        pipe.send(answer)


def _listen(pipe: Connection, reporter: _Reporter, jobs: "queue.SimpleQueue[tuple[str, object]]") -> None:
    while True:
        try:
            message = pipe.recv()
        except (EOFError, OSError):
            os._exit(0)
        reporter.is_cancelled = message == CANCEL
        if reporter.is_cancelled:
            _thread.interrupt_main()
        else:
            jobs.put(message)
