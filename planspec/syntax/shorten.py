"""An expression in brief, for a reader who is shown its values elsewhere."""

from typing import Any

from planspec.model.expressions import ByTable, Call, Conditional, Element, Expression, Name, is_from_file
from planspec.syntax.unparse import unparse

_LONGEST_TABLE = 60


def shortened(expression: Expression) -> str:
    """One line, without safeguards, notes and the rows of long tables."""
    return unparse(_cut(expression))


def is_safeguard(conditional: Conditional) -> bool:
    """Whether its only job is to stop with an error, or to leave a note."""
    then, otherwise = conditional.then, conditional.otherwise
    return (
        _is_error(then)
        or _is_error(otherwise)
        or (then.kind == "call" and shortened(then) == shortened(otherwise))
    )


def _is_error(part: object) -> bool:
    return isinstance(part, Call) and part.name == "error"


def _short_table(table: ByTable) -> str:
    if not table.rows:
        return ""
    if is_from_file(table.rows[0]):
        return " ".join(table.span.text.split())
    second = table.rows[0].value
    axes = [table, second] if isinstance(second, ByTable) and second.span == table.span else [table]
    if len(axes) == 1 and len(unparse(table)) <= _LONGEST_TABLE:
        return ""
    return f"by {', '.join(shortened(one.by) + ' linear' * one.linear for one in axes)} {{ … }}"


def _cut(part: Any) -> Any:
    if isinstance(part, tuple):
        return tuple(map(_cut, part))
    if not isinstance(part, Element):
        return part
    if (
        isinstance(part, Call)
        and part.name in ("noted", "warned")
        and part.arguments
        and part.arguments[0].name is None
    ):
        return _cut(part.arguments[0].value)
    if _is_error(part):
        return Name.model_construct(name="error(…)")
    if isinstance(part, Conditional) and is_safeguard(part):
        return _cut(part.then if _is_error(part.otherwise) else part.otherwise)
    if isinstance(part, ByTable) and (name := _short_table(part)):
        return Name.model_construct(name=name)
    return type(part).model_construct(**{name: _cut(value) for name, value in vars(part).items()})
