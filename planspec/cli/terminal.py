"""The process's own streams."""

import io
import os
import re
import sys
from typing import TextIO

# All control characters but tab and line feed, and the marks that reverse the direction of text.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class _Harmless(io.TextIOWrapper):
    """Spells control characters out as JSON does, so no text from a file can command the terminal."""

    def write(self, text: str) -> int:
        super().write(_CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", text))
        return len(text)


def harmless(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    # Under PYTHONUNBUFFERED the stream is raw, and a write that a full disk cuts short would pass as done.
    buffer = io.BufferedWriter(stream.buffer) if isinstance(stream.buffer, io.RawIOBase) else stream.buffer
    return _Harmless(buffer, encoding="utf-8", errors="replace", line_buffering=True)


def settle_streams() -> None:
    """Python flushes again as it ends, and would complain of a full disk or a closed pipe a second time."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
