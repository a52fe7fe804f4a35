"""The technical balance sheet on 1 January of `start_year`, with its sensitivities."""

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.model.results import Column
from planspec.resolve.basis import basis_key
from planspec.resolve.graph import Graph
from planspec.studies.fund import names, yearly
from planspec.studies.fund.result import FundStudy
from planspec.studies.fund.run import run_study, start_year
from planspec.studies.request import Options
from planspec.support.notes import Note


def value_plan(label: str, graph: Graph, options: Options) -> FundStudy:
    return run_study([(label, graph)], options, _valued)


def _valued(graph: Graph, scenario: Scenario) -> tuple[list[Column], Evaluation, list[Note]]:
    start = start_year(graph, scenario)
    years = range(start, start + 1)
    evaluation = yearly.evaluation_for(graph, scenario, entry_years=0)
    nodes = yearly.compiled(evaluation, names.VALUATION, years)
    for (name, _), node in nodes.items():
        if not scenario.paths:
            evaluation.refuse_random(node, graph[basis_key(graph, name)].span)
    return yearly.columns_of(evaluation, nodes, years), evaluation, yearly.notes_of(evaluation)
