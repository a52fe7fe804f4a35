"""Computes the background of the report on a comparison, a diff or a table."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from planspec.engine.scenario import Scenario
from planspec.model.results import COMMIT_OF, Column, Results
from planspec.model.units import show_value
from planspec.resolve.graph import Graph
from planspec.studies.background.changes import changes_between, explained
from planspec.studies.background.checkouts import checkouts_of
from planspec.studies.background.curves import ModelMember, mechanics_of
from planspec.studies.background.result import (
    ComparisonBackground,
    Equation,
    ExplainedDiff,
    RevisionBackground,
    TableBackground,
)
from planspec.studies.compare.result import Case, CaseResult, Compared
from planspec.studies.compare.run import compare_cases
from planspec.studies.diff.result import Diffed, PlanDiff
from planspec.studies.request import Request
from planspec.support.notes import Note, warning
from planspec.support.problems import PlanError

_MOST_IN_FULL = 3
"""Where more plans have changed, each gets its answer and its changes only."""
_MOST_LISTED = 40


def of_comparison(compared: Compared) -> ComparisonBackground:
    changes: dict[CaseResult, ExplainedDiff | Note] = {}
    for first, later in () if compared.is_brief else compared.pairs:
        if first.case.graph is not later.case.graph:
            try:
                changes[later] = changes_between(first.case, later.case)
            except PlanError as failure:
                changes[later] = _failed(failure, compared.is_made_up)
    checkouts = checkouts_of(one.case.graph.file for one in compared.outcomes)
    return ComparisonBackground(
        compared, changes, mechanics_of(compared), dict(_plans_equations(compared)), checkouts
    )


def of_revision(diffed: Diffed) -> RevisionBackground:
    is_full = sum(bool(plan.priced) for plan in diffed.plans) <= _MOST_IN_FULL
    plans = [(explained(plan), _with_earlier_self(diffed, plan, is_full)) for plan in diffed.plans]
    # A file that was read from a commit is named after it, and that commit is among the assumptions already.
    committed = tuple(
        f"{side}:"
        for side in (diffed.old, diffed.new)
        if any(COMMIT_OF + side in plan.assumptions for plan in diffed.plans)
    )
    files = [file for plan in diffed.plans if plan.priced for file in plan.priced.files]
    return RevisionBackground(
        plans, is_full, checkouts_of(one for one in files if not one.source.name.startswith(committed))
    )


def of_table(results: Results, graph: Graph, request: Request) -> TableBackground:
    varied = {axis.name: _listed(axis.column(np.arange(len(axis)))) for axis in request.axes}
    firsts = tuple(axis.setting(0) for axis in request.axes)
    scenario = replace(request.scenario, settings=request.scenario.settings + firsts)
    found = _equations(
        graph, [replace(scenario, members=None), scenario], (one.name for one in results.columns)
    )
    return TableBackground(graph.file.source.name, varied, found, checkouts_of([graph.file]))


def _with_earlier_self(diffed: Diffed, plan: PlanDiff, is_full: bool) -> ComparisonBackground | Note | None:
    if not (priced := plan.priced):
        return None
    cases = [
        Case(diffed.old, "", priced.before, priced.scenario),
        Case(diffed.new, plan.title, priced.after, priced.scenario, against=0),
    ]
    try:
        compared = compare_cases(cases, {}, priced.is_made_up)
    except PlanError as failure:
        return _failed(failure, priced.is_made_up)
    if plan.fund:
        sides = zip(compared.outcomes, (plan.fund.before, plan.fund.after), strict=True)
        compared = replace(compared, outcomes=tuple(replace(one, fund=figures) for one, figures in sides))
    mechanics = mechanics_of(compared) if is_full else None
    return ComparisonBackground(compared, {}, mechanics, dict(_plans_equations(compared)), {})


def _failed(failure: PlanError, is_made_up: bool) -> Note:
    return warning("compare.failed", personal=not is_made_up, why=failure.problems[0].message)


def _plans_equations(compared: Compared) -> Iterator[tuple[CaseResult, Sequence[Equation]]]:
    firsts = {outcome.case.graph: outcome for outcome in reversed(compared.outcomes)}
    for outcome in reversed(firsts.values()):
        case = outcome.case
        scenarios = [replace(case.scenario, members=None), ModelMember(outcome).scenario, case.scenario]
        yield outcome, _equations(case.graph, scenarios, [measure.name for measure in compared.measures])


def _equations(graph: Graph, scenarios: Sequence[Scenario], results: Iterable[str]) -> Sequence[Equation]:
    if not any(one.kind == "solved" for one in graph.definitions.values()):
        return ()
    # SymPy takes longer to import than all else in most reports.
    from planspec.studies.background.equations import equations

    return equations(graph, scenarios, results)


def _listed(column: Column) -> str:
    texts = [show_value(value, column.unit) for value in column.values.tolist()]
    return ", ".join(texts) if len(texts) <= _MOST_LISTED else f"{', '.join(texts[:3])}, …, {texts[-1]}"
