"""The nodes of a formula, and the types of their values.

A formula is a graph of pure operations on float64 arrays. Booleans are 0 and 1, and labels are numbered. A missing
value (an input not given, a key outside a table, a division by zero) is represented by NaN. NaN spreads through
every operation but the branches that `choose` leaves aside, and is traced back to its cause if it reaches a result.
"""

from collections.abc import Callable, Container, Hashable, Iterable
from dataclasses import dataclass, field
from enum import StrEnum, auto
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from planspec.support.problems import NOWHERE, Problem, Span

Floats: TypeAlias = NDArray[np.float64]
Booleans: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Array: TypeAlias = NDArray[np.float64 | np.bool_]
"""The values of a node. A comparison gives booleans, unless one of its results is missing."""
Numeric: TypeAlias = float | Array
"""One value for all members and paths, or an array. Arrays broadcast against each other."""

PATH = 1
"""In `Node.free`: the value differs between simulated paths."""
FIRST_UNKNOWN = PATH << 1
FIRST_COLUMN = FIRST_UNKNOWN << 16
UNKNOWNS = FIRST_COLUMN - FIRST_UNKNOWN
"""In `Node.free`: one bit for each of the unknowns that are being solved for at one time."""
OPEN = PATH | UNKNOWNS


class Op(StrEnum):
    """The name of a node's operation. `operations.OPERATIONS` says what each one does."""

    CONST = auto()
    VARIABLE = auto()
    FAULT = auto()
    CHOOSE = auto()
    """The first argument picks among the others, counting from 0."""
    CUSTOM = auto()
    """The node's `payload` is an `Operation`."""
    TAG = auto()
    """The first argument, with `payload` and the other arguments saying how it came about."""
    REPEAT = auto()
    ADD = auto()
    SUB = auto()
    MUL = auto()
    DIV = auto()
    NEG = auto()
    POW = auto()
    LESS = auto()
    AT_MOST = auto()
    EQUAL = auto()
    MIN = auto()
    MAX = auto()
    ABS = auto()
    EXP = auto()
    LOG = auto()
    SQRT = auto()
    FLOOR = auto()
    CEIL = auto()
    ROUND = auto()
    TAIL = auto()
    """The probability that a standard normal value exceeds the argument."""
    LOG1P = auto()
    LOG_OR_LEAST = auto()
    """A logarithm that stays finite at and below 0, for break points below a lognormal's least value."""


# Python 3.11 is slow to look up an enum's members.
_TAG, _CHOOSE = Op.TAG, Op.CHOOSE


class Origin(NamedTuple):
    """Where in a plan a node first came up."""

    span: Span = NOWHERE
    rule: str = ""
    year: "Node | None" = None


class Node:
    """One operation on its arguments. Equal nodes are one object, and `index` is larger than the arguments'.

    `known` is the value if it is the same for all members, and then the arguments only serve to explain it.
    `free` has a bit for each variable that the value depends on.
    """

    __slots__ = ("args", "free", "index", "known", "op", "operands", "origin", "payload", "whole")

    def __init__(self, op: Op, args: tuple["Node", ...], payload: Any, index: int, origin: Origin) -> None:
        self.op, self.args, self.payload, self.index, self.origin = op, args, payload, index, origin
        self.operands = args[:1] if op == _TAG else args
        """The arguments that the value depends on."""
        self.known: float | None = None
        self.free = 0
        self.whole = False

    @property
    def is_faulty(self) -> bool:
        """Whether it has no value for any member."""
        return self.known != self.known

    @property
    def sources(self) -> tuple["Node", ...]:
        """The operands that the value is made of: those of a `choose` but its index."""
        return self.args[1:] if self.op == _CHOOSE else self.operands

    def __repr__(self) -> str:
        return f"<{self.op} #{self.index} {self.payload if self.known is None else self.known}>"


class Inside(NamedTuple):
    """A node of an operation's own formula that has no value for these values of its variables."""

    node: Node
    given: dict[Node, float | Floats]


class Operation:
    """An operation with data or a formula of its own, such as a table or a root finder."""

    whole = False
    has_tolerance = False
    """Its last argument is how far rounding errors may have moved the others."""
    gathers = False
    """It needs all members at once, so it cannot run block by block."""
    work = 1
    """Operations that it is estimated to take for one member."""
    effort = 0
    """What starting it costs besides, in the same unit, for all members together."""

    def __call__(self, *values: Numeric) -> Numeric:
        raise NotImplementedError

    def failure(self, span: Span, *values: Numeric) -> Problem | Inside | None:
        """Return why there is no result for these arguments, or None if the cause is one of them."""
        return None


@dataclass(frozen=True)
class Variable:
    """A column of values, the number of a path, or an unknown, with what is known of its range."""

    name: str
    low: float = float("-inf")
    high: float = float("inf")


@dataclass(frozen=True)
class Fault:
    """An error that counts only if its branch is taken. `describe` gets the values of `shown`."""

    key: Hashable
    describe: Callable[..., Problem] = field(compare=False)
    shown: tuple[Node, ...] = ()
    missing: str = ""
    """The input that has no value, if that is the fault."""


def as_floats(value: Numeric) -> Floats:
    """Return a value as an array of floats, which has no axes if it is a single number."""
    return np.asarray(value, np.float64)


def bare(node: Node) -> Node:
    while node.op == _TAG:
        node = node.args[0]
    return node


def in_order(outputs: Iterable[Node], given: Container[Node] = (), depending_on: int = -1) -> list[Node]:
    """Return the nodes that `outputs` need, arguments first, without those given or free of `depending_on`."""
    found: set[Node] = set()
    waiting = list(outputs)
    while waiting:
        node = waiting.pop()
        if node not in found and node.free & depending_on and node not in given:
            found.add(node)
            waiting += node.operands
    return sorted(found, key=attrgetter("index"))


def frontier(outputs: Iterable[Node], inner: Iterable[Node]) -> list[Node]:
    """Return the nodes outside `inner` that it or `outputs` read, leaving out those with a known value."""
    inside = dict.fromkeys(inner)
    read = dict.fromkeys([*outputs, *[operand for node in inside for operand in node.operands]])
    return [node for node in read if node not in inside and node.known is None]
