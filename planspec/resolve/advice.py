"""Finds what is well formed but very likely not meant."""

import re
from collections.abc import Iterator

from planspec.model.core_names import OPENING_BVG_BALANCE
from planspec.model.expressions import (
    Binary,
    ByTable,
    Call,
    Conditional,
    Expression,
    Number,
    Thereafter,
    parts,
    walk,
)
from planspec.model.units import Unit, show_value
from planspec.resolve.editions import CURRENT
from planspec.resolve.graph import YEAR, Definition, Graph
from planspec.resolve.library import PlanFile
from planspec.resolve.unit_rules import fits
from planspec.support.notes import as_problem, warning
from planspec.support.problems import Problem, Span, closest
from planspec.syntax.comments import TEXT_OR_COMMENT

_MOST_COMPARISONS = 20_000
_VERY_ALIKE = 0.84
"""Stricter than for an unknown name, since a new name may well be meant."""


def range_hint(value: float, unit: Unit, low: float | None, high: float | None) -> str:
    """The likeliest cause of a rate that is far too large."""
    plausible = unit.is_rate and high is not None and abs(value) >= 0.5 and (low or 0) <= value / 100 <= high
    return f"did you mean {value:.10g}%?" if plausible else ""


def describe_range(unit: Unit, low: float | None, high: float | None) -> str:
    if high is None:
        return f"at least {show_value(low or 0, unit)}"
    return f"in {show_value(low or 0, unit)}..{show_value(high, unit)}"


def literals_out_of_range(graph: Graph) -> Iterator[Problem]:
    for definition in graph.definitions.values():
        field = definition.field_type
        if not (field and field.low is not None and definition.value and definition.kind == "rule"):
            continue
        for number in _results(definition.value.expression):
            value = float(number.value)
            if value < field.low or (field.high is not None and value > field.high):
                allowed = describe_range(field.unit, field.low, field.high)
                hint = "" if number.unit else range_hint(value, field.unit, field.low, field.high)
                yield Problem(
                    f"{definition.name} must be {allowed}, not {number.span.text}", number.span, hint
                )


def _results(expression: Expression) -> Iterator[Number]:
    """The literals that an expression can yield as they stand, or that bound it."""
    match expression:
        case Number():
            yield expression
        case ByTable() | Conditional():
            for part in parts(expression)[1:]:
                yield from _results(part)
        case Thereafter() | Call(name="min" | "max" | "clamp"):
            # A generous cap or floor, written with its unit, is meant.
            yield from (number for part in parts(expression) for number in _results(part) if not number.unit)


def empty_plan(file: PlanFile) -> Iterator[Problem]:
    """An empty file is a valid plan, but more often one that was not saved."""
    if not re.sub(TEXT_OR_COMMENT, "", file.source.text).strip():
        yield as_problem(warning("plan.empty", span=Span(file.source)))


def _keys_read(graph: Graph) -> set[str]:
    bodies = [body for definition in graph.definitions.values() for body in definition.bodies]
    return {use.key for body in [*bodies, *(body for _, body in graph.requirements)] for use in body.reads}


def hidden_overrides(graph: Graph, files: list[PlanFile]) -> Iterator[Problem]:
    """Warn where a file without an edition has a name that is shipped now, and does nothing with it."""
    silent = {file.source for file in files if not file.model.edition}
    read = _keys_read(graph) if graph.renamed else set()
    for name, key in graph.renamed.items():
        own, shipped = graph.definitions.get(name), graph.definitions.get(key)
        is_idle = own and own.span.source in silent and name not in read
        if own and shipped and is_idle and key in read and fits(own.unit, shipped.unit):
            yield as_problem(warning("plan.hidden_override", span=own.span, name=name, edition=CURRENT))


def idle_overrides(graph: Graph, files: list[PlanFile]) -> Iterator[Problem]:
    """New names that nothing reads and that resemble an inherited one."""
    # The legal check reads this input, whether or not the plan does.
    read = _keys_read(graph) | {OPENING_BVG_BALANCE}
    own = [graph[name] for name in graph.names if not graph[name].scope]
    for file in files:
        new = [one for one in own if one.oldest.span.source == file.source and not one.oldest.field_type]
        inherited = [one.name for one in own if one.oldest.span.source != file.source]
        for definition in [one for one in new if one.key not in read and one.name not in graph.renamed][
            : _MOST_COMPARISONS // len(inherited)
        ]:
            name = definition.name
            field = next((other for other in inherited if other.endswith("." + name)), None)
            if similar := field or closest(name, inherited, cutoff=_VERY_ALIKE):
                yield as_problem(warning("plan.unread", span=definition.span, name=name, similar=similar))


def frozen_state(graph: Graph) -> Iterator[Problem]:
    """A plain rule in place of an input that the plan itself carries from year to year."""
    for definition in graph.definitions.values():
        old, value = definition.replaced, definition.value
        if old and carries_state(graph, old) and definition.kind == "rule" and value and not value.reads:
            yield as_problem(warning("plan.frozen_state", span=definition.span, name=definition.name))


def compounding_state(graph: Graph) -> Iterator[Problem]:
    """Warn of a rule that raises or lowers a carried balance in every year, where once is the likely meaning."""
    for definition in graph.definitions.values():
        old, value = definition.replaced and definition.replaced.newest_input, definition.value
        if not (old and value and definition.kind == "rule" and carries_state(graph, old)):
            continue
        expression, inherited = value.expression, value.links.get("inherited")
        if not inherited or definition.span.source.name in graph.shipped_sources:
            continue
        is_dated = any(read.key == YEAR for read in value.reads)
        changes = any(
            isinstance(part, Binary) and part.operator in "+-*/" and "inherited" in part.span.text
            for part in walk(expression)
        )
        # A summand that differs from year to year may be a single payment.
        is_flow = (
            isinstance(expression, Binary)
            and expression.operator in "+-"
            and any(read.key != inherited and graph[read.key].reach & graph[YEAR].bit for read in value.reads)
        )
        if changes and not (is_dated or is_flow):
            yield as_problem(warning("plan.compounding", span=expression.span, name=definition.name))


def carries_state(graph: Graph, definition: Definition) -> bool:
    """Whether an input's later values come from the plan's rules, like a balance, or describe the member."""
    reads = definition.later.reads if definition.later else []
    return any(graph[read.key].oldest.kind not in ("input", "clock") for read in reads)
