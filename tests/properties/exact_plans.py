"""A reference for rules, time, calls, other plans and the savings process: plain recursion over fractions.

It follows docs/language.md, and shares no code with planspec.
"""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from properties.exact_terms import Term, divide, need, whole

CLOCK = ("year", "age", "birth_year", "start_year")
USED = "legal."
PERCENT = Fraction(1, 100)
RANGES = {
    "birth_year": (1800, 2300),
    "start_year": (1800, 2300),
    "salary": (0, 10**9),
    "salary_growth": (-99 * PERCENT, 99 * PERCENT),
    "opening_balance": (0, 10**12),
    "retirement_age": (0, 120),
    "coordination.threshold": (0, math.inf),
    "coordination.deduction": (0, math.inf),
    "coordination.ceiling": (0, math.inf),
    "coordination.minimum": (0, math.inf),
    "contributions.rate": (0, 99 * PERCENT),
    "crediting.rate": (-99 * PERCENT, 99 * PERCENT),
    "conversion.rate": (0, 50 * PERCENT),
}


class Input(NamedTuple):
    default: Fraction | None = None
    later: Term | None = None


@dataclass(frozen=True)
class Environment:
    """`plans` has the layers of the plan and of the used one, oldest first. A layer has its rules by name."""

    plans: dict
    settings: dict
    year: int
    scope: str = ""
    variables: dict = field(default_factory=dict)
    rule: tuple = ()
    """The name of the rule at hand, and the layers up to the one that defines it."""
    held: dict = field(default_factory=dict)
    """The year before start_year in which a call has given an input."""
    since: dict = field(default_factory=dict)
    """For a carried input, the calls after start_year that have given it: each with its year and value."""
    known: dict = field(default_factory=dict)

    def binding(self, variable, value):
        return replace(self, variables={**self.variables, variable: value})

    def in_year(self, year):
        return replace(self, year=year)

    def is_at_start(self):
        need(self.year >= self.read("start_year"))
        return self.year == self.read("start_year")

    def read(self, name):
        if name in self.variables:
            return self.variables[name]
        if name == "inherited":
            return self._defined(self.rule[0], self.rule[1][:-1])
        if name in ("year", "age"):
            return self.year if name == "year" else self.year - self.read("birth_year")
        key = name if name in CLOCK else self.scope + name
        if (key, self.year) not in self.known:
            scope = USED if key.startswith(USED) else ""
            inside = replace(self, scope=scope, variables={})
            self.known[key, self.year] = inside._value(key.removeprefix(scope))
        return self.known[key, self.year]

    def own_last_value(self):
        """A recurrence keeps to its own values, even where another rule has replaced it."""
        return self.in_year(self.year - 1)._defined(*self.rule)

    def _value(self, name):
        key, layers = self.scope + name, self.plans[self.scope]
        declared = next(layer[name] for layer in reversed(layers) if name in layer)
        if not isinstance(declared, Input):
            return _checked(name, self.settings[key]) if key in self.settings else self._defined(name, layers)
        user = replace(self, scope="")
        for year, value in reversed(self.since.get(key, ())):
            if self.year == year or self.held.get(key) == self.year:
                return _checked(name, value)
            if self.year > year:
                return _checked(name, value if self.is_at_start() else declared.later.at(self))
        if self.scope and name != "opening_balance" and key not in self.settings and key not in self.plans:
            return user.read(name)
        if declared.later and self.held.get(key) != self.year and not self.is_at_start():
            return _checked(name, declared.later.at(self))
        if key in self.settings:
            return _checked(name, self.settings[key])
        if self.scope:
            return _checked(name, self.plans[key].at(user)) if key in self.plans else user.read(name)
        need(declared.default is not None)
        return declared.default

    def _defined(self, name, layers):
        last = max(index for index, layer in enumerate(layers) if name in layer)
        return _checked(
            name, layers[last][name].at(replace(self, variables={}, rule=(name, layers[: last + 1])))
        )

    def call(self, name, arguments):
        scope = USED if name.startswith(USED) else self.scope
        given = {key if key in CLOCK else scope + key: value for key, value in arguments.items()}
        year, age = given.pop("year", None), given.pop("age", None)
        if year is not None and age is not None:
            given["birth_year"] = whole(year) - whole(age)
        since, plain = dict(self.since), dict(given)
        for key in given.keys() & {scope + "salary", scope + "opening_balance"}:
            if self.year > self.read("start_year") and "start_year" not in given:
                since[key] = (*since.get(key, ()), (self.year, plain.pop(key)))
            else:
                since.pop(key, None)
        there = replace(self, settings={**self.settings, **plain}, since=since, known={}, variables={})
        if year is not None:
            there = there.in_year(whole(year))
        elif age is not None:
            there = there.in_year(there.read("birth_year") + whole(age))
        if there.year < there.read("start_year"):
            there = replace(there, held={**self.held, **dict.fromkeys(given, there.year)})
        return there.read(name)


