"""All that can be found wrong with a plan file."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.resolve.graph import Graph, calls_of
from planspec.studies.check.examples import run_example
from planspec.studies.check.result import Checked
from planspec.studies.phrases import counted
from planspec.studies.request import Options, chosen_members, make_request
from planspec.support import limits
from planspec.support.budget import allowance
from planspec.support.problems import PlanError, Problem, Span, error
from planspec.support.recursion import within_the_stack

if TYPE_CHECKING:
    from planspec.studies.check.failure import Subject
    from planspec.studies.reconcile.run import Tolerances

_NOT_FOR_CHECKS = ("vary", "paths", "member")


def check(
    graph: Graph,
    options: Options,
    against: str | os.PathLike[str] | None = None,
    expect: Mapping[str, str] | None = None,
    tolerance: "Tolerances" = None,
) -> Checked:
    """Run the examples and requirements, and set the expressions in `expect` against their columns.

    It raises `PlanError` only if the options cannot be used. They do not touch the examples.
    """
    from planspec.studies.check.failure import Subject
    from planspec.studies.check.overlay import laid_over, open_requirements
    from planspec.studies.reconcile.run import read_targets, reconcile

    for name in options.keys() & _NOT_FOR_CHECKS:
        if options.get(name) is not None and options.get(name) != {}:
            raise TypeError(f'check takes no argument "{name}"')
    targets = read_targets(graph, expect or {}, tolerance)
    if targets and options.get("members") is None:
        raise error("--expect names a column of a member file, and none is given", hint="add --members FILE")
    whole = graph if against is None else laid_over(graph, open_requirements(graph.library, against))
    request = make_request(whole, options, extra_columns={one.header: one.unit for one in targets} or None)
    scenario = chosen_members(whole, request.scenario, request.only)
    # A mistake in --set is the user's, and no failure of the plan.
    Evaluation(whole, scenario)
    reconciled = reconcile(whole, scenario, targets)
    tested = _tested(Subject(graph, whole, scenario))
    notes = (*(scenario.members.notes if scenario.members else ()), *tested.notes, *reconciled.notes)
    return replace(
        tested,
        problems=tuple(dict.fromkeys((*tested.problems, *reconciled.problems))),
        notes=tuple(dict.fromkeys(notes)),
        reconciled=reconciled.results,
    )


def _tested(subject: "Subject") -> Checked:
    """Run the examples and decide the requirements."""
    from planspec.studies.check.enforce import enforce

    graph, place = subject.plan, Span(subject.plan.file.source)
    work = limits.CHECK_WORK * (1 + subject.scenario.count // 1000)
    try:
        with allowance(work, place), within_the_stack(place):
            verdicts = enforce(subject)
            problems = [*graph.warnings, *_unreadable_tables(graph)]
            failures = [run_example(graph, example) for example in graph.file.model.examples]
    except PlanError as failure:
        return Checked((*graph.warnings, *failure.problems))
    count = sum(not found for found in failures)
    passed = [f"{counted(count, 'example')} passed"] if count else []
    problems += [one for found in failures for one in found]
    causes = {(problem.span, problem.message) for problem in problems if problem.severity == "error"}
    problems += [
        one for one in verdicts.problems if one.counterexample or (one.span, one.message) not in causes
    ]
    return Checked(
        tuple(dict.fromkeys(problems)),
        (*passed, *verdicts.passed),
        tuple(verdicts.unchecked),
        tuple(verdicts.notes),
    )


def _unreadable_tables(graph: Graph) -> list[Problem]:
    evaluation, problems = Evaluation(graph, Scenario()), list[Problem]()
    bodies = (body for definition in graph.definitions.values() for body in definition.bodies)
    for call, _ in calls_of("life_table", bodies):
        try:
            evaluation.read_life_table(call)
        except PlanError as failure:
            problems += failure.problems
    return problems
