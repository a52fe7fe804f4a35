"""Tests a requirement on a fund's own members."""

from dataclasses import replace

import numpy as np

from planspec.engine.batch import Batch
from planspec.engine.evaluation import Evaluation
from planspec.ir.nodes import PATH, Booleans, Node, Op, in_order
from planspec.model.members import Coded, Members
from planspec.model.plan import Requirement
from planspec.resolve.graph import AGE, BIRTH_YEAR, START_YEAR, YEAR
from planspec.studies.check.counterexample import plain_value, with_draws, without_command
from planspec.studies.check.failure import Subject, Values, does_not_hold, unmet
from planspec.studies.check.trial import true_where_not_applicable
from planspec.support.notes import Note
from planspec.support.problems import PlanError, Problem

PATHS = 200


def try_members(subject: Subject, requirement: Requirement, notes: list[Note]) -> str:
    """Says what was covered, or raises what is wrong."""
    members = subject.scenario.members
    assert members is not None
    evaluation = Evaluation(subject.graph, replace(subject.scenario, paths=PATHS))
    formula = true_where_not_applicable(evaluation, evaluation.compile(evaluation.ask(requirement.condition)))
    notes += evaluation.notes()
    values = evaluation.run_unchecked([formula])[0]
    problems = evaluation.problems(formula, np.isnan(values)) if np.isnan(values).any() else []
    problems = [requirement.mentioned_in(one) for one in problems]
    failing = np.broadcast_to((values == 0).reshape(len(values), -1), (members.count, values[0].size))
    if failing.any():
        problems.insert(0, _failure(subject, requirement, evaluation, formula, failing))
    if problems:
        raise PlanError(*problems)
    whom = f"all {members.count:,} members" if members.count > 1 else "the one member"
    verdict = f"holds for {whom}"
    if year := evaluation.frame.year.known:
        verdict += f" in {year:g}"
    return f"{verdict} on {PATHS} paths" if formula.free & PATH else verdict


def _failure(
    subject: Subject, requirement: Requirement, evaluation: Evaluation, formula: Node, failing: Booleans
) -> Problem:
    members, rows = evaluation.scenario.members, np.flatnonzero(failing.any(axis=1))
    assert members is not None
    first = int(rows[0])
    if any(node.op == Op.CUSTOM and node.payload.gathers for node in in_order([formula])):
        problem = _failed_total(subject, requirement, first)
    else:
        values = _values(evaluation, members, first)
        given = {node: column[first : first + 1] for node, column in evaluation.variables.items()}
        batch = Batch(given | {evaluation.builder.path: float(failing[first].argmax())}, 1)
        found = with_draws(subject, requirement, values, formula, batch)
        problem = found or without_command(requirement, values, formula)
    note = f"it fails for {members.some(rows)}"
    return replace(problem, notes=(f"{note}; shown is {members.describe(first)}", *problem.notes))


def _failed_total(subject: Subject, requirement: Requirement, first: int) -> Problem:
    """No one member is a counterexample to a total."""
    members = subject.scenario.members
    assert members is not None
    in_front = members.take(np.roll(np.arange(members.count), -first))
    try:
        return unmet(Evaluation(subject.graph, replace(subject.scenario, members=in_front)), requirement)
    except PlanError:
        # The sides are random, or have no value for some other member.
        return does_not_hold(requirement, requirement.condition.span)


def _values(evaluation: Evaluation, members: Members, row: int) -> Values:
    """The member's own inputs that the condition may read, and the year."""
    graph, values = evaluation.graph, Values()
    read = {definition.name for definition in evaluation.rules_read}
    fixed = {rule.name for rule in evaluation.scenario.settings}
    dates = [YEAR, START_YEAR]
    if BIRTH_YEAR in read and AGE not in fixed:
        dates.append(BIRTH_YEAR)
    for name in dates:
        found = evaluation.run_unchecked([evaluation.rule(name)])[0]
        if not np.isnan(year := found[min(row, len(found) - 1)]):
            values[name] = int(year)
    if values.get(START_YEAR) == values.get(YEAR) and not graph[START_YEAR].value:
        values.pop(START_YEAR, None)
    for name, column in members.columns.items():
        if name not in read or name in (AGE, BIRTH_YEAR, START_YEAR, *fixed):
            continue
        if isinstance(column, Coded):
            if label := column.names[column.codes[row]]:
                values[name] = label
        elif not np.isnan(column[row]):
            values[name] = plain_value(float(column[row]), graph[name].unit)
    return values
