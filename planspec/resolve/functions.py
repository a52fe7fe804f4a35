"""The built-in functions, each in one entry: signature, unit rule and description.

An entry that is not primitive reads other years, lives, members or draws. `lower/builtins.py` lowers those.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from planspec.model.core_names import BIRTH_YEAR, SEX
from planspec.model.expressions import Call, Expression, Name, Number, Text
from planspec.model.units import ANY, BOOLEAN, DATE, FRACTION, NUMBER, RATE, TEXT, Unit
from planspec.support.problems import did_you_mean, error

SAME = Unit("number", money=99)
"""In a signature: any number or money, but the same wherever it stands."""
ORDERED = Unit("date", money=99)
"""In a signature: as `SAME`, or else dates."""
ANYTHING = Unit("any", money=99)
"""In a signature: any value, and a result of the same kind."""


@dataclass(frozen=True)
class Parameter:
    name: str
    unit: Unit = SAME
    optional: bool = False
    literal: bool = False
    """The argument must be written out."""


@dataclass(frozen=True)
class Function:
    name: str
    parameters: tuple[Parameter, ...]
    doc: str
    result: Unit | Callable[[Unit], Unit | None] = SAME
    primitive: bool = False
    """It is the operation of the same name in `ir/operations.py`. With `repeats` it is applied pairwise."""
    repeats: bool = False
    """The last parameter may be given any number of times."""
    reads: tuple[str, ...] = ()
    """Rules that it reads without their being named."""
    draws: bool = False
    """A distribution, which stands only after `~`."""
    positional: bool = False
    """A call with named arguments alone goes to the plan's own rule of this name, if there is one.

    Every function added after release 1.0 has this, so that it captures no call in a stored plan.
    """

    @property
    def signature(self) -> str:
        names = [f"{one.name}:" if one.optional else one.name for one in self.parameters]
        if self.repeats:
            names.append("…")
        return f"{self.name}({', '.join(names)})"

    def bind(self, call: Call) -> list[tuple[Parameter, Expression]]:
        """Each argument with its parameter, in the order of the parameters."""
        in_turn = [argument.value for argument in call.arguments if argument.name is None]
        if len(in_turn) == len(call.arguments) == len(self.parameters):
            return list(zip(self.parameters, in_turn, strict=True))
        by_name = {parameter.name: parameter for parameter in self.parameters}
        bound: dict[str, Expression] = {}
        extra = []
        for position, argument in enumerate(call.arguments):
            if argument.name is None and position >= len(self.parameters):
                if not self.repeats:
                    raise error(f"{self.name} is given too many values", argument.value.span, self.signature)
                extra.append((self.parameters[-1], argument.value))
                continue
            name = argument.name or self.parameters[position].name
            if name not in by_name:
                hint = did_you_mean(name, by_name) or self.signature
                raise error(f'{self.name} has no argument "{name}"', argument.span, hint)
            if name in bound:
                raise error(f'"{name}" is given twice', argument.span)
            bound[name] = argument.value
        for parameter in self.parameters:
            if not parameter.optional and parameter.name not in bound:
                raise error(f'{self.name} needs a value for "{parameter.name}"', call.span, self.signature)
        return [
            (parameter, bound[parameter.name]) for parameter in self.parameters if parameter.name in bound
        ] + extra


def _root_of(unit: Unit) -> Unit | None:
    return None if unit.money % 2 else replace(unit, money=unit.money // 2, style="plain")


def _optional(**units: Unit) -> tuple[Parameter, ...]:
    return tuple(Parameter(name, unit, optional=True) for name, unit in units.items())


_X, _PLAIN_X = (Parameter("x"),), (Parameter("x", NUMBER),)
_TWO = (Parameter("a", ORDERED), Parameter("b", ORDERED))
_DATE = (Parameter("date", DATE),)
_LIFE = ("mortality", "age")

_ALL = (
    Function("min", _TWO, "The smallest value.", primitive=True, repeats=True),
    Function("max", _TWO, "The largest value.", primitive=True, repeats=True),
    Function("abs", _X, "The value without its sign.", primitive=True),
    Function("exp", _PLAIN_X, "e to the power of x.", NUMBER, primitive=True),
    Function("log", _PLAIN_X, "The natural logarithm.", NUMBER, primitive=True),
    Function("sqrt", _X, "The square root.", _root_of, primitive=True),
    Function("floor", _X, "The whole number at or below x.", primitive=True),
    Function("ceil", _X, "The whole number at or above x.", primitive=True),
    Function(
        "round",
        (*_X, Parameter("step")),
        "The nearest multiple of step; a tie goes away from zero.",
        primitive=True,
    ),
    Function(
        "clamp",
        tuple(Parameter(name, ORDERED) for name in ("x", "low", "high")),
        "x, but at least low and at most high.",
    ),
    Function(
        "date",
        tuple(Parameter(name, NUMBER) for name in ("year", "month", "day")),
        "The date with this year, month and day.",
        DATE,
        positional=True,
    ),
    Function("year_of", _DATE, "The year of a date.", NUMBER, positional=True),
    Function("month_of", _DATE, "The month of a date, from 1 to 12.", NUMBER, positional=True),
    Function("day_of", _DATE, "The day of a date, from 1 to 31.", NUMBER, positional=True),
    Function(
        "not_applicable",
        (Parameter("reason", TEXT, literal=True),),
        "No value, and no error: the result is left blank, with this reason in a note.",
        ANY,
        positional=True,
    ),
    Function("applies", (Parameter("x", ANY),), "False where x is not applicable.", BOOLEAN, positional=True),
    Function("previous", (Parameter("x", ANYTHING),), "x in the year before.", reads=("year",)),
    Function(
        "error",
        (Parameter("message", TEXT, literal=True), Parameter("value", ANY, optional=True)),
        "Stops with this message, and shows the values that follow it.",
        ANY,
        repeats=True,
    ),
    Function(
        "noted",
        (Parameter("x", ANYTHING), Parameter("note", TEXT, literal=True)),
        "x, with a note beside every result that uses it.",
    ),
    Function(
        "warned",
        (Parameter("x", ANYTHING), Parameter("note", TEXT, literal=True)),
        "x, with a warning beside every result that uses it.",
        positional=True,
    ),
    Function(
        "each_year",
        (Parameter("x", ANYTHING),),
        "As a value that is set or passed in a call: x, computed anew in every year.",
        positional=True,
    ),
    Function(
        "given",
        (Parameter("input", ANYTHING),),
        "The input's own value, before any rule replaces it.",
        positional=True,
    ),
    Function("has", (Parameter("input", ANY),), "Whether an input has been given a value.", BOOLEAN),
    Function("expected", _X, "The mean of a random value."),
    Function("stdev", _X, "The standard deviation of a random value."),
    Function(
        "probability", (Parameter("condition", BOOLEAN),), "The probability that a condition holds.", RATE
    ),
    Function(
        "quantile",
        (*_X, Parameter("level", NUMBER)),
        "The least value that a random x does not exceed with this probability. It is simulated.",
    ),
    Function(
        "lognormal_return",
        (Parameter("mean", NUMBER), Parameter("sd", NUMBER)),
        "A return such that one plus the return is lognormal. Mean and sd are the return's own.",
        RATE,
        draws=True,
    ),
    Function("normal", (Parameter("mean"), Parameter("sd")), "A normal distribution.", draws=True),
    Function(
        "scenarios",
        (
            Parameter("file", TEXT, literal=True),
            *(Parameter(name, TEXT, optional=True, literal=True) for name in ("sheet", "unit")),
        ),
        "Paths from a file, with a value for each year: path number k of a simulation is the file's k-th.",
        RATE,
        draws=True,
        positional=True,
    ),
    Function(
        "total",
        (*_X, *_optional(per=ANY, entrants=BOOLEAN)),
        "The sum over all members, or over those who share the value of `per`. With `entrants`, future ones count.",
    ),
    Function(
        "only_if",
        (Parameter("condition", BOOLEAN), *_X),
        "x where the condition holds, and else 0. It reads only the years that those members need.",
        positional=True,
    ),
    Function(
        "present_value",
        (
            Parameter("amount"),
            Parameter("interest", NUMBER),
            Parameter("term", NUMBER, optional=True, literal=True),
        ),
        "The expected present value of an amount that is due at the start of each year of life, or of `term` years.",
        reads=(*_LIFE, BIRTH_YEAR),
        positional=True,
    ),
    Function(
        "survival",
        (Parameter("years", NUMBER),),
        "The probability of living so many more years.",
        FRACTION,
        reads=_LIFE,
    ),
    Function(
        "annuity",
        (
            Parameter("interest", NUMBER),
            *_optional(payments=NUMBER, deferred=NUMBER, term=NUMBER, growth=NUMBER),
            *_optional(spouse_share=NUMBER, spouse_age=NUMBER),
        ),
        "The present value of 1 a year, paid in advance for life.",
        NUMBER,
        reads=(*_LIFE, SEX),
    ),
    Function(
        "life_table",
        (
            Parameter("file", TEXT),
            *_optional(per_mille=BOOLEAN, column=TEXT, sheet=TEXT, year=NUMBER, time=TEXT),
        ),
        "The probability of dying within the year, from a file.",
        FRACTION,
        reads=("age", SEX),
    ),
)

FUNCTIONS = {function.name: function for function in _ALL}
OF_DATES = ("date", "year_of", "month_of", "day_of")
NOTING = ("noted", "warned")
"""The functions that pass a value on, and leave a note or a warning."""


def arguments_of(call: Call) -> dict[str, Expression]:
    """Return the arguments of a built-in function by the names of its parameters."""
    return {parameter.name: value for parameter, value in FUNCTIONS[call.name].bind(call)}


def life_table_options(call: Call) -> dict[str, Any]:
    return {name: _literal(value) for name, value in arguments_of(call).items()}


def _literal(expression: Expression) -> Any:
    if isinstance(expression, Number):
        if expression.value.denominator != 1:
            raise error("a year is a whole number", expression.span)
        return int(expression.value)
    if isinstance(expression, Name):
        return expression.name == "true"
    assert isinstance(expression, Text)
    return expression.value
