"""What the changes do to the fund, where the plan has a basis."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache

from planspec.engine.scenario import Scenario
from planspec.resolve.graph import Graph
from planspec.studies.diff.mixing import Mixer
from planspec.studies.diff.result import Change, FundEffect
from planspec.studies.diff.shapley import Made, shapley_values
from planspec.studies.fund.side import (
    asset_keys,
    for_members,
    fund_figures,
    fund_reach,
    with_assets_of,
)
from planspec.studies.fund.yearly import notes_of_both
from planspec.studies.measures import FUND_MEASURES, FundFigures
from planspec.support.notes import Note, note
from planspec.support.problems import PlanError

_MOST_SHARED = 3
"""Each mixture of the changes is a forecast of its own."""


def scenarios(
    graphs: tuple[Graph, Graph], changed: Collection[str], scenario: Scenario
) -> tuple[Scenario, Scenario]:
    """Return the scenarios for the fund's side and for the members'. All mixtures start with the same assets."""
    if asset_keys(graphs[1]).isdisjoint(changed) and not scenario.alone:
        scenario = with_assets_of(graphs[1], scenario, (graphs[0], scenario))
    own = [for_members(graph, scenario) for graph in graphs]
    return scenario, scenario if any(one is scenario for one in own) else own[1]


def fund_effects(
    mixer: Mixer,
    changes: Sequence[Change],
    changed: Collection[str],
    scenario: Scenario,
    on_members: Sequence[Note],
) -> tuple[FundEffect, list[Change], list[Note]]:
    """Return the fund before and after, the changes with their shares in it, and the notes of both sides."""
    graphs = mixer.graph(()), mixer.graph(changed)
    (before, old_notes), (after, new_notes) = (fund_figures(graph, scenario) for graph in graphs)
    read = set[str]()
    for graph in graphs:
        reach = fund_reach(graph)
        read |= {
            one.name
            for one in graph.definitions.values()
            if one.bit & reach and len(mixer.versions(one.name)) == 2
        }
    moving = [at for at, change in enumerate(changes) if change.names & read]

    @cache
    def worth(made: Made) -> list[float]:
        if len(made) in (0, len(moving)):
            return list((after if made else before).values())
        names = {name for at in made for name in changes[moving[at]].names}
        return list(fund_figures(mixer.graph(names), scenario)[0].values())

    shares: list[FundFigures] = [{} for _ in moving]
    notes = notes_of_both(on_members, (*old_notes, *new_notes))
    if before == after:
        moving, shares = [], []
    elif len(moving) > _MOST_SHARED:
        notes.append(note("diff.fund_not_shared", most=_MOST_SHARED))
    else:
        try:
            shares = [
                dict(zip(FUND_MEASURES, map(float, row), strict=True))
                for row in shapley_values(len(moving), worth)
            ]
        except PlanError:
            notes.append(note("diff.fund_only_together"))
    found = dict(zip(moving, shares, strict=True))
    return (
        FundEffect(before, after),
        [replace(one, fund=found.get(at)) for at, one in enumerate(changes)],
        notes,
    )
