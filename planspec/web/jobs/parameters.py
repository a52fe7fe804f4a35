"""A plan's main parameters as figures in its text, which can be set without touching anything else."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from planspec.api.plan import Plan
from planspec.model import expressions as syntax
from planspec.model.plan import PlanModel
from planspec.support.problems import PlanError, Source
from planspec.syntax.parser import parse_leniently
from planspec.web.jobs.text_edits import literal, own_expression, replaced, with_statement


class MainParameter(NamedTuple):
    """`low`, `high` and `step` are those of a slider."""

    rule: str
    unit: str
    low: float
    high: float
    step: float


SCALE, RETIREMENT_AGE = "contributions.rate", "retirement_age"
PARAMETERS = {
    one.rule: one
    for one in (
        MainParameter(SCALE, "%", 0, 0.35, 0.0025),
        MainParameter("coordination.deduction", "CHF", 0, 40_000, 10),
        MainParameter("conversion.rate", "%", 0.035, 0.075, 0.0005),
        MainParameter("crediting.rate", "%", 0, 0.06, 0.0005),
        MainParameter(RETIREMENT_AGE, "", 58, 70, 1),
        MainParameter("contributions.employer_share", "%", 0.5, 1, 0.01),
    )
}
_AGES = range(18, 71)
_MODEL_AGE, _YEARS_AHEAD = 45, (0, 5, 20)
_INHERITED = "inherited"


@dataclass(frozen=True)
class TextFigure:
    """One figure of a parameter, at `start` to `end` in the text.

    `base` is the inherited value that the figure is written as a difference from, if it is.
    """

    keys: tuple[str, ...]
    value: float
    unit: str
    start: int
    end: int
    base: float | None = None
    needs_brackets: bool = False

    def written(self, value: float) -> str:
        # Zero means none at all, also where the inherited value changes.
        if self.base is None or not value:
            return literal(value, self.unit)
        shift = round(value - self.base, 9)
        text = f"{_INHERITED} {'+' if shift >= 0 else '-'} {literal(abs(shift), self.unit)}"
        return f"({text})" if self.needs_brackets else text


class Inherited(NamedTuple):
    """A rule as the plan would inherit it: by age for a model member, and whether all else leaves it so."""

    by_age: Mapping[int, float]
    is_steady: bool


class TextFigures(NamedTuple):
    """`text` is the plan's text, with a statement that changes nothing added if the plan only inherits the rule."""

    text: str
    figures: list[TextFigure]
    formula: str
    """The rule as written, if there is more to it than the figures."""
    line: int | None


def inherited_values(plan: Plan, rule: str, year: int) -> Inherited:
    """Evaluate a rule for men and women of each age, with two salaries, in several years and at two retirement ages."""
    ages = list(_AGES) if rule == SCALE else [_MODEL_AGE, 30]
    cases = list(product(("male", "female"), (90_000, 45_000), ages))
    sex, salary, age = map(list, zip(*cases, strict=True))
    members = {"sex": sex, "salary": salary, "age": age}
    first = plan.eval(rule, members=members, year=year)
    by_age = dict(zip(ages, first[: len(ages)].tolist(), strict=True))
    if rule == SCALE:
        # The reference age, and with it the last band, may differ by sex.
        expected, matter = np.array([by_age[one] for one in age]), np.array(age) < 62
    else:
        expected, matter = np.full(len(age), by_age[_MODEL_AGE]), np.full(len(age), True)

    def agrees(ahead: int, retirement_age: int | None) -> bool:
        settings = {RETIREMENT_AGE: retirement_age} if retirement_age else {}
        try:
            found = plan.eval(rule, members=members, year=year + ahead, set=settings)
        except PlanError:
            return False
        return bool(np.allclose(found[matter], expected[matter]))

    others = [(ahead, None) for ahead in _YEARS_AHEAD] + ([(0, 62)] if rule == "conversion.rate" else [])
    return Inherited(by_age, all(agrees(*one) for one in others))


def model_of(text: str, path: str) -> PlanModel:
    model, problems = parse_leniently(Source(path, text))
    if problems:
        raise PlanError(*problems)
    return model


def without_parameters(text: str, model: PlanModel) -> str:
    """Return the text with the parameters as they are inherited. It stays the same while a slider moves."""
    spans = [
        one.span for rule in PARAMETERS if rule != RETIREMENT_AGE and (one := own_expression(model, rule))
    ]
    return replaced(text, [(span.start, span.end, _INHERITED) for span in spans])


def figures_of(text: str, path: str, rule: str, inherited: Callable[[], Inherited]) -> TextFigures:
    model = model_of(text, path)
    own = own_expression(model, rule)
    if own is None:
        text = with_statement(text, rule, _as_inherited(rule, inherited()))
        model = model_of(text, path)
    expression = own_expression(model, rule)
    assert expression is not None
    found = list(_Finder(PARAMETERS[rule], model, inherited).figures(expression, ()))
    is_plain = all(isinstance(one, syntax.Number) or _is_inherited(one) for one in _cells(expression))
    return TextFigures(text, found, "" if is_plain else expression.span.text, own.span.line if own else None)


