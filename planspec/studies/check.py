"""All that can be found wrong with a plan file."""

from dataclasses import dataclass

from planspec.evaluate.evaluation import Evaluation
from planspec.evaluate.scenario import Scenario
from planspec.model.expressions import Call, walk
from planspec.model.problems import PlanError, Problem
from planspec.resolve.graph import Graph
from planspec.studies.examples import run_example


@dataclass(frozen=True)
class Checked:
    """`passed` has a line for each thing that was checked and holds."""

    problems: tuple[Problem, ...] = ()
    passed: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return all(problem.severity != "error" for problem in self.problems)

    def to_dict(self) -> dict[str, object]:
        """The result as `planspec check --format json` gives it."""
        return {
            "ok": self.ok,
            "problems": [problem.to_dict() for problem in self.problems],
            "passed": list(self.passed),
        }


def check(graph: Graph) -> Checked:
    problems = [*graph.warnings, *_unreadable_tables(graph)]
    failures = [run_example(graph, example) for example in graph.file.model.examples]
    count = sum(not found for found in failures)
    passed = [f"{count} example{'s' * (count != 1)} passed"] * bool(count)
    return Checked(
        tuple(dict.fromkeys([*problems, *(one for found in failures for one in found)])), tuple(passed)
    )


def _unreadable_tables(graph: Graph) -> list[Problem]:
    lives, problems = Evaluation(graph, Scenario()).unfolder.lives, list[Problem]()
    for body in (body for definition in graph.definitions.values() for body in definition.bodies):
        for part in walk(body.expression):
            if isinstance(part, Call) and part.name == "life_table" and "life_table()" not in body.links:
                try:
                    lives.read_table(part)
                except PlanError as failure:
                    problems += failure.problems
    return problems
