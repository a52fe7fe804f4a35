"""Checks dates that are written out: `date(2026, 9, 1)` in a rule, and `2026-09-01` in a setting."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from planspec.model.dates import ISO_DATE, is_real_date
from planspec.model.expressions import Argument, Binary, Call, Expression, Number, walk
from planspec.resolve.graph import Body
from planspec.support.notes import as_problem, warning
from planspec.support.problems import Problem

HOW_TO_WRITE = "write date(2026, 9, 1); in --set, --vary and given, 2026-09-01 will do as well"


def iso_parts(expression: Expression) -> tuple[int, ...] | None:
    """Return year, month and day of the text `2026-09-01`, which the parser reads as two subtractions."""
    found = isinstance(expression, Binary) and ISO_DATE.fullmatch(expression.span.text)
    return tuple(map(int, found.groups())) if found else None


def looks_like_date(expression: Expression) -> bool:
    parts = iso_parts(expression)
    return parts is not None and is_real_date(*parts)


def subtractions_like_dates(bodies: Iterable[Body], reported: Sequence[Problem]) -> Iterator[Problem]:
    """Warn of `2026-09-01` in a rule, unless it has already been reported as an error."""
    for body in bodies:
        for part in walk(body.expression) if ISO_DATE.search(body.expression.span.text) else ():
            if looks_like_date(part) and not any(problem.span == part.span for problem in reported):
                year, month, day = iso_parts(part) or ()
                facts = {
                    "text": part.span.text,
                    "value": year - month - day,
                    "call": f"date({year}, {month}, {day})",
                }
                yield as_problem(warning("language.subtraction", personal=False, span=part.span, **facts))


def as_date_call(expression: Expression) -> Expression:
    """Turn `2026-09-01` into `date(2026, 9, 1)`, and leave any other expression as it is."""
    if not iso_parts(expression):
        return expression
    numbers = [part for part in walk(expression) if isinstance(part, Number)]
    arguments = tuple(Argument.model_construct(span=one.span, value=one) for one in numbers)
    return Call.model_construct(span=expression.span, name="date", arguments=arguments)


def date_hint(text: str) -> str:
    """Say how to write a date in place of this text."""
    if found := ISO_DATE.fullmatch(text):
        return f"here this is a subtraction; write date({', '.join(str(int(one)) for one in found.groups())})"
    return HOW_TO_WRITE if text[:1].isdigit() or text.startswith('"') else ""


def no_such_date(year: float | Fraction, month: float | Fraction, day: float | Fraction) -> str:
    return f"there is no date with the year {float(year):g}, the month {float(month):g} and the day {float(day):g}"


def impossible_date(call: Call, arguments: list[Expression]) -> Problem | None:
    values = [one.value for one in arguments if isinstance(one, Number)]
    if len(values) == len(arguments) and not is_real_date(*map(float, values)):
        return Problem(no_such_date(*values), call.span)
    return None
