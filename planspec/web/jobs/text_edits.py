"""Small changes to a plan's text that keep its comments and layout."""

import re
from collections.abc import Iterable

from planspec.model.expressions import UNIT_SCALE, Expression
from planspec.model.plan import PlanModel
from planspec.syntax.comments import TEXT_OR_COMMENT


def literal(value: float, unit: str) -> str:
    """Write a number as a plan would: `5.25%`, `25'725 CHF`."""
    digits = f"{round(value * UNIT_SCALE[unit], 6) + 0.0:,.6f}".rstrip("0").rstrip(".").replace(",", "'")
    return f"{digits} CHF" if unit == "CHF" else digits + unit


def replaced(text: str, edits: Iterable[tuple[int, int, str]]) -> str:
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def own_expression(model: PlanModel, name: str) -> Expression | None:
    """Find what the file itself says for a rule, or gives an input as its default."""
    rule = dict(model.all_rules()).get(name)
    return rule.expression if rule else next((one.default for one in model.inputs if one.name == name), None)


def with_statement(text: str, name: str, value: str) -> str:
    """Add a block's field, or an input's default, where a person would write it."""
    block, _, field = name.rpartition(".")
    # The same text without comments and quoted texts, so that a search finds only code.
    code = re.sub(TEXT_OR_COMMENT, lambda found: "\0" * len(found[0]), text)
    if not block:
        declared = re.search(
            rf"(?m)^[ \t]*input[ \t]+{field}\b.*?(?=[ \t]*(?:\b(?:thereafter|headers|source)\b|\0|$))", code
        )
        if declared:
            return replaced(text, [(declared.end(), declared.end(), f" = {value}")])
        return _appended(text, code, f"input {field} = {value}")
    indented = "  " + f"{field} = {value}".replace("\n", "\n  ")
    opened = re.search(rf"(?m)^[ \t]*{block}[ \t]*\{{(?P<rest>[ \t\0]*\n)?", code)
    if not opened:
        return _appended(text, code, f"{block} {{\n{indented}\n}}")
    if opened["rest"]:
        return replaced(text, [(opened.end(), opened.end(), indented + "\n")])
    is_empty = code[opened.end() :].lstrip().startswith("}")
    return replaced(text, [(opened.end(), opened.end(), f" {field} = {value}{' ' if is_empty else ','}")])


def _appended(text: str, code: str, statement: str) -> str:
    """Put a statement before the requirements and examples, with the comments above them, or else at the end."""
    tests = re.search(r"(?m)(?:^[ \t]*\0+\n)*^(?:require|example)[ \t]*\0", code)
    if tests:
        return replaced(text, [(tests.start(), tests.start(), statement + "\n\n")])
    return text + ("\n" if text.endswith("\n") else "\n\n" if text else "") + statement + "\n"
