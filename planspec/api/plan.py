"""A plan, and the jobs that one plan can do."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from planspec.api.views import Derivation, Explanation, Table
from planspec.files.shipped import shipped_names
from planspec.files.text import tidy
from planspec.model.expressions import Expression
from planspec.model.plan import PlanModel
from planspec.model.results import Results
from planspec.resolve.driver import resolve
from planspec.resolve.graph import Graph
from planspec.resolve.library import Library
from planspec.studies.basis import under_basis
from planspec.studies.request import Options, Request, Setting, make_request, setting
from planspec.studies.table.tabulate import evaluate
from planspec.support.problems import Problem, error
from planspec.support.recursion import deep_recursion, deep_recursion_in_methods
from planspec.syntax.parser import parse_expression

if TYPE_CHECKING:
    from planspec.studies.check.result import Checked

Folders = Iterable[str | os.PathLike[str]]


@deep_recursion
def load(plan: str | os.PathLike[str], *, allow: Folders = ()) -> "Plan":
    """Reads a plan file or a shipped plan. It may read files in its repository or folder, and under `allow`."""
    library = Library(allow=allow)
    return Plan(resolve(library.open(plan), library))


@deep_recursion
def loads(text: str, *, path: str | os.PathLike[str] = "text.plan", allow: Folders = ()) -> "Plan":
    """Reads a plan from text, as if it were saved at `path`."""
    library = Library(allow=allow)
    return Plan(resolve(library.adopt(text, Path(path)), library))


def shipped() -> list[str]:
    """The names of the shipped plans."""
    return shipped_names()


@deep_recursion_in_methods
class Plan:
    """Made by `load` or `loads`. Bad input raises `PlanError`."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    def __repr__(self) -> str:
        return f"<Plan {self._graph.file.source.name}: {self.name}>"

    @property
    def name(self) -> str:
        """The title, or else the file's name."""
        return self.model.name or self._graph.file.path.stem

    @property
    def model(self) -> PlanModel:
        """The plan's own file as a Pydantic model."""
        return self._graph.file.model

    @property
    def rules(self) -> list[str]:
        """The names of all rules and inputs, with those taken over."""
        return self._graph.names

    @property
    def warnings(self) -> list[Problem]:
        return list(self._graph.warnings)

    def eval(self, expression: str, **options: Unpack[Options]) -> Any:
        """One value, or an array with `members` or `vary`. With `paths`, a random value gives its mean."""
        graph, options = under_basis(self._graph, options)
        request = make_request(graph, options, asked=[expression])
        return _values(evaluate(graph, request, _parsed([expression]), bare=True), expression, request)

    def table(self, *expressions: str, per: str | None = None, **options: Unpack[Options]) -> Table:
        """The rows that `planspec eval` prints, with their notes. `per` gives a row for each group of members."""
        if not expressions:
            raise error("name at least one rule or expression")
        graph, options = under_basis(self._graph, options)
        request = make_request(graph, options, asked=[*expressions, per or ""])
        return Table(evaluate(graph, request, _parsed(expressions), per=_grouping(per)), (graph, request))

    def project(self, *expressions: str, **options: Unpack[Options]) -> Table:
        """One member, a row a year from `start_year` to retirement."""
        from planspec.studies.table.project import project

        graph, options = under_basis(self._graph, options)
        request = make_request(graph, options)
        return Table(project(graph, request, _parsed(expressions)), (graph, request))

    def solve(
        self,
        name: str,
        where: str,
        within: str | Sequence[Setting] | None = None,
        *,
        show: Sequence[str] = (),
        per: str | None = None,
        **options: Unpack[Options],
    ) -> Table:
        """The value of `name` at which the equation holds, and the values of `show` there."""
        from planspec.studies.table.goal_seek import seek

        graph, options = under_basis(self._graph, options)
        name, ends = graph.synonyms.get(name, name), None
        if within is not None:
            parts = within.split("..") if isinstance(within, str) else within
            if len(parts) != 2:
                raise error(f'"{within}" is not a range', hint="write LOW..HIGH")
            low, high = (setting(graph, name, part, "--in").expression for part in parts)
            ends = low, high
        request, equation = make_request(graph, options), parse_expression(where, "--where")
        found = seek(graph, request, name, equation, ends, _parsed(show), _grouping(per))
        facts = {"solve for": name, "where": where} | found.assumptions
        return Table(replace(found, assumptions=facts), (graph, request))

    def explain(self, expression: str, *, years: int = 1, **options: Unpack[Options]) -> Explanation:
        """How one value came about. `years` is how many years of a recurrence to follow."""
        from planspec.studies.explain.tree import explain

        graph, options = under_basis(self._graph, options)
        request = make_request(graph, options, asked=[expression])
        return Explanation(*explain(graph, request, _parsed([expression])[0], years))

    def derive(self, name: str, **options: Unpack[Options]) -> Derivation:
        """The steps from a solved name's equation to its value, or from an expectation to its closed form."""
        from planspec.studies.derivation.steps import derive

        graph, options = under_basis(self._graph, options)
        return Derivation(derive(graph, make_request(graph, options), _parsed([name])[0]))

    def check(
        self,
        *,
        against: str | os.PathLike[str] | None = None,
        expect: Mapping[str, str] | None = None,
        tolerance: float | str | Mapping[str, float | str] | None = None,
        **options: Unpack[Options],
    ) -> "Checked":
        """Runs the plan's examples and requirements, and the requirements of `against`: "bvg" or a file.

        `expect` maps an expression to the header of the members' column that it must agree with, within `tolerance`.
        """
        from planspec.studies.check.run import check

        graph, options = under_basis(self._graph, options)
        return check(graph, options, against, expect, tolerance)


def graph_of(plan: Plan) -> Graph:
    """For the jobs that take several plans, and for commands. It is not public."""
    return plan._graph


def _parsed(texts: Sequence[str]) -> list[Expression]:
    for text in texts:
        if not isinstance(text, str):
            raise TypeError(f"an expression is given as text, not as {type(text).__name__}")
    return [parse_expression(text) for text in dict.fromkeys(texts)]


def _grouping(per: str | None) -> Expression | None:
    return None if per is None else parse_expression(per, "--per")


def _values(results: Results, name: str, request: Request) -> Any:
    for note in results.notes:
        level = logging.WARNING if note.severity == "warning" else logging.INFO
        logging.getLogger("planspec").log(level, note)
    column, scenario = next(one for one in results.columns if one.name == tidy(name)), request.scenario
    is_many = request.axes or (scenario.members and not scenario.alone and not column.is_total)
    return column.values if is_many else column.values.tolist()[0]
