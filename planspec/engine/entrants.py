"""Adds a row for each kind of future entrant in each year. Only `total(x, entrants: true)` counts these rows.

A basis states `entrant_years` and `entrant_kinds`. For each row, `entrant_year` and `entrant_kind` are set, and an
input NAME takes the value of the rule `entrant_NAME`. Without such a rule it takes its default, or else the value
that most members have. All members of the file have an `entrant_kind` of 0.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from planspec.engine.scenario import Scenario
from planspec.model.core_names import BIRTH_YEAR, SALARY, START_YEAR
from planspec.model.members import Coded, Floats, Members, Numbers
from planspec.model.results import Column
from planspec.resolve.basis import PREFIX as BASIS
from planspec.resolve.basis import basis_key, is_basis
from planspec.resolve.graph import AGE, CLOCK, Graph, calls_of
from planspec.support import limits
from planspec.support.problems import error

_PREFIX = "entrant_"
YEARS, KINDS, YEAR, KIND = (_PREFIX + name for name in ("years", "kinds", "year", "kind"))
_MOST_KINDS = 100

Evaluate = Callable[[Scenario, Sequence[str]], list[Column]]
"""Gives the rules with these keys for all rows of a scenario, and adds no entrants of its own."""


def entrant_rules(graph: Graph) -> dict[str, str]:
    """Return the keys of the rules about entrants by their names. It is empty for a plan without a basis."""
    names = {key.removeprefix(BASIS) for key in graph.names} if is_basis(graph) else ()
    return {name: basis_key(graph, name) for name in names if name.startswith(_PREFIX)}


def with_entrants(graph: Graph, scenario: Scenario, evaluate: Evaluate) -> Scenario:
    """Return the scenario with the entrants' rows after the members'."""
    members, keys = scenario.members, entrant_rules(graph)
    if not members or scenario.alone or not keys:
        return scenario
    years, kinds, start = (
        int(one.values[0]) for one in evaluate(scenario, [keys[YEARS], keys[KINDS], START_YEAR])
    )
    for name, count, most in ((YEARS, years, limits.YEARS), (KINDS, kinds, _MOST_KINDS)):
        if not 0 <= count <= most:
            raise error(f"{name} must be in 0..{most}, not {count}", graph[keys[name]].span)
    if not years * kinds:
        return scenario
    year = np.repeat(np.arange(start + 1, start + years + 1), kinds)
    kind = np.tile(np.arange(1, kinds + 1), years)
    listed = np.zeros(members.count)
    varied = {keys[YEAR]: np.concatenate([listed + start, year]), keys[KIND]: np.concatenate([listed, kind])}
    ids = [f"entrant of kind {one} in {when}" for one, when in zip(kind, year, strict=True)]

    def joined(values: Mapping[str, Floats | Coded]) -> Scenario:
        return replace(scenario, members=_joined(members, values, ids), varied=varied)

    optional = _optional_inputs(graph)
    usual = {name: _for_all(column, len(ids), name in optional) for name, column in members.columns.items()}
    rules = {graph.shipped_name(name.removeprefix(_PREFIX)): key for name, key in keys.items()}
    inputs = [name for name in graph.inputs if name in rules]
    columns = evaluate(joined(usual), [rules[name] for name in inputs])
    own = {name: _as_input(one, members.count) for name, one in zip(inputs, columns, strict=True)}
    if AGE in members.columns and not isinstance(born := own.pop(BIRTH_YEAR), Coded):
        own[AGE] = start - born
    return joined(usual | own)


def _optional_inputs(graph: Graph) -> set[str]:
    """Return the inputs that have a default, and the numbers and dates that the plan tests with `has`."""
    bodies = [body for definition in graph.definitions.values() for body in definition.bodies]
    tested = {body.links.get(call.arguments[0].value.span.text) for call, body in calls_of("has", bodies)}
    return {
        name
        for name, one in graph.inputs.items()
        if one.value
        or (name in tested and name not in (*CLOCK, SALARY) and one.unit.kind in ("number", "date"))
    }


def _for_all(column: Numbers | Coded, count: int, is_optional: bool) -> Floats | Coded:
    """Return empty cells for an optional input, and else the value that most members have."""
    if isinstance(column, Coded):
        counts = np.bincount(column.codes, minlength=len(column.names))
        _, label = max(
            (count if label else -1, label) for count, label in zip(counts, column.names, strict=True)
        )
        return Coded(np.zeros(count, np.intp), ("" if is_optional else label,))
    values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    return np.full(count, np.nan if is_optional or not len(values) else values[counts.argmax()], np.float64)


def _as_input(column: Column, first: int) -> Floats | Coded:
    values = column.values[first:]
    if column.unit.kind in ("label", "text"):
        names, codes = np.unique(values, return_inverse=True)
        return Coded(codes, tuple(names))
    if column.unit.kind == "date":
        return np.array([str(day).replace("-", "") for day in values], np.float64)
    return values.astype(np.float64)


def _joined(members: Members, values: Mapping[str, Floats | Coded], ids: list[str]) -> Members:
    columns: dict[str, Numbers | Coded] = {}
    for name, added in values.items():
        column = members.columns.get(name)
        if isinstance(added, Coded):
            column = column if isinstance(column, Coded) else Coded(np.zeros(members.count, np.intp), ("",))
            names = tuple(dict.fromkeys(column.names + added.names))
            codes = [
                np.take([names.index(label) for label in one.names], one.codes) for one in (column, added)
            ]
            columns[name] = Coded(np.concatenate(codes), names)
        else:
            assert not isinstance(column, Coded)
            columns[name] = np.concatenate(
                [np.full(members.count, np.nan) if column is None else column, added], dtype=np.float64
            )
    return replace(
        members,
        count=members.count + len(ids),
        columns=columns,
        ids=[*map(members.id_of, range(members.count)), *ids],
        entrants=len(ids),
    )
