"""The measures' totals over the members, in the old and the new version of a plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.engine.summary import path_mean, totals_by_path
from planspec.ir.nodes import Booleans, Floats
from planspec.model.units import swiss
from planspec.resolve.graph import Graph
from planspec.studies.formulas import formula_of
from planspec.studies.measures import measure_text
from planspec.support.notes import Note, note, warning
from planspec.support.problems import PlanError, Problem

DEFAULT_PATHS = 200
_SIDES = ("old", "new")


def with_paths(scenario: Scenario) -> Scenario:
    return replace(scenario, paths=scenario.paths or DEFAULT_PATHS)


def have_values(values: Floats, count: int) -> Booleans:
    """Return for each member whether there is a value on all paths."""
    return np.broadcast_to(~np.isnan(values.reshape(len(values), -1)).any(axis=1), count)


def sum_over(values: Floats, counted: Booleans) -> Floats:
    """Sum over the members who are counted, on each path."""
    if counted.all():
        return totals_by_path(values, len(counted))
    return totals_by_path(values[counted] if len(values) > 1 else values, int(counted.sum()))


class VersionTotals:
    """Each measure's total in both versions, over the members to whom it applies in both.

    A total is None if it applies to nobody, or if `obstacles` says why it cannot be computed.
    """

    def __init__(self, graphs: Sequence[Graph], scenario: Scenario, measures: Sequence[str]) -> None:
        self._graphs, self._scenario = graphs, scenario
        self._evaluations: dict[Graph, Evaluation] = {}
        self.before: dict[str, float | None] = {}
        self.after: dict[str, float | None] = {}
        self.counted: dict[str, Booleans] = {}
        """For each measure that both versions have a total of, the members in it."""
        self.obstacles: dict[str, tuple[Problem, ...]] = {}
        self.incomplete: set[str] = set()
        """The measures that only one version has for some members."""
        self.read: dict[str, set[str]] = {}
        """The rules that were needed for these members, up to and including each measure."""
        self._warnings: list[Note] = []
        self._errors: list[Note] = []
        for measure in measures:
            self._add(measure)
            self.read[measure] = {rule.name for one in self._evaluations.values() for rule in one.rules_read}

    def _values(self, graph: Graph, measure: str) -> Floats | None:
        try:
            if graph not in self._evaluations:
                self._evaluations[graph] = Evaluation(graph, self._scenario)
            evaluation = self._evaluations[graph]
            node = formula_of(evaluation, measure_text(measure))
            values: Floats = evaluation.run_with_blanks([(measure, node)])[0]
        except PlanError as failure:
            self.obstacles[measure] = failure.problems
            self.incomplete.add(measure)
            return None
        return values

    def _add(self, measure: str) -> None:
        sides = [self._values(graph, measure) for graph in self._graphs]
        masks = [have_values(values, self._scenario.count) for values in sides if values is not None]
        counted = np.logical_and.reduce(masks)
        old, new = (None if one is None or not counted.any() else sum_over(one, counted) for one in sides)
        self.before[measure], self.after[measure] = (
            None if totals is None else path_mean(totals)[0] for totals in (old, new)
        )
        if old is not None and new is not None:
            self.counted[measure] = counted
            if max(len(old), len(new)) > 1:
                error = swiss(path_mean(new - old)[1])
                self._errors.append(note("diff.standard_error", error=error, measure=measure))
        for side, values in zip(_SIDES, sides, strict=True):
            if values is not None:
                self._warn_of_one_side(measure, side, values, counted)

    def _warn_of_one_side(self, measure: str, side: str, values: Floats, counted: Booleans) -> None:
        alone = have_values(values, len(counted)) & ~counted
        if alone.any():
            assert self._scenario.members is not None
            self.incomplete.add(measure)
            self._warnings.append(
                warning(
                    "compare.one_sided",
                    measure=measure,
                    side=note(f"diff.{side}_version"),
                    members=self._scenario.members.some(np.flatnonzero(alone)),
                )
            )

    def notes(self) -> list[Note]:
        has_totals = [any(one is not None for one in side.values()) for side in (self.before, self.after)]
        worked = [graph for graph, has in zip(self._graphs, has_totals, strict=True) if has]
        found = [one for graph in worked for one in self._evaluations[graph].notes()]
        if self._errors:
            paths, seed = swiss(self._scenario.paths or 0), self._scenario.seed
            found.append(note("diff.simulated", paths=paths, seed=seed, errors=tuple(self._errors)))
        return found + self._warnings
