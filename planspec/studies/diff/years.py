"""A plan as it stood in one year, as if the figures of that year held in all years."""

from collections.abc import Collection
from fractions import Fraction
from typing import Any, TypeVar

from planspec.ir.nodes import Node
from planspec.model.expressions import (
    COMPARING,
    Binary,
    ByTable,
    Call,
    Conditional,
    Element,
    Expression,
    Name,
    Summation,
    walk,
)
from planspec.model.units import Unit
from planspec.resolve.cycles import mark_reach
from planspec.resolve.driver import resolve
from planspec.resolve.graph import YEAR, Body, Definition, Graph
from planspec.resolve.link import link
from planspec.studies.diff.algebra import Algebra, Form
from planspec.studies.diff.describe import NOT_IN_FORCE
from planspec.studies.diff.figures import Figures
from planspec.studies.diff.meaning import Meanings
from planspec.support.notes import Note
from planspec.syntax.parser import parse_expression

_Element = TypeVar("_Element", bound=Element)


def in_year(graph: Graph, year: int, given: Collection[str]) -> tuple[Graph, list[Note]]:
    """Return the plan without its dates, and the notes on that year's figures. `given` are the inputs with a value."""
    freezer = _Freezer(graph, year, given)
    frozen = resolve(graph.file, graph.library, graph.settings)
    for key, definition in graph.definitions.items():
        for part in ("value", "later", "low", "high"):
            body = getattr(definition, part)
            if body and graph.reach(body) & graph[YEAR].bit:
                is_rule = part == "value" and definition.kind == "rule"
                expression = (
                    freezer.rule(definition, body) if is_rule else freezer.expression(body.expression, body)
                )
                setattr(frozen[key], part, fresh := Body(expression, body.scope))
                link(frozen, fresh, frozen[key], [])
    frozen.requirements = [
        (_with(one, condition=freezer.expression(one.condition, body)), body)
        for one, body in graph.requirements
    ]
    for definition in frozen.definitions.values():
        definition.reach = 0
    mark_reach(frozen)
    return frozen, list(dict.fromkeys(freezer.figures.notes))


