"""Shares out the effect in francs among the changes."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from operator import or_

from planspec.engine.scenario import Scenario
from planspec.resolve.graph import Graph
from planspec.studies.diff.changes import Bundle, joined
from planspec.studies.diff.mixing import Mixer
from planspec.studies.diff.mixtures import Mixtures, TooManyMixturesError
from planspec.studies.diff.reading import read_by
from planspec.studies.diff.result import Change, Francs
from planspec.studies.diff.shapley import (
    MOST_EXACT,
    SEED,
    Made,
    adding_up,
    mixtures_needed,
    orders_tried,
    shapley_values,
)
from planspec.studies.diff.totals import VersionTotals
from planspec.studies.measures import MAIN_AMOUNTS
from planspec.support import limits
from planspec.support.notes import Note, note


class _UnworkableError(Exception):
    def __init__(self, groups: Made) -> None:
        self.groups = groups


class Effects:
    """Each change with its Shapley value. `graphs` are the mixtures with none of the changes and with all of them.

    The main measures are shared out first and by themselves, among the changes that they read. So a change that
    only moves a risk benefit cannot turn their exact shares into estimates.
    """

    def __init__(
        self,
        mixer: Mixer,
        graphs: tuple[Graph, Graph],
        bundles: Sequence[Bundle],
        scenario: Scenario,
        totals: VersionTotals,
        is_dated: bool,
    ) -> None:
        self._is_dated = is_dated
        self._mixer, self._graphs, self._bundles, self._scenario = mixer, graphs, bundles, scenario
        self._totals, self._groups = totals, [frozenset({number}) for number in range(len(bundles))]
        self._shares: dict[str, dict[Made, float]] = {}
        self.notes: list[Note] = []
        main = self._share_out([one for one in totals.before if one in MAIN_AMOUNTS])
        further = self._share_out([one for one in totals.before if one not in MAIN_AMOUNTS])
        self.whole = self._effect_of(frozenset(range(len(bundles))))
        self.changes = []
        for group in sorted(self._groups, key=lambda group: (not group & main, min(group))):
            bundle = joined(bundles[at] for at in sorted(group))
            self.changes.append(
                Change(bundle.edits, self._effect_of(group), bool(group & (main | further)), bundle.names)
            )

    def _effect_of(self, group: Made) -> Francs:
        found: Francs = dict.fromkeys(self._totals.before)
        for measure, shares in self._shares.items():
            found[measure] = math.fsum(share for part, share in shares.items() if part <= group)
        return found

    def _share_out(self, measures: Sequence[str]) -> Made:
        """Share out these measures, and return the bundles that they read. It may join groups."""
        # A rule that only one version has does nothing but through the changes that read it.
        read = {name for name in read_by(self._graphs, measures) if len(self._mixer.versions(name)) == 2}
        if self._is_dated:
            # Two years differ in many figures that matter only for inputs which these members do not have.
            read &= self._totals.read[measures[-1]]
        groups = [group for group in self._groups if any(self._bundles[at].names & read for at in group)]
        priced = [measure for measure in measures if measure in self._totals.counted]
        shares: list[list[Fraction]] = []
        if priced and groups:
            others = [group for group in self._groups if group not in groups]
            groups, shares = self._shapley_values(groups, priced)
            self._groups = groups + others
        for at, measure in enumerate(priced):
            self._shares[measure] = dict(zip(groups, adding_up([row[at] for row in shares]), strict=True))
        return frozenset[int]().union(*groups)

    def _shapley_values(
        self, groups: list[Made], measures: Sequence[str]
    ) -> tuple[list[Made], list[list[Fraction]]]:
        before, after = (
            tuple(side[measure] or 0.0 for measure in measures)
            for side in (self._totals.before, self._totals.after)
        )
        if len(groups) > limits.DIFF_CHANGES:
            self.notes.append(note("diff.too_many_changes", limit=limits.DIFF_CHANGES))
        else:
            names = [frozenset[str]().union(*(self._bundles[at].names for at in group)) for group in groups]
            counted = {measure: self._totals.counted[measure] for measure in measures}
            try:
                sets, shares = _workable(
                    Mixtures(self._mixer, self._scenario, counted, names, (before, after)), len(groups)
                )
            except TooManyMixturesError:
                self.notes.append(
                    note(
                        "diff.too_many_mixtures",
                        limit=f"{limits.DIFF_MIXTURES:,}",
                        steps=f"{limits.DIFF_STEPS:,}",
                    )
                )
            else:
                if len(sets) > MOST_EXACT:
                    self.notes.append(
                        note("diff.estimated", most=MOST_EXACT, orders=orders_tried(len(sets)), seed=SEED)
                    )
                return [frozenset[int]().union(*(groups[at] for at in one)) for one in sets], shares
        whole = [Fraction(new) - Fraction(old) for old, new in zip(before, after, strict=True)]
        return [frozenset[int]().union(*groups)], [whole]


def _workable(mixtures: Mixtures, count: int) -> tuple[list[Made], list[list[Fraction]]]:
    """Compute the Shapley values, and join changes until every mixture that is needed has totals."""
    groups = [frozenset({number}) for number in range(count)]
    mixtures.compute_together(mixtures_needed(count))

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
            mixtures.compute_together(list(accumulate((groups[at] for at in order), or_)))
            works = [totals(frozenset(order[: count + 1])) is not None for count in range(len(order))]
            breaks = works.index(False)
            pair = order[breaks], order[works.index(True, breaks)]
            rest = [group for at, group in enumerate(groups) if at not in pair]
            groups = sorted([*rest, groups[pair[0]] | groups[pair[1]]], key=min)
