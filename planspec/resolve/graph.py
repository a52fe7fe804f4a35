"""A plan with all that it extends and uses, as one flat graph of rules.

A rule's key is its name. Rules of a used plan carry its alias (`legal.pension`), and a replaced rule, which
`inherited` may still read, a number (`pension#1`).
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from planspec.model import core_names
from planspec.model.expressions import Call, Expression, walk
from planspec.model.plan import FieldType, Requirement, Rule, Statement
from planspec.model.units import ANY, Unit
from planspec.resolve.library import Library, PlanFile
from planspec.support.problems import NOWHERE, Problem, Span

YEAR, AGE, BIRTH_YEAR, START_YEAR = CLOCK = ("year", "age", core_names.BIRTH_YEAR, core_names.START_YEAR)
"""The names that place a member in time. Used plans share them."""
_Prepared = TypeVar("_Prepared")


class Read(NamedTuple):
    """A rule read by an expression, with the rules that a call sets for it, and whether `previous` delays it."""

    key: str
    span: Span
    given: frozenset[str] = frozenset()
    delayed: bool = False


@dataclass(eq=False)
class Body:
    """An expression, and what the names in it mean where it stands."""

    expression: Expression
    scope: str = ""
    """The prefix of the plan that it was written in, such as `legal.`."""
    links: dict[str, str] = field(default_factory=dict)
    """Keys by `name`, `callee()`, `callee(argument)` and, for what a function reads unasked, `<name>`.

    A name that is missing here is a label, a boolean or a sum's variable; a callee, a built-in function.
    """
    reads: list[Read] = field(default_factory=list)
    unit: Unit = ANY

    def argument(self, callee: str, name: str) -> str:
        """The key that `callee(name: …)` sets."""
        return self.links[f"{callee}({name})"]


@dataclass(eq=False)
class Definition:
    key: str
    name: str
    kind: Literal["rule", "input", "random", "solved", "pool", "clock"]
    span: Span = NOWHERE
    statement: Statement | None = None
    value: Body | None = None
    """A rule's expression, an input's default or an unknown's equation. None if nobody gave one."""
    later: Body | None = None
    """An input's `thereafter`."""
    low: Body | None = None
    high: Body | None = None
    kinds: tuple[str, ...] = ()
    field_type: FieldType | None = None
    scope: str = ""
    replaced: "Definition | None" = None
    system: tuple["Definition", ...] = ()
    """All unknowns of this one's `solve`."""
    follows: bool = False
    """An input of a used plan that takes the user's value in every year, not only in the first."""
    leader: str = ""
    """For a `shared` rule of a used plan: the key of the same rule in the plan that uses it."""
    also_reads: tuple[str, ...] = ()
    is_fixed_draw: bool = False
    """It stands in place of the random rule in `also_reads`, whose distribution equations go on reading."""
    unit: Unit = ANY
    bit: int = 0
    reach: int = 0
    """The bits of this rule and of all that it may read."""

    def fix(self, drawn: "Definition") -> None:
        self.also_reads, self.is_fixed_draw = (drawn.key,), True

    @property
    def bodies(self) -> list[Body]:
        return [body for body in (self.value, self.later, self.low, self.high) if body]

    @property
    def newest_input(self) -> "Definition | None":
        """This definition if it is an input, or else the last input that it has replaced."""
        return self if self.kind == "input" else self.replaced and self.replaced.newest_input

    @property
    def oldest(self) -> "Definition":
        """The first definition of this name."""
        return self.replaced.oldest if self.replaced else self

    @property
    def is_whole(self) -> bool:
        return self.kinds == ("whole",) or self.name in CLOCK

    @property
    def doc(self) -> str:
        """The documentation, or that of the nearest replaced rule that has some."""
        own = self.statement.doc if self.statement else ""
        return own or (self.replaced.doc if self.replaced else "")

    @property
    def source(self) -> str:
        return self.statement.source if self.statement else ""


@dataclass(eq=False)
class Graph:
    file: PlanFile
    library: Library
    definitions: dict[str, Definition]
    requirements: list[tuple[Requirement, Body]]
    settings: tuple[Rule, ...] = ()
    """What `--set` or `given` has put on top of the files."""
    scopes: set[str] = field(default_factory=set)
    """The prefixes of the used plans, and the empty one."""
    labels: set[str] = field(default_factory=set)
    warnings: list[Problem] = field(default_factory=list)
    renamed: dict[str, str] = field(default_factory=dict)
    """The shipped names that have made way for the plan's own, with their new spelling."""
    synonyms: dict[str, str] = field(default_factory=dict)
    """Further names for keys, such as `basis.assets`."""
    shipped_sources: set[str] = field(default_factory=set)
    is_stored: bool = False
    """The plan is a user's of an earlier edition, and has no basis over it."""
    _prepared: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    def prepared(self, prepare: Callable[["Graph"], _Prepared]) -> _Prepared:
        """Return what a function makes of the finished graph alone. It is called once, and all callers share it."""
        if prepare not in self._prepared:
            self._prepared[prepare] = prepare(self)
        found: _Prepared = self._prepared[prepare]
        return found

    def shipped_name(self, name: str) -> str:
        """Return the key of a shipped plan's rule, which a stored plan's rule of that name may have displaced."""
        return self.renamed.get(name, name)

    def __getitem__(self, key: str) -> Definition:
        return self.definitions[key]

    @property
    def names(self) -> list[str]:
        return [key for key, definition in self.definitions.items() if key == definition.name]

    @property
    def inputs(self) -> dict[str, Definition]:
        """The inputs by name, also those that a later rule has replaced but reads through `inherited`."""
        return {name: found for name in self.names if (found := self.input_behind(name))}

    def input_behind(self, key: str) -> Definition | None:
        """The input that takes a member's value for this name."""
        current = self[key]
        while current.kind != "input" or self.is_setting(current):
            if not (current.replaced and any(body.links.get("inherited") for body in current.bodies)):
                return current if current.kind == "input" else None
            current = current.replaced
        return current

    def is_setting(self, definition: Definition) -> bool:
        return any(definition.statement is rule for rule in self.settings)

    def reach(self, body: Body) -> int:
        mask = 0
        for read in body.reads:
            mask |= self[read.key].reach
        return mask

    def reached(self, body: Body) -> list[Definition]:
        """All that an expression may read, in any branch."""
        mask = self.reach(body)
        return [definition for definition in self.definitions.values() if definition.bit & mask]


def calls_of(function: str, bodies: Iterable[Body]) -> list[tuple[Call, Body]]:
    """The calls of a built-in function, unless a rule of that name stands in for it."""
    return [
        (part, body)
        for body in bodies
        for part in walk(body.expression)
        if isinstance(part, Call) and part.name == function and f"{function}()" not in body.links
    ]


def each_year_of(expression: Expression) -> Expression | None:
    """Return x if the expression is `each_year(x)`, and no call of a rule of that name."""
    if not (
        isinstance(expression, Call) and expression.name == "each_year" and len(expression.arguments) == 1
    ):
        return None
    (argument,) = expression.arguments
    return None if argument.name else argument.value
