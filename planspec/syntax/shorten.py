"""An expression in brief, for a reader who is shown its values elsewhere."""

from typing import Any

from planspec.model.expressions import Call, Element, Expression, Name, Table
from planspec.syntax.unparse import unparse

_LONGEST_TABLE = 60


def shortened(expression: Expression) -> str:
    """One line, without the rows of long tables and the texts of notes and errors."""
    return unparse(_cut(expression))


def _cut(part: Any) -> Any:
    if isinstance(part, tuple):
        return tuple(map(_cut, part))
    if not isinstance(part, Element):
        return part
    if isinstance(part, Call) and part.name == "noted" and part.arguments and part.arguments[0].name is None:
        return _cut(part.arguments[0].value)
    if isinstance(part, Call) and part.name == "error":
        return Name.model_construct(name="error(…)")
    if isinstance(part, Table) and len(unparse(part)) > _LONGEST_TABLE:
        return Name.model_construct(name=f"by {shortened(part.by)}{' linear' * part.linear} {{ … }}")
    return type(part).model_construct(**{name: _cut(value) for name, value in vars(part).items()})