class _Freezer:
    def __init__(self, graph: Graph, year: int, given: Collection[str]) -> None:
        self._graph, self._year, self._number = graph, parse_expression(str(year)), year
        self.figures, self._meanings = Figures(graph, year, given), Meanings(graph, Algebra())

    def rule(self, definition: Definition, body: Body) -> Expression:
        """Replace a rule that depends on nothing but the year by its value."""
        if self._stands_for_year(definition.key) or self._settled(definition.key) is not None:
            return body.expression
        if definition.unit.kind == "number" and (node := self._figure(body.expression, body)):
            return _literal(node, definition.unit, body.expression)
        return self.expression(body.expression, body)

    def _value(self, key: str | None) -> float | None:
        """Return the value of a rule that is a figure and goes by the year."""
        one = self._graph.definitions.get(key or "")
        if not (one and one.kind == "rule" and one.value and one.reach & self._graph[YEAR].bit):
            return None
        node = self._figure(one.value.expression, one.value)
        return None if node is None or node.is_faulty else node.known

    def _stands_for_year(self, key: str | None) -> bool:
        """Return whether a name is the year, or a rule such as `year_of_law` that only passes it on."""
        return key == YEAR or (self._value(key) == self._number and not self._graph[key or ""].unit.money)

    def _settled(self, key: str | None) -> bool | None:
        """Return the value of a condition that the year settles. Its readers get it, and so show what it means."""
        is_condition = key in self._graph.definitions and self._graph[key].unit.kind == "boolean"
        return None if not is_condition or (value := self._value(key)) is None else bool(value)

    def _reach(self, expression: Expression, body: Body) -> int | None:
        """None if it reads the variable of a sum."""
        mask = 0
        variables = {part.variable for part in walk(body.expression) if isinstance(part, Summation)}
        variables -= {part.variable for part in walk(expression) if isinstance(part, Summation)}
        if any(isinstance(part, Name) and part.name in variables for part in walk(expression)):
            return None
        span = expression.span
        for read in body.reads:
            if span.start <= read.span.start and read.span.end <= span.end:
                mask |= self._graph[read.key].reach
        return mask

    def _figure(self, expression: Expression, body: Body) -> Node | None:
        reach = self._reach(expression, body)
        return None if reach is None else self.figures.of(expression, body, reach)

    def expression(self, expression: Expression, body: Body, is_date: bool = False) -> Expression:
        """`year` is a date of the law where a table or a comparison has it without the member's own years."""
        if isinstance(expression, Name):
            if (settled := self._settled(body.links.get(expression.name))) is not None:
                return _at(str(settled).lower(), expression)
            return (
                self._year
                if is_date and self._stands_for_year(body.links.get(expression.name))
                else expression
            )
        if isinstance(expression, Conditional):
            condition = self.expression(expression.condition, body)
            if (holds := self._known(condition, body)) is not None:
                return self.expression(expression.then if holds else expression.otherwise, body)
        if isinstance(expression, Binary) and expression.operator in ("and", "or"):
            left = self.expression(expression.left, body)
            if (holds := self._known(left, body)) is not None:
                decides = bool(holds) == (expression.operator == "or")
                return (
                    _at(str(bool(holds)).lower(), expression)
                    if decides
                    else self.expression(expression.right, body)
                )
        if isinstance(expression, ByTable):
            by = self.expression(expression.by, body, self._is_date(expression.by, body))
            if (
                not expression.linear
                and by is not expression.by
                and (key := self._known(by, body)) is not None
            ):
                row = self._meanings.rows(expression)[1](key)
                if row is None:
                    return _at(NOT_IN_FORCE, expression)
                return self.expression(expression.rows[row].value, body)
            rows = tuple(_with(row, value=self.expression(row.value, body)) for row in expression.rows)
            return _with(expression, by=by, rows=rows)
        if isinstance(expression, Call) and (callee := body.links.get(f"{expression.name}()")):
            unit = self._graph[callee].unit
            if unit.kind == "number" and (node := self._figure(expression, body)):
                return _literal(node, unit, expression)
        if isinstance(expression, Binary) and expression.operator in COMPARING:
            is_date = self._is_date(expression, body)
        return self._inside(expression, body, is_date)

    def _inside(self, element: _Element, body: Body, is_date: bool) -> _Element:
        def visited(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(visited, value))
            if hasattr(value, "kind"):
                return self.expression(value, body, is_date)
            return self._inside(value, body, is_date) if isinstance(value, Element) else value

        return _with(element, **{name: visited(value) for name, value in element})

    def _is_date(self, expression: Expression, body: Body) -> bool:
        reach = self._reach(expression, body)
        return reach is not None and not reach & self.figures.personal

    def _known(self, expression: Expression, body: Body) -> Fraction | None:
        form = self._meanings.of_part(expression, body) if self._reach(expression, body) is not None else None
        return form.value if isinstance(form, Form) else None


def _with(element: _Element, **fields: object) -> _Element:
    """The element itself if nothing in it has changed."""

    def same(a: object, b: object) -> bool:
        return a is b or (isinstance(a, tuple) and isinstance(b, tuple) and all(map(same, a, b)))

    if all(same(value, getattr(element, name)) for name, value in fields.items()):
        return element
    return element.model_copy(update=fields)


def _at(text: str, original: Expression) -> Expression:
    """An expression that errors place where the original stands."""
    return _with(parse_expression(text), span=original.span)


def _literal(node: Node, unit: Unit, original: Expression) -> Expression:
    if node.known is None or node.is_faulty:
        return _at(NOT_IN_FORCE, original)
    scale, sign = {"percent": (100, "%"), "permille": (1000, "‰")}.get(unit.style, (1, ""))
    if unit.is_money:
        scale, sign = 1, " CHF"
    # Fifteen digits leave out the binary noise of the rule's arithmetic.
    digits = f"{node.known * scale:.15g}"
    if unit.is_money and digits[-2:-1] == ".":
        digits += "0"
    return _at(digits + sign, original)
