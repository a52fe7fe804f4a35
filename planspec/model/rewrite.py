"""Changed copies of a plan's elements."""

from collections.abc import Callable
from typing import Any, TypeVar

from planspec.model.expressions import Element

_Element = TypeVar("_Element", bound=Element)


def rewritten(element: _Element, change: Callable[[Element], Element]) -> _Element:
    """Applies `change` to the element and to all inside it, innermost first. Places in the file stay."""

    def visit(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(visit, value))
        if not isinstance(value, Element):
            return value
        return change(value.model_copy(update={name: visit(part) for name, part in vars(value).items()}))

    result: _Element = visit(element)
    return result
