"""Tells whoever watches how far a long piece of work has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class Watcher(Protocol):
    def show(self, what: str, done: int, total: int) -> None: ...

    def clear(self) -> None: ...


WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def progress(what: str, total: int, *, in_one_go: bool = False) -> Iterator[Callable[[int], None]]:
    """Gives the function to call with each amount done. Of nested work, the outermost with several parts shows."""
    watcher, done = WATCHER.get(), 0
    if watcher is None or in_one_go:
        yield lambda _: None
        return

    def advance(amount: int) -> None:
        nonlocal done
        done += amount
        watcher.show(what, done, total)

    token = WATCHER.set(None)
    try:
        yield advance
    finally:
        WATCHER.reset(token)
        watcher.clear()
