"""The fund's side of a what-if: the few figures that `compare` and `diff` set beside the members'."""

from dataclasses import replace

import numpy as np

from planspec.engine import entrants
from planspec.engine.scenario import Scenario
from planspec.engine.summary import total
from planspec.resolve.basis import basis_key
from planspec.resolve.graph import Graph
from planspec.studies.fund import names as known
from planspec.studies.fund.assets import first_assets
from planspec.studies.fund.forecast import forecast
from planspec.studies.fund.yearly import with_values
from planspec.studies.measures import FUND_MEASURES, FUND_YEARS, MAIN_AMOUNTS, FundFigures
from planspec.support.notes import Note, note

DEFAULT_PATHS = 1_000
_LOSSES = "retirement_losses"
_RULES = (_LOSSES, known.FUNDING_RATIO, known.UNDERFUNDING_PROBABILITY)


def fund_figures(graph: Graph, scenario: Scenario) -> tuple[FundFigures, tuple[Note, ...]]:
    """Forecast the fund on simulated paths, and return the means of `FUND_MEASURES`."""
    found = forecast(graph, replace(scenario, paths=scenario.paths or DEFAULT_PATHS), FUND_YEARS, _RULES)
    losses, ratio, probability = (found[name] for name in _RULES)
    figures = total(losses[:FUND_YEARS]), float(ratio[0]), float(ratio[-1]), float(probability[-1])
    return dict(zip(FUND_MEASURES, figures, strict=True)), found.notes


def fund_reach(graph: Graph) -> int:
    """Return the bits of the rules that the fund's figures can depend on."""
    return graph[basis_key(graph, known.FUNDING_RATIO)].reach | graph[basis_key(graph, _LOSSES)].reach


def asset_keys(graph: Graph) -> set[str]:
    """Return the keys of the rules that say what the fund owns at the start."""
    return {
        basis_key(graph, name)
        for name in (known.OPENING_ASSETS, known.OPENING_FUNDING_RATIO, known.FIRST_ASSETS)
    }


def with_assets_of(graph: Graph, scenario: Scenario, first: tuple[Graph, Scenario]) -> Scenario:
    """Give a later case the assets of the first. With `opening_funding_ratio`, they would follow its liabilities."""
    return with_values(graph, scenario, {known.FIRST_ASSETS: first_assets(*first)})


def for_members(graph: Graph, scenario: Scenario) -> Scenario:
    """Return the scenario for the members' side: the active members alone, unless their results read the fund's."""
    members, ratio = scenario.members, graph[basis_key(graph, known.FUNDING_RATIO)]
    assert members is not None
    if any(graph[measure].reach & ratio.bit for measure in MAIN_AMOUNTS):
        return scenario
    pensioners = members.pensioners
    if pensioners.any() and not pensioners.all():
        said = note("compare.pensioners_in_fund", count=f"{int(pensioners.sum()):,}")
        members = replace(members.take(np.flatnonzero(~pensioners)), notes=(*members.notes, said))
    return with_values(graph, replace(scenario, members=members), {entrants.YEARS: 0})
