"""One member, a row a year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.provenance import Frame
from planspec.model import core_names as names
from planspec.model.expressions import Expression
from planspec.model.results import Column, Results
from planspec.resolve.graph import AGE, START_YEAR, YEAR, Graph
from planspec.studies.request import Request
from planspec.studies.table.tabulate import computed, tabulate, wanted_of
from planspec.support import limits
from planspec.support.problems import error
from planspec.syntax.parser import parse_expression

_WITH_ACCOUNT = (
    names.SALARY,
    names.INSURED_SALARY,
    names.CREDIT,
    names.INTEREST,
    names.NET_DEPOSITS,
    names.BALANCE,
)
_WITHOUT_ACCOUNT = (names.SALARY, names.INSURED_SALARY, names.TOTAL_CONTRIBUTION, names.EXIT_BENEFIT)


def project(graph: Graph, request: Request, expressions: Sequence[Expression]) -> Results:
    refuse_many(request, "project")

    def job(evaluation: Evaluation) -> list[Column]:
        ends = evaluation.columns(
            evaluation.ask_all([parse_expression(name) for name in (START_YEAR, names.RETIREMENT_YEAR)])
        )
        first, last = (int(end.values[0]) for end in ends)
        if last < first:
            raise error(
                f"the member retired in {last}, before start_year {first}, so there is nothing to project"
            )
        if last - first > limits.YEARS:
            raise error(f"retirement lies over the limit of {limits.YEARS} years after start_year")
        frames = [evaluation.frame.at(evaluation.builder.const(year)) for year in range(first, last + 1)]
        shown = [*map(parse_expression, (YEAR, AGE)), *(expressions or _usual(evaluation, frames[0]))]
        groups = computed(
            evaluation, [one for frame in frames for one in wanted_of(evaluation, shown, frame)]
        )
        return [column for index in range(len(shown)) for column in _stacked(groups[index :: len(shown)])]

    results = tabulate(graph, request, job, one_by_one=True)
    return results if expressions else _without_zeros(results, graph.shipped_name(names.NET_DEPOSITS))


def _without_zeros(results: Results, name: str) -> Results:
    """Leave out the column of this name if it is 0 in every row."""
    kept = [column for column in results.columns if column.name != name or column.values.any()]
    return replace(results, columns=tuple(kept))


def _usual(evaluation: Evaluation, first_year: Frame) -> list[Expression]:
    """Choose the default columns. A defined-benefit plan says that `balance` does not apply."""
    has_no_account = evaluation.why_not_applicable(evaluation.rule(names.BALANCE, first_year))
    return [
        parse_expression(evaluation.graph.shipped_name(name))
        for name in (_WITHOUT_ACCOUNT if has_no_account else _WITH_ACCOUNT)
    ]


def _stacked(years: list[list[Column]]) -> list[Column]:
    """A value that is random only in some years has no spread in the others."""
    fullest = max(years, key=len)
    lines = []
    for year in years:
        if len(year) == len(fullest):
            lines.append([one.values for one in year])
        else:
            certain = year[0].values
            no_error, quantiles = certain * 0, [certain] * (len(fullest) - 2)
            lines.append([certain, no_error, *quantiles])
    return [
        replace(column, values=np.concatenate(values))
        for column, values in zip(fullest, zip(*lines, strict=True), strict=True)
    ]


def refuse_many(request: Request, job: str) -> None:
    members = request.scenario.members
    if members and members.count > 1:
        raise error(
            f"{job} follows one member, and there are {members.count:,}", hint="pick one with --member ID"
        )
