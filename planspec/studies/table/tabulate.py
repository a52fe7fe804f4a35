"""Runs a job over a request's sweep, and joins the rows into one table."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.paths import summarise_paths
from planspec.engine.provenance import Frame
from planspec.engine.scenario import Scenario
from planspec.engine.summary import QUANTILES
from planspec.ir.nodes import PATH, Node
from planspec.model.expressions import Expression
from planspec.model.members import Members
from planspec.model.results import Column, LazyColumn, Results
from planspec.model.units import TEXT, Unit
from planspec.resolve.graph import Graph
from planspec.studies.assumptions import assumptions
from planspec.studies.fixed_data import fixed_data_warnings
from planspec.studies.formulas import are_fund_wide
from planspec.studies.request import Request, chosen_members
from planspec.studies.sweep import sweep
from planspec.studies.table.groups import by_group
from planspec.support.garbage import without_collecting
from planspec.support.problems import PlanError, error, noting
from planspec.support.progress import progress

Job = Callable[[Evaluation], list[Column]]
Wanted = tuple[str, Unit, Node]
"""A column's name, unit and formula."""


def tabulate(graph: Graph, request: Request, job: Job, one_by_one: bool = False) -> Results:
    scenario = chosen_members(graph, request.scenario, request.only)
    notes = dict.fromkeys(scenario.members.notes if scenario.members else ())
    parts = []
    cases = list(sweep(scenario, request.axes, one_by_one))
    with progress("varying", len(cases), in_one_go=len(cases) == 1) as advance:
        for case, places in cases:
            try:
                with without_collecting():
                    evaluation = Evaluation(graph, case)
                    columns = job(evaluation)
            except PlanError as failure:
                raise _in_case(failure, case, scenario) from None
            notes |= dict.fromkeys(evaluation.notes())
            read = {one.name for one in evaluation.rules_read}
            notes |= dict.fromkeys(
                fixed_data_warnings(graph, scenario, [axis.name for axis in request.axes], read)
            )
            count = columns[0].count
            varied = [
                axis.column(np.broadcast_to(at, count)) for axis, at in zip(request.axes, places, strict=True)
            ]
            parts.append(_beside(graph, varied, columns))
            advance(1)
    if len({len(part) for part in parts}) > 1:
        raise error("the varied values give results of different kinds, which do not fit in one table")
    joined = [_joined(alike) for alike in zip(*parts, strict=True)]
    return Results(tuple(joined), tuple(notes), graph.file.model.name, assumptions(graph, request))


def _beside(graph: Graph, varied: list[Column], results: list[Column]) -> list[Column]:
    """Join the columns. A result that is also varied is one column, unless a rule makes another value of it."""
    asked = {column.name for column in results}
    varied = [
        replace(column, name=f"given({column.name})")
        if column.name in asked and is_ruled(graph, column.name)
        else column
        for column in varied
    ]
    return list({column.name: column for column in (*varied, *results)}.values())


def is_ruled(graph: Graph, name: str) -> bool:
    """Return whether a value that is set for this name goes to an input which a rule then changes."""
    return graph.input_behind(name) not in (None, graph[name])


def _joined(columns: Sequence[Column]) -> Column:
    first = columns[0]
    return (
        first
        if len(columns) == 1
        else replace(first, values=np.concatenate([column.values for column in columns]))
    )


def _in_case(failure: PlanError, case: Scenario, common: Scenario) -> PlanError:
    varied = ", ".join(
        f"{rule.name} = {rule.expression.span.text}" for rule in case.settings[len(common.settings) :]
    )
    notes = (f"with {varied}",) if varied else ()
    return PlanError(*(noting(problem, *notes) for problem in failure.problems))


def evaluate(
    graph: Graph,
    request: Request,
    expressions: Sequence[Expression],
    bare: bool = False,
    per: Expression | None = None,
) -> Results:
    def job(evaluation: Evaluation) -> list[Column]:
        return member_columns(evaluation, wanted_of(evaluation, expressions), bare, per)

    return tabulate(graph, request, job)


def wanted_of(
    evaluation: Evaluation, expressions: Sequence[Expression], frame: Frame | None = None
) -> list[Wanted]:
    wanted = []
    for body in evaluation.ask_all(expressions):
        node = evaluation.blank_if_empty(body, evaluation.compile(body, frame))
        if not evaluation.scenario.paths:
            evaluation.refuse_random(node, body.expression.span)
        wanted.append((body.expression.span.source.text, body.unit, node))
    return wanted


def member_columns(
    evaluation: Evaluation, wanted: Sequence[Wanted], bare: bool = False, per: Expression | None = None
) -> list[Column]:
    """A row for each member, with the id; a single row if all is about the whole fund.

    `bare` leaves out the ids and the quantiles, which take longer than the values themselves.
    """
    columns = [column for group in computed(evaluation, wanted, bare) for column in group]
    members, nodes = evaluation.scenario.members, [node for _, _, node in wanted]
    if per:
        return by_group(evaluation, columns, per)
    if not members:
        return columns
    if are_fund_wide(nodes):
        return [replace(column, values=column.values[:1], is_total=True) for column in columns]
    return columns if bare else [id_column(members), *columns]


def computed(
    evaluation: Evaluation, wanted: Sequence[Wanted], bare: bool = False, spread: bool = True
) -> list[list[Column]]:
    """For each formula its column, followed by its figures over the paths. `spread` is that of `Evaluation.column`."""
    certain = [(name, node) for name, _, node in wanted if not node.free & PATH]
    values = dict(zip((node for _, node in certain), evaluation.run_with_blanks(certain), strict=True))
    random = [one for one in wanted if one[2] not in values]
    summaries = iter(summarise_paths(evaluation, random, () if bare else QUANTILES, spread))
    return [
        [evaluation.column(name, unit, values[node], spread)] if node in values else next(summaries)
        for name, unit, node in wanted
    ]


def id_column(members: Members) -> Column:
    return LazyColumn("id", TEXT, members.all_ids)
