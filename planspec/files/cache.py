"""The folder for what is kept between runs. A run works the same without it."""

import os
from contextlib import suppress
from pathlib import Path


def cache_file(name: str) -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "planspec", name)


def write_cache(name: str, text: str) -> None:
    """Store a text, if the folder allows it. Another process sees either all of it or nothing."""
    with suppress(OSError, RuntimeError):
        path = cache_file(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
