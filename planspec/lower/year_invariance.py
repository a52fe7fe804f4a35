"""From which year on a rule no longer changes with the year, so that all later years can share one lowering.

That holds past the last row of each `by year` table, and past each number that `year` is compared with. A rule such
as `if has_events then … else 0` may also be invariant on the condition that its guard, here `has_events`, is false.
"""

import math
from typing import NamedTuple

from planspec.model.expressions import (
    COMPARING,
    Argument,
    Binary,
    ByTable,
    Call,
    Conditional,
    Expression,
    Name,
    Number,
    Text,
    Unary,
    parts,
    signed_number,
)
from planspec.resolve.functions import FUNCTIONS, NOTING, OF_DATES
from planspec.resolve.graph import YEAR, Body, Definition, Graph
from planspec.resolve.tables import bands

ALWAYS, NEVER = -math.inf, math.inf


class Guard(NamedTuple):
    """A condition: the value of a rule, or with `is_presence`, whether `has` holds for it."""

    definition: Definition
    is_presence: bool = False


class Invariance(NamedTuple):
    """A rule has one value in all years from this one on, provided that its guards are false."""

    year: float
    guards: frozenset[Guard] = frozenset()

    def joined(self, other: "Invariance") -> "Invariance":
        return Invariance(max(self.year, other.year), self.guards | other.guards)


class YearInvariance:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._found = graph, graph.prepared(_nothing_found)
        self._open: set[tuple[Definition, bool]] = set()

    def of(self, definition: Definition, with_guards: bool = True) -> Invariance:
        """Return the rule's invariance. It has guards only if there is none without them."""
        key = definition, with_guards
        if key not in self._found:
            if key in self._open:
                return Invariance(NEVER)
            self._open.add(key)
            self._found[key] = self._find(definition, with_guards)
        return self._found[key]

    def _find(self, definition: Definition, with_guards: bool) -> Invariance:
        if not definition.reach & self._graph[YEAR].bit:
            return Invariance(ALWAYS)
        if with_guards and (plain := self.of(definition, False)).year != NEVER:
            return plain
        if not _is_formula(definition):
            return Invariance(NEVER)
        leader = definition.leader
        found = self.of(self._graph[leader], with_guards) if leader else Invariance(ALWAYS)
        for body in definition.bodies:
            found = found.joined(self._within(body.expression, body, with_guards))
        return found

    def _within(self, expression: Expression, body: Body, with_guards: bool) -> Invariance:
        def as_year(part: Expression) -> Invariance | None:
            return self._as_year(part, body, with_guards)

        found, rest = Invariance(ALWAYS), parts(expression)
        match expression:
            case Name(name=name) if name in body.links:
                return self.of(self._graph[body.links[name]], with_guards)
            case Binary(left=left, right=right) if expression.operator in COMPARING and (
                year := as_year(left)
            ):
                if (number := signed_number(right)) is not None:
                    return year.joined(Invariance(math.ceil(number) + 1))
            case (
                Conditional(condition=condition, then=guarded)
                | Binary(operator="and", left=condition, right=guarded)
                | Binary(operator="or", left=Unary(operator="not", operand=condition), right=guarded)
            ) if (
                with_guards
                and (guard := self._guard(condition, body))
                and self._within(guarded, body, False).year == NEVER
            ):
                found = Invariance(ALWAYS, frozenset([guard]))
                rest = tuple(part for part in rest if part is not guarded)
            case ByTable(linear=False) if year := as_year(expression.by):
                found, rest = year.joined(Invariance(_past_last_row(expression))), rest[1:]
            case _ if not _reads_only_its_parts(expression, body):
                return Invariance(NEVER)
        for part in rest:
            if (found := found.joined(self._within(part, body, with_guards))).year == NEVER:
                break
        return found

    def _guard(self, condition: Expression, body: Body) -> Guard | None:
        match condition:
            case Name(name=name) if name in body.links:
                return Guard(self._graph[body.links[name]])
            case Call(name="has", arguments=[Argument(value=Name(name=name))]) if (
                name in body.links and "has()" not in body.links
            ):
                return Guard(self._graph[body.links[name]], is_presence=True)
        return None

    def _as_year(self, expression: Expression, body: Body, with_guards: bool) -> Invariance | None:
        """Return the condition on which the expression is the year, as a rule `if GUARD then … else year` is."""
        if not (isinstance(expression, Name) and (key := body.links.get(expression.name))):
            return None
        if key == YEAR:
            return Invariance(ALWAYS)
        rule = self._graph[key]
        if not (with_guards and rule.kind == "rule" and rule.value and not rule.leader):
            return None
        match rule.value.expression:
            case Conditional(condition=Name(name=name), otherwise=Name(name=other)):
                if rule.value.links.get(other) == YEAR and name in rule.value.links:
                    guard = self._graph[rule.value.links[name]]
                    return self.of(guard).joined(Invariance(ALWAYS, frozenset([Guard(guard)])))
        return None


def _nothing_found(graph: Graph) -> dict[tuple[Definition, bool], Invariance]:
    """Make the table that all evaluations of a graph fill together."""
    return {}


def _is_formula(definition: Definition) -> bool:
    # A setting in place of a random rule also reads that rule: equations give it back its yearly draws.
    return definition.kind in ("rule", "input") and not (definition.later or definition.also_reads)


def _reads_only_its_parts(expression: Expression, body: Body) -> bool:
    if isinstance(expression, Call) and f"{expression.name}()" not in body.links:
        return expression.name in ("has", *NOTING, *OF_DATES) or FUNCTIONS[expression.name].primitive
    return isinstance(expression, Number | Text | Name | Unary | Binary | Conditional | ByTable)


def _past_last_row(table: ByTable) -> float:
    """Never, if the table ends: the error must name the year that was asked for."""
    has_else = any(row.key.form == "else" for row in table.rows)
    if not (found := bands(table)):
        return ALWAYS if has_else else NEVER
    last = found[-1]
    if last.high is None:
        return math.ceil(last.low) + 1
    return math.ceil(last.high) + 1 if has_else else NEVER
