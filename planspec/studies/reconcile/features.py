"""All that is known of each member and could explain a deviation: data, and the branches that the plan takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.ir.nodes import PATH, Floats, Indices
from planspec.model.expressions import Binary, Call, Conditional, Expression, Name, Unary, parts, walk
from planspec.model.members import Coded, Members, Numbers
from planspec.model.units import NUMBER, Unit, show_value
from planspec.resolve.graph import AGE, BIRTH_YEAR, Definition, Graph
from planspec.support.problems import PlanError

_MOST_BRANCHES = 60
_LONGEST_CONDITION = 90


@dataclass(frozen=True)
class Feature:
    """Member `i` has the value number `codes[i]`.

    A numeric feature has its sorted `numbers`; the code after the last stands for an empty cell. Any other
    feature has the `conditions` that describe its values.
    """

    name: str
    codes: Indices
    numbers: Sequence[float] = ()
    unit: Unit = NUMBER
    conditions: Sequence[str] = ()

    def shown(self, code: int) -> str:
        return show_value(self.numbers[code], self.unit)


def features_of(evaluation: Evaluation, members: Members) -> list[Feature]:
    """List the features that tell members apart. Of two that explain as much, the earlier one is preferred."""
    read = [one for one in evaluation.graph.definitions.values() if one in evaluation.rules_read]
    found = [*_inputs(evaluation, members), *_branches(evaluation, read)]
    found += [_labelled(f'column "{header}"', texts, True) for header, texts in members.unread.items()]
    return [one for one in found if one.codes.min() < one.codes.max()]


def _inputs(evaluation: Evaluation, members: Members) -> Iterator[Feature]:
    if members.columns.keys() & {AGE, BIRTH_YEAR}:
        yield _numeric(AGE, evaluation.run_unchecked([evaluation.rule(AGE)])[0], NUMBER)
    for name, column in members.columns.items():
        if name in (AGE, BIRTH_YEAR) or name not in evaluation.graph.definitions:
            continue
        unit = evaluation.graph[name].unit
        if isinstance(column, Coded):
            yield _labelled(name, column, unit.kind == "text")
        elif unit.kind == "boolean":
            yield _boolean(name, f"not {name}", np.asarray(column, np.float64))
        else:
            yield _numeric(name, column, unit)


def _numeric(name: str, column: Numbers, unit: Unit) -> Feature:
    numbers, codes = np.unique(np.asarray(column, np.float64), return_inverse=True)
    return Feature(name, codes, numbers[~np.isnan(numbers)].tolist(), unit)


def _labelled(name: str, column: Coded, is_text: bool) -> Feature:
    conditions = [
        f"no {name}" if not label else f'{name} == "{label}"' if is_text else f"{name} == {label}"
        for label in column.names
    ]
    return Feature(name, column.codes.astype(np.intp), conditions=conditions)


def _boolean(holds: str, fails: str, values: Floats) -> Feature:
    return Feature(holds, (values == 1).astype(np.intp), conditions=(fails, holds))


def _branches(evaluation: Evaluation, read: list[Definition]) -> Iterator[Feature]:
    """Ask which way each `if`, `min` and `max` goes in this year, beginning with the plan's own rules."""
    own = evaluation.graph.file.source
    rules = sorted(
        (one for one in read if one.kind == "rule" and not one.scope), key=lambda one: one.span.source != own
    )
    forks = [
        (rule, rule.value, *fork)
        for rule in rules
        if rule.value
        for fork in _forks(rule.value.expression)
        if rule.span.source == own or _is_familiar(evaluation.graph, rule, fork[0])
    ]
    for rule, body, condition, holds, fails in forks[:_MOST_BRANCHES]:
        try:
            node = evaluation.compile(replace(body, expression=condition))
        except PlanError:
            continue
        if node.known is None and not node.free & PATH:
            values = evaluation.run_unchecked([node])[0]
            if not np.isnan(values).any():
                yield _boolean(f"{holds} (in {rule.name})", f"{fails} (in {rule.name})", values)


def _is_familiar(graph: Graph, rule: Definition, condition: Expression) -> bool:
    """Whether a user can read the condition. A shipped one must be about an input, a field or a used plan."""
    names = [part.name for part in walk(condition) if isinstance(part, Name)]
    return rule.span.source.name not in graph.shipped_sources or any(
        "." in name or name == AGE or (name in graph.definitions and graph[name].kind == "input")
        for name in names
    )


def _forks(expression: Expression) -> Iterator[tuple[Expression, str, str]]:
    """Yield each condition with its text, and the text of its opposite."""
    is_extreme = isinstance(expression, Call) and expression.name in ("min", "max")
    if isinstance(expression, Conditional) and _is_short(expression.condition):
        text = expression.condition.span.text
        yield expression.condition, text, f"not ({text})"
    elif is_extreme and len(parts(expression)) == 2 and _is_short(expression):
        left, right = parts(expression)
        condition = Binary.model_construct(span=expression.span, operator="<", left=left, right=right)
        yield condition, f"{left.span.text} < {right.span.text}", f"{left.span.text} >= {right.span.text}"
    # Inside sums, recurrences and other calls, a name may mean something else than it does in this year.
    if is_extreme or isinstance(expression, Conditional | Binary | Unary):
        for part in parts(expression):
            yield from _forks(part)


def _is_short(expression: Expression) -> bool:
    return len(expression.span.text) <= _LONGEST_CONDITION and "\n" not in expression.span.text