def _checked(name, value):
    need(value is not None)
    if name in RANGES:
        need(RANGES[name][0] <= value <= RANGES[name][1])
    return whole(value) if name in CLOCK else value


def _retirement(place):
    """The year and the month at whose end the member retires."""
    years, month = divmod(place.read("birth_month") - 1 + math.ceil(12 * place.read("retirement_age")), 12)
    return place.read("birth_year") + years, month + 1


def _active(place):
    year, month = _retirement(place)
    return Fraction(month, 12) if place.year == year else int(place.year < year)


def _insured_salary(place):
    salary, ceiling, deduction = map(place.read, ("salary", "coordination.ceiling", "coordination.deduction"))
    need(ceiling >= deduction)
    if salary <= place.read("coordination.threshold"):
        return 0
    return max(min(salary, ceiling) - deduction, place.read("coordination.minimum"))


def _credit(place):
    if not _active(place):
        return 0
    on_salary = place.read("contributions.rate") * place.read("insured_salary")
    return _active(place) * on_salary + place.read("contributions.extra")


def _interest(place):
    return _active(place) and _active(place) * place.read("crediting.rate") * place.read("opening_balance")


def _at_retirement(place, name):
    return place.in_year(_retirement(place)[0]).read(name)


def _capital(place):
    need(_retirement(place)[0] >= place.read("start_year"))
    return _at_retirement(place, "balance")


def _replacement_ratio(place):
    salary = _at_retirement(place, "salary")
    return salary and divide(place.read("pension"), salary)


def _before(place, name):
    return place.in_year(place.year - 1).read(name)


_RULES = {
    "retirement_year": lambda place: _retirement(place)[0],
    "part_of_year_active": _active,
    "coordination.threshold": lambda place: 0,
    "coordination.deduction": lambda place: 0,
    "coordination.minimum": lambda place: 0,
    "coordination.ceiling": lambda place: max(place.read("salary"), place.read("coordination.deduction")),
    "contributions.extra": lambda place: 0,
    "insured_salary": _insured_salary,
    "credit": _credit,
    "interest": _interest,
    "balance": lambda place: sum(map(place.read, ("opening_balance", "interest", "credit"))),
    "retirement_capital": _capital,
    "pension": lambda place: place.read("retirement_capital") * _at_retirement(place, "conversion.rate"),
    "replacement_ratio": _replacement_ratio,
}
CORE = {
    **{name: Term(name, rule) for name, rule in _RULES.items()},
    "birth_year": Input(),
    "start_year": Input(),
    "birth_month": Input(12),
    "retirement_age": Input(65),
    "salary_growth": Input(0),
    "salary": Input(
        None, Term("", lambda place: _before(place, "salary") * (1 + place.read("salary_growth")))
    ),
    "opening_balance": Input(0, Term("", lambda place: _before(place, "balance"))),
}
