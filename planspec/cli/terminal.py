"""The process's own streams, on which no text from a user's file can command the terminal."""

import io
import os
import re
import sys
from typing import TextIO

# All control characters but tab and line feed, and the marks that reverse the direction of text.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_COLOUR_CODE = re.compile("(\x1b\\[[0-9]+m)")


class _GuardedStream(io.TextIOWrapper):
    """Spells out control characters as JSON does."""

    def write(self, text: str) -> int:
        super().write(_CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", text))
        return len(text)

    def fileno(self) -> int:
        if os.name == "nt":
            # With a file number, click would write to the Windows console directly, past this guard.
            raise io.UnsupportedOperation("fileno")
        return super().fileno()


def harmless(stream: TextIO) -> TextIO:
    """Wrap a stream so that it writes UTF-8 and no control characters."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    # Under PYTHONUNBUFFERED the stream is raw, and a write that a full disk cuts short would pass as done.
    buffer = io.BufferedWriter(stream.buffer) if isinstance(stream.buffer, io.RawIOBase) else stream.buffer
    return _GuardedStream(buffer, encoding="utf-8", errors="replace", line_buffering=True)


def write_control(stream: TextIO, text: str) -> None:
    """Write past the guard. The text must be planspec's own, with nothing from a file in it."""
    if isinstance(stream, _GuardedStream):
        io.TextIOWrapper.write(stream, text)
    else:
        stream.write(text)


def shows_colour() -> bool:
    """Return whether standard output is a terminal that understands colour codes, and they are wanted."""
    # Of the Windows consoles, only Windows Terminal is sure to understand them.
    is_able = "WT_SESSION" in os.environ if os.name == "nt" else os.environ.get("TERM") != "dumb"
    return is_able and not os.environ.get("NO_COLOR") and bool(sys.stdout) and sys.stdout.isatty()


def print_coloured(text: str) -> None:
    """Print text with its colour codes. Whatever it quotes from a file must have gone through `printable`."""
    for place, piece in enumerate(_COLOUR_CODE.split(text)):
        if place % 2:
            write_control(sys.stdout, piece)
        else:
            sys.stdout.write(piece)
    sys.stdout.flush()


def settle_streams() -> None:
    """Flush both streams now. As it ends, Python would report a full disk or a closed pipe a second time."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.buffer.fileno())
