"""What each rule of a plan means, in a form that does not depend on how it is written."""

import hashlib
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from typing import NamedTuple

from planspec.model.expressions import (
    Binary,
    ByTable,
    Call,
    Conditional,
    Discrete,
    Expression,
    FileTable,
    Name,
    Number,
    Summation,
    Text,
    Thereafter,
    Unary,
    walk,
)
from planspec.resolve.driver import equations
from planspec.resolve.functions import FUNCTIONS, NOTING
from planspec.resolve.graph import Body, Definition, Graph, calls_of
from planspec.resolve.link import given_link
from planspec.resolve.tables import Band, bands, row_finder
from planspec.studies.diff.algebra import (
    BOOLEAN_VALUES,
    FALSE,
    TRUE,
    Algebra,
    Form,
    TooLargeError,
    corners,
    number,
)
from planspec.studies.diff.life_tables import life_table_bytes, read_life_table_of, scenario_bytes
from planspec.studies.diff.reading import given_links, layers, probed_by_has, set_by_calls
from planspec.support.problems import PlanError
from planspec.syntax.unparse import unparse


class ExpressionContext(NamedTuple):
    """Where an expression stands: its body, the rule that it belongs to, and the variables of the sums around it."""

    body: Body
    owner: Definition | None = None
    variables: tuple[str, ...] = ()


