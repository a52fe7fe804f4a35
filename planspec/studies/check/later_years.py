"""Decides requirements again in the later years in which the user's own rules change."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.model.expressions import COMPARING, Binary, ByTable, Call, Expression, Name, Number, Row, walk
from planspec.model.plan import Requirement
from planspec.resolve.driver import query
from planspec.resolve.graph import BIRTH_YEAR, START_YEAR, YEAR, Graph
from planspec.studies.check.domain import is_one_life, year_of
from planspec.studies.check.enforce import RequirementVerdict, as_warning
from planspec.studies.check.failure import Subject, UnmetProblem
from planspec.studies.phrases import listed
from planspec.studies.request import setting
from planspec.support.notes import warning
from planspec.support.problems import PlanError, Problem, noting

_HORIZON = 50
_MOST_YEARS = 3
"""Each further year costs as much as the first."""
_BENDS = ("min", "max", "clamp")

Decider = Callable[[Subject, Sequence[Requirement]], list[RequirementVerdict]]


def with_later_years(
    subject: Subject, requirements: Sequence[Requirement], decide_all: Decider, *, is_binding: bool
) -> list[RequirementVerdict]:
    """Give the verdicts in the same order, and after them one on the years that were left out.

    A requirement that fails only in a later year is an error if it `is_binding`, and else a warning.
    """
    verdicts = decide_all(subject, requirements)
    years = {
        place: _years_of_change(subject, requirements[place].condition)
        for place, one in enumerate(verdicts)
        if not one.problems
    }
    every = sorted({year for found in years.values() for year in found})
    tried = every if len(every) <= _MOST_YEARS else [*every[: _MOST_YEARS - 1], every[-1]]
    left_out = [year for year in every if year not in tried]
    for year in tried:
        places = [place for place in years if year in years[place] and not verdicts[place].problems]
        later = decide_all(_in_year(subject, year), [requirements[place] for place in places])
        for place, verdict in zip(places, later, strict=True):
            first = verdicts[place]
            if unmet := [one for one in verdict.problems if isinstance(one, UnmetProblem)]:
                # With `covered`, only a made-up value of a guessed input makes it fail.
                problem = _dated(unmet[0], year, is_binding and not verdict.covered)
                if problem.severity == "error":
                    verdicts[place] = RequirementVerdict(first.title, problems=(problem,))
                else:
                    verdicts[place] = replace(first, later_problems=(*first.later_problems, problem))
            elif verdict.covered:
                verdicts[place] = replace(first, later_years=(*first.later_years, year))
            elif first.covered and year not in left_out:
                left_out.append(year)
    if left_out:
        why = f"the plan changes then, so check it with --year {min(left_out)}"
        verdicts.append(RequirementVerdict(listed([str(year) for year in sorted(left_out)]), why_not=why))
    return verdicts


def _dated(failure: Problem, year: int, is_error: bool) -> Problem:
    if is_error:
        return noting(failure, f"the plan changes in {year}, so that year is tested too")
    return as_warning(warning("check.fails_later", year=str(year)), failure)


def _in_year(subject: Subject, year: int) -> Subject:
    """Members keep the year in which their data hold, and are projected from there."""
    graph, scenario = subject.graph, subject.scenario
    settings = [setting(graph, YEAR, year), *(one for one in scenario.settings if one.name != YEAR)]
    is_dated = graph[START_YEAR].value or any(one.name == START_YEAR for one in settings)
    if scenario.members and not (is_dated or START_YEAR in scenario.members.columns):
        first = year_of(Evaluation(graph, scenario))
        settings += [setting(graph, START_YEAR, first)] if first else []
    return replace(subject, scenario=replace(scenario, settings=tuple(settings)))


def _years_of_change(subject: Subject, condition: Expression) -> set[int]:
    """Find the later years in which something changes that the condition reads in the user's own files."""
    graph = subject.graph
    if is_one_life(graph) and all(one.name != YEAR for one in subject.scenario.settings):
        return set()
    bodies = [body.expression for one in graph.reached(query(graph, condition)) for body in one.bodies]
    own = [one for one in (condition, *bodies) if one.span.source.name not in graph.shipped_sources]
    switches = [switch for one in own for switch in _switches(graph, one)]
    first = year_of(Evaluation(graph, subject.scenario)) if switches else None
    if first is None:
        return set()
    years = np.arange(first, first + _HORIZON + 1, dtype=np.float64)
    settings = tuple(one for one in subject.scenario.settings if one.name != YEAR)
    evaluation, found = Evaluation(graph, Scenario(settings, varied={YEAR: years})), set[int]()
    for switch in switches:
        try:
            values = evaluation.run_unchecked([evaluation.compile(evaluation.ask(switch))])[0]
        except PlanError:
            # It reads `inherited` or the variable of a sum, which mean nothing outside their rule.
            continue
        if values.shape == years.shape:
            found.update(int(year) for year in years[1:][np.abs(np.diff(values)) > 0])
    return found


def _switches(graph: Graph, expression: Expression) -> Iterator[Expression]:
    """Yield the comparisons, table keys and bends that read the year and no member's age."""

    def is_dated(one: Expression) -> bool:
        reach = 0
        for part in walk(one):
            if isinstance(part, Name) and part.name in graph.definitions:
                reach |= graph[part.name].reach
        return bool(reach & graph[YEAR].bit) and not reach & graph[BIRTH_YEAR].bit

    for part in walk(expression):
        if isinstance(part, Binary) and part.operator in COMPARING and is_dated(part):
            yield part
        elif isinstance(part, ByTable) and is_dated(part.by):
            yield part.model_copy(update={"rows": tuple(map(_numbered, part.rows, range(len(part.rows))))})
        elif isinstance(part, Call) and part.name in _BENDS and _names_year(part) and is_dated(part):
            yield part


def _names_year(expression: Expression) -> bool:
    """`max(bvg_interest, 1%)` moves with the law, and that is no change of the plan."""
    return any(isinstance(part, Name) and part.name == YEAR for part in walk(expression))


def _numbered(row: Row, number: int) -> Row:
    """A cell may need a member's data, so its number stands in for it."""
    return row.model_copy(update={"value": Number.model_construct(span=row.span, value=Fraction(number))})
