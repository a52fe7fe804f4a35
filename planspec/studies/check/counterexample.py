"""From a failing row to the values that a user can give to `eval`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planspec.engine.batch import Batch
from planspec.ir.nodes import PATH, Node, in_order
from planspec.model.dates import iso_date
from planspec.model.plan import Requirement
from planspec.model.units import Unit
from planspec.numerics.draws import Draw
from planspec.resolve.graph import YEAR
from planspec.studies.check.domain import Domain
from planspec.studies.check.failure import Subject, Values, does_not_hold, reproduce
from planspec.studies.check.search import Suspect
from planspec.studies.check.shrink import default_of, shrunk
from planspec.studies.check.trial import Rows
from planspec.support.problems import Problem, noting


def explain(subject: Subject, requirement: Requirement, suspect: Suspect) -> Problem:
    trial, small = suspect.trial, shrunk(suspect)
    at_default = [
        one.name
        for one in trial.domain.amounts
        if one.has_default
        and one.name in small
        and subject.has_same_default(one.name)
        and small[one.name][0] == default_of(suspect, one, small)
    ]
    needed = [name for name in trial.reads(suspect.formula) if name not in at_default]
    for row, names in ((small, needed), (small, trial.variables), (suspect.row, trial.variables)):
        values = _values(suspect, row, list(names))
        if problem := with_draws(subject, requirement, values, suspect.formula, trial.batch(row)):
            return problem
    values = _values(suspect, small, needed)
    if not suspect.is_false and (cause := trial.batch(small).cause(suspect.formula)):
        return replace(requirement.mentioned_in(cause), counterexample=values)
    return without_command(requirement, values, suspect.formula)


def without_command(requirement: Requirement, values: Values, formula: Node) -> Problem:
    """`--set` gives a draw one value in all years, and that may not be enough to make the condition fail."""
    hint = "it fails on some simulated paths, as eval --paths shows" if formula.free & PATH else ""
    problem = does_not_hold(requirement, requirement.condition.span, hint)
    member = ", ".join(f"{name} = {value}" for name, value in values.items())
    return replace(noting(problem, f"for {member}"), counterexample=values)


def with_draws(
    subject: Subject, requirement: Requirement, values: Values, formula: Node, batch: Batch
) -> Problem | None:
    """As `reproduce`, with random rules fixed at draws from the batch's one row."""
    for draws in _draws(formula, batch) if formula.free & PATH else [{}]:
        if problem := reproduce(subject, requirement, values | draws):
            return problem
    return None


def _draws(formula: Node, batch: Batch) -> Iterator[Values]:
    """Each random rule at its least and its greatest draw, rounded at first."""
    nodes = [node for node in in_order([formula]) if isinstance(node.payload, Draw)]
    drawn: dict[str, list[float]] = {}
    for node, values in zip(nodes, batch.run(nodes), strict=True):
        if not np.isnan(values[0]):
            drawn.setdefault(node.payload.name, []).append(float(values[0]))
    is_continuous = all(node.payload.distribution != "discrete" for node in nodes)
    for decimals in (2, 4, 17) if is_continuous else (17,):
        for pick in (min, max):
            yield {name: round(pick(values), decimals) for name, values in drawn.items()}


def _values(suspect: Suspect, row: Rows, names: list[str]) -> Values:
    trial = suspect.trial
    values: Values = {} if trial.domain.year is None else {YEAR: trial.domain.year}
    for name in names:
        number = float(row[name][0])
        if name in trial.labels:
            values[name] = trial.labels[name][int(number)]
        else:
            values[name] = plain_value(number, trial.evaluation.graph[name].unit)
    return values


def plain_value(number: float, unit: Unit) -> float | bool | str:
    """As a user would write it."""
    if unit.kind == "boolean":
        return bool(number)
    if unit.kind == "date":
        return iso_date(number)
    return int(number) if number.is_integer() else number


def advice(subject: Subject, domain: Domain, values: Values) -> list[str]:
    """The ranges in `core` are wider than most funds' members need."""
    amounts = [one for one in domain.amounts if one.loose and one.has_default]
    names = [one.name for one in amounts if one.name in values and one.name not in subject.own_data]
    return [f"if no member has such a value, say so: input {name} in LOW..HIGH" for name in names[:1]]
