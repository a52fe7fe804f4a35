"""The changes that lead from one case to another, with the values behind their formulas."""

import math
from contextlib import suppress
from dataclasses import replace

from planspec.engine.evaluation import Evaluation
from planspec.engine.summary import totals_by_path
from planspec.ir.nodes import PATH
from planspec.model.core_names import BALANCE
from planspec.studies.background.result import ExplainedDiff, Moved
from planspec.studies.compare.result import Case
from planspec.studies.diff.plans import diff_plans
from planspec.studies.diff.reading import read_by
from planspec.studies.diff.result import PlanDiff, Priced
from planspec.studies.diff.totals import DEFAULT_PATHS
from planspec.studies.request import Options
from planspec.support.problems import PlanError

_MOST_CELLS = 500_000
"""Members times paths. Sharing out the effects runs the plan many times over."""


def changes_between(first: Case, later: Case) -> ExplainedDiff:
    asked = later.scenario.paths
    paths = asked and min(asked, max(DEFAULT_PATHS, _MOST_CELLS // later.scenario.count))
    settings = (*first.scenario.settings, *later.scenario.settings)
    options: Options = {
        "set": {rule.name: rule.expression.span.source.text for rule in settings},
        "members": later.scenario.members,
        "paths": paths,
        "seed": later.scenario.seed,
    }
    found = explained(diff_plans(later.name, first.graph, later.graph, options, with_fund=False))
    return replace(found, fewer_paths=None if paths == asked else paths)


def explained(diff: PlanDiff) -> ExplainedDiff:
    if not (priced := diff.priced):
        return ExplainedDiff(diff)
    edits = [edit for change in diff.changes if change.is_main for edit in change.edits]
    formulas = [
        one.rule for one in edits if one.kind == "changed" and not any(part.where for part in one.details)
    ]
    moved = {name: found for name in formulas if (found := _moved(priced, name))}
    return ExplainedDiff(diff, frozenset(read_by((priced.before, priced.after), diff.effect)), moved)


def _moved(priced: Priced, name: str) -> Moved | None:
    """Return None if the rule has not moved, or if it builds on the savings and so shows all other changes too."""
    graphs, count, means = (priced.before, priced.after), priced.scenario.count, []
    if not all(name in graph.definitions and graph[name].unit.kind == "number" for graph in graphs):
        return None
    with suppress(PlanError):
        for graph in graphs:
            if graph[name].reach & graph[BALANCE].bit:
                return None
            evaluation = Evaluation(graph, priced.scenario)
            node = evaluation.rule(name)
            if node.free & PATH:
                return None
            means.append(float(totals_by_path(evaluation.run([node])[0], count)[0]) / count)
        if not math.isclose(means[0], means[1], rel_tol=1e-4):
            return Moved(priced.after[name].unit, *means)
    return None
