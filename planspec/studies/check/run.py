"""All that can be found wrong with a plan file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.resolve.graph import Graph, calls_of
from planspec.studies.check.examples import run_example
from planspec.studies.phrases import counted
from planspec.studies.request import Options, chosen_members, make_request
from planspec.support import limits
from planspec.support.budget import allowance
from planspec.support.problems import PlanError, Problem, Span
from planspec.support.recursion import within_the_stack

_NOT_FOR_CHECKS = ("vary", "paths", "member")


@dataclass(frozen=True)
class Checked:
    """`passed` has a line for each thing that was checked and holds, `unchecked` for each that could not be."""

    problems: tuple[Problem, ...] = ()
    passed: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return all(problem.severity != "error" for problem in self.problems)

    def to_dict(self) -> dict[str, object]:
        """The result as `planspec check --format json` gives it."""
        return {
            "ok": self.ok,
            "problems": [problem.to_dict() for problem in self.problems],
            "passed": list(self.passed),
            "unchecked": list(self.unchecked),
        }


def combined(results: Mapping[str, Checked]) -> Checked:
    """Of several plans, by name. A problem in a file that they share counts once."""
    return Checked(
        tuple(dict.fromkeys(problem for result in results.values() for problem in result.problems)),
        tuple(f"{name}: {line}" for name, result in results.items() for line in result.passed),
        tuple(f"{name}: {line}" for name, result in results.items() for line in result.unchecked),
        tuple(dict.fromkeys(note for result in results.values() for note in result.notes)),
    )


def check(graph: Graph, options: Options, against: str | os.PathLike[str] | None = None) -> Checked:
    """Raises `PlanError` only if the options cannot be used. They do not touch the examples."""
    from planspec.studies.check.enforce import enforce
    from planspec.studies.check.failure import Subject
    from planspec.studies.check.overlay import laid_over, open_requirements

    for name in options.keys() & _NOT_FOR_CHECKS:
        if options.get(name) is not None and options.get(name) != {}:
            raise TypeError(f'check takes no argument "{name}"')
    whole = graph if against is None else laid_over(graph, open_requirements(graph.library, against))
    request = make_request(whole, options)
    scenario = chosen_members(whole, request.scenario, request.only)
    # A mistake in --set is the user's, and no failure of the plan.
    Evaluation(whole, scenario)
    place = Span(graph.file.source)
    try:
        with allowance(limits.CHECK_WORK * (1 + scenario.count // 1000), place), within_the_stack(place):
            verdicts = enforce(Subject(graph, whole, scenario))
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
        (*(scenario.members.notes if scenario.members else ()), *verdicts.notes),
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
