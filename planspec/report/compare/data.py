"""A comparison as data: JSON, and tables for a spreadsheet."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from planspec.model.core_names import PENSION
from planspec.model.results import Column, Results
from planspec.model.units import BOOLEAN, MONEY, NUMBER, RATE, TEXT, Unit
from planspec.report.compare.sections import group_name
from planspec.report.words import Words
from planspec.studies.compare.impact import Group, Impact, groups, spread
from planspec.studies.compare.result import CaseResult, Compared, Shadow, Values
from planspec.studies.measures import FUND_MEASURES

_Cells = dict[str, tuple[Unit, Any]]
"""A row's value, or an array for many rows, under each column's name."""


def to_dict(compared: Compared) -> dict[str, Any]:
    scenario = compared.outcomes[0].case.scenario
    return {
        "plans": [_with_nulls(_plan(compared, outcome)) for outcome in compared.outcomes],
        "measures": {measure.name: measure.total for measure in compared.measures},
        "judged_by": compared.lead.name if compared.has_losers else None,
        "members": compared.members.count,
        "made_up": compared.is_made_up,
        "paths": scenario.paths if compared.is_simulated else None,
        "seed": scenario.seed if compared.is_simulated else None,
        "notes": [one.to_dict() for one in compared.notes],
    }


def _with_nulls(data: Any) -> Any:
    """Replace NaN, which stands for what does not apply, by None."""
    if isinstance(data, dict):
        return {key: _with_nulls(one) for key, one in data.items()}
    if isinstance(data, list):
        return [_with_nulls(one) for one in data]
    return None if data != data else data


def _plan(compared: Compared, outcome: CaseResult) -> dict[str, Any]:
    case = outcome.case
    found = {
        "name": case.name,
        "title": case.title,
        "vary": {column.name: column.values.tolist()[0] for column in case.varied},
        "year": outcome.year,
        **_figures(outcome.values),
        "shadow_accounts": [_shadow(compared, outcome, shadow) for shadow in outcome.shadows],
        "against": case.against,
    }
    if outcome.fund:
        found["fund"] = outcome.fund
    if case.against is None:
        return found
    found["change"] = _figures(outcome.changes)
    if change := compared.fund_change(outcome):
        found["change"]["fund"] = change
    if not compared.has_losers:
        return found
    impact = Impact(compared.outcomes[case.against], outcome, compared.lead)
    split = impact.split()
    found |= {"winners": split.winners, "losers": split.losers, "unchanged": split.unchanged}
    for trait, some in groups(outcome.traits).items():
        found[f"by_{trait}"] = [_group(group) | asdict(impact.split(group.chosen)) for group in some]
    worst = [_hit(compared, outcome, impact, row) for row in impact.worst_hit()]
    return found | {"worst_hit": [{name: value for name, (_, value) in hit.items()} for hit in worst]}


def _figures(values: Mapping[str, Values]) -> dict[str, Any]:
    return {
        "totals": {name: one.total for name, one in values.items()},
        "spread": {name: spread(one.each) for name, one in values.items()},
        "simulation": {name: dict(one.total_on_paths) for name, one in values.items() if one.total_on_paths},
    }


def _group(group: Group) -> dict[str, Any]:
    return {"label": group.label} if group.label else {"from": group.low, "below": group.high}


def _shadow(compared: Compared, outcome: CaseResult, shadow: Shadow) -> dict[str, Any]:
    count = shadow.count()
    return {
        "name": shadow.alias,
        "members": count if outcome.values[PENSION].total_on_paths else round(count),
        "amount": shadow.total_amount,
        "ids": [compared.members.id_of(row) for row in shadow.rows],
    }


def _hit(compared: Compared, outcome: CaseResult, impact: Impact, row: int) -> _Cells:
    unit = compared.lead.unit
    return {
        "id": (TEXT, compared.members.id_of(row)),
        **{name: (one.unit, one.values[row : row + 1].tolist()[0]) for name, one in outcome.traits.items()},
        "before": (unit, float(impact.before[row])),
        "after": (unit, float(impact.after[row])),
        "change": (unit, float(impact.change[row])),
        "relative": (RATE, impact.relative_at(row)),
    }


def to_members(compared: Compared) -> Results:
    """A row for each case and member."""
    ids, parts = list(map(compared.members.id_of, range(compared.members.count))), []
    for outcome in compared.outcomes:
        cells = _case(outcome) | {"id": (TEXT, ids)}
        cells |= {name: (one.unit, one.values) for name, one in outcome.traits.items() if name not in cells}
        for name, unit, values in _named(compared, outcome):
            cells[name] = unit, values.each
            cells |= {f"{name}: {key}": (unit, one) for key, one in values.each_on_paths.items()}
        for shadow in outcome.shadows:
            cells[f"pension set by {shadow.alias}"] = (
                RATE if compared.is_simulated else BOOLEAN,
                shadow.probability,
            )
        parts.append(cells)
    return _table(compared, "Members", parts, compared.members.count)


def to_totals(compared: Compared) -> Results:
    """A row for each case."""
    rows = []
    for outcome in compared.outcomes:
        cells = _case(outcome)
        for name, unit, values in _named(compared, outcome):
            cells[name] = unit, values.total
            cells |= {f"{name}: {key}": (unit, one) for key, one in values.total_on_paths.items()}
        if outcome.case.against is not None and compared.has_losers:
            split = Impact(compared.outcomes[outcome.case.against], outcome, compared.lead).split()
            cells |= {name: (NUMBER, getattr(split, name)) for name in ("winners", "losers", "unchanged")}
        for shadow in outcome.shadows:
            cells[f"pensions set by {shadow.alias}"] = NUMBER, shadow.count()
            cells[f"pension added by {shadow.alias}"] = MONEY, shadow.total_amount
        for suffix, figures in (("", outcome.fund), (": change", compared.fund_change(outcome))):
            cells |= {
                f"fund {name}{suffix}": (FUND_MEASURES[name], one) for name, one in (figures or {}).items()
            }
        rows.append(cells)
    return _table(compared, "Totals", rows)


def summary_sheets(compared: Compared) -> list[Results]:
    lead, words = compared.lead, Words()
    by_group, worst, spreads = list[_Cells](), list[_Cells](), list[_Cells]()
    for first, later in compared.pairs if compared.has_losers else ():
        impact = Impact(first, later, lead)
        start = _case(later) | {"measure": (TEXT, lead.name)}
        worst += [start | _hit(compared, later, impact, row) for row in impact.worst_hit()]
        units = {"mean_change": lead.unit, "relative": RATE}
        for trait, some in groups(later.traits).items():
            for group in some:
                split = asdict(impact.split(group.chosen))
                cells = {"by": (TEXT, trait), "group": (TEXT, group_name(trait, group, words))}
                by_group.append(
                    start | cells | {key: (units.get(key, NUMBER), one) for key, one in split.items()}
                )
    for outcome in compared.outcomes:
        named = [(name, unit, spread(values.each)) for name, unit, values in _named(compared, outcome)]
        for key in named[0][2]:
            figures = {name: (unit, found[key]) for name, unit, found in named}
            spreads.append(_case(outcome) | {"over members": (TEXT, key)} | figures)
    sheets = {"Spread": spreads, "Winners and losers": by_group, "Worst hit": worst}
    return [to_totals(compared), *(_table(compared, title, rows) for title, rows in sheets.items() if rows)]


def _case(outcome: CaseResult) -> _Cells:
    """A varied name that is also a measure gives its column to the measure, so it gets another here."""
    varied = {}
    for one in outcome.case.varied:
        name = f"{one.name}: varied" if one.name in outcome.values else one.name
        varied[name] = one.unit, one.values.tolist()[0]
    return {"plan": (TEXT, outcome.case.name), **varied}


def _named(compared: Compared, outcome: CaseResult) -> Iterator[tuple[str, Unit, Values]]:
    for suffix, values in (("", outcome.values), (": change", outcome.changes)):
        for measure in compared.measures if values else ():
            yield measure.name + suffix, measure.unit, values[measure.name]


def _table(compared: Compared, title: str, parts: Sequence[_Cells], rows_each: int = 1) -> Results:
    """A column that a part lacks is empty there, and stands after the one that it follows where it occurs."""
    names, units = list[str](), dict[str, Unit]()
    for part in parts:
        place = 0
        for name, (unit, _) in part.items():
            if units.setdefault(name, unit) is unit and name not in names:
                names.insert(place, name)
            place = names.index(name) + 1
    columns = []
    for name in names:
        cells = [part[name][1] if name in part else None for part in parts]
        kind = object if units[name].kind in ("text", "label") else np.float64
        values = np.concatenate([np.broadcast_to(np.array(cell, dtype=kind), rows_each) for cell in cells])
        columns.append(Column(name, units[name], values))
    return Results(tuple(columns), compared.notes, title, compared.assumptions)
