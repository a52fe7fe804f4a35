"""The nodes of a formula.

A formula is a graph of pure operations on float64 arrays. Truths are 0 and 1, and labels are numbered. What
has no value (a missing input, a key outside a table, a division by zero) is NaN. NaN spreads through every
operation but the branches that `choose` leaves aside, and is traced back to its cause if it reaches a result.
"""

from collections.abc import Callable, Container, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from planspec.support.problems import NOWHERE, Problem, Span

Value = Any
"""A float, or an array of floats or truths. Arrays broadcast against each other."""

PATH = 1
"""In `Node.free`: the value differs between simulated paths."""
FIRST_UNKNOWN = PATH << 1
FIRST_COLUMN = FIRST_UNKNOWN << 16
UNKNOWNS = FIRST_COLUMN - FIRST_UNKNOWN
"""In `Node.free`: one bit for each of the unknowns that are being solved for at one time."""
OPEN = PATH | UNKNOWNS


class Origin(NamedTuple):
    """Where in a plan a node first came up."""

    span: Span = NOWHERE
    rule: str = ""
    year: "Node | None" = None


class Node:
    """Equal nodes are one object, and a node's `index` is larger than those of its arguments.

    `op` is a key of `kernels.KERNELS`, or one of these:

    - `const`, `variable` and `fault`, which have no arguments;
    - `choose`: its first argument picks among the others, counting from 0;
    - `custom`: `payload` is an `Operation`;
    - `tag`: its first argument, with `payload` and the other arguments saying how that came about.

    `known` is the value if it is the same for all members, and then the arguments only serve to explain it.
    `free` has a bit for each variable that the value depends on.
    """

    __slots__ = ("args", "free", "index", "known", "op", "operands", "origin", "payload", "whole")

    def __init__(self, op: str, args: tuple["Node", ...], payload: Any, index: int, origin: Origin) -> None:
        self.op, self.args, self.payload, self.index, self.origin = op, args, payload, index, origin
        self.operands = args[:1] if op == "tag" else args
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
        return self.args[1:] if self.op == "choose" else self.operands

    def __repr__(self) -> str:
        return f"<{self.op} #{self.index} {self.payload if self.known is None else self.known}>"


class Inside(NamedTuple):
    """A node of an operation's own formula that has no value for these values of its variables."""

    node: Node
    given: dict[Node, Value]


class Operation:
    """An operation with data or a formula of its own, such as a table or a root finder."""

    whole = False
    gathers = False
    """It needs all members at once, so it cannot run block by block."""
    work = 1
    """Operations that it is foreseen to take for one member."""
    effort = 0
    """What starting it costs besides, in the same unit, for all members together."""

    def __call__(self, *values: Value) -> Value:
        raise NotImplementedError

    def failure(self, span: Span, *values: Value) -> Problem | Inside | None:
        """Why there is no result for these arguments, or None if the cause is one of them."""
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


def bare(node: Node) -> Node:
    while node.op == "tag":
        node = node.args[0]
    return node


def in_order(outputs: Iterable[Node], given: Container[Node] = (), depending_on: int = -1) -> list[Node]:
    """The nodes that `outputs` need, arguments first, without those given or free of `depending_on`."""
    found: set[Node] = set()
    waiting = list(outputs)
    while waiting:
        node = waiting.pop()
        if node.free & depending_on and node not in found and node not in given:
            found.add(node)
            waiting += node.operands
    return sorted(found, key=lambda node: node.index)


def frontier(outputs: Iterable[Node], inner: Iterable[Node]) -> list[Node]:
    """The nodes outside `inner` that it or `outputs` read, leaving out those with a known value."""
    inside = dict.fromkeys(inner)
    read = dict.fromkeys([*outputs, *(operand for node in inside for operand in node.operands)])
    return [node for node in read if node not in inside and node.known is None]
