"""What each change does in francs."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from planspec.engine.scenario import Scenario
from planspec.model.units import swiss
from planspec.resolve.graph import Graph
from planspec.studies.diff.changes import Bundle, joined
from planspec.studies.diff.mixing import Mixer
from planspec.studies.diff.result import Change, Francs
from planspec.studies.diff.shapley import MOST_EXACT, SEED, Made, adding_up, orders_tried, shapley_values
from planspec.studies.diff.totals import Mixtures, TooManyMixturesError, VersionTotals, mean
from planspec.support import limits
from planspec.support.problems import Problem

ON_SHARES = "with over "
"""How every note on the sharing out begins."""


@dataclass(frozen=True)
class Effects:
    changes: list[Change]
    before: Francs
    after: Francs
    whole: Francs
    obstacles: dict[str, tuple[Problem, ...]]
    notes: list[str]


class _UnworkableError(Exception):
    def __init__(self, groups: Made) -> None:
        self.groups = groups


def effects(
    mixer: Mixer,
    graphs: tuple[Graph, Graph],
    bundles: Sequence[Bundle],
    scenario: Scenario,
    measures: Sequence[str],
) -> Effects:
    """`graphs` are the mixtures with none of the changes and with all of them."""
    old, new = (VersionTotals(graph, scenario, measures) for graph in graphs)
    obstacles = old.obstacles | new.obstacles
    priced = [measure for measure in measures if measure not in obstacles]
    read = _read_by(graphs, measures)
    # A rule that only one version has does nothing but through the changes that read it.
    read = {name for name in read if len(mixer.versions(name)) == 2}
    active = [bundle for bundle in bundles if bundle.names & read]
    groups, shares = [frozenset({number}) for number in range(len(active))], list[list[Fraction]]()
    notes = [*old.notes, *new.notes, *_path_notes(old, new, priced, scenario)]
    if priced and active:
        before, after = (tuple(mean(end.totals[measure]) for measure in priced) for end in (old, new))
        if len(active) > limits.DIFF_CHANGES:
            groups, shares = _as_one(groups, before, after)
            notes.append(_not_shared(f"{limits.DIFF_CHANGES} changes"))
        else:
            mixtures = Mixtures(mixer, scenario, priced, [bundle.names for bundle in active], (before, after))
            try:
                groups, shares = _share_out(mixtures, groups)
            except TooManyMixturesError:
                groups, shares = _as_one(groups, before, after)
                notes.append(_not_shared(f"{limits.DIFF_MIXTURES:,} mixtures to work out"))
    columns = {measure: adding_up([row[at] for row in shares]) for at, measure in enumerate(priced)}
    changes = [
        Change(
            joined(active[number] for number in sorted(group)).edits,
            {measure: columns[measure][at] if measure in columns else None for measure in measures},
        )
        for at, group in enumerate(groups)
    ]
    nothing: Francs = {measure: 0.0 if measure in columns else None for measure in measures}
    changes += [
        Change(bundle.edits, dict(nothing), is_read=False) for bundle in bundles if not bundle.names & read
    ]
    if priced and len(groups) > MOST_EXACT:
        notes.append(
            f"{ON_SHARES}{MOST_EXACT} changes, each one's share is estimated from {orders_tried(len(groups))} "
            f"orders drawn with seed {SEED}; the shares still add up to the whole"
        )
    totals = [
        {one: mean(end.totals[one]) if one in end.totals else None for one in measures} for end in (old, new)
    ]
    whole = nothing | {measure: math.fsum(column) for measure, column in columns.items()}
    return Effects(changes, totals[0], totals[1], whole, obstacles, notes)


def _read_by(graphs: Sequence[Graph], measures: Sequence[str]) -> set[str]:
    """The rules that a measure reads in either version. A mixture reads no changed rule beyond these."""
    names = set()
    for graph in graphs:
        mask = 0
        for measure in measures:
            mask |= graph[measure].reach
        names |= {one.name for one in graph.definitions.values() if one.bit & mask}
    return names


def _as_one(
    groups: list[Made], before: Sequence[float], after: Sequence[float]
) -> tuple[list[Made], list[list[Fraction]]]:
    whole = [Fraction(new) - Fraction(old) for old, new in zip(before, after, strict=True)]
    return [frozenset[int]().union(*groups)], [whole]


def _not_shared(excess: str) -> str:
    return f"{ON_SHARES}{excess}, the effect is not shared out: the changes are shown as one"


def _share_out(mixtures: Mixtures, groups: list[Made]) -> tuple[list[Made], list[list[Fraction]]]:
    """Joins changes until every mixture that is needed can be worked out."""

    def totals(chosen: Made) -> Sequence[float] | None:
        return mixtures.totals(frozenset[int]().union(*(groups[at] for at in chosen)))

    def worth(chosen: Made) -> Sequence[float]:
        if (found := totals(chosen)) is None:
            raise _UnworkableError(chosen)
        return found

    while True:
        try:
            return groups, shapley_values(len(groups), worth)
        except _UnworkableError as failure:
            # On the way from no change to all: the one that breaks the plan, and the one that mends it.
            order = [*sorted(failure.groups), *(at for at in range(len(groups)) if at not in failure.groups)]
            works = [totals(frozenset(order[: count + 1])) is not None for count in range(len(order))]
            breaks = works.index(False)
            pair = order[breaks], order[works.index(True, breaks)]
            rest = [group for at, group in enumerate(groups) if at not in pair]
            groups = sorted([*rest, groups[pair[0]] | groups[pair[1]]], key=min)


def _path_notes(
    old: VersionTotals, new: VersionTotals, measures: Sequence[str], scenario: Scenario
) -> list[str]:
    errors = []
    for measure in measures:
        count = max(len(old.totals[measure]), len(new.totals[measure]))
        if count > 1:
            before, after = (end.totals[measure] * (count // len(end.totals[measure])) for end in (old, new))
            spread = statistics.stdev(b - a for a, b in zip(before, after, strict=True))
            errors.append(f"{swiss(spread / math.sqrt(count))} CHF for {measure}")
    if not errors:
        return []
    return [
        f"random results are means over the same {swiss(scenario.paths or 0)} simulated paths on both sides, "
        f"seed {scenario.seed}; the standard error of the whole effect is {', '.join(errors)}"
    ]
