"""The notes and warnings of a comparison."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from planspec.engine.remarks import counted_again
from planspec.model.units import swiss
from planspec.numerics.draws import random_names
from planspec.numerics.totals import is_shared
from planspec.resolve.graph import START_YEAR, YEAR
from planspec.studies.compare.formulas import CaseFormulas
from planspec.studies.compare.result import CaseResult, Compared
from planspec.studies.diff.changes import ChangeSet
from planspec.studies.fixed_data import fixed_data_warnings
from planspec.studies.formulas import column_of
from planspec.support.notes import Note, about, note, warning
from planspec.support.wording import first_few

_MOST_NAMED = 5


def notes_on(compared: Compared, cases: Sequence[CaseFormulas]) -> Iterator[Note]:
    yield from _from_plans(cases)
    yield from _on_paths(cases)
    for measure in compared.measures:
        if measure.total == "sum" and any(is_shared(one.measured[measure.name]) for one in cases):
            yield counted_again(measure.name)
    yield from _one_sided(compared)
    if not compared.is_made_up:
        yield from _redated_members(cases)
    for one in cases:
        # `_redated_members` speaks for the year, and names the plans.
        varied = {column.name for column in one.case.varied} - {YEAR}
        read = {rule.name for rule in one.evaluation.rules_read}
        yield from fixed_data_warnings(one.case.graph, one.case.scenario, varied, read)


def _one_sided(compared: Compared) -> Iterator[Note]:
    """Warn of members to whom a measure applies in only one of two cases. They neither gain nor lose."""
    for pair in compared.pairs:
        for outcome in pair:
            names = defaultdict[Note, list[str]](list)
            for name, change in pair[1].changes.items():
                if (alone := np.isnan(change.each) & ~np.isnan(outcome.values[name].each)).any():
                    names[compared.members.some(np.flatnonzero(alone))].append(name)
            for members, measures in names.items():
                yield warning(
                    "compare.one_sided", measure=tuple(measures), side=outcome.case.label, members=members
                )


def _from_plans(cases: Sequence[CaseFormulas]) -> Iterator[Note]:
    """Yield the engine's notes. One that is not about all plans names those that it is about."""
    plans = defaultdict[Note, dict[str, None]](dict)
    for one in cases:
        for found in one.evaluation.notes():
            plans[found][one.case.name] = None
    everyone = {one.case.name for one in cases}
    for found, names in plans.items():
        yield found if names.keys() == everyone else about(", ".join(names), found)


def _on_paths(cases: Sequence[CaseFormulas]) -> Iterator[Note]:
    drawn = {
        frozenset(name.rpartition(".")[2] for node in one.nodes for name in random_names(node))
        for one in cases
    } - {frozenset()}
    first = cases[0].evaluation
    if drawn:
        yield note("engine.path_means", paths=swiss(first.paths), seed=first.seed)
    elif first.scenario.paths:
        yield note("compare.nothing_random")
    if len(drawn) > 1:
        yield note("compare.separate_draws", names=", ".join(sorted(frozenset[str]().union(*drawn))))


def _redated_members(cases: Sequence[CaseFormulas]) -> Iterator[Note]:
    """Warn where one member file is taken to hold in two years, so that one side saves for longer."""
    starts = [int(column_of(one.evaluation, START_YEAR).values.min()) for one in cases]
    for one, start in zip(cases, starts, strict=True):
        if one.case.against is not None and start != (first := starts[one.case.against]):
            old, new = cases[one.case.against].case.name, one.case.name
            yield warning("compare.redated", first=first, later=start, earliest=min(starts), old=old, new=new)
            return


def unmeasured_changes(compared: Compared) -> Iterator[Note]:
    """Warn of plans that differ in meaning, but in none of the measures."""
    for first, later in compared.pairs:
        if first.case.graph is not later.case.graph and not _has_moved(first, later):
            edits = [
                bundle.edits[0]
                for bundle in ChangeSet(first.case.graph, later.case.graph).bundles
                if bundle.names
            ]
            if edits:
                rules = first_few((edit.rule for edit in edits), _MOST_NAMED)
                yield warning("compare.unmeasured", old=first.case.name, new=later.case.name, rules=rules)


def _has_moved(first: CaseResult, later: CaseResult) -> bool:
    return not all(
        np.array_equal(one.each, later.values[name].each, equal_nan=True)
        for name, one in first.values.items()
    )
