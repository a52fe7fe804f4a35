"""Expressions of the language, each with its text and its meaning in fractions, as docs/language.md gives it."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple


class NoValueError(Exception):
    pass


class Term(NamedTuple):
    text: str
    at: Callable
    """Takes an `exact_plans.Place`."""


def need(condition):
    if not condition:
        raise NoValueError


def whole(value):
    need(value == int(value))
    return int(value)


def written(value):
    """A fraction that ends in decimals, with all of them."""
    value = Fraction(value)
    return f"{Decimal(value.numerator) / value.denominator:f}"


def divide(a, b):
    need(b != 0)
    return Fraction(a) / b


def power(base, exponent):
    need(base != 0 or exponent >= 0)
    return Fraction(base) ** whole(exponent)


def clamp(x, low, high):
    need(low <= high)
    return min(max(x, low), high)


def rounded(x, step):
    need(step > 0)
    return math.floor(divide(abs(x), step) + Fraction(1, 2)) * step * (-1 if x < 0 else 1)


OPERATORS = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": divide, "^": power},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne},
}
FUNCTIONS = {
    **{"min": min, "max": max, "abs": abs, "clamp": clamp},
    **{"floor": math.floor, "ceil": math.ceil, "round": rounded},
}


def number(value):
    value = Fraction(value)
    return Term(f"({written(value)})" if value < 0 else written(value), lambda place: value)


def label(text):
    return Term(text, lambda place: text)


def name(text):
    return Term(text, lambda place: place.read(text))


def in_francs(term):
    return Term(f"({term.text} * 1 CHF)", term.at)


def without_unit(term):
    return Term(f"({term.text} / 1 CHF)", term.at)


def binary(left, sign, right):
    return Term(
        f"({left.text} {sign} {right.text})", lambda place: OPERATORS[sign](left.at(place), right.at(place))
    )


def function(called, *arguments):
    text = f"{called}({', '.join(one.text for one in arguments)})"
    return Term(text, lambda place: FUNCTIONS[called](*(one.at(place) for one in arguments)))


def both(left, right):
    return Term(f"({left.text} and {right.text})", lambda place: left.at(place) and right.at(place))


def either(left, right):
    return Term(f"({left.text} or {right.text})", lambda place: left.at(place) or right.at(place))


def negation(term):
    return Term(f"(not {term.text})", lambda place: not term.at(place))


def conditional(condition, then, otherwise):
    text = f"(if {condition.text} then {then.text} else {otherwise.text})"
    return Term(text, lambda place: (then if condition.at(place) else otherwise).at(place))


def summation(variable, low, high, term):
    def at(place):
        steps = range(whole(low.at(place)), whole(high.at(place)) + 1)
        return sum(term.at(place.binding(variable, step)) for step in steps)

    return Term(f"sum({variable} in {low.text}..{high.text}: {term.text})", at)


def thereafter(first, later):
    text = f"({first.text} thereafter {later.text})"
    return Term(text, lambda place: (first if place.is_at_start() else later).at(place))


def previous(term):
    return Term(f"previous({term.text})", lambda place: term.at(place.in_year(place.year - 1)))


def call(called, arguments):
    text = f"{called}({', '.join(f'{key}: {term.text}' for key, term in arguments.items())})"
    return Term(
        text, lambda place: place.call(called, {key: _tried(term, place) for key, term in arguments.items()})
    )


def _tried(term, place):
    """An argument needs a value only where it is read."""
    try:
        return term.at(place)
    except NoValueError:
        return None


def _table(key, rows, at, kind=""):
    return Term(f"(by {key.text} {kind}{{ {', '.join(f'{head}: {term.text}' for head, term in rows)} }})", at)


def by_label(key, rows):
    def at(place):
        row = rows.get(key.at(place), rows.get("else"))
        need(row)
        return row.at(place)

    return _table(key, rows.items(), at)


def by_number(key, rows, otherwise):
    """`rows` rise, and are (low, high, term). `high` is None for `from`, and `low` itself for a single number."""
    ranges = [low for low, high, _ in rows if high != low]

    def at(place):
        value = key.at(place)
        reached = [row for row in rows if row[0] <= value]
        if reached and (reached[-1][1] is None or value <= reached[-1][1]):
            return reached[-1][2].at(place)
        need(otherwise and not (ranges and ranges[0] < value < ranges[-1]))
        return otherwise.at(place)

    def head(low, high):
        if high is None:
            return f"from {written(low)}"
        return written(low) if low == high else f"{written(low)}..{written(high)}"

    heads = [(head(low, high), term) for low, high, term in rows]
    return _table(key, heads + [("else", otherwise)] * bool(otherwise), at)


def by_line(key, points):
    def at(place):
        value = key.at(place)
        if value in points:
            return points[value].at(place)
        for left, right in pairwise(sorted(points)):
            if left < value < right:
                share = divide(value - left, right - left)
                return (1 - share) * points[left].at(place) + share * points[right].at(place)
        raise NoValueError

    return _table(key, [(written(point), term) for point, term in points.items()], at, "linear ")
