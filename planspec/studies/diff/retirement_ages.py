"""Prices early and late retirement, at the ages whose terms have changed."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.engine.summary import path_mean
from planspec.model.core_names import (
    BALANCE,
    BIRTH_YEAR,
    CONVERSION_RATE,
    PENSION,
    RETIREMENT_AGE,
    RETIREMENT_YEAR,
)
from planspec.resolve.graph import AGE, Graph
from planspec.studies.diff.model_members import ModelMembers, combinations, differ, needed_inputs
from planspec.studies.diff.result import RetirementEffect
from planspec.studies.diff.totals import have_values, sum_over
from planspec.studies.formulas import formula_of
from planspec.support.problems import PlanError

_AGES = range(58, 71)
_USUAL_AGE = 65
_YEARS_AHEAD = (0, 5, 15, 30)
_MOST_STEPS = 400_000
"""Lowering steps for pricing the ages. Finding them may take a quarter of that."""


def retirement_effects(
    graphs: tuple[Graph, Graph], changed: Collection[str], scenario: Scenario, year: int
) -> Iterator[RetirementEffect]:
    """Sum the pensions in both versions as if all retired at one age, over the members who still can."""
    ages = _changed_ages(graphs, changed, year)
    at = 0
    while at < len(ages):
        found, steps = _at_age(graphs, scenario, ages[at])
        if found and found.before != found.after:
            yield found
        # A plan that is slow to compile is priced at every second or third age.
        at += 1 + steps * len(ages) // _MOST_STEPS


def _at_age(graphs: Sequence[Graph], scenario: Scenario, age: int) -> tuple[RetirementEffect | None, int]:
    """Return the effect, or None if a version cannot be compiled for that age, and the steps that this took."""
    try:
        evaluations = [Evaluation(graph, scenario) for graph in graphs]
        text = f"{PENSION}({RETIREMENT_AGE}: {age})"
        sides = [one.run_unchecked([formula_of(one, text)])[0] for one in evaluations]
    except PlanError:
        return None, 0
    old, new = (have_values(values, scenario.count) for values in sides)
    # Where only one version offers the age, its total stands alone.
    counted = old & new if (old & new).any() else old | new
    before, after = (
        path_mean(sum_over(values, counted))[0] if has.any() and has[counted].all() else None
        for values, has in zip(sides, (old, new), strict=True)
    )
    return RetirementEffect(age, int(counted.sum()), before, after), sum(
        one.builder.steps for one in evaluations
    )


def terms_by_age(graphs: Sequence[Graph], changed: Collection[str]) -> list[str]:
    """List the rates and factors of the pension that a change may have moved, and that may depend on the age."""
    found = dict[str, None]()
    for graph in graphs:
        by_age = graph[RETIREMENT_AGE].bit | graph[AGE].bit
        moved = sum(one.bit for one in graph.definitions.values() if one.name in changed)
        for name in graph.names:
            one = graph[name]
            is_term = (
                one.kind == "rule"
                and one.unit.kind == "number"
                and (name in changed or not one.unit.is_money)
            )
            is_read = one.bit & graph[PENSION].reach and not one.reach & graph[BALANCE].bit
            is_linked = name in changed or one.reach & graph[RETIREMENT_AGE].bit
            if is_term and is_read and is_linked and one.reach & by_age and one.reach & moved:
                found[name] = None
    return list(found)


def _changed_ages(graphs: tuple[Graph, Graph], changed: Collection[str], year: int) -> list[int]:
    """Find the ages at which a term has changed, and is not the same as at the usual age."""
    terms = terms_by_age(graphs, changed)
    if not terms:
        return []
    reach = graphs[0][PENSION].reach
    rows = combinations(
        {RETIREMENT_AGE: _AGES, BIRTH_YEAR: _YEARS_AHEAD} | needed_inputs(graphs[0], reach, year)
    )
    ages, ahead = np.array(rows[RETIREMENT_AGE]), np.array(rows[BIRTH_YEAR])
    usual = np.full_like(ages, _USUAL_AGE)
    # Beside each row stand two who retire at the usual age: one born in the same year, one retiring in the same year.
    rows = {name: [*cells] * 3 for name, cells in rows.items()} | {
        RETIREMENT_AGE: np.concatenate([ages, usual, usual]).tolist(),
        BIRTH_YEAR: (year + np.concatenate([ahead - ages, ahead - ages, ahead - usual])).tolist(),
    }
    members, is_changed = ModelMembers(graphs, rows, year), np.zeros(len(ages), dtype=np.bool_)
    for term in sorted(terms, key=lambda name: (name != CONVERSION_RATE, graphs[1][name].unit.is_money)):
        if members.steps > _MOST_STEPS // 4:
            break
        if found := members.values(f"{term}(year: {RETIREMENT_YEAR})"):
            old, new = (values.reshape(3, -1) for values in found)
            by_age = [differ(own, cohort) & differ(own, period) for own, cohort, period in (old, new)]
            is_changed |= differ(old[0], new[0]) & (by_age[0] | by_age[1])
    return sorted(set(ages[is_changed].tolist()))
