"""Keeps the notes of a lowering, and shows a plan's note only if some member takes the branch that it stands in."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import reduce
from typing import TYPE_CHECKING

from planspec.ir.nodes import OPEN, Node, Op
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
        self._lowerer, self._builder = lowerer, lowerer.builder
        self._is_certain: dict[Note, bool] = {}
        self._ends: dict[Note, Trail] = {}
        self._root = Trail()
        self._trail, self._conditions = self._root, _Conditions()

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
        self._trail.append((self._conditions, onward))

    @contextmanager
    def under(self, index: Node, value: int) -> Iterator[None]:
        """Enclose the lowering of a branch that is taken where `index` has this value."""
        outer = self._conditions
        if index.known is None and not index.free & OPEN:
            self._conditions = (*outer, (index, value))
        try:
            yield
        finally:
            self._conditions = outer

    def enter(self, trail: Trail) -> tuple[Trail, _Conditions]:
        """Record into another trail, and return the state for `leave`."""
        outer = self._trail, self._conditions
        self._trail, self._conditions = trail, ()
        return outer

    def leave(self, outer: tuple[Trail, _Conditions]) -> None:
        self._trail, self._conditions = outer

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
        # Most notes hold for most members, so one way to each note and a few rows usually settle it.
        for is_exact in (False, True):
            ways = {
                one: self._condition(self._ends[one], self._root, {}, is_exact)
                for one in known
                if not known[one]
            }
            ways = {one: way for one, way in ways.items() if way is not self._builder.zero}
            holds = probe.may_hold(list(ways.values()), sample=not is_exact) if probe.knows_all_rows else None
            known |= zip(ways, holds or [True] * len(ways), strict=True)
        return [one for one, is_reached in known.items() if is_reached]

    def _condition(self, wanted: Trail, trail: Trail, done: dict[int, Node], is_exact: bool) -> Node:
        """Lower whether a member reaches the note from this trail: by any way, or else by the first one."""
        builder = self._builder
        if id(trail) not in done:
            ways: dict[Node, None] = {}
            for conditions, onward in trail:
                if not onward.notes & wanted.notes:
                    continue
                way = builder.one if onward is wanted else self._condition(wanted, onward, done, is_exact)
                if way is not builder.zero:
                    for index, value in reversed(conditions):
                        way = builder.both(
                            builder.op(Op.EQUAL, index, builder.const(value), builder.zero), way
                        )
                    ways[way] = None
                    if way is builder.one or not is_exact:
                        break
            either = builder.one if builder.one in ways else None
            done[id(trail)] = either or reduce(lambda a, b: builder.op(Op.MAX, a, b), ways or [builder.zero])
        return done[id(trail)]
