"""An expression model as one line of text, with the fewest brackets that keep its shape."""

import math
import re
from enum import IntEnum
from fractions import Fraction

from planspec.model.expressions import (
    COMPARING,
    FILE_OPTIONS,
    UNIT_SCALE,
    Argument,
    Binary,
    ByTable,
    Call,
    Conditional,
    Discrete,
    Expression,
    FileTable,
    Name,
    Number,
    Row,
    RowKey,
    Summation,
    TableAxis,
    Text,
    Thereafter,
    Unary,
)
from planspec.support import limits


class Binding(IntEnum):
    """How tightly an expression holds together, in the order of the grammar's rules."""

    THEREAFTER = 0
    CHOICE = 1
    DISJUNCTION = 2
    CONJUNCTION = 3
    NEGATION = 4
    COMPARISON = 5
    ADDITION = 6
    PRODUCT = 7
    FACTOR = 8
    POWER = 9
    ATOM = 10


BINDING_OF = {
    "thereafter": Binding.THEREAFTER,
    "or": Binding.DISJUNCTION,
    "and": Binding.CONJUNCTION,
    **dict.fromkeys(COMPARING, Binding.COMPARISON),
    **dict.fromkeys("+-", Binding.ADDITION),
    **dict.fromkeys("*/", Binding.PRODUCT),
    "^": Binding.POWER,
}
_MOST_LEADING_ZEROS = 4


def unparse(expression: Expression) -> str:
    """Text that parses to the same model. Literals keep their unit and their number of decimals."""
    return _written(expression)[0]


def unparse_key(key: RowKey) -> str:
    """A row's key: `25..34`, `from 2024`, `staff`, `else`."""
    ends = "..".join(unparse(end) for end in (key.low, key.high) if end is not None)
    return f"from {ends}" if key.form == "from" else ends or key.label or "else"


def _operand(expression: Expression, least: int) -> str:
    text, binding = _written(expression)
    return text if binding >= least else f"({text})"


def _written(expression: Expression) -> tuple[str, Binding]:
    match expression:
        case Number():
            return _number(expression)
        case Binary():
            return _binary(expression)
        case Unary(operator="not"):
            return "not " + _operand(expression.operand, Binding.NEGATION), Binding.NEGATION
        case Unary():
            return expression.operator + _operand(expression.operand, Binding.FACTOR), Binding.FACTOR
        case Conditional():
            arms = expression.condition, expression.then, expression.otherwise
            condition, then, otherwise = [_operand(arm, Binding.CHOICE) for arm in arms]
            return f"if {condition} then {then} else {otherwise}", Binding.CHOICE
        case Thereafter():
            first, later = [_operand(part, Binding.CHOICE) for part in (expression.first, expression.later)]
            return f"{first} thereafter {later}", Binding.THEREAFTER
        case _:
            return _atom(expression), Binding.ATOM


def _binary(expression: Binary) -> tuple[str, Binding]:
    binding = BINDING_OF[expression.operator]
    left, right = {
        Binding.POWER: (Binding.ATOM, Binding.FACTOR),
        Binding.COMPARISON: (Binding.ADDITION, Binding.ADDITION),
    }.get(binding, (binding, binding + 1))
    text = f"{_operand(expression.left, left)} {expression.operator} {_operand(expression.right, right)}"
    return text, binding


def _atom(expression: Name | Text | Call | Summation | ByTable | FileTable | Discrete) -> str:
    match expression:
        case Name():
            return expression.name
        case Text():
            return _quoted(expression.value)
        case Call():
            return f"{expression.name}({', '.join([_argument(each) for each in expression.arguments])})"
        case Summation():
            low, high = [
                _operand(end, Binding.ADDITION) for end in (expression.bounds.low, expression.bounds.high)
            ]
            return f"sum({expression.variable} in {low}..{high}: {unparse(expression.term)})"
        case ByTable():
            return f"by {_axis(expression)} {_braced([_row(row) for row in expression.rows])}"
        case FileTable():
            return f"by {', '.join([_axis(one) for one in expression.axes])} from {_file(expression)}"
        case Discrete():
            outcomes = [f"{unparse(each.value)}: {unparse(each.chance)}" for each in expression.outcomes]
            return f"discrete {_braced(outcomes)}"


def _axis(axis: ByTable | TableAxis) -> str:
    return _operand(axis.by, Binding.ADDITION) + (" linear" if axis.linear else "")


def _file(table: FileTable) -> str:
    options = [f"{name}: {unparse(text)}" for name in FILE_OPTIONS if (text := getattr(table, name))]
    return f"file({', '.join([unparse(table.file), *options])})" if options else unparse(table.file)


def _argument(argument: Argument) -> str:
    return (f"{argument.name}: " if argument.name else "") + unparse(argument.value)


def _row(row: Row) -> str:
    source = f" source {_quoted(row.source)}" if row.source else ""
    return f"{unparse_key(row.key)}: {unparse(row.value)}{source}"


def _braced(items: list[str]) -> str:
    return "{ " + ", ".join(items) + " }" if items else "{}"


def _quoted(text: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", text) + '"'


def _number(number: Number) -> tuple[str, Binding]:
    scale = UNIT_SCALE[number.unit]
    size = Fraction(abs(number.value) * scale)
    sign = "-" if number.value < 0 else ""
    unit = " CHF" if number.unit == "CHF" else number.unit
    # A model built by hand may hold more digits than its step says, or a value such as 1/3.
    last = round(math.log10(number.step * scale))
    for power in range(last, last - limits.LITERAL_DIGITS, -1):
        digits = size / Fraction(10) ** power
        if digits.denominator == 1:
            text = _decimal(digits.numerator, power, is_money=number.unit == "CHF")
            return sign + text + unit, Binding.FACTOR if sign else Binding.ATOM
    return f"{sign}{size.numerator}{unit} / {size.denominator}", Binding.PRODUCT


def _decimal(digits: int, power: int, is_money: bool) -> str:
    """`digits * 10 ** power`, written so that its last digit is worth `10 ** power`."""
    leading = power + len(str(digits)) - 1
    exponent = max(power, 0)
    if leading < -_MOST_LEADING_ZEROS or (leading < 0 and -power >= limits.LITERAL_DIGITS):
        exponent = max(leading, -limits.LITERAL_EXPONENT)
    places = exponent - power
    whole, decimals = divmod(digits, 10**places)
    # Years have four digits and no apostrophe.
    text = f"{whole:,}".replace(",", "'") if is_money or whole >= 10_000 else str(whole)
    return text + (f".{decimals:0{places}}" if places else "") + (f"e{exponent}" if exponent else "")
