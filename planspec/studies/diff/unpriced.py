"""Warns of changes that move no measure for the members at hand, and finds a case in which they matter."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from planspec.engine.scenario import input_specs
from planspec.model.core_names import (
    BIRTH_YEAR,
    EMPLOYEE_CONTRIBUTION,
    EMPLOYMENT,
    OPENING_BALANCE,
    RETIREMENT_AGE,
    RETIREMENT_CAPITAL,
    RISK_BENEFITS,
    SALARY,
    START_YEAR,
)
from planspec.model.expressions import ByTable, Number, walk
from planspec.model.members import InputSpec
from planspec.model.units import Unit, show_value
from planspec.resolve.graph import Graph
from planspec.studies.diff.mixing import Mixer
from planspec.studies.diff.model_members import Cell, ModelMembers, combinations, differ, needed_inputs
from planspec.studies.diff.renames import readers
from planspec.studies.diff.result import Change
from planspec.studies.measures import measure_rule, measure_text
from planspec.support.notes import Note, note, warning
from planspec.support.wording import first_few

_MOST_SEARCHED, _MOST_NAMED = 3, 8
_MOST_RESULTS, _MOST_INPUTS = 4, 6
_MOST_STEPS = 60_000
"""Lowering steps after which the search in one set of results gives up. A career takes some thousands."""
_FEW_AGES = (45, 60, 30, 64, 22, 68)
_AGES = list(dict.fromkeys([*_FEW_AGES, *range(18, 70)]))
_AMOUNTS = np.unique(np.round(np.geomspace(5_000, 2_000_000, 120), -2)).tolist()
_SHARES = [share / 20 for share in range(21)]
_YEARS = range(1900, 2200)
_ECHOES = (RETIREMENT_CAPITAL, EMPLOYEE_CONTRIBUTION, *RISK_BENEFITS[2:])
"""These hardly ever move without another measure."""

_Choices = dict[str, Sequence[Cell]]


def unpriced_warnings(
    changes: Sequence[Change], mixer: Mixer, changed: Collection[str], measures: Sequence[str], year: int
) -> Iterator[Note]:
    """Warn of each of these changes, whose effect is 0. `changed` has the rules of all changes."""
    if not changes:
        return
    after = mixer.graph(changed)
    read = readers(mixer.graph(())), readers(after)
    edited = [one for one in changes if one.lead.kind == "changed"]
    for change in edited[:_MOST_SEARCHED]:
        rule, without = change.lead.rule, mixer.graph(set(changed) - change.names)
        case = _CaseSearch((without, after), change.names, year).find(measures, read[1])
        kind = "diff.unpriced" if change.is_read else "diff.unmeasured"
        yield warning(kind, span=after[rule].span, rule=rule, case=case or note("diff.no_case"))
    # A new or removed amount that nothing reads is a benefit or a cost of its own.
    others = [one.lead.rule for one in edited[_MOST_SEARCHED:]] + [
        one.lead.rule
        for one in changes
        if one.lead.kind in ("added", "removed")
        and (definition := after.definitions.get(one.lead.rule))
        and definition.kind == "rule"
        and definition.unit.is_money
        and not any(side.get(one.lead.rule) for side in read)
    ]
    if others:
        yield warning("diff.also_unpriced", rules=first_few(others, _MOST_NAMED))


class _CaseSearch:
    """Tries made-up members of all ages, and then varies one input at a time."""

    def __init__(self, graphs: tuple[Graph, Graph], names: Collection[str], year: int) -> None:
        self._graphs, self._graph, self._year = graphs, graphs[1], year
        self._changed = [
            graph[name] for graph in graphs for name in sorted(names) if name in graph.definitions
        ]
        self._bits = sum(self._graph[name].bit for name in names if name in self._graph.definitions)
        self._literals = sorted(
            {
                number
                for one in self._changed
                for body in one.bodies
                for part in walk(body.expression)
                for number in _numbers_in(part)
            }
        )

    def find(self, measures: Sequence[str], read: Mapping[str, Collection[str]]) -> Note | None:
        """Look among the measures and the amounts nearest to the change. Last come the changed rules themselves."""
        graph = self._graph
        moved = [
            one
            for name in graph.names
            if (one := graph[name]).reach & self._bits and one.unit.kind == "number"
        ]
        results = {
            measure_text(one): measure_rule(one) for one in measures if graph[measure_rule(one)] in moved
        }
        results = {text: rule for text, rule in results.items() if rule not in _ECHOES}
        amounts = [one for one in moved if one.unit.is_money and one.kind == "rule" and not one.scope]
        amounts = [
            one
            for one in amounts
            if one.name not in measures and not (one.bit & self._bits and read.get(one.name))
        ]
        names, by_distance = {one.name for one in amounts}, [one.name for one in self._changed]
        for name in by_distance:
            by_distance += sorted(set(read.get(name, ())) - set(by_distance))
        nearest = {
            name: name
            for name in [name for name in dict.fromkeys(by_distance) if name in names][:_MOST_RESULTS]
        }
        own = {one.name: one.name for one in moved if one.bit & self._bits}
        years = sorted({year + step for year in self._literals if year in _YEARS for step in (0, 1, -1)})
        dated = {f"{name}(year: {year:g})": name for name in own for year in years}
        return (
            self._among(results)
            or self._among(nearest)
            or self._among(own)
            or self._among(dated, is_varied=False)
        )

    def _among(self, results: Mapping[str, str], is_varied: bool = True) -> Note | None:
        """`results` has expressions, each with the rule that it asks for. The quickest are varied first."""
        steps: dict[str, int] = {}
        for text, rule in results.items():
            case, steps[text] = self._try(text, rule, {}, _AGES)
            if case:
                return case
        spent = 0
        for text in sorted(steps, key=lambda text: steps[text]) if is_varied else ():
            for varied in self._variations(self._graph[results[text]].reach):
                case, taken = self._try(text, results[text], varied, _FEW_AGES)
                if case or (spent := spent + taken) > _MOST_STEPS:
                    return case
        return None

    def _try(self, text: str, rule: str, varied: _Choices, ages: Sequence[int]) -> tuple[Note | None, int]:
        """Return a case in which an expression differs, if there is one, and the steps that this took."""
        graph = self._graph
        unit, reach = graph[rule].unit, graph[rule].reach
        base = {
            BIRTH_YEAR: [float(self._year - age) for age in ages],
            **needed_inputs(graph, reach, self._year),
        }
        if graph[OPENING_BALANCE].bit & reach:
            base[OPENING_BALANCE] = [100_000.0]
        rows = combinations(varied | {name: cells for name, cells in base.items() if name not in varied})
        members = ModelMembers(self._graphs, rows, self._year)
        found = members.values(text)
        if not found or not (differs := differ(*found, least=1 if unit.is_money else 0)).any():
            return None, members.steps
        # Two numbers say more than a missing value.
        row = int(np.argmax(differs * (2 - np.isnan(found[0] + found[1]))))
        old, new = (_shown(float(values[row]), unit) for values in found)
        options = self._options({name: cells[row] for name, cells in rows.items()}, reach)
        return note("diff.case", result=text, old=old, new=new, options=options), members.steps

    def _variations(self, reach: int) -> list[_Choices]:
        """List values for each input: first those that the changed rules name, and the plan's own before the law's."""
        graph = self._graph
        named = {one.name for one in self._changed} | {
            read.key for one in self._changed for body in one.bodies for read in body.reads
        }
        specs = [
            spec
            for spec in input_specs(graph)
            if graph[spec.name].bit & reach and spec.name not in (BIRTH_YEAR, START_YEAR)
        ]
        specs.sort(
            key=lambda spec: (
                spec.name not in named,
                spec.name not in (SALARY, RETIREMENT_AGE, EMPLOYMENT),
                graph[spec.name].span.source.name in graph.shipped_sources,
            )
        )
        return [{spec.name: cells} for spec in specs if (cells := self._candidates(spec))][:_MOST_INPUTS]

    def _candidates(self, spec: InputSpec) -> Sequence[Cell]:
        if spec.unit.kind in ("label", "text"):
            return spec.unit.labels
        if spec.unit.kind != "number":
            return [0.0, 1.0] if spec.unit.kind == "boolean" else []
        if spec.name == RETIREMENT_AGE:
            near = [age + step for age in self._literals if 55 <= age <= 70 for step in (0, 0.5, -0.5)]
            return [*map(float, range(70, 57, -1)), *near]
        steps = (0, 1, -1) if spec.unit.is_money or spec.whole else (0, 0.01, -0.01)
        usual = _AMOUNTS if spec.unit.is_money else [*_SHARES, *map(float, range(2, 46))]
        low, high = -np.inf if spec.low is None else spec.low, np.inf if spec.high is None else spec.high
        values = [*usual, *(round(number + step, 9) for number in self._literals[:50] for step in steps)]
        is_own = any(one.name == spec.name for one in self._changed)
        return [one for one in values if (is_own or low <= one <= high) and not (spec.whole and one % 1)]

    def _options(self, row: Mapping[str, Cell], reach: int) -> str:
        """Write a case as the options of `planspec eval`."""
        graph = self._graph
        settings = [
            f"--set {name}={_written(cell, graph[name].unit)}"
            for name, cell in row.items()
            if graph[name].bit & reach
        ]
        return " ".join([f"--year {self._year}", *settings])


def _numbers_in(part: object) -> list[float]:
    if isinstance(part, ByTable):
        return [float(end.value) for row in part.rows for end in (row.key.low, row.key.high) if end]
    return [float(part.value)] if isinstance(part, Number) else []


def _written(cell: Cell, unit: Unit) -> str:
    return str(show_value(cell, unit)) if isinstance(cell, str) or unit.kind != "number" else f"{cell:.10g}"


def _shown(value: float, unit: Unit) -> str | Note:
    return note("diff.no_value") if np.isnan(value) else show_value(value, unit)