class Meanings:
    """The forms of one plan's rules. Rules are known by their names, or by what `renamed` makes of these."""

    def __init__(self, graph: Graph, algebra: Algebra, renamed: Mapping[str, str] | None = None) -> None:
        self.graph, self.algebra, self._renamed = graph, algebra, renamed or {}
        self._whole: dict[str, bool] = {}
        self._forms: dict[tuple[int, ExpressionContext], tuple[Form, Expression]] = {}
        self._probed, self._set_by_calls = probed_by_has(graph), set_by_calls(graph)
        self._given = {key for one in graph.definitions.values() for _, key in given_links(one)}

    def name(self, key: str) -> str:
        return self._renamed.get(key, key)

    def spelling(self, definition: Definition) -> Hashable:
        """Equal for rules that are written alike, which spares most rules the work of a form."""
        return tuple(map(self.spelled_layer, self.layers_read(definition)))

    def layers_read(self, definition: Definition) -> list[Definition]:
        return [*layers(definition), *self._given_behind(definition)]

    def _given_behind(self, definition: Definition) -> list[Definition]:
        """List the input that a rule has replaced, if `given` still reads it."""
        behind = definition.newest_input if definition.key == definition.name else None
        return [behind] if behind and behind.key in self._given and behind not in layers(definition) else []

    def spelled_layer(self, definition: Definition) -> Hashable:
        return self._traits(definition), *(body and self._spelled(body) for body in _parts(definition))

    def _spelled(self, body: Body) -> Hashable:
        links = {
            word: "#" if "#" in key else self.name(key)
            for word, key in body.links.items()
            if not word.startswith("<given")
        }
        tables = calls_of("life_table", [body]) if "<sex>" in body.links else []
        files = tuple(life_table_bytes(self.graph, call) for call, _ in tables)
        if isinstance(body.expression, Call) and body.expression.name == "scenarios":
            files += (scenario_bytes(self.graph, body.expression),)
        return unparse(body.expression), frozenset(links.items()), files

    def _traits(self, definition: Definition) -> Hashable:
        unit = definition.unit
        return (
            definition.kind,
            definition.is_whole,
            definition.follows,
            (unit.kind, unit.money, frozenset(unit.labels if definition.kinds else ())),
            frozenset((self.name(one.name), one.key == one.name) for one in definition.system),
        )

    def of(self, definition: Definition) -> Hashable:
        """Equal only for rules that give the same results, as long as the rules that they read do."""
        self.algebra.steps = 0
        if definition.bit & self._probed:
            return self.spelling(definition)
        try:
            return self._signature(definition), *map(self._signature, self._given_behind(definition))
        except TooLargeError:
            return self.spelling(definition)

    def of_part(self, expression: Expression, body: Body, owner: Definition | None = None) -> Hashable:
        self.algebra.steps = 0
        try:
            return self.form(expression, ExpressionContext(body, owner))
        except TooLargeError:
            return self.spelled_part(expression, body)

    def spelled_part(self, expression: Expression, body: Body) -> Hashable:
        """Like `spelling`, for a part of a rule. What it inherits counts by its meaning."""
        words = {part.name for part in walk(expression) if isinstance(part, Name | Call)}
        links = {
            word: key for word, key in body.links.items() if word.partition("(")[0] in words or "<" in word
        }
        behind = tuple(
            self.of(self.graph[key])
            for word, key in links.items()
            if word.startswith("inherited") and "#" in key
        )
        return self._spelled(Body(expression, body.scope, links)), behind

    def _signature(self, definition: Definition) -> Hashable:
        def forms(body: Body) -> frozenset[Form]:
            is_equation = definition.kind == "solved" and body is definition.value
            parts = equations(body.expression) if is_equation else [body.expression]
            return frozenset(self.form(part, ExpressionContext(body, definition)) for part in parts)

        return self._traits(definition), *(body and forms(body) for body in _parts(definition))

    def form(self, expression: Expression, place: ExpressionContext) -> Form:
        key = id(expression), place
        if key not in self._forms:
            # The entry holds the expression, so that its id is not used again.
            self._forms[key] = self._form(expression, place), expression
        return self._forms[key][0]

    def _form(self, expression: Expression, place: ExpressionContext) -> Form:
        algebra = self.algebra

        def inner(part: Expression) -> Form:
            return self.form(part, place)

        match expression:
            case Number():
                return number(expression.value)
            case Text():
                return number(algebra.label(expression.value))
            case Name():
                return self._name(expression.name, place)
            case Unary(operator="not"):
                return algebra.branch(inner(expression.operand), FALSE, TRUE)
            case Unary():
                return algebra.multiply(
                    number(-1 if expression.operator == "-" else 1), inner(expression.operand)
                )
            case Binary():
                return algebra.binary(expression.operator, inner(expression.left), inner(expression.right))
            case Conditional():
                return algebra.branch(
                    inner(expression.condition), inner(expression.then), inner(expression.otherwise)
                )
            case Thereafter():
                return algebra.atom(("thereafter", inner(expression.first), inner(expression.later)))
            case Summation():
                inside = place._replace(variables=(*place.variables, expression.variable))
                ends = inner(expression.bounds.low), inner(expression.bounds.high)
                return algebra.atom(
                    ("sum over", len(place.variables), ends, self.form(expression.term, inside))
                )
            case Discrete():
                # The order stays, as it decides which outcome a seeded path takes.
                outcomes = tuple((inner(one.value), inner(one.chance)) for one in expression.outcomes)
                return algebra.atom(("discrete", outcomes))
            case ByTable():
                return self._table(expression, place)
            case FileTable():
                raise AssertionError("a resolved plan holds the rows of its files")
            case Call():
                return self._call(expression, place)

    def _name(self, name: str, place: ExpressionContext) -> Form:
        if name in place.variables:
            depth = len(place.variables) - place.variables[::-1].index(name)
            return self.algebra.atom(("variable", depth), is_whole=True)
        if name not in place.body.links:
            return number(self.algebra.label(name))
        definition = self.graph[place.body.links[name]]
        if definition.key == definition.name or definition is place.owner or not _is_plain(definition):
            return self.algebra.atom(
                self._reference(definition, place), self._is_whole(definition), self._domain(definition)
            )
        assert definition.value is not None
        value = self.form(definition.value.expression, ExpressionContext(definition.value, definition))
        passed_on = place.body.expression.kind == "name"
        return (
            value if passed_on or _within_range(definition, value) else self.algebra.atom(("checked", value))
        )

    def _reference(self, definition: Definition, place: ExpressionContext) -> Hashable:
        if definition.key == definition.name:
            return "rule", self.name(definition.key)
        return "itself" if definition is place.owner else ("replaced", self._signature(definition))

    def _domain(self, definition: Definition) -> tuple[Fraction, ...]:
        if definition.unit.kind == "boolean":
            return BOOLEAN_VALUES
        return tuple(map(self.algebra.label, definition.unit.labels if definition.kinds else ()))

    def _is_whole(self, definition: Definition) -> bool:
        """Also of a rule such as `retirement_year`, which is whole by the way it is worked out."""
        if definition.key not in self._whole:
            self._whole[definition.key] = definition.is_whole
            value = definition.value
            is_count = definition.kind == "rule" and not definition.unit.money
            if is_count and value and definition.key not in self._set_by_calls:
                form = self.form(value.expression, ExpressionContext(value, definition))
                # A parameter that happens to be 65 today may well be set to 64.5.
                self._whole[definition.key] |= form.value is None and self.algebra.is_whole(form)
        return self._whole[definition.key]

    def _table(self, table: ByTable, place: ExpressionContext) -> Form:
        algebra, key = self.algebra, self.form(table.by, place)
        values = [self.form(row.value, place) for row in table.rows]
        if table.linear:
            points = corners([(band.low, values[band.row]) for band in bands(table)])
            return algebra.atom(("linear", key, points))
        edges, row_at = self.rows(table)
        return algebra.choose(
            key, edges, lambda at: algebra.no_value if (row := row_at(at)) is None else values[row]
        )

    def rows(self, table: ByTable) -> tuple[list[Fraction], Callable[[Fraction], int | None]]:
        """The keys at which the row may change, and the number of the row that covers a key."""
        found = bands(table)
        for index, row in enumerate(table.rows):
            if row.key.label:
                label = self.algebra.label(row.key.label)
                found.append(Band(index, label, label, row.key))
        found.sort(key=lambda band: band.low)
        otherwise = next((index for index, row in enumerate(table.rows) if row.key.form == "else"), -1)
        finder = row_finder(found, otherwise)
        edges = [end for band in found for end in (band.low, band.high) if end is not None]
        return edges, lambda key: int(taken) if (taken := finder(key)) >= 0 else None

    def _call(self, call: Call, place: ExpressionContext) -> Form:
        algebra, body = self.algebra, place.body
        if key := body.links.get(f"{call.name}()"):
            given = frozenset(
                (self.name(body.argument(call.name, argument.name or "")), self.form(argument.value, place))
                for argument in call.arguments
            )
            callee = self.graph[key]
            return algebra.atom((self._reference(callee, place), given), domain=self._domain(callee))
        function = FUNCTIONS[call.name]
        unasked = tuple(self.name(body.links[f"<{name}>"]) for name in function.reads)
        if call.name == "error":
            return algebra.no_value
        if call.name == "not_applicable":
            return algebra.atom((call.name,))
        if call.name == "scenarios":
            return algebra.atom((call.name, unparse(call), scenario_bytes(self.graph, call)))
        if call.name == "given":
            return algebra.atom((call.name, self.name(self.graph[body.links[given_link(call)]].name)))
        if call.name == "life_table":
            return algebra.atom((call.name, unasked, self._life_table(call)))
        bound = [(parameter.name, self.form(value, place)) for parameter, value in function.bind(call)]
        values = [value for _, value in bound]
        if call.name in NOTING:
            return values[0]
        if call.name in ("min", "max"):
            return algebra.extreme(call.name, values)
        if call.name == "clamp":
            x, low, high = values
            # Ends in the wrong order are an error in `clamp`, and none in `min` and `max`.
            if low.value is not None and high.value is not None and low.value <= high.value:
                return algebra.extreme("min", [algebra.extreme("max", [x, low]), high])
        is_whole = call.name in ("floor", "ceil")
        domain = BOOLEAN_VALUES if call.name in ("has", "applies") else ()
        return algebra.atom((call.name, unasked, tuple(bound)), is_whole, domain)

    def _life_table(self, call: Call) -> Hashable:
        """Return the probabilities in the file, whatever its name and layout."""
        try:
            table = read_life_table_of(self.graph, call)
        except PlanError:
            return unparse(call), life_table_bytes(self.graph, call)
        digest = hashlib.sha256(table.q.tobytes()).digest()
        return digest, table.q.shape, table.first_age, table.sexes, table.time, table.first_time


def _parts(definition: Definition) -> list[Body | None]:
    return [definition.value, definition.later, definition.low, definition.high]


def _is_plain(replaced: Definition) -> bool:
    """Whether `inherited` is just short for this rule's expression."""
    value = replaced.value
    is_recurrence = value is not None and replaced.key in value.links.values()
    return replaced.kind == "rule" and value is not None and not (is_recurrence or replaced.is_whole)


def _within_range(replaced: Definition, form: Form) -> bool:
    """A block's field is checked against its range even where it has been replaced."""
    field, value = replaced.field_type, form.value
    if field is None or field.low is None:
        return True
    return value is not None and field.low <= value and (field.high is None or value <= field.high)
