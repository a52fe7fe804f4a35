"""Gives every name in an expression its meaning."""

from planspec.model.expressions import (
    Call,
    Discrete,
    Expression,
    Name,
    Number,
    Summation,
    Text,
    Thereafter,
    parts,
    walk,
)
from planspec.resolve.assemble import unknown_name
from planspec.resolve.functions import FUNCTIONS, Function
from planspec.resolve.graph import AGE, CLOCK, START_YEAR, YEAR, Body, Definition, Graph, Read
from planspec.support.notes import as_problem, warning
from planspec.support.problems import PlanError, Problem, Span, did_you_mean

BOOLEANS = ("false", "true")
# Suggestions compare a name with every other, which a file of nothing but mistakes must not multiply.
_MOST_SUGGESTIONS = 30


def link(graph: Graph, body: Body, owner: Definition | None, problems: list[Problem]) -> None:
    linker = _Linker(graph, body, owner, problems)
    if owner and owner.kind == "random":
        linker.distribution(body.expression)
    else:
        linker.in_later = owner is not None and body is owner.later
        linker.visit(body.expression)


def given_link(call: Call) -> str:
    """Return the word under which `Body.links` has the input that `given(…)` reads."""
    return f"<given {' '.join(one.value.name for one in call.arguments if isinstance(one.value, Name))}>"


def _names_input(expression: Expression) -> bool:
    return isinstance(expression, Name) or (isinstance(expression, Call) and expression.name == "given")


