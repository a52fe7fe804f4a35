"""Keeps the notes of a lowering, and shows a plan's note only if some member takes the branch that it stands in."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import reduce
from operator import and_
from typing import TYPE_CHECKING

from planspec.ir.nodes import OPEN, Node
from planspec.support.notes import Note

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

_Conditions = tuple[tuple[Node, int], ...]
"""The index of each choice on the way, with the value that it must have."""


class Trail(list[tuple[_Conditions, "Trail"]]):
    """The ways from one rule to the rules that it reads, and to its notes. A note is a trail without ways."""

    notes = 0
    """A bit for each note that the ways lead to."""


class NoteLog:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer = lowerer
        self._is_certain: dict[Note, bool] = {}
        self._ends: dict[Note, Trail] = {}
        self._root = Trail()
        self._trail, self.conditions = self._root, _Conditions()

    def add(self, found: Note) -> None:
        """Add a note that holds whichever branches the members take."""
        self._is_certain[found] = True

    def add_here(self, found: Note) -> None:
        """Add a note that holds for the members who reach the expression that is being lowered."""
        if not self._is_certain.setdefault(found, False):
            if found not in self._ends:
                self._ends[found] = Trail()
                self._ends[found].notes = 1 << len(self._ends)
            self.follow(self._ends[found])

    def follow(self, onward: Trail) -> None:
        self._trail.notes |= onward.notes
        self._trail.append((self.conditions, onward))

    @contextmanager
    def under(self, index: Node, value: int) -> Iterator[None]:
        """Enclose the lowering of a branch that is taken where `index` has this value."""
        outer = self.conditions
        self.narrow(index, value)
        try:
            yield
        finally:
            self.conditions = outer

    def narrow(self, index: Node, value: int) -> None:
        """Enter a branch as `under` does. The caller puts the `conditions` back."""
        if index.known is None and not index.free & OPEN:
            self.conditions = (*self.conditions, (index, value))

    def enter(self, trail: Trail) -> tuple[Trail, _Conditions]:
        """Record into another trail, and return the state for `leave`."""
        outer = self._trail, self.conditions
        self._trail, self.conditions = trail, ()
        return outer

    def leave(self, outer: tuple[Trail, _Conditions]) -> None:
        self._trail, self.conditions = outer

    @contextmanager
    def _into(self, trail: Trail) -> Iterator[None]:
        outer = self.enter(trail)
        try:
            yield
        finally:
            self.leave(outer)

    def for_everyone(self) -> AbstractContextManager[None]:
        """Forget the branches on the way here, as inside a total, which reads the other members too."""
        return self._into(self._root)

    def discarded(self) -> AbstractContextManager[None]:
        return self._into(Trail())

    def reached(self) -> list[Note]:
        """Return the notes that hold for at least one row, in the order in which they came up."""
        probe, known = self._lowerer.probe, dict(self._is_certain)
        doubtful = [one for one, end in self._ends.items() if not known[one] and end.notes & self._root.notes]
        if not probe.knows_all_rows:
            known |= dict.fromkeys(doubtful, True)
        # Most notes hold for most members, so one way to each note and a few rows usually settle it.
        for is_exact in (False, True):
            ways = {
                one: _ways_to(self._ends[one], self._root, is_exact) for one in doubtful if not known[one]
            }
            branches = {
                branch
                for trails in ways.values()
                for _, onward in trails
                for way in onward
                for branch in way[0]
            }
            rows = probe.rows_taking(branches, sample=not is_exact)
            known |= {one: _is_reached(trails, rows) for one, trails in ways.items()}
        return [one for one, is_reached in known.items() if is_reached]


_Ways = list[tuple[Trail, list[tuple[_Conditions, Trail]]]]


def _ways_to(end: Trail, root: Trail, is_exact: bool) -> _Ways:
    """List the trails from a note back to the root, each with its ways to the note: all, or only the first."""
    found: _Ways = []
    seen = {id(end)}

    def visit(trail: Trail) -> None:
        seen.add(id(trail))
        ways = [way for way in trail if way[1].notes & end.notes][: None if is_exact else 1]
        for _, onward in ways:
            if id(onward) not in seen:
                visit(onward)
        found.append((trail, ways))

    visit(root)
    return found


def _is_reached(trails: _Ways, rows: dict[tuple[Node, int], int]) -> bool:
    """Return whether some row takes all branches on one way. Sets of rows are bits, and -1 is everyone."""
    reaching: dict[int, int] = {}
    for trail, ways in trails:
        some = 0
        for conditions, onward in ways:
            some |= reduce(and_, map(rows.__getitem__, conditions), reaching.get(id(onward), -1))
        reaching[id(trail)] = some
    return bool(some)
