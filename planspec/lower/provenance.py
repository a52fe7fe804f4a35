"""How the parts of a formula came about: the tags that `explain` and `derive` read, and simulated figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from planspec.ir.nodes import Node
from planspec.lower.frames import Environment, Frame
from planspec.model.expressions import ByTable, Call, Conditional, Row
from planspec.model.units import Unit
from planspec.resolve.graph import Body, Definition

if TYPE_CHECKING:
    from planspec.symbolic.pieces import Piece

ISOLATED, SEARCHED = "isolated by SymPy", "root found by SciPy"
"""The methods of a `SolvedMark`."""


@dataclass(frozen=True, eq=False)
class RuleMark:
    """A rule's value. `body` gave it, and is None for a value that was set."""

    definition: Definition
    frame: Frame
    body: Body | None


@dataclass(frozen=True, eq=False)
class BranchMark:
    """The tag's further argument is the condition."""

    conditional: Conditional


@dataclass(frozen=True, eq=False)
class RowMark:
    """The tag's further argument is the key. A linear table reads two rows."""

    table: ByTable
    rows: tuple[Row, ...]
    env: Environment


@dataclass(frozen=True, eq=False)
class CallMark:
    """A call of a rule, or of a function that reads other years or members. The arguments follow."""

    call: Call
    env: Environment


@dataclass(frozen=True, eq=False)
class MeanMark:
    """The tag's further argument is the random value. A closed form also has its `draw` and `pieces`."""

    call: Call
    method: str
    draw: Node | None = None
    pieces: Sequence["Piece"] = ()


@dataclass(frozen=True, eq=False)
class SolvedMark:
    """`sides` are the equations' left and right sides in terms of `unknowns`.

    The tag's further arguments are the same sides at the solution.
    """

    names: tuple[str, ...]
    unknowns: tuple[Node, ...]
    roots: tuple[Node, ...]
    sides: tuple[tuple[Node, Node], ...]
    ranges: tuple[tuple[Node, Node] | None, ...]
    method: str


class Simulated(NamedTuple):
    """A simulated figure, and its standard error."""

    text: str
    unit: Unit
    error: Node


class AgeClass(NamedTuple):
    age: int
    share: Node
    salary: Node
    rate: Node


class Fund(NamedTuple):
    """The funds of one size: their share of all persons, and their chance or subsidy as `value`."""

    share: Node
    size: Node
    threshold: Node
    method: Node
    value: Node


@dataclass(frozen=True, eq=False)
class PoolMark:
    """`result` is "average", "chance", "subsidy" or "levy". `spread` is one member's standard deviation."""

    result: str
    classes: Sequence[AgeClass]
    average: Node
    spread: Node | None = None
    funds: Sequence[Fund] = ()
