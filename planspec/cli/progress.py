"""Shows how far a long run has come, on one line of a terminal."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from planspec.cli.terminal import write_control
from planspec.support.progress import WATCHER

QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.1
_BAR = 24


class _ProgressLine:
    def __init__(self, stream: TextIO) -> None:
        self._stream, self._start = stream, time.monotonic()
        self._due, self._width = self._start + QUIET_SECONDS, 0

    def show(self, what: str, done: int, total: int) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        self._due = now + _REFRESH_SECONDS
        bar = "#" * (_BAR * done // total)
        text = f"{what} [{bar:{_BAR}}] {100 * done // total:3}%  {now - self._start:.0f} s"
        import shutil

        text = text[: shutil.get_terminal_size().columns - 1].ljust(self._width)
        self._width = len(text)
        self._write(f"\r{text}")

    def clear(self) -> None:
        if self._width:
            # The terminal may have put ^C after the line.
            self._write(f"\r{' ' * (self._width + 2)}\r")
            self._width = 0

    def _write(self, text: str) -> None:
        write_control(self._stream, text)
        self._stream.flush()


@contextmanager
def progress_on(stream: TextIO | None) -> Iterator[None]:
    token = WATCHER.set(_ProgressLine(stream) if stream and stream.isatty() else None)
    try:
        yield
    finally:
        WATCHER.reset(token)
