"""A diff as data: JSON, and tables for a spreadsheet."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from planspec.model.results import Column, Results
from planspec.model.units import MONEY, NUMBER, TEXT
from planspec.studies.diff.result import Change, Diffed, Edit, PlanDiff
from planspec.studies.measures import FUND_MEASURES


def to_dict(diffed: Diffed) -> dict[str, Any]:
    return {
        "old": diffed.old,
        "new": diffed.new,
        "changed": diffed.has_changes,
        "changes": [_change(plan, change) for plan in diffed.plans for change in plan.changes],
        "effect": diffed.effect,
        "plans": [_plan(plan) for plan in diffed.plans],
        "notes": [one.to_dict() for one in (*diffed.notes, *diffed.obstacle_warnings)],
    }


def to_json(diffed: Diffed) -> str:
    return json.dumps(to_dict(diffed), ensure_ascii=False, allow_nan=False, indent=2) + "\n"


def _change(plan: PlanDiff, change: Change) -> dict[str, Any]:
    lead, *others = map(_edit, change.edits)
    return lead | {"effect": change.effect, "fund": change.fund or None, "plan": plan.name, "with": others}


def _edit(edit: Edit) -> dict[str, Any]:
    return {
        "rule": edit.rule,
        "kind": edit.kind,
        "old": edit.old,
        "new": edit.new,
        "details": [{"where": str(one.where), "old": one.old, "new": one.new} for one in edit.details],
        "was": edit.was or None,
        "file": edit.file or None,
        "line": edit.line or None,
        "doc": edit.doc or None,
        "source": edit.source or None,
    }


def _plan(plan: PlanDiff) -> dict[str, Any]:
    obstacles = dict.fromkeys(problem for problems in plan.obstacles.values() for problem in problems)
    return {
        "name": plan.name,
        "status": plan.status,
        "was": plan.was or None,
        "before": plan.before,
        "after": plan.after,
        "effect": plan.effect,
        "retirement_ages": [asdict(one) | {"effect": one.effect} for one in plan.retirement_ages],
        "fund": plan.fund and asdict(plan.fund) | {"effect": plan.fund.effect},
        "remarks": list(plan.remarks),
        "notes": list(plan.notes),
        "problems": [problem.to_dict() for problem in (*plan.problems, *obstacles)],
    }


def to_table(diffed: Diffed) -> Results:
    """A row for each edit. Edits that only work together share a number, and the first has their effect."""
    rows = [
        (
            (plan.name, str(number), edit.rule, edit.kind, edit.old or "", edit.new or "", _details(edit)),
            change.effect if edit is change.lead else {},
        )
        for plan in diffed.plans
        for number, change in enumerate(plan.changes, 1)
        for edit in change.edits
    ]
    columns = _columns(("plan", "change", "rule", "kind", "old", "new", "details"), diffed.measures, rows)
    assumptions = {"old": diffed.old, "new": diffed.new}
    for plan in diffed.plans:
        assumptions |= plan.assumptions
    return Results(columns, (*diffed.notes, *diffed.obstacle_warnings), "Changes", assumptions)


def summary_sheets(diffed: Diffed) -> list[Results]:
    ages = [(plan.name, one) for plan in diffed.plans for one in plan.retirement_ages]
    columns = [Column("plan", TEXT, np.array([name for name, _ in ages], dtype=object))]
    for name, unit in {
        "age": NUMBER,
        "members": NUMBER,
        "before": MONEY,
        "after": MONEY,
        "effect": MONEY,
    }.items():
        columns.append(
            Column(name, unit, np.array([getattr(one, name) for _, one in ages], dtype=np.float64))
        )
    return [
        _totals(diffed),
        *_funds(diffed),
        *([Results(tuple(columns), title="Pension by retirement age")] if ages else []),
    ]


def _funds(diffed: Diffed) -> list[Results]:
    rows = [
        ((plan.name, name), figures)
        for plan in diffed.plans
        if plan.fund
        for name, figures in (
            ("before", plan.fund.before),
            ("after", plan.fund.after),
            ("effect", plan.fund.effect),
            *((one.lead.rule, one.fund) for one in plan.changes if one.fund),
        )
    ]
    columns = [
        replace(one, unit=FUND_MEASURES.get(one.name, TEXT))
        for one in _columns(("plan", "figure"), list(FUND_MEASURES), rows)
    ]
    return [Results(tuple(columns), title="Fund")] if rows else []


def _totals(diffed: Diffed) -> Results:
    rows = [
        ((plan.name, name), francs)
        for plan in diffed.plans
        for name, francs in (("before", plan.before), ("after", plan.after), ("effect", plan.effect))
        if francs
    ]
    return Results(_columns(("plan", "total"), diffed.measures, rows), title="Totals")


def _details(edit: Edit) -> str:
    return "; ".join(f"{one.where}: {one.old} → {one.new}" for one in edit.details if one.where)


def _columns(
    headings: Sequence[str],
    measures: Sequence[str],
    rows: Sequence[tuple[Sequence[str], Mapping[str, float | None]]],
) -> tuple[Column, ...]:
    texts = [
        Column(heading, TEXT, np.array([cells[place] for cells, _ in rows], dtype=object))
        for place, heading in enumerate(headings)
    ]
    amounts = [
        Column(measure, MONEY, np.array([francs.get(measure) for _, francs in rows], dtype=np.float64))
        for measure in measures
    ]
    return (*texts, *amounts)
