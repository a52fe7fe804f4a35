"""Text to models. Lark is imported only when a text needs it, since that is a sixth of a short command's time."""

import re
from fractions import Fraction
from functools import cache

from planspec.files.shipped import GRAMMAR
from planspec.files.text import tidy
from planspec.model.expressions import Expression, Name, Number
from planspec.model.plan import PlanModel
from planspec.support.problems import PlanError, Problem, Source, Span

_WHOLE_NUMBER = re.compile(r"[0-9]{1,15}")
_NAME = re.compile(r"[a-z][a-z0-9_]{0,99}")


def parse_plan(source: Source) -> PlanModel:
    plan, problems = parse_leniently(source)
    if problems:
        raise PlanError(*problems)
    return plan


def parse_leniently(source: Source) -> tuple[PlanModel, list[Problem]]:
    """Return the plan without its faulty statements, and their faults. A syntax error is raised all the same."""
    from planspec.syntax.statements import build_plan
    from planspec.syntax.trees import parse_tree

    return build_plan(parse_tree(source), source)


def parse_expression(text: str, origin: str = "expression") -> Expression:
    span = Span.of_argument(origin, tidy(text))
    if _WHOLE_NUMBER.fullmatch(span.text):
        return Number.model_construct(span=span, value=Fraction(span.text))
    if _NAME.fullmatch(span.text) and span.text not in _keywords():
        return Name.model_construct(span=span, name=span.text)
    from planspec.syntax.build import ExpressionBuilder
    from planspec.syntax.trees import parse_expression_tree

    return ExpressionBuilder(span.source).expression(parse_expression_tree(span.source))


@cache
def _keywords() -> set[str]:
    return set(re.findall(r'"([a-z_]+)"', GRAMMAR.read_text(encoding="utf-8")))
