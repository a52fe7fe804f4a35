"""The values behind the changes: parameters in the year at hand, and solved values that have moved."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.ir.nodes import PATH
from planspec.model.core_names import SEX
from planspec.model.units import show_value
from planspec.resolve.graph import AGE, BIRTH_YEAR, YEAR, Definition, Graph
from planspec.studies.diff.describe import NO_VALUE
from planspec.studies.diff.figures import Figures, is_later_option
from planspec.studies.diff.places import VALUE, keys, label, within
from planspec.studies.diff.result import Detail, Edit
from planspec.studies.request import setting
from planspec.support.notes import Note, note
from planspec.support.problems import PlanError

_SAME_ROOT = 1e-9
_AGES = np.arange(18.0, 71.0)
_MOST_BANDS = 16


def _varying_bits(graph: Graph) -> int:
    """Return the bits of the rules that differ between members or paths, but for the law's optional inputs."""
    return sum(
        one.bit
        for one in graph.definitions.values()
        if one.kind == "random" or one.key == AGE or (one.kind == "input" and not is_later_option(graph, one))
    )


class RuleValues:
    """Looks up rules in the two versions. The first of the `scenarios` in which a rule has a value counts."""

    def __init__(self, old: Graph, new: Graph, scenarios: Sequence[Scenario]) -> None:
        self._graphs, self._scenarios = (old, new), scenarios
        self._varying = {graph: _varying_bits(graph) for graph in self._graphs}
        self._evaluations: dict[tuple[Graph, Scenario], Evaluation] = {}

    def _values(self, graph: Graph, scenario: Scenario, name: str) -> np.ndarray | None:
        try:
            if (graph, scenario) not in self._evaluations:
                self._evaluations[graph, scenario] = Evaluation(graph, scenario)
            evaluation = self._evaluations[graph, scenario]
            node = evaluation.rule(name)
            return None if node.free & PATH else np.asarray(evaluation.run([node])[0])
        except PlanError:
            return None

    def _detail(self, name: str) -> Detail | None:
        """None if the value has not moved."""
        pairs = ([self._values(graph, one, name) for graph in self._graphs] for one in self._scenarios)
        best: list[np.ndarray | None] = [None, None]
        for pair in pairs:
            best = max(best, pair, key=lambda sides: sum(side is not None for side in sides))
            if (a := pair[0]) is not None and (b := pair[1]) is not None:
                if np.allclose(a, b, rtol=_SAME_ROOT, atol=0):
                    return None
                break
        if all(side is None for side in best):
            return None
        old, new = (
            NO_VALUE if values is None else show_value(float(values.mean()), graph[name].unit)
            for graph, values in zip(self._graphs, best, strict=True)
        )
        varies = any(values is not None and np.ptp(values) > 0 for values in best)
        return Detail(note("place.members_mean") if varies else VALUE, old, new)

    def explained(self, edit: Edit, year: int) -> Edit:
        """With the values of a parameter, a scale or an unknown, where its text does not show them."""
        if edit.kind != "changed" or any(edit.rule not in graph.definitions for graph in self._graphs):
            return edit
        pair = [(graph, graph[edit.rule]) for graph in self._graphs]
        if any(one.unit.kind != "number" or graph.is_setting(one) for graph, one in pair):
            return edit
        is_dated = any(one.reach & graph[YEAR].bit for graph, one in pair)
        found: list[Detail | None] = []
        if any(one.kind == "solved" for _, one in pair):
            found = [self._detail(edit.rule)]
        elif any(detail.where for detail in edit.details) or all(_is_literal(one) for _, one in pair):
            return edit
        elif all(self._is_parameter(graph, one, year) for graph, one in pair):
            detail = self._detail(edit.rule)
            found = [
                replace(detail, where=note("place.value_in", year=year)) if detail and is_dated else detail
            ]
        elif all(self._is_scale(graph, one) for graph, one in pair) and any(
            one.reach & graph[AGE].bit for graph, one in pair
        ):
            found = [*self._by_age(edit.rule, year)]
        elif pair[1][1].field_type:
            # A random rate has values, though no single one.
            detail = self._detail(edit.rule)
            if detail and detail.where == VALUE and NO_VALUE not in (detail.old, detail.new):
                found = [replace(detail, where=note("place.members_in", year=year))]
        news = [one for one in found if one and (one.old, one.new) != (edit.old, edit.new)]
        return replace(edit, details=(*edit.details, *news))

    def _is_parameter(self, graph: Graph, definition: Definition, year: int) -> bool:
        body = definition.value
        return not definition.reach & self._varying[graph] or bool(
            body and Figures(graph, year, ()).of(body.expression, body, definition.reach)
        )

    def _is_scale(self, graph: Graph, definition: Definition) -> bool:
        """Whether it depends on nothing but age, year and sex."""
        allowed = sum(graph[key].bit for key in (AGE, BIRTH_YEAR, SEX))
        return not definition.reach & self._varying[graph] & ~allowed

    def _by_age(self, name: str, year: int) -> list[Detail]:
        """Two scales side by side, however they are written. Nothing if they differ at too many ages."""
        by_sex = {}
        for sex in self._graphs[1][SEX].unit.labels:
            settings = tuple(setting(self._graphs[1], *one) for one in ((YEAR, year), (SEX, sex)))
            scenario = Scenario(settings, {AGE: _AGES})
            columns = []
            for graph in self._graphs:
                if (values := self._values(graph, scenario, name)) is None:
                    return []
                columns.append(
                    [
                        show_value(one, graph[name].unit)
                        for one in np.broadcast_to(values, len(_AGES)).tolist()
                    ]
                )
            runs = groupby(zip(_AGES.tolist(), *columns, strict=True), lambda row: row[1:])
            by_sex[sex] = tuple(
                (_ages([row[0] for row in run]), *pair) for pair, run in runs if pair[0] != pair[1]
            )
        cases = {"": next(iter(by_sex.values()))} if len(set(by_sex.values())) == 1 else by_sex
        found = [
            Detail(within(note("place.in_year", year=year), label(sex), ages), old, new)
            for sex, rows in cases.items()
            for ages, old, new in rows
        ]
        return found if len(found) <= _MOST_BANDS else []

    def moved(self, changed: Collection[str]) -> Iterator[Edit]:
        new = self._graphs[1]
        mask = sum(one.bit for one in new.definitions.values() if one.name in changed)
        for name in sorted(new.names):
            one = new[name]
            if (
                one.kind == "solved"
                and name not in changed
                and one.reach & mask
                and (detail := self._detail(name))
            ):
                edit = Edit(name, "moved", detail.old, detail.new, (detail,))
                yield edit.placed(one.span, one.doc, one.source)


def _is_literal(definition: Definition) -> bool:
    return definition.value is not None and definition.value.expression.kind == "number"


def _ages(ages: list[float]) -> Note:
    return keys(AGE, f"{ages[0]:g}", f"{ages[-1]:g}")
