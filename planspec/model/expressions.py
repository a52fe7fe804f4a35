"""The expressions of the plan language."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, InstanceOf
from pydantic.json_schema import SkipJsonSchema

from planspec.support.problems import NOWHERE, Span

COMPARING = ("<", "<=", ">", ">=", "==", "!=")
UNIT_SCALE = {"": 1, "CHF": 1, "%": 100, "‰": 1000}
FILE_OPTIONS = ("sheet", "column", "unit")
CELL_MARK = ", cell "
"""A key or value from a table's file has its cell as its source, with a name such as `rates.csv, cell B7`."""


class Element(BaseModel):
    """Anything written in a plan file. The span is left out of exports, so layout does not show in them."""

    # Building the validators of these recursive models costs more than all else in a short command.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    span: SkipJsonSchema[InstanceOf[Span]] = Field(default=NOWHERE, exclude=True, repr=False)


class Number(Element):
    """An exact literal. `6.8%` has the value 17/250; `step` is the worth of its last written digit."""

    kind: Literal["number"] = "number"
    value: Fraction
    unit: Literal["", "%", "‰", "CHF"] = ""
    step: Fraction = Fraction(1)


class Text(Element):
    kind: Literal["text"] = "text"
    value: str


class Name(Element):
    """A rule, a label, a sum's variable, `inherited`, `true` or `false`."""

    kind: Literal["name"] = "name"
    name: str


class Unary(Element):
    kind: Literal["unary"] = "unary"
    operator: Literal["-", "+", "not"]
    operand: "Expression"


class Binary(Element):
    kind: Literal["binary"] = "binary"
    operator: Literal["+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "and", "or"]
    left: "Expression"
    right: "Expression"


class Conditional(Element):
    kind: Literal["if"] = "if"
    condition: "Expression"
    then: "Expression"
    otherwise: "Expression"


class Thereafter(Element):
    kind: Literal["thereafter"] = "thereafter"
    first: "Expression"
    later: "Expression"


class Bounds(Element):
    low: "Expression"
    high: "Expression"


class Summation(Element):
    kind: Literal["sum"] = "sum"
    variable: str
    bounds: Bounds
    term: "Expression"


class Argument(Element):
    name: str | None = None
    value: "Expression"


class Call(Element):
    """A built-in function, a distribution, or a rule worked out with other values."""

    kind: Literal["call"] = "call"
    name: str
    arguments: tuple[Argument, ...] = ()


class RowKey(Element):
    form: Literal["point", "range", "from", "label", "else"]
    low: Number | None = None
    high: Number | None = None
    label: str | None = None

    @property
    def identity(self) -> tuple[object, ...]:
        """What two keys share if they cover the same values, however they are written."""
        return self.form, self.label, *(end and end.value for end in (self.low, self.high))


class Row(Element):
    key: RowKey
    value: "Expression"
    source: str = ""


class ByTable(Element):
    """With two keys, the value of each row is a table by the second key, and has the span of the whole."""

    kind: Literal["table"] = "table"
    by: "Expression"
    linear: bool = False
    rows: tuple[Row, ...]


class TableAxis(Element):
    by: "Expression"
    linear: bool = False


class FileTable(Element):
    """A table with one or two keys whose rows stand in a file. In a resolved plan it has become a `ByTable`."""

    kind: Literal["file_table"] = "file_table"
    axes: tuple[TableAxis, ...]
    file: Text
    sheet: Text | None = None
    column: Text | None = None
    unit: Text | None = None


class Outcome(Element):
    value: "Expression"
    chance: "Expression"


class Discrete(Element):
    kind: Literal["discrete"] = "discrete"
    outcomes: tuple[Outcome, ...]


Expression = Annotated[
    Number
    | Text
    | Name
    | Unary
    | Binary
    | Conditional
    | Thereafter
    | Summation
    | Call
    | ByTable
    | FileTable
    | Discrete,
    Field(discriminator="kind"),
]


def parts(expression: Expression) -> tuple[Expression, ...]:
    """The expressions directly inside this one."""
    match expression:
        case Number() | Name() | Text():
            return ()
        case Binary():
            return expression.left, expression.right
        case ByTable():
            return expression.by, *(row.value for row in expression.rows)
        case FileTable():
            return tuple(axis.by for axis in expression.axes)
        case Call():
            return tuple(argument.value for argument in expression.arguments)
        case Unary():
            return (expression.operand,)
        case Conditional():
            return expression.condition, expression.then, expression.otherwise
        case Thereafter():
            return expression.first, expression.later
        case Summation():
            return expression.bounds.low, expression.bounds.high, expression.term
        case Discrete():
            return tuple(part for outcome in expression.outcomes for part in (outcome.value, outcome.chance))


def walk(expression: Expression) -> Iterator[Expression]:
    """This expression and all inside it, in reading order."""
    waiting = [expression]
    while waiting:
        current = waiting.pop()
        yield current
        waiting.extend(reversed(parts(current)))


def is_from_file(element: Element) -> bool:
    """Return whether a key or value was read from a cell of a table's file."""
    return CELL_MARK in element.span.source.name


def signed_number(expression: Expression) -> Fraction | None:
    """The value of a number written with or without a sign; None for any other formula."""
    if (
        isinstance(expression, Unary)
        and isinstance(expression.operand, Number)
        and expression.operator != "not"
    ):
        return -expression.operand.value if expression.operator == "-" else expression.operand.value
    return expression.value if isinstance(expression, Number) else None
