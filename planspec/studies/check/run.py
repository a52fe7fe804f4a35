"""All that can be found wrong with a plan file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.model.plan import Requirement
from planspec.resolve.graph import Graph, calls_of
from planspec.studies.check.against import Against
from planspec.studies.check.enforce import RequirementVerdict, decide
from planspec.studies.check.examples import run_example
from planspec.studies.check.failure import Subject
from planspec.studies.check.later_years import with_later_years
from planspec.studies.check.overlay import laid_over, open_requirements
from planspec.studies.check.result import Checked, LineParts
from planspec.studies.check.workload import each_within_allowance
from planspec.studies.phrases import counted, listed
from planspec.studies.reconcile.run import Tolerances, read_targets, reconcile
from planspec.studies.request import Options, chosen_members, make_request
from planspec.support import limits
from planspec.support.budget import allowance
from planspec.support.notes import Note, note
from planspec.support.problems import PlanError, Problem, Span, error
from planspec.support.recursion import within_the_stack

_NOT_FOR_CHECKS = ("vary", "paths", "member")


def check(
    graph: Graph,
    options: Options,
    against: str | os.PathLike[str] | None = None,
    expect: Mapping[str, str] | None = None,
    tolerance: Tolerances = None,
) -> Checked:
    """Run the examples and requirements, and set the expressions in `expect` against their columns.

    It raises `PlanError` only if the options cannot be used. They do not touch the examples.
    """
    for name in options.keys() & _NOT_FOR_CHECKS:
        if options.get(name) is not None and options.get(name) != {}:
            raise TypeError(f'check takes no argument "{name}"')
    targets = read_targets(graph, expect or {}, tolerance)
    if targets and options.get("members") is None:
        raise error("--expect names a column of a member file, and none is given", hint="add --members FILE")
    overlay = None
    if against is not None:
        overlay = laid_over(
            graph, open_requirements(graph.library, against), options.get("members") is not None
        )
    whole = overlay.graph if overlay else graph
    request = make_request(whole, options, extra_columns={one.header: one.unit for one in targets} or None)
    scenario = chosen_members(whole, request.scenario, request.only)
    # A mistake in --set is the user's, and no failure of the plan.
    Evaluation(whole, scenario)
    own = replace(scenario, settings=tuple(one for one in scenario.settings if one.name in graph.definitions))
    reconciled = reconcile(graph, own, targets)
    laid = Against(Subject(graph, whole, scenario, overlay.own_data), overlay) if overlay else None
    tested = _tested(Subject(graph, graph, own), laid)
    notes = (*(scenario.members.notes if scenario.members else ()), *tested.notes, *reconciled.notes)
    return replace(
        tested,
        problems=tuple(dict.fromkeys((*tested.problems, *reconciled.problems))),
        notes=tuple(dict.fromkeys(notes)),
        reconciled=reconciled.results,
    )


def _tested(subject: Subject, against: Against | None) -> Checked:
    """Run the examples and decide the requirements."""
    graph, place = subject.plan, Span(subject.plan.file.source)
    work = limits.CHECK_WORK * (1 + subject.scenario.count // 1000)
    try:
        with allowance(work, place), within_the_stack(place):
            failures = each_within_allowance(graph.file.model.examples, lambda one: run_example(graph, one))
            requirements = [one for one, _ in graph.requirements]
            verdicts = with_later_years(subject, requirements, _decide_each, is_binding=False)
            notes = _on_events(verdicts) if not against else against.not_tested()
            verdicts += against.verdicts() if against else []
            problems = [
                *graph.warnings,
                *_unreadable_tables(graph),
                *(one for found in failures for one in found),
            ]
    except PlanError as failure:
        return Checked((*graph.warnings, *failure.problems))
    count = sum(not found for found in failures)
    passed = [f"{counted(count, 'example')} passed"] if count else []
    lines = [line for one in verdicts if (line := _line(one))]
    passed += [text for text, _ in lines]
    unchecked, found = _without_repeats(verdicts)
    causes = {(problem.span, problem.message) for problem in problems if problem.severity == "error"}
    problems += [one for one in found if one.counterexample or (one.span, one.message) not in causes]
    problems += [one for verdict in verdicts for one in verdict.later_problems]
    notes = [*(one for verdict in verdicts for one in verdict.notes), *notes]
    return Checked(
        tuple(dict.fromkeys(problems)), tuple(passed), tuple(unchecked), tuple(notes), parts=dict(lines)
    )


def _decide_each(subject: Subject, requirements: Sequence[Requirement]) -> list[RequirementVerdict]:
    return each_within_allowance(requirements, lambda one: decide(subject, one))


def _line(verdict: RequirementVerdict) -> tuple[str, LineParts] | None:
    """Return the line of a requirement that holds, whole and in parts."""
    if not (covered := verdict.covered):
        return None
    later = (
        f"; holds in {listed([str(year) for year in verdict.later_years])} too" if verdict.later_years else ""
    )
    parts = LineParts(covered.scope.lstrip(", "), f"{verdict.title}: {covered.verdict}{covered.rest}{later}")
    return f"{verdict.title}: {covered}{later}", parts


def _without_repeats(verdicts: list[RequirementVerdict]) -> tuple[list[str], list[Problem]]:
    """Return the lines on what was not checked, and the problems.

    A table without a row for some age would else be reported once for each requirement.
    """
    unchecked, problems = [], dict[tuple[Span, str], Problem]()
    for verdict in verdicts:
        new = {
            (one.span, one.message): one
            for one in verdict.problems
            if (one.span, one.message) not in problems
        }
        problems |= new
        if why := verdict.why_not or (verdict.problems[0].message if verdict.problems and not new else ""):
            unchecked.append(f"{verdict.title}: not checked: {why}")
    return unchecked, list(problems.values())


def _on_events(verdicts: list[RequirementVerdict]) -> list[Note]:
    return [note("check.without_events")] if any(one.events for one in verdicts) else []


def _unreadable_tables(graph: Graph) -> list[Problem]:
    evaluation, problems = Evaluation(graph, Scenario()), list[Problem]()
    bodies = (body for definition in graph.definitions.values() for body in definition.bodies)
    for call, _ in calls_of("life_table", bodies):
        try:
            evaluation.read_life_table(call)
        except PlanError as failure:
            problems += failure.problems
    return problems
