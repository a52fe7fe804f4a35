"""The changes that lead from one case to another, each with its effect."""

from contextlib import suppress

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.ir.nodes import PATH
from planspec.model.units import Unit
from planspec.studies.compare.result import Case
from planspec.studies.diff.plans import IN_FRANCS, diff_plans
from planspec.studies.diff.result import PlanDiff, Priced
from planspec.studies.diff.totals import DEFAULT_PATHS
from planspec.studies.request import Options
from planspec.support.problems import PlanError

_MOST_CELLS = 500_000
"""Members times paths. Sharing out the effects runs the plan many times over."""


def paths_for_changes(case: Case) -> int | None:
    paths = case.scenario.paths
    return paths and min(paths, max(DEFAULT_PATHS, _MOST_CELLS // case.scenario.count))


def changes_between(first: Case, later: Case) -> PlanDiff:
    settings = (*first.scenario.settings, *later.scenario.settings)
    options: Options = {
        "set": {rule.name: rule.expression.span.source.text for rule in settings},
        "members": later.scenario.members,
        "paths": paths_for_changes(later),
        "seed": later.scenario.seed,
    }
    return diff_plans(later.name, first.graph, later.graph, options)


class Means:
    """A rule's mean over the members in the first year, before and after all changes."""

    def __init__(self, priced: Priced) -> None:
        self._graphs, self._scenario, self.year = (priced.before, priced.after), priced.scenario, priced.year

    def is_read(self, name: str) -> bool:
        """Whether pension or cost can depend on the rule."""
        return any(
            name in graph.definitions and graph[name].bit & graph[measure].reach
            for graph in self._graphs
            for measure in IN_FRANCS
        )

    def of(self, name: str) -> tuple[Unit, float, float] | None:
        """None if it has not moved, or if it builds on the savings, and so shows all other changes as well."""
        if not all(name in graph.definitions and graph[name].unit.kind == "number" for graph in self._graphs):
            return None
        with suppress(PlanError):
            means = []
            for graph in self._graphs:
                if graph[name].reach & graph["balance"].bit:
                    return None
                evaluation = Evaluation(graph, self._scenario)
                node = evaluation.rule(name)
                if node.free & PATH:
                    return None
                means.append(float(evaluation.run([node])[0].mean()))
            if not np.isclose(means[0], means[1], rtol=1e-4, atol=0):
                return self._graphs[1][name].unit, means[0], means[1]
        return None
