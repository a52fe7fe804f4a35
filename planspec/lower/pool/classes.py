"""Finds the classes of a pool: the rows of the table by age or by size that a field comes down to."""

from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from planspec.ir.nodes import Node
from planspec.lower.frames import Environment, Frame
from planspec.model.expressions import ByTable, Call, Conditional, Expression, Name, Number, parts, walk
from planspec.resolve.graph import AGE, BIRTH_YEAR, Definition
from planspec.resolve.tables import bands
from planspec.support.problems import error

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

_EXAMPLES = {AGE: "by age { 25..44: 60%, 45..64: 40% }", "size": "by size { 1..9: 500, from 10: 1'500 }"}


class Edges(NamedTuple):
    """`high` is None for a row that has no end of its own."""

    low: Fraction
    high: Fraction | None


Classes = dict[Edges, Node]
"""Each class, with the condition under which it exists. A table that is chosen by year has other rows in each year."""


class ClassFinder:
    """`by` is "age" or "size"."""

    def __init__(self, lowerer: "Lowerer", field: Definition, by: str) -> None:
        self._lowerer, self._builder, self._graph = lowerer, lowerer.builder, lowerer.graph
        self._field, self._by = field, by
        self._bit = self._graph[BIRTH_YEAR if by == AGE else field.scope + by].bit
        self._done: dict[Definition, Classes] = {}

    def find(self, frame: Frame) -> Classes:
        field, asked = self._field, self._builder.origin.span
        if classes := self._of_rule(field, frame):
            return dict(sorted(classes.items(), key=lambda item: item[0].low))
        is_written = field.value and field not in frame.settings.values
        raise error(
            f"{field.name} must be a table by {self._by}, whose rows are the classes",
            field.span if is_written else asked,
            f"such as {_EXAMPLES[self._by]}",
        )

    def _of_rule(self, definition: Definition, frame: Frame) -> Classes:
        body = definition.value
        if not body or definition.kind not in ("rule", "input") or definition in frame.settings.values:
            return {}
        if definition not in self._done:
            self._done[definition] = {}
            self._done[definition] = self._of(body.expression, Environment(body, frame, definition.name))
        return self._done[definition]

    def _of(self, expression: Expression, env: Environment) -> Classes:
        links = env.body.links
        if not self._varies(expression, env):
            return {}
        match expression:
            case Name():
                return self._of_rule(self._graph[links[expression.name]], env.frame)
            case ByTable(by=Name(name=name)) if name == self._by:
                return self._of_table(expression)
            case ByTable(linear=False) if not self._varies(expression.by, env):
                _, number = self._lowerer.tables.row_number(expression, env)
                return self._of_choice(number, [row.value for row in expression.rows], env)
            case Conditional() if not self._varies(expression.condition, env):
                condition = self._lowerer.expression(expression.condition, env)
                return self._of_choice(condition, [expression.otherwise, expression.then], env)
            case Call() if f"{expression.name}()" in links:
                return {}
        found = [] if expression.kind == "sum" else [self._of(part, env) for part in parts(expression)]
        tables = [classes for classes in found if classes]
        if any(classes != tables[0] for classes in tables):
            raise error(
                f"{self._field.name} combines tables with different rows, so its classes are unclear",
                expression.span,
                f"give it one table by {self._by}",
            )
        return tables[0] if tables else {}

    def _varies(self, expression: Expression, env: Environment) -> bool:
        """Tell whether it may differ from class to class."""
        names = [part.name for part in walk(expression) if isinstance(part, Name)]
        calls = [f"{part.name}()" for part in walk(expression) if isinstance(part, Call)]
        keys = filter(None, map(env.body.links.get, names + calls))
        return self._by in names or any(self._graph[key].reach & self._bit for key in keys)

    def _of_table(self, table: ByTable) -> Classes:
        name = self._field.name
        if table.linear:
            raise error(f"the rows of {name} are classes, so the table cannot be linear", table.by.span)
        for row in table.rows:
            if not row.key.low and not (isinstance(row.value, Number) and row.value.value == 0):
                hint = f'write "from" and its lowest {self._by}'
                raise error(f"a class of {name} needs a lower edge to be valued at", row.key.span, hint)
        return {
            Edges(band.low, None if band.is_open else band.high): self._builder.one for band in bands(table)
        }

    def _of_choice(self, number: Node, options: list[Expression], env: Environment) -> Classes:
        builder = self._builder
        if number.is_faulty:
            return {Edges(Fraction(1), None): number}
        if number.known is not None:
            return self._of(options[int(number.known)], env)
        found = [self._of(option, env) for option in options]
        return {
            edges: builder.choose(number, *(other.get(edges, builder.zero) for other in found))
            for classes in found
            for edges in classes
        }
