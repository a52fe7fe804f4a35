"""`--vary`: the values of each varied name, and their product."""

import datetime
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from planspec.engine.scenario import Scenario
from planspec.model.dates import as_datetime64, date_number, iso_date
from planspec.model.expressions import Expression, Name, Text, signed_number
from planspec.model.members import Coded, Floats
from planspec.model.plan import Rule
from planspec.model.results import Column
from planspec.model.units import DATE, NUMBER, TEXT, Unit
from planspec.resolve.assemble import unknown_name
from planspec.resolve.dates import iso_parts
from planspec.resolve.driver import query
from planspec.resolve.graph import Graph
from planspec.support import limits
from planspec.support.problems import PlanError, Source, Span, error

_MakeRule = Callable[[object], Rule]


@dataclass(frozen=True)
class Axis:
    """`values` holds numbers, labels or, if some value is a formula, the text of each."""

    name: str
    unit: Unit
    values: Floats | Coded
    rule: _MakeRule
    is_plain: bool = True
    is_whole: bool = False

    def __len__(self) -> int:
        return len(self.values.codes if isinstance(self.values, Coded) else self.values)

    def setting(self, index: int) -> Rule:
        values = self.values
        if isinstance(values, Coded):
            return self.rule(values.names[values.codes[index]])
        return self.rule(iso_date(values[index]) if self.unit == DATE else float(values[index]))

    def taken(self, indices: np.ndarray) -> Floats | Coded:
        values = self.values
        return Coded(values.codes[indices], values.names) if isinstance(values, Coded) else values[indices]

    def column(self, indices: np.ndarray) -> Column:
        values = self.taken(indices)
        if not isinstance(values, Coded):
            if self.unit == DATE:
                return Column(self.name, self.unit, as_datetime64(values))
            return Column(self.name, self.unit, values.astype(np.int64) if self.is_whole else values)
        texts = np.array(values.names, dtype=object)[values.codes]
        return Column(self.name, self.unit, texts == "true" if self.unit.kind == "boolean" else texts)


def axis_of(graph: Graph, name: str, values: object, rule: _MakeRule) -> Axis:
    if name not in graph.names:
        raise PlanError(unknown_name(name, Span.of_argument("--vary", name), graph.names))
    if not isinstance(values, Iterable):
        raise error(f"the values of {name} must be a list, or text such as 1%..5%:1%")
    definition = graph[name]
    # A rule that is a bare 0 has no unit yet.
    unit = NUMBER if definition.unit.kind == "any" else definition.unit
    items: list[float | Expression] = []
    for value in _outside_brackets(values, ",") if isinstance(values, str) else values:
        if isinstance(value, str) and len(_outside_brackets(value, "..")) == 2 and unit.kind == "number":
            items += _range(graph, name, value, rule)
        elif isinstance(value, str) and len(_outside_brackets(value, "..")) == 2 and unit == DATE:
            raise error(
                "dates have no range", Span.of_argument(f"--vary {name}", value), "list them with commas"
            )
        elif isinstance(value, float) and unit.kind == "number" and math.isfinite(value):
            items.append(value)
        else:
            items.append(rule(value).expression)
    if not items:
        raise error(f"{name} is varied over no values")
    plain = [item if isinstance(item, int | float) else _plain(graph, item, unit) for item in items]
    if unit.kind in ("number", "date") and None not in plain:
        numbers = np.array(plain, dtype=np.float64)
        return Axis(
            name, unit, numbers, rule, is_whole=definition.is_whole and bool((numbers % 1 == 0).all())
        )
    if None not in plain:
        return Axis(name, unit, Coded(np.arange(len(plain)), tuple(map(str, plain))), rule)
    texts = tuple(repr(item) if isinstance(item, int | float) else item.span.text for item in items)
    return Axis(name, TEXT, Coded(np.arange(len(texts)), texts), rule, is_plain=False)


