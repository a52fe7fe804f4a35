"""The fund year by year: balance sheet, cash flows, required return and the movement of the funding ratio."""

from collections.abc import Sequence
from dataclasses import replace

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.ir.nodes import PATH
from planspec.model.core_names import FUND_RETURN
from planspec.model.results import Column, Results
from planspec.resolve.basis import basis_key
from planspec.resolve.graph import Graph
from planspec.studies.fund import names as known
from planspec.studies.fund import yearly
from planspec.studies.fund.result import FundStudy
from planspec.studies.fund.run import run_study, start_year
from planspec.studies.request import Options, setting
from planspec.support.notes import Note, note
from planspec.support.problems import PlanError, error

DEFAULT_YEARS, MOST_YEARS = 10, 50
_ALL = (*known.STOCKS, known.UNDERFUNDING_PROBABILITY, *known.FLOWS)


def forecast_plans(plans: Sequence[tuple[str, Graph]], years: int, options: Options) -> FundStudy:
    if not isinstance(years, int) or isinstance(years, bool) or not 1 <= years <= MOST_YEARS:
        raise error(f"--years must be a whole number from 1 to {MOST_YEARS}, not {years}")
    names = [name for name in _ALL if options.get("paths") or name != known.UNDERFUNDING_PROBABILITY]
    return run_study(plans, options, lambda graph, scenario: _forecast(graph, scenario, years, names))


def forecast(graph: Graph, scenario: Scenario, years: int, names: Sequence[str] = _ALL) -> Results:
    """Give these rules of the basis from `start_year` to so many years later, a row for each year.

    Without paths in the scenario, each year earns the expected return.
    """
    columns, _, notes = _forecast(graph, scenario, years, names)
    return Results(tuple(columns), tuple(notes))


def _forecast(
    graph: Graph, scenario: Scenario, count: int, names: Sequence[str]
) -> tuple[list[Column], Evaluation, list[Note]]:
    start = start_year(graph, scenario)
    years = range(start, start + count + 1)
    evaluation, on_target = _on_paths_or_at_mean(graph, scenario, years)
    # The share of paths gives the probability, with its standard error.
    rules = [known.IS_UNDERFUNDED if name == known.UNDERFUNDING_PROBABILITY else name for name in names]
    nodes = yearly.compiled(evaluation, rules, years)
    for (name, _), node in nodes.items():
        if not scenario.paths:
            evaluation.refuse_random(node, graph[basis_key(graph, name)].span)
    try:
        columns = yearly.columns_of(evaluation, nodes, years)
    except PlanError:
        # A table of returns for ten years gives the balance sheet after them, but not the flows of the eleventh.
        earlier = {
            key: node for key, node in nodes.items() if key[1] < years[-1] or key[0] not in known.FLOWS
        }
        if len(earlier) == len(nodes):
            raise
        columns = yearly.columns_of(evaluation, earlier, years)
        evaluation.add_note(note("fund.no_last_flows", year=years[-1]))
    renamed = (one.name.replace(known.IS_UNDERFUNDED, known.UNDERFUNDING_PROBABILITY) for one in columns)
    columns = [replace(one, name=name) for one, name in zip(columns, renamed, strict=True)]
    notes = yearly.notes_of(evaluation)
    return columns, evaluation, notes if on_target is None else yearly.notes_of_both(on_target, notes)


def _on_paths_or_at_mean(
    graph: Graph, scenario: Scenario, years: range
) -> tuple[Evaluation, list[Note] | None]:
    """Return the evaluation, and the notes on the target reserve if that had to be worked out before."""
    if scenario.paths:
        return yearly.evaluation_for(graph, scenario, len(years)), None
    drawn = yearly.evaluation_for(graph, scenario, 0)
    if not any(node.free & PATH for node in yearly.compiled(drawn, [FUND_RETURN], years).values()):
        return yearly.evaluation_for(graph, scenario, len(years)), None
    # The target reserve needs the spread of the returns, which fixing them takes away.
    (rate,) = drawn.run(list(yearly.compiled(drawn, [known.TARGET_RESERVE_RATE], years[:1]).values()))
    scenario = yearly.with_values(graph, scenario, {known.TARGET_RESERVE_RATE: float(rate[0])})
    mean = setting(graph, basis_key(graph, FUND_RETURN), "expected(inherited)")
    evaluation = yearly.evaluation_for(
        graph, replace(scenario, settings=(*scenario.settings, mean)), len(years)
    )
    evaluation.add_note(note("fund.at_mean"))
    return evaluation, yearly.notes_of(drawn)
