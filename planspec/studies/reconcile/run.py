"""Compares the plan's results with columns of the member file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.ir.nodes import Floats
from planspec.model.expressions import Expression
from planspec.model.units import Unit
from planspec.resolve.driver import query
from planspec.resolve.graph import Graph
from planspec.studies.reconcile.features import features_of
from planspec.studies.reconcile.result import Deviation, Reconciliation
from planspec.studies.reconcile.subgroups import common_patterns
from planspec.studies.reconcile.tolerance import Margin, default_margin, read_margin
from planspec.support.notes import Note, note
from planspec.support.problems import Problem, did_you_mean, error
from planspec.syntax.parser import parse_expression

Tolerances = float | str | Mapping[str, float | str] | None
"""One tolerance for all expressions, or one for each of some."""
_FEWEST_FOR_A_SHIFT = 3


@dataclass(frozen=True)
class Target:
    """An expression of the plan, and the column that holds what it should give."""

    expression: Expression
    unit: Unit
    header: str
    margin: Margin | None


@dataclass(frozen=True)
class Reconciled:
    results: tuple[Reconciliation, ...] = ()
    problems: tuple[Problem, ...] = ()
    notes: tuple[Note, ...] = ()


def read_targets(graph: Graph, expect: Mapping[str, str], tolerance: Tolerances) -> list[Target]:
    """Check what the user expects before any member is read."""
    if tolerance is not None and not expect:
        raise error("--tolerance is for --expect, and none is given", hint='add --expect pension="HEADER"')
    given = tolerance if isinstance(tolerance, Mapping) else dict.fromkeys(expect, tolerance)
    for text in given.keys() - expect.keys():
        raise error(f'--tolerance names "{text}", and no --expect does', hint=did_you_mean(text, expect))
    targets = []
    for text, header in expect.items():
        expression = parse_expression(text, "--expect")
        unit = query(graph, expression).unit
        if unit.kind != "number":
            raise error(f"only numbers and money can be reconciled, and this is {unit}", expression.span)
        size = given.get(text)
        targets.append(Target(expression, unit, header, None if size is None else read_margin(size, unit)))
    return targets


def reconcile(graph: Graph, scenario: Scenario, targets: Sequence[Target]) -> Reconciled:
    """Compare each target for the scenario's members, whose `extra` columns hold the expected values."""
    parts = [_reconcile(Evaluation(graph, scenario), target) for target in targets]
    return Reconciled(
        tuple(one for part in parts for one in part.results),
        tuple(one for part in parts for one in part.problems),
        tuple(one for part in parts for one in part.notes),
    )


def _reconcile(evaluation: Evaluation, target: Target) -> Reconciled:
    members, span = evaluation.scenario.members, target.expression.span
    assert members is not None
    expected = members.extra[target.header]
    compared = ~np.isnan(expected)
    if not compared.any():
        raise error(f'the column "{target.header}" is empty for all of these members')
    formula = evaluation.compile(evaluation.ask(target.expression))
    evaluation.refuse_random(formula, span)
    results = evaluation.run_unchecked([formula, evaluation.applies(formula)])
    found, applies = (np.broadcast_to(one, members.count) for one in results)
    # Many systems write 0 where a result does not apply.
    found = np.where((applies == 0) & (expected == 0), 0, found)
    notes, is_missing = evaluation.notes(), compared & np.isnan(found)
    if not compared.all():
        whom = members.some(np.flatnonzero(~compared))
        notes.append(note("check.not_compared", header=target.header, members=whom))
    margin = target.margin or default_margin(expected[compared], target.unit)
    distance = np.where(is_missing, np.inf, np.abs(found - expected))
    deviates = distance > margin.around(expected)
    result = Reconciliation(
        span.text, target.header, target.unit, margin.describe(target.unit), int(compared.sum())
    )
    if not deviates.any():
        return Reconciled((result,), (), tuple(notes))
    rows = np.flatnonzero(deviates)
    rows = rows[np.argsort(-distance[rows], kind="stable")]
    has_failed = is_missing & (applies != 0)
    problems = evaluation.problems(formula, has_failed) if has_failed.any() else []
    problems.append(
        Problem(
            f'{span.text} deviates from "{target.header}" for {len(rows):,} of {result.compared:,} members'
        )
    )
    deviations = tuple(
        Deviation(
            members.id_of(row),
            None if members.rows is None else int(members.rows[row]),
            None if is_missing[row] else float(found[row]),
            float(expected[row]),
        )
        for row in rows.tolist()
    )
    patterns = common_patterns(features_of(evaluation, members), deviates, compared)
    result = replace(result, deviations=deviations, patterns=tuple(patterns))
    return Reconciled(
        (_with_shift(result, found[rows], expected[rows], margin),), tuple(problems), tuple(notes)
    )


def _with_shift(result: Reconciliation, found: Floats, expected: Floats, margin: Margin) -> Reconciliation:
    """Add the one difference or ratio, if there is one, that accounts for all deviations."""
    if len(found) < _FEWEST_FOR_A_SHIFT or np.isnan(found).any():
        return result
    allowed, difference = margin.around(expected), float(np.median(found - expected))
    # Small deviations all lie near their median, so it must stand out from the tolerance.
    if abs(difference) > 2 * allowed.max() and (np.abs(found - difference - expected) <= allowed).all():
        return replace(result, common_difference=difference)
    ratio = float(found.sum() / expected.sum()) if expected.sum() else 0.0
    if ratio and (np.abs(found / ratio - expected) <= allowed).all():
        return replace(result, common_ratio=ratio)
    return result