def _outside_brackets(text: str, mark: str) -> list[str]:
    parts, depth, start, quoted = [], 0, 0, False
    for index, letter in enumerate(text):
        quoted ^= letter == '"'
        depth += 0 if quoted else (letter in "({") - (letter in ")}")
        if not (depth or quoted) and index >= start and text.startswith(mark, index):
            parts.append(text[start:index].strip())
            start = index + len(mark)
    return [*parts, text[start:].strip()]


def _plain(graph: Graph, expression: Expression, unit: Unit) -> float | str | None:
    """The value of a literal that has the right unit; None for a formula."""
    if (
        isinstance(expression, Name)
        and expression.name not in graph.definitions
        and expression.name != "inherited"
    ):
        query(graph, expression, unit)
        return expression.name
    if unit == DATE and (parts := iso_parts(expression)):
        query(graph, expression, unit)
        return float(date_number(datetime.date(*parts)))
    exact = signed_number(expression)
    if exact is None and not isinstance(expression, Text):
        return None
    query(graph, expression, unit)
    return expression.value if isinstance(expression, Text) else float(exact or 0)


def _range(graph: Graph, name: str, text: str, rule: _MakeRule) -> list[float]:
    span = Span.of_argument(f"--vary {name}", text)
    first, rest = _outside_brackets(text, "..")
    last, _, step = rest.partition(":")
    ends = [rule(part).expression for part in (first, last, step or "1")]
    low, high, stride = map(signed_number, ends)
    if low is None or high is None or stride is None:
        raise error("a range is written with plain numbers", span, "as in 1%..18%:1%")
    for end in ends:
        query(graph, end, graph[name].unit)
    if not step and (
        low.denominator != 1 or high.denominator != 1 or "%" in text or graph[name].unit.is_money
    ):
        raise error("this range needs a step", span, f"as in {text}:STEP")
    if stride == 0 or (high - low) / stride < 0:
        raise error("this range never reaches its end", span, "LOW..HIGH:STEP")
    if low != high and abs(stride) > abs(high - low):
        raise error(
            "the step is larger than the range", span, "did you leave out a %?" if "%" in text else ""
        )
    count = math.floor((high - low) / stride) + 1
    _check_count(count, span)
    scale = math.lcm(low.denominator, stride.denominator)
    start, increment = int(low * scale), int(stride * scale)
    return [(start + index * increment) / scale for index in range(count)]


def _check_count(count: int, span: Span) -> None:
    if count > limits.SWEEP_ROWS:
        raise error(f"this sweep has more than the limit of {limits.SWEEP_ROWS:,} rows", span)


def check_size(axes: Sequence[Axis]) -> None:
    _check_count(math.prod(map(len, axes)), Span(Source("--vary")))


def sweep(
    scenario: Scenario, axes: Sequence[Axis], one_by_one: bool = False
) -> Iterator[tuple[Scenario, list[np.ndarray]]]:
    """Scenarios that cover the product of the axes, the last varying fastest, with each row's place on each axis.

    Plain values become the rows of one scenario. With members or formulas, each combination is a scenario.
    """
    if axes and not (one_by_one or scenario.members) and all(axis.is_plain for axis in axes):
        places = [place.ravel() for place in np.indices([len(axis) for axis in axes])]
        varied = {axis.name: axis.taken(place) for axis, place in zip(axes, places, strict=True)}
        yield replace(scenario, varied=varied), places
        return
    if math.prod(map(len, axes)) > limits.SWEEP_RUNS:
        message = (
            f"with members, years or formulas, a sweep has a limit of {limits.SWEEP_RUNS:,} combinations"
        )
        raise error(message, Span(Source("--vary")))
    for indices in product(*(range(len(axis)) for axis in axes)):
        chosen = tuple(axis.setting(index) for axis, index in zip(axes, indices, strict=True))
        yield replace(scenario, settings=scenario.settings + chosen), [np.array([index]) for index in indices]
