"""One plan file as written: its statements and the five typed blocks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated

from planspec.model.expressions import Bounds, Element, Expression, Name, Number
from planspec.model.units import MONEY, NUMBER, RATE, Unit
from planspec.support.problems import Problem, noting


class Statement(Element):
    doc: str = ""
    source: str = ""


class Rule(Statement):
    """`name = expression`, or `name ~ distribution` if `random`. The span is that of the name."""

    name: str
    expression: Expression
    random: bool = False


class Input(Statement):
    """`kinds` is what follows the colon: `CHF`, `whole`, `true | false`, or labels."""

    name: str
    kinds: tuple[str, ...] = ()
    bounds: Bounds | None = None
    default: Expression | None = None
    later: Expression | None = None
    headers: tuple[str, ...] = ()
    """What a member file may call the input's column."""


class Unknown(Element):
    name: str
    bounds: Bounds | None = None


class Solve(Statement):
    unknowns: tuple[Unknown, ...]
    equation: Expression


class Reference(Element):
    """The name of another plan."""

    plan: str


class Edition(Element):
    """The release whose shipped names the file knows, such as `1.1`. The span is that of the text."""

    name: str


class Use(Statement):
    reference: Reference
    alias: str
    settings: tuple[Rule, ...] = ()


class Requirement(Statement):
    name: str
    condition: Expression

    def mentioned_in(self, problem: Problem) -> Problem:
        return noting(problem, f'in the requirement "{self.name}"')


class Expectation(Element):
    expression: Expression
    rounds_to: Number | None = None


class Example(Statement):
    name: str
    given: tuple[Rule, ...] = ()
    expectations: tuple[Expectation, ...] = ()


@dataclass(frozen=True)
class FieldType:
    """A block field's unit and sensible range. The range is there to catch 6.8 written for 6.8%."""

    unit: Unit
    low: float | None = None
    high: float | None = None


_Amount = Annotated[Rule | None, FieldType(MONEY, 0)]
_Weight = Annotated[Rule | None, FieldType(NUMBER, 0)]
# Short of 100%, so that 1 written for 1% is caught too.
_RateOfPay = Annotated[Rule | None, FieldType(RATE, 0, 0.99)]
POOL_METHOD = Unit("label", labels=("exact", "normal"))


class Block(Element):
    """A closed list of typed fields. A field that the file does not set is None."""


class Coordination(Block):
    threshold: _Amount = None
    deduction: _Amount = None
    ceiling: _Amount = None
    minimum: _Amount = None


class Contributions(Block):
    rate: _RateOfPay = None
    extra: Annotated[Rule | None, FieldType(MONEY)] = None
    employer_share: Annotated[Rule | None, FieldType(RATE, 0, 1)] = None
    risk_rate: _RateOfPay = None


class Crediting(Block):
    rate: Annotated[Rule | None, FieldType(RATE, -0.99, 0.99)] = None


class Conversion(Block):
    rate: Annotated[Rule | None, FieldType(RATE, 0, 0.5)] = None


class Pool(Block):
    threshold: _RateOfPay = None
    members: _Weight = None
    salaries: _Weight = None
    sizes: _Weight = None
    method: Annotated[Rule | None, FieldType(POOL_METHOD)] = None


BLOCKS: dict[str, type[Block]] = {
    block.__name__.lower(): block for block in (Coordination, Contributions, Crediting, Conversion, Pool)
}


@cache
def field_types() -> dict[str, FieldType]:
    """Every block field by its full name, such as `conversion.rate`."""
    return {
        f"{block_name}.{name}": hint.__metadata__[0]
        for block_name, block in BLOCKS.items()
        for name, hint in block.__annotations__.items()
    }


class PlanModel(Statement):
    """One file. What it inherits through `extends` is not in it."""

    name: str = ""
    edition: Edition | None = None
    extends: Reference | None = None
    uses: tuple[Use, ...] = ()
    shared: tuple[Name, ...] = ()
    shared_when_set: tuple[Name, ...] = ()
    inputs: tuple[Input, ...] = ()
    rules: tuple[Rule, ...] = ()
    solves: tuple[Solve, ...] = ()
    coordination: Coordination
    contributions: Contributions
    crediting: Crediting
    conversion: Conversion
    pool: Pool
    requirements: tuple[Requirement, ...] = ()
    examples: tuple[Example, ...] = ()

    def all_rules(self) -> Iterator[tuple[str, Rule]]:
        """Plain rules and block fields, each with its full name."""
        for rule in self.rules:
            yield rule.name, rule
        for name in field_types():
            block, _, field = name.partition(".")
            if (rule := getattr(getattr(self, block), field)) is not None:
                yield name, rule
