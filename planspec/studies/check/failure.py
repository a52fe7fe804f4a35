"""Reports a requirement that fails: both sides' values, and the command that shows them."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.model.expressions import Binary, Call, Conditional, Expression, Name, Number, parts, walk
from planspec.model.plan import Requirement, Rule
from planspec.model.units import show_value
from planspec.resolve.graph import AGE, YEAR, Graph
from planspec.studies.check.examples import describe_sides
from planspec.studies.check.overlay import PREFIX
from planspec.studies.formulas import holds
from planspec.studies.request import setting
from planspec.support.problems import PlanError, Problem, Span, noting

Values = dict[str, float | str | bool]


class UnmetProblem(Problem):
    """A requirement is false, which is more than that it has no value."""

    __slots__ = ()


@dataclass(frozen=True)
class Subject:
    """`plan` is the plan under test, and `graph` is that with the requirements laid over it."""

    plan: Graph
    graph: Graph
    scenario: Scenario
    own_data: tuple[str, ...] = ()
    """The inputs whose range and default under the plan do not count."""

    def has_same_default(self, name: str) -> bool:
        """Return whether `eval` on the plan alone takes the default that the check has taken."""
        inputs = [graph.input_behind(name) for graph in (self.graph, self.plan) if name in graph.definitions]
        return len({one.value.expression.span if one and one.value else None for one in inputs}) == 1


def reproduce(subject: Subject, requirement: Requirement, values: Values) -> Problem | None:
    """What is wrong for the one member with these values, worked out as `eval --set` does it."""
    fixed = [rule for rule in subject.scenario.settings if rule.name not in values]
    settings = (*(setting(subject.graph, name, value) for name, value in values.items()), *fixed)
    values = values | {rule.name: _literal(rule) for rule in fixed}
    condition = requirement.condition
    try:
        evaluation = Evaluation(subject.graph, replace(subject.scenario, settings=settings, members=None))
        if holds(evaluation, condition):
            return None
    except PlanError as failure:
        problem = requirement.mentioned_in(failure.problems[0])
        shown = [condition.span.text] if _is_the_plans(subject, condition) else _names(subject, condition)
        return replace(noting(problem, *_case(subject, shown, values)), counterexample=values)
    assumed = evaluation.notes()
    problem, part = unmet(evaluation, requirement), failed_part(evaluation, condition)
    if _is_the_plans(subject, condition):
        sides = parts(part) if isinstance(part, Binary) else [part]
        shown = [side.span.text for side in sides if not isinstance(side, Number)]
    else:
        shown = list(_in_the_plans_terms(subject, evaluation, part))
    return replace(noting(problem, *assumed, *_case(subject, shown, values)), counterexample=values)


def unmet(evaluation: Evaluation, requirement: Requirement) -> Problem:
    """The requirement is false in the evaluation's first row."""
    part = failed_part(evaluation, requirement.condition)
    return does_not_hold(requirement, part.span, describe_sides(evaluation, part))


def does_not_hold(requirement: Requirement, span: Span, hint: str = "") -> Problem:
    notes = (f"source: {requirement.source}",) if requirement.source else ()
    return UnmetProblem(f'the requirement "{requirement.name}" does not hold', span, hint, notes)


def failed_part(evaluation: Evaluation, condition: Expression) -> Expression:
    """The comparison that makes a condition false. Of alternatives, the last."""
    if isinstance(condition, Conditional):
        taken = condition.then if holds(evaluation, condition.condition) else condition.otherwise
        return failed_part(evaluation, taken)
    if isinstance(condition, Binary) and condition.operator in ("and", "or"):
        is_left = condition.operator == "and" and not holds(evaluation, condition.left)
        return failed_part(evaluation, condition.left if is_left else condition.right)
    if isinstance(condition, Name) and condition.name.startswith(PREFIX):
        body = evaluation.graph[condition.name].value
        return failed_part(evaluation, body.expression) if body and not body.scope else condition
    return condition


def _literal(rule: Rule) -> float | str:
    expression = rule.expression
    if isinstance(expression, Number):
        return int(expression.value) if expression.value.denominator == 1 else float(expression.value)
    return expression.span.text


