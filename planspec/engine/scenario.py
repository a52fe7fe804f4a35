"""All that a result depends on, apart from the plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from planspec.model.expressions import Call, Expression, Name, Thereafter, signed_number, walk
from planspec.model.members import Coded, Floats, InputSpec, Members
from planspec.model.plan import Input, Rule
from planspec.resolve.functions import FUNCTIONS
from planspec.resolve.graph import Body, Definition, Graph
from planspec.resolve.link import BOOLEANS, only_groups

DEFAULT_PATHS = 10_000
DEFAULT_SEED = 1


@dataclass(frozen=True, eq=False)
class Scenario:
    """`varied` has columns of equal length, which give the rows where there are no members.

    `paths` permits random results. `today` is the year to take if none is given; None forbids that.
    With `alone`, `members` is one member, who has no totals but those of the fund and row in `picked_from`.
    `scheduler` is the address of a Dask scheduler, and `threads` limits the cores used. Neither changes a result.
    """

    settings: tuple[Rule, ...] = ()
    varied: Mapping[str, Floats | Coded] = field(default_factory=dict)
    members: Members | None = None
    paths: int | None = None
    seed: int = DEFAULT_SEED
    today: int | None = None
    alone: bool = False
    picked_from: tuple[Members, int] | None = None
    scheduler: str | None = None
    threads: int | None = None

    @property
    def count(self) -> int:
        if self.members:
            return self.members.count
        return next((len(one.codes if isinstance(one, Coded) else one) for one in self.varied.values()), 1)


def is_constant(graph: Graph, expression: Expression) -> bool:
    """Whether an expression reads no rule."""
    return not any(
        isinstance(part, Thereafter)
        or (
            isinstance(part, Name)
            and (part.name in graph.definitions or part.name not in (*graph.labels, *BOOLEANS))
        )
        or (isinstance(part, Call) and not (part.name in FUNCTIONS and FUNCTIONS[part.name].primitive))
        for part in walk(expression)
    )


def input_specs(graph: Graph) -> list[InputSpec]:
    """The inputs that a member file can supply."""
    return [
        InputSpec(
            name,
            definition.unit,
            definition.is_whole,
            _written(definition.low),
            _written(definition.high),
            definition.value is not None,
            not (definition.kinds or definition.low) and only_groups(graph, definition),
            _headers(definition),
        )
        for name, definition in graph.inputs.items()
        if not definition.scope or name.removeprefix(definition.scope) not in graph.definitions
    ]


def _headers(definition: Definition) -> tuple[str, ...]:
    """Collect the headers of an input. Declaring it again adds to those that it has."""
    own = definition.statement.headers if isinstance(definition.statement, Input) else ()
    return tuple(dict.fromkeys(own + (_headers(definition.replaced) if definition.replaced else ())))


def _written(end: Body | None) -> float | None:
    """The end of a range, if it is a literal."""
    value = signed_number(end.expression) if end else None
    return None if value is None else float(value)
