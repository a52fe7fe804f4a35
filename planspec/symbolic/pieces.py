"""Intervals on which a formula is linear in one variable, and how they are cut and joined."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import reduce

from planspec.ir.builder import Builder
from planspec.ir.nodes import Node, Op


@dataclass(frozen=True)
class Piece:
    """`offset + slope * x` above all `lows` and below all `highs`. None is a coefficient of 0."""

    offset: Node | None
    slope: Node | None = None
    lows: frozenset[Node] = frozenset()
    highs: frozenset[Node] = frozenset()


def fault_in(piece: Piece) -> Node | None:
    """Return why the piece has no value for any member, if it has none."""
    return next((part for part in (piece.offset, piece.slope) if part and part.is_faulty), None)


def ends_of(builder: Builder, piece: Piece) -> tuple[Node | None, Node | None]:
    """Return the interval's ends; equal ones if it is empty."""

    def tightest(op: Op, ends: frozenset[Node]) -> Node | None:
        ordered = sorted(ends, key=lambda end: end.index)
        return reduce(lambda a, b: builder.op(op, a, b), ordered) if ends else None

    low, high = tightest(Op.MAX, piece.lows), tightest(Op.MIN, piece.highs)
    if low and high and builder.extent(low)[1] > builder.extent(high)[0]:
        high = builder.op(Op.MAX, low, high)
    return low, high


def scaled(piece: Piece, scale: Callable[[Node], Node]) -> Piece:
    return replace(
        piece, offset=piece.offset and scale(piece.offset), slope=piece.slope and scale(piece.slope)
    )


def cut(piece: Piece, lows: Iterable[Node], highs: Iterable[Node]) -> Piece | None:
    """Return the piece within further ends, or None if that is sure to be empty."""
    all_lows, low = _tightened(piece.lows.union(lows), 1)
    all_highs, high = _tightened(piece.highs.union(highs), -1)
    return None if all_lows & all_highs or low >= -high else replace(piece, lows=all_lows, highs=all_highs)


def _tightened(ends: frozenset[Node], sign: int) -> tuple[frozenset[Node], float]:
    """Keep only the binding one of the ends with a known value. Also return its value times `sign`."""
    known = {end: sign * end.known for end in ends if end.known is not None and not end.is_faulty}
    if not known:
        return ends, -math.inf
    binding = max(known, key=lambda end: (known[end], -end.index))
    return ends.difference(known) | {binding}, known[binding]


def where_taken(builder: Builder, index: Node, branches: list[list[Piece]]) -> list[list[Piece]]:
    """Return the pieces of a choice's branches, with 0 for a break point of a branch that a member does not take.

    It may have no value for that member, as `1 / z` under `if z > 0`, and must not spoil the other branches.
    """
    ends = [{end for piece in pieces for end in piece.lows | piece.highs} for pieces in branches]
    if all(own == ends[0] for own in ends):
        return branches
    found = []
    for number, (pieces, own) in enumerate(zip(branches, ends, strict=True)):
        # Those that other branches share move too: the steps of a table cover the line only while in order.
        moved = {
            end: builder.choose(
                index, *(end if at == number else builder.zero for at in range(len(branches)))
            )
            for end in sorted(own, key=lambda end: end.index)
            if end.known is None or end.is_faulty
        }
        found.append(
            [
                replace(
                    piece,
                    lows=frozenset(moved.get(end, end) for end in piece.lows),
                    highs=frozenset(moved.get(end, end) for end in piece.highs),
                )
                for piece in pieces
            ]
        )
    return found


def merged(pieces: list[Piece]) -> list[Piece]:
    """Join neighbouring steps of the same height."""
    joined: list[Piece] = []
    for piece in pieces:
        if joined and _continues(joined[-1], piece):
            joined[-1] = replace(joined[-1], highs=piece.highs)
        else:
            joined.append(piece)
    return joined


def _continues(before: Piece, after: Piece) -> bool:
    if before.slope or after.slope or not (before.offset and after.offset):
        return False
    level = before.offset is after.offset or (
        before.offset.known is not None and before.offset.known == after.offset.known
    )
    all_known = all(end.known is not None for end in before.lows | before.highs | after.lows | after.highs)
    return level and all_known and bool(before.highs) and before.highs == after.lows