def _case(subject: Subject, shown: list[str], values: Values) -> list[str]:
    """The member in words, and as a command."""
    words = ["planspec", "eval", _plan_name(subject.plan), *dict.fromkeys(map(_one_line, shown))]
    described = []
    for name, value in values.items():
        text = _written(subject.graph, name, value)
        if name == YEAR and text.isdigit():
            words += ["--year", text]
        elif _takes_value(subject, name):
            words += ["--set", f"{name}={text}"]
        unit = subject.graph[name].unit
        is_short = unit.is_money and not isinstance(value, str) and round(value, 2) == value
        described.append(f"{name} = {show_value(value, unit) if is_short else text}")
    notes = [f"for {', '.join(described)}"] if values else []
    if shown:
        notes.append(f"see: {shlex.join(words)}")
    return notes


def _takes_value(subject: Subject, name: str) -> bool:
    """Return whether `--set` means for the plan alone what it has meant in the check."""
    plan = subject.plan
    return name in plan.definitions and bool(plan.input_behind(name) or not subject.graph.input_behind(name))


def _one_line(text: str) -> str:
    """A leading minus would be taken for an option."""
    text = (
        " ".join(line.strip() for line in text.split("\n")) if "{" not in text and "#" not in text else text
    )
    return f"({text})" if text.startswith("-") else text


def _written(graph: Graph, name: str, value: float | str | bool) -> str:
    if isinstance(value, str | bool):
        return value if isinstance(value, str) else str(value).lower()
    if graph[name].unit.is_rate and round(value, 8) == value:
        return np.format_float_positional(round(value * 100, 6), trim="-") + "%"
    return np.format_float_positional(value, trim="-")


def _plan_name(graph: Graph) -> str:
    name = graph.file.source.name
    return name.removeprefix("<shipped>/").removesuffix(".plan") if name.startswith("<shipped>/") else name


def _is_added(subject: Subject, name: str | None) -> bool:
    return name in subject.graph.definitions and name not in subject.plan.definitions


def _is_the_plans(subject: Subject, expression: Expression) -> bool:
    """Whether `eval` can work it out on the plan alone."""
    names = [part.name for part in walk(expression) if isinstance(part, Name | Call)]
    names += [one.name or "" for part in walk(expression) if isinstance(part, Call) for one in part.arguments]
    return not any(name.startswith(PREFIX) or _is_added(subject, name) for name in names)


def _names(subject: Subject, condition: Expression) -> list[str]:
    """The plan's rules that a laid-over condition names."""
    named = [part.name for part in walk(condition) if isinstance(part, Name | Call)]
    return [name for name in named if name in subject.plan.definitions and name not in (YEAR, AGE)]


def _in_the_plans_terms(subject: Subject, evaluation: Evaluation, expression: Expression) -> Iterator[str]:
    """The parts of a laid-over expression that are values of the plan."""
    if isinstance(expression, Binary):
        for side in parts(expression):
            yield from _in_the_plans_terms(subject, evaluation, side)
    elif isinstance(expression, Conditional):
        yield from _in_the_plans_terms(subject, evaluation, expression.then)
    elif _is_the_plans(subject, expression) and "\n" not in expression.span.text:
        if not isinstance(expression, Number):
            yield expression.span.text
    elif isinstance(expression, Name):
        definition = evaluation.graph.definitions.get(expression.name)
        if definition and definition.kind == "rule" and definition.value and not definition.scope:
            yield from _in_the_plans_terms(subject, evaluation, definition.value.expression)
    elif isinstance(expression, Call) and expression.name in evaluation.graph.definitions:
        callee = Name.model_construct(span=Span.of_argument("", expression.name), name=expression.name)
        names = [
            one for one in _in_the_plans_terms(subject, evaluation, callee) if one in subject.plan.definitions
        ]
        kept = [one for one in expression.arguments if names and not _is_added(subject, one.name)]
        columns = evaluation.columns(evaluation.ask_all([one.value for one in kept]))
        arguments = [
            f"{one.name}: {show_value(column.plain_values()[0], column.unit)}".replace("'", "")
            for one, column in zip(kept, columns, strict=True)
        ]
        yield from (f"{name}({', '.join(arguments)})" for name in names)
