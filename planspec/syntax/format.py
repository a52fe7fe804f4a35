"""The formatter: one layout, checked against the original before it is handed out."""

from collections.abc import Iterator

from planspec.files.text import tidy
from planspec.model.expressions import Element
from planspec.model.plan import PlanModel
from planspec.support.problems import PlanError, Source, Span, error
from planspec.support.recursion import deep_recursion
from planspec.syntax.comments import find_comments
from planspec.syntax.layout import lay_out
from planspec.syntax.parser import parse_plan
from planspec.syntax.statements import build_plan
from planspec.syntax.trees import parse_tree


@deep_recursion
def format_source(source: Source) -> str:
    """The plan in its canonical layout. Raises `PlanError` if it does not parse."""
    source = Source(source.name, tidy(source.text))
    tree = parse_tree(source)
    plan, problems = build_plan(tree, source)
    if problems:
        raise PlanError(*problems)
    text = lay_out(tree.children, find_comments(source.text))
    if text != source.text and (difference := _difference(plan, source, text)):
        raise error(f"this plan cannot be formatted: {difference}", Span(source))
    return text


def _difference(plan: PlanModel, source: Source, text: str) -> str:
    try:
        formatted = parse_plan(Source(source.name, text))
    except PlanError as failure:
        return f"the result would not be read ({failure.problems[0].message})"
    if list(_contents(formatted)) != list(_contents(plan)):
        return "its meaning would change"
    if [each.text for each in find_comments(text)] != [each.text for each in find_comments(source.text)]:
        return "its comments would change"
    return ""


def _contents(plan: PlanModel) -> Iterator[object]:
    """All that `model_dump` gives, but flat: Pydantic refuses the nesting of a sum of some hundred terms."""
    waiting: list[object] = [plan]
    while waiting:
        item = waiting.pop()
        if isinstance(item, Element):
            yield type(item)
            waiting += [getattr(item, name) for name in type(item).model_fields if name != "span"]
        elif isinstance(item, tuple):
            yield len(item)
            waiting += item
        else:
            yield item
