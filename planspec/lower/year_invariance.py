"""From which year on a rule no longer changes with the year, so that all later years can share one lowering.

That holds past the last row of each `by year` table, and past each number that `year` is compared with.
"""

import math

from planspec.model.expressions import (
    COMPARING,
    Binary,
    Call,
    Conditional,
    Expression,
    Name,
    Number,
    Table,
    Text,
    Unary,
    parts,
    signed_number,
)
from planspec.resolve.functions import FUNCTIONS, NOTING, OF_DATES
from planspec.resolve.graph import YEAR, Body, Definition, Graph
from planspec.resolve.tables import bands

ALWAYS, NEVER = -math.inf, math.inf


class YearInvariance:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._found = graph, dict[Definition, float]()

    def of(self, definition: Definition) -> float:
        if definition not in self._found:
            self._found[definition] = NEVER
            if not definition.reach & self._graph[YEAR].bit:
                self._found[definition] = ALWAYS
            # A setting in place of a random rule also reads that rule: equations give it back its yearly draws.
            elif definition.kind == "rule" and definition.value and not definition.also_reads:
                self._found[definition] = self._within(definition.value.expression, definition.value)
                if definition.leader:
                    own, self._found[definition] = self._found[definition], NEVER
                    self._found[definition] = max(own, self.of(self._graph[definition.leader]))
        return self._found[definition]

    def _within(self, expression: Expression, body: Body) -> float:
        def is_year(part: Expression) -> bool:
            return isinstance(part, Name) and body.links.get(part.name) == YEAR

        latest, rest = ALWAYS, parts(expression)
        match expression:
            case Name(name=name) if name in body.links:
                return self.of(self._graph[body.links[name]])
            case Binary(left=left, right=right) if expression.operator in COMPARING and is_year(left):
                if (number := signed_number(right)) is not None:
                    return math.ceil(number) + 1
            case Table(linear=False) if is_year(expression.by):
                latest, rest = _past_last_row(expression), rest[1:]
            case _ if not _reads_only_its_parts(expression, body):
                return NEVER
        for part in rest:
            if (latest := max(latest, self._within(part, body))) == NEVER:
                break
        return latest


def _reads_only_its_parts(expression: Expression, body: Body) -> bool:
    if isinstance(expression, Call) and f"{expression.name}()" not in body.links:
        return expression.name in (*NOTING, *OF_DATES) or FUNCTIONS[expression.name].primitive
    return isinstance(expression, Number | Text | Name | Unary | Binary | Conditional | Table)


def _past_last_row(table: Table) -> float:
    """Never, if the table ends: the error must name the year that was asked for."""
    has_else = any(row.key.form == "else" for row in table.rows)
    if not (found := bands(table)):
        return ALWAYS if has_else else NEVER
    last = found[-1]
    if last.high is None:
        return math.ceil(last.low) + 1
    return math.ceil(last.high) + 1 if has_else else NEVER