class _Linker:
    def __init__(self, graph: Graph, body: Body, owner: Definition | None, problems: list[Problem]) -> None:
        self.graph, self.body, self.owner, self.problems = graph, body, owner, problems
        self.variables: list[str] = []
        self.in_later = self.delayed = False
        is_equation = owner is not None and body is owner.value
        self.given = frozenset(
            key
            for unknown in (owner.system if owner and is_equation else ())
            for key in (unknown.key, unknown.name)
        )

    def visit(self, expression: Expression) -> None:
        match expression:
            case Name():
                self._name(expression)
            case Call() if expression.name in FUNCTIONS and not self._calls_rule(expression):
                self._function(expression, FUNCTIONS[expression.name])
            case Call():
                self._call(expression)
            case Thereafter():
                self._read(YEAR, expression.span)
                self._read(START_YEAR, expression.span)
                self.visit(expression.first)
                was_later, self.in_later = self.in_later, True
                self.visit(expression.later)
                self.in_later = was_later
            case Summation():
                self._summation(expression)
            case _:
                for part in parts(expression):
                    self.visit(part)

    def distribution(self, expression: Expression) -> None:
        self._read(YEAR, expression.span)
        if isinstance(expression, Discrete):
            self.visit(expression)
            return
        assert isinstance(expression, Call)
        known = [name for name, function in FUNCTIONS.items() if function.draws]
        if expression.name in known:
            self._arguments(expression, FUNCTIONS[expression.name])
        else:
            hint = did_you_mean(expression.name, known) or f"there are {', '.join(known)} and discrete"
            self._report(f'there is no distribution "{expression.name}"', expression.span, hint)

    def _report(self, message: str, span: Span, hint: str = "") -> None:
        self.problems.append(Problem(message, span, hint))

    def _read(self, key: str, span: Span, given: frozenset[str] = frozenset()) -> None:
        self.body.reads.append(Read(key, span, self.given | given, self.delayed))

    def _key_in(self, scope: str, name: str) -> str | None:
        prefix, dot, last = name.rpartition(".")
        if last in CLOCK and scope + prefix + dot in self.graph.scopes:
            return last
        return (
            scope + name if scope + name in self.graph.definitions else self.graph.synonyms.get(scope + name)
        )

    def _find(self, name: str, span: Span) -> str | None:
        owner = self.owner
        if name == "inherited":
            return owner.replaced.key if owner and owner.replaced else None
        key = self._key_in(self.body.scope, name)
        if owner and key == owner.name and self.in_later:
            # A replaced recurrence keeps to its own values, so that `2 * inherited` does not compound.
            return owner.key
        if owner and owner.field_type and owner.scope == self.body.scope:
            sibling = f"{owner.name.rpartition('.')[0]}.{name}"
            if sibling != owner.name and sibling in self.graph.definitions:
                if key:
                    self._report(
                        f'"{name}" is both a rule and a field of this block', span, "rename the rule"
                    )
                return sibling
        return key

    def _name(self, name: Name) -> None:
        if name.name in self.variables or name.name in BOOLEANS:
            return
        field = self.owner and self.owner.field_type
        if field and name.name in field.unit.labels:
            return
        if (key := self._find(name.name, name.span)) and not self._is_shipped_label(name, key):
            self.body.links[name.name] = key
            self._read(key, name.span)
        elif name.name in FUNCTIONS and name.name not in self.graph.labels:
            self._report(f"{name.name} is a function", name.span, FUNCTIONS[name.name].signature)
        elif name.name not in self.graph.labels:
            self._unknown(name.name, name.span, *self.graph.labels, *self.variables, "inherited")

    def _is_shipped_label(self, name: Name, key: str) -> bool:
        """Return whether a shipped plan means a label, where the user's plan has a rule of that name."""
        shipped = self.graph.shipped_sources
        if name.name not in self.graph.labels or name.span.source.name not in shipped:
            return False
        return self.graph[key].oldest.span.source.name not in shipped

    def _unknown(self, name: str, span: Span, *others: str) -> None:
        if name == "inherited":
            self._report('"inherited" stands for a replaced rule, and nothing is replaced here', span)
            return
        scope = self.body.scope
        if len(self.problems) >= _MOST_SUGGESTIONS:
            self.problems.append(unknown_name(name, span, ()))
            return
        known = [key.removeprefix(scope) for key in self.graph.names if key.startswith(scope) or key in CLOCK]
        self.problems.append(unknown_name(name, span, [*known, *others]))

    def _summation(self, summation: Summation) -> None:
        self.visit(summation.bounds.low)
        self.visit(summation.bounds.high)
        variable = summation.variable
        self.variables.append(variable)
        first = len(self.body.reads)
        self.visit(summation.term)
        self.variables.pop()
        unmoved = [
            read for read in self.body.reads[first:] if variable not in read.given and read.key not in CLOCK
        ]
        if variable in (AGE, YEAR) and unmoved:
            rule = unmoved[0].span.text.partition("(")[0]
            found = warning("plan.sum_variable", span=unmoved[0].span, variable=variable, rule=rule)
            self.problems.append(as_problem(found))

    def _calls_rule(self, call: Call) -> bool:
        """A rule may share its name with a function, so that new functions break no plan."""
        if FUNCTIONS[call.name].positional and self._key_in(self.body.scope, call.name):
            return all(argument.name for argument in call.arguments)
        if not self._key_in(self.body.scope, call.name) or (
            self.owner and self.owner.name.endswith(call.name)
        ):
            return False
        names = [argument.name for argument in call.arguments]
        own = {parameter.name for parameter in FUNCTIONS[call.name].parameters}
        return all(name and self._key_in(self.body.scope, name) for name in names) and not own.issuperset(
            names
        )

    def _call(self, call: Call) -> None:
        key = self._find(call.name, call.span)
        if key is None:
            self._unknown(call.name, call.span, *FUNCTIONS)
            return
        given: set[str] = set()
        for argument in call.arguments:
            self.visit(argument.value)
            if argument.name is None:
                hint = f"say what the value is for, as in {call.name}(age: 64)"
                self._report("a rule is called with named values", argument.value.span, hint)
                continue
            target = self._key_in(self.graph[key].scope, argument.name) or self._key_in(
                self.body.scope, argument.name
            )
            if target is None:
                self._unknown(argument.name, argument.span)
            elif target in given:
                self._report(f'"{argument.name}" is given twice', argument.span)
            else:
                given.add(target)
                self.body.links[f"{call.name}({argument.name})"] = target
        self.body.links[f"{call.name}()"] = key
        self._read(key, call.span, frozenset(given))
        if given & {AGE, YEAR}:
            self._read(AGE if AGE in given else YEAR, call.span)

    def _function(self, call: Call, function: Function) -> None:
        if function.draws:
            self._report(
                f"{call.name} is a distribution", call.span, 'a random rule is declared with "~", not "="'
            )
        if call.name == "previous" and not self.in_later:
            hint = "give the first year a value: A thereafter previous(…)"
            self._report('previous may only stand after "thereafter"', call.span, hint)
        if call.name == "has" and not all(_names_input(argument.value) for argument in call.arguments):
            self._report("has takes the name of an input", call.span)
        if call.name == "given" and self._link_given(call):
            return
        for name in function.reads:
            if key := self._key_in(self.body.scope, name):
                self.body.links[f"<{name}>"] = key
                self._read(key, call.span)
            else:
                hint = 'define it, as a formula or with life_table("file")'
                self._report(
                    f'{call.name} reads the rule "{name}", which this plan does not have', call.span, hint
                )
        was_delayed, self.delayed = self.delayed, self.delayed or call.name == "previous"
        self._arguments(call, function)
        self.delayed = was_delayed

    def _link_given(self, call: Call) -> bool:
        """Link `given(x)` to the input behind x. The rules over it are not read, so they may use it themselves."""
        name = call.arguments[0].value if len(call.arguments) == 1 else None
        key = self._key_in(self.body.scope, name.name) if isinstance(name, Name) else None
        if not (isinstance(name, Name) and key and (found := self.graph[key].newest_input)):
            self._report("given takes the name of an input", call.span)
            return False
        self.body.links.setdefault(name.name, key)
        self.body.links[given_link(call)] = found.key
        self._read(found.key, name.span)
        return True

    def _arguments(self, call: Call, function: Function) -> None:
        try:
            bound = function.bind(call)
        except PlanError as failure:
            self.problems += failure.problems
            return
        for parameter, value in bound:
            self.visit(value)
            must_be_literal = call.name == "life_table" or parameter.literal
            is_literal = isinstance(value, Text | Number) or (
                isinstance(value, Name) and value.name in BOOLEANS
            )
            if must_be_literal and not is_literal:
                self._report(f'"{parameter.name}" must be written out here, not computed', value.span)


def only_groups(graph: Graph, definition: Definition) -> bool:
    """Whether an input of no declared kind is read by nothing but `total(…, per: name)`."""
    reads = (
        (body, read.span)
        for other in graph.definitions.values()
        for body in other.bodies
        for read in body.reads
        if read.key == definition.key
    )
    as_group = (
        any(
            argument.name == "per" and argument.value.span == span
            for part in walk(body.expression)
            if isinstance(part, Call)
            for argument in part.arguments
        )
        for body, span in reads
    )
    return next(as_group, False) and all(as_group)