def _as_inherited(rule: str, inherited: Inherited) -> str:
    if rule == RETIREMENT_AGE:
        return literal(inherited.by_age[_MODEL_AGE], "")
    bands = (
        [list(ages) for value, ages in groupby(_AGES, inherited.by_age.get) if value] if rule == SCALE else []
    )
    if not bands or len(bands[0]) == len(_AGES):
        return _INHERITED
    keys = [f"{ages[0]}..{ages[-1]}" if ages[1:] else str(ages[0]) for ages in bands]
    return "by age {\n" + "".join(f"  {key}: {_INHERITED}\n" for key in (*keys, "else")) + "}"


def _cells(expression: syntax.Expression) -> list[syntax.Expression]:
    if isinstance(expression, syntax.ByTable):
        return [cell for row in expression.rows for cell in _cells(row.value)]
    return [expression]


def _is_inherited(expression: syntax.Expression) -> bool:
    return isinstance(expression, syntax.Name) and expression.name == _INHERITED


class _Finder:
    def __init__(
        self, parameter: MainParameter, model: PlanModel, inherited: Callable[[], Inherited]
    ) -> None:
        self._unit, self._is_scale, self._inherited = parameter.unit, parameter.rule == SCALE, inherited
        self._rules = {rule.name: rule.expression for rule in model.rules}

    def figures(
        self,
        part: syntax.Expression,
        keys: tuple[str, ...],
        age: int | None = _MODEL_AGE,
        is_whole: bool = True,
    ) -> Iterator[TextFigure]:
        """Find the figures that make up the value. Conditions, keys and factors are none."""
        span = part.span
        match part:
            case syntax.Number() | syntax.Unary() if (value := syntax.signed_number(part)) is not None:
                unit = part.unit if isinstance(part, syntax.Number) else getattr(part.operand, "unit", "")
                if is_whole or unit == self._unit:
                    yield TextFigure(keys, float(value), unit, *_inside_brackets(span.text, span.start))
            case syntax.ByTable():
                by_age = self._is_scale and part.by.span.text == "age"
                for row in part.rows:
                    start = (int(row.key.low.value) if row.key.low else None) if by_age else age
                    yield from self.figures(row.value, (*keys, row.key.span.text), start, is_whole)
            case syntax.Conditional():
                for label, branch in ((part.condition.span.text, part.then), ("else", part.otherwise)):
                    yield from self.figures(branch, (*keys, label), age, is_whole)
            case syntax.Name() if _is_inherited(part):
                if (base := self._base(age)) is not None:
                    relative = None if self._is_steady(keys) else base
                    ends = _inside_brackets(span.text, span.start)
                    yield TextFigure(keys, base, self._unit, *ends, relative, not is_whole)
            case syntax.Name() if part.name in self._rules:
                # Taken out, so that a rule is followed only once. Its `inherited` is another rule's.
                named = self._rules.pop(part.name)
                if not any(map(_is_inherited, syntax.walk(named))):
                    yield from self.figures(named, (*keys, part.name), age, is_whole)
            case syntax.Binary(operator="+" | "-", right=syntax.Number()) if _is_inherited(part.left):
                assert isinstance(part.right, syntax.Number)
                if (base := self._base(age)) is not None:
                    value = part.right.value if part.operator == "+" else -part.right.value
                    ends = part.left.span.start, part.right.span.end
                    yield TextFigure(keys, base + float(value), self._unit, *ends, base)
            case syntax.Binary(operator="*" | "/"):
                # Only the first factor with a figure is the parameter: `inherited * min(employment, 100%)`.
                sides = (list(self.figures(one, keys, age, False)) for one in (part.left, part.right))
                yield from next(filter(None, sides), [])
            case syntax.Binary(operator="+" | "-") | syntax.Call(name="min" | "max"):
                inner = syntax.parts(part)
                written = [
                    found
                    for one in inner
                    if not _is_inherited(one)
                    for found in self.figures(one, keys, age, False)
                ]
                yield from written or [
                    found
                    for one in inner
                    if _is_inherited(one)
                    for found in self.figures(one, keys, age, False)
                ]

    def _base(self, age: int | None) -> float | None:
        return None if age is None else self._inherited().by_age.get(age)

    def _is_steady(self, keys: tuple[str, ...]) -> bool:
        """Whether a plain number can stand for `inherited`. For a whole scale it cannot, unless that is flat."""
        found = self._inherited()
        return found.is_steady and (bool(keys) or len(set(found.by_age.values())) == 1)


def _inside_brackets(text: str, start: int) -> tuple[int, int]:
    inner = text.lstrip("( \n")
    return (first := start + len(text) - len(inner)), first + len(inner.rstrip(") \n"))
