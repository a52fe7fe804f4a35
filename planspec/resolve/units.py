"""Works out every rule's unit, so that money plus a number is an error before anything runs."""

from collections import defaultdict
from functools import cached_property

from planspec.model.expressions import (
    COMPARING,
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
    is_from_file,
)
from planspec.model.units import ANY, BOOLEAN, DATE, FRACTION, MONEY, NUMBER, PERMILLE, RATE, TEXT, Unit
from planspec.resolve.cycles import reads_of
from planspec.resolve.dates import impossible_date
from planspec.resolve.functions import ANYTHING, FUNCTIONS, ORDERED, SAME
from planspec.resolve.graph import Body, Definition, Graph
from planspec.resolve.link import BOOLEANS, given_link
from planspec.resolve.tables import bare_key_problems, key_problems
from planspec.resolve.unit_rules import (
    BARE_ZERO,
    common_style,
    declared_unit,
    fits,
    is_bare_number,
    mismatch_hint,
    product,
)
from planspec.support import limits
from planspec.support.problems import PlanError, Problem, Span, did_you_mean, error

_LITERALS = {"": NUMBER, "%": RATE, "‰": PERMILLE, "CHF": MONEY}
_checked: dict[tuple[object, ...], tuple[Expression, Unit]] = {}


class UnitChecker:
    """`guesses` holds the rules whose unit nothing states (an unknown, a recurrence from a bare 0), and the guess."""

    def __init__(self, graph: Graph, guesses: dict[str, Unit] | None = None) -> None:
        self.graph = graph
        self.guesses = {} if guesses is None else guesses
        self.problems: list[Problem] = []
        self.units: dict[str, Unit] = {}
        self._postponed: list[tuple[Expression, Body, dict[str, Unit], Unit]] = []
        self._depth = 0

    def check_all(self) -> None:
        for definition in self.graph.definitions.values():
            self.unit_of(definition)
        for _, body in self.graph.requirements:
            self.expect(body.expression, body, {}, BOOLEAN)
        self.finish()

    def finish(self) -> None:
        """Checks what had to wait because it may read its own rule."""
        while self._postponed:
            self.expect(*self._postponed.pop())

    def unit_of(self, definition: Definition) -> Unit:
        if definition.key not in self.units:
            self._depth += 1
            if self._depth > limits.RULE_DEPTH:
                raise error(
                    f"rules build on each other deeper than the limit of {limits.RULE_DEPTH}", definition.span
                )
            self.units[definition.key] = stated = declared_unit(definition) or self._unit_to_keep(definition)
            self.units[definition.key] = self._infer(definition, stated)
            self._depth -= 1
        return self.units[definition.key]

    @cached_property
    def _readers(self) -> dict[str, set[str]]:
        """For each key, the files that read it. A used plan's input checks for itself what it is given."""
        files = defaultdict(set)
        for definition in self.graph.definitions.values():
            if definition.kind == "input" and definition.value and definition.value.scope != definition.scope:
                continue
            for read in reads_of(definition):
                files[read.key].add(read.span.source.name)
        return files

    def _is_read_elsewhere(self, definition: Definition) -> bool:
        return bool(self._readers[definition.name] - {definition.span.source.name, ""})

    def _unit_to_keep(self, definition: Definition) -> Unit:
        """A rule must keep the unit of the one it replaces, unless no other file reads it."""
        if not definition.replaced:
            return ANY
        relied_on = self._is_read_elsewhere(definition)
        binding = relied_on or definition.kind in ("input", "solved") or self.graph.is_setting(definition)
        return self.unit_of(definition.replaced) if binding else ANY

    def _infer(self, definition: Definition, unit: Unit) -> Unit:
        value = definition.value
        if definition.kinds and self._is_read_elsewhere(definition):
            kept = self._unit_to_keep(definition)
            # Where text is more than a group's name, the expression that reads it reports the new kind.
            if kept != TEXT:
                self._merge(kept, unit, definition.span)
        for body in (definition.low, definition.high, None if definition.kind == "solved" else value):
            francs_implied = (
                body is not value or definition.kind == "input" or self.graph.is_setting(definition)
            )
            if body and not (unit.is_money and francs_implied and is_bare_number(body.expression)):
                unit = self._fit(unit, self._unit_of_body(body), body.expression.span, definition)
        if unit.kind == "any" and definition.kind in ("solved", "input"):
            unit = self.guesses.setdefault(definition.key, FRACTION if definition.system else NUMBER)
        if value and definition.kind == "solved":
            self._postponed.append((value.expression, value, {}, BOOLEAN))
        if definition.later:
            self._postponed.append((definition.later.expression, definition.later, {}, unit))
        return unit

    def _unit_of_body(self, body: Body) -> Unit:
        """Infer a unit. A shipped expression is checked once in a process for the same units of what it reads."""
        expression = body.expression
        source = expression.span.source.name
        if source not in self.graph.shipped_sources or any(read.delayed for read in body.reads):
            return self.unit(expression, body, {})
        units = [self.unit_of(self.graph[key]) for key in body.links.values()]
        key = (
            source,
            expression.span.start,
            *body.links,
            *[(one, one.style, one is BARE_ZERO) for one in units],
        )
        if (known := _checked.get(key)) and known[0] is expression:
            return known[1]
        before = len(self.problems), len(self._postponed)
        unit = self.unit(expression, body, {})
        if before == (len(self.problems), len(self._postponed)):
            _checked[key] = expression, unit
        return unit

    def _fit(self, stated: Unit, found: Unit, span: Span, definition: Definition) -> Unit:
        if stated.kind == "label" and not (definition.kinds or definition.field_type):
            return self._merge(stated, found, span)
        if not fits(found, stated):
            self._mismatch(f"{definition.name} is {stated}, but this is {found}", span, stated, found)
            return stated
        return stated if stated.kind == "label" else self._merge(stated, found, span)

    def expect(self, expression: Expression, body: Body, variables: dict[str, Unit], wanted: Unit) -> Unit:
        found = self.unit(expression, body, variables)
        if not fits(found, wanted):
            self._mismatch(f"expected {wanted}, but this is {found}", expression.span, wanted, found)
        return found

    def _mismatch(self, message: str, span: Span, wanted: Unit, found: Unit) -> None:
        self.problems.append(Problem(message, span, mismatch_hint(span.text, wanted, found)))

    def _merge(self, first: Unit, second: Unit, span: Span, verb: str = "mix") -> Unit:
        if first is second:
            return first
        if DATE.kind in (first.kind, second.kind):
            first, second = (NUMBER if one is BARE_ZERO else one for one in (first, second))
        if "any" in (first.kind, second.kind):
            return second if first.kind == "any" else first
        if (first.kind, first.money) != (second.kind, second.money):
            self._mismatch(f"cannot {verb} {first} and {second}", span, first, second)
            return ANY
        if first.style == second.style and not second.labels:
            return first
        labels = tuple(dict.fromkeys(first.labels + second.labels))
        return Unit(first.kind, first.money, labels, common_style(first, second))

    def _number(self, expression: Expression, body: Body, variables: dict[str, Unit]) -> Unit:
        return self._as_number(self.unit(expression, body, variables), expression)

    def _as_number(self, unit: Unit, expression: Expression) -> Unit:
        if unit.kind in ("number", "any"):
            return unit
        hint = "compare dates, or take them apart with year_of, month_of and day_of" if unit == DATE else ""
        self.problems.append(
            Problem(f"expected a number or money, but this is {unit}", expression.span, hint)
        )
        return ANY

    def _ordered(self, expression: Expression, body: Body, variables: dict[str, Unit]) -> Unit:
        unit = self.unit(expression, body, variables)
        return unit if unit == DATE else self._as_number(unit, expression)

    def _common(self, expressions: list[Expression], body: Body, variables: dict[str, Unit]) -> Unit:
        unit = ANY
        for expression in expressions:
            unit = self._merge(unit, self.unit(expression, body, variables), expression.span)
        return unit

    def unit(self, expression: Expression, body: Body, variables: dict[str, Unit]) -> Unit:
        match expression:
            case Number():
                is_bare_zero = is_bare_number(expression) and not expression.value
                return BARE_ZERO if is_bare_zero else _LITERALS[expression.unit]
            case Name(name=name):
                if name in variables or name in BOOLEANS:
                    return variables.get(name, BOOLEAN)
                if name in body.links:
                    return self.unit_of(self.graph[body.links[name]])
                return Unit("label", labels=(name,)) if name in self.graph.labels else ANY
            case Binary():
                return self._binary(expression, body, variables)
            case ByTable():
                return self._table(expression, body, variables)
            case FileTable():  # its file is faulty, which has been reported
                return ANY
            case Call():
                return self._call(expression, body, variables)
            case Text():
                return TEXT
            case Unary(operator="not"):
                self.expect(expression.operand, body, variables, BOOLEAN)
                return BOOLEAN
            case Unary():
                return self._number(expression.operand, body, variables)
            case Conditional():
                self.expect(expression.condition, body, variables, BOOLEAN)
                return self._common([expression.then, expression.otherwise], body, variables)
            case Thereafter():
                unit = self.unit(expression.first, body, variables)
                if unit.kind == "any":
                    unit = self.guesses.setdefault(body.scope + str(expression.span), NUMBER)
                self._postponed.append((expression.later, body, variables, unit))
                return unit
            case Summation():
                self.expect(expression.bounds.low, body, variables, NUMBER)
                self.expect(expression.bounds.high, body, variables, NUMBER)
                return self._number(expression.term, body, variables | {expression.variable: NUMBER})
            case Discrete():
                for outcome in expression.outcomes:
                    self.expect(outcome.chance, body, variables, NUMBER)
                if not expression.outcomes:
                    self.problems.append(Problem("this distribution has no outcomes", expression.span))
                return self._common([outcome.value for outcome in expression.outcomes], body, variables)

    def _binary(self, binary: Binary, body: Body, variables: dict[str, Unit]) -> Unit:
        operator = binary.operator
        if operator in ("and", "or"):
            self.expect(binary.left, body, variables, BOOLEAN)
            self.expect(binary.right, body, variables, BOOLEAN)
            return BOOLEAN
        read = (
            self.unit
            if operator in ("==", "!=")
            else self._ordered
            if operator in COMPARING
            else self._number
        )
        left, right = read(binary.left, body, variables), read(binary.right, body, variables)
        if operator in ("+", "-"):
            return self._merge(left, right, binary.right.span, "add" if operator == "+" else "subtract")
        if operator in ("*", "/"):
            return product(left, right, operator == "/")
        if operator == "^":
            return self._power(binary, left, right)
        self._merge(left, right, binary.right.span, "compare")
        if left.labels and right.labels and not set(left.labels) & set(right.labels):
            self.problems.append(Problem(f"{left} is never {right}", binary.span))
        return BOOLEAN

    def _power(self, binary: Binary, base: Unit, exponent: Unit) -> Unit:
        if exponent.money:
            self.problems.append(Problem("an exponent cannot be money", binary.right.span))
        if not base.money:
            return NUMBER
        if isinstance(binary.right, Number) and (power := base.money * binary.right.value).denominator == 1:
            return Unit("number", int(power))
        self.problems.append(Problem("money can only be raised to a whole power, written out", binary.span))
        return ANY

    def _table(self, table: ByTable, body: Body, variables: dict[str, Unit]) -> Unit:
        by = self.unit(table.by, body, variables)
        if by == DATE:
            hint = 'take a part of it, such as year_of(…), or compare it in an "if"'
            self.problems.append(Problem("a date cannot be the key of a table", table.by.span, hint))
            return ANY
        labels = BOOLEANS if by.kind == "boolean" else by.labels
        count = len(self.problems)
        for key in (row.key for row in table.rows):
            if key.label and key.label not in labels and by.kind != "any":
                hint = did_you_mean(key.label, labels) or f"{table.by.span.text} is {by}"
                self.problems.append(
                    Problem(f'"{key.label}" is no value of {table.by.span.text}', key.span, hint)
                )
            for end in filter(None, (key.low, key.high)):
                if is_from_file(end) and not end.unit and by.kind == "number":
                    self.problems += bare_key_problems(end, by)
                    continue
                self.expect(end, body, variables, by)
                if by.kind not in ("number", "any") and not end.value:
                    self.problems.append(Problem(f"expected {by}, but this is a number", end.span))
        if len(self.problems) == count:
            self.problems += key_problems(table)
        unit = self._common([row.value for row in table.rows], body, variables)
        if table.linear and unit.kind not in ("number", "any"):
            self.problems.append(Problem("a linear table holds numbers or money", table.span))
        return unit

    def _call(self, call: Call, body: Body, variables: dict[str, Unit]) -> Unit:
        if key := body.links.get(f"{call.name}()"):
            for argument in call.arguments:
                target = body.links.get(f"{call.name}({argument.name})")
                if target and not is_bare_number(argument.value):
                    self.expect(argument.value, body, variables, self.unit_of(self.graph[target]))
                elif target and (wanted := self.unit_of(self.graph[target])).kind not in ("number", "any"):
                    self._mismatch(
                        f"expected {wanted}, but this is a number", argument.value.span, wanted, NUMBER
                    )
            return self.unit_of(self.graph[key])
        if call.name == "given" and (key := body.links.get(given_link(call))):
            return self.unit_of(self.graph[key])
        return self._built_in(call, body, variables)

    def _built_in(self, call: Call, body: Body, variables: dict[str, Unit]) -> Unit:
        try:
            function = FUNCTIONS[call.name]
            bound = function.bind(call)
        except (KeyError, PlanError):  # the linker has reported it
            return ANY
        shared = ANY
        for parameter, value in bound:
            if read := {SAME: self._number, ORDERED: self._ordered, ANYTHING: self.unit}.get(parameter.unit):
                shared = self._merge(shared, read(value, body, variables), value.span)
            else:
                self.expect(value, body, variables, parameter.unit)
        if call.name == "date" and (problem := impossible_date(call, [value for _, value in bound])):
            self.problems.append(problem)
        if isinstance(function.result, Unit):
            return shared if function.result is SAME else function.result
        result = function.result(shared)
        if result is None:
            self.problems.append(Problem(f"{call.name} cannot take {shared}", call.span))
        return result or ANY
