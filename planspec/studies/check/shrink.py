"""Makes a failing case small and round."""

import math
from collections.abc import Sequence

import numpy as np

from planspec.studies.check.cases import search_range
from planspec.studies.check.dates import plain_dates
from planspec.studies.check.domain import Amount
from planspec.studies.check.search import Suspect
from planspec.studies.check.trial import Rows, take

_NEIGHBOURS = 30
_COARSEST_MONEY = 4
"""As a power of ten. A salary of 30'000 says more than one of a million."""
_FINEST = -8


def shrunk(suspect: Suspect) -> Rows:
    """A row that fails in the same way, with defaults, first labels and round numbers where they will do."""
    domain, row = suspect.trial.domain, suspect.row
    amounts = [one for one in domain.amounts if one.name in row]
    for amount in (one for one in amounts if one.has_default):
        row = _first_failing(suspect, row, amount.name, [default_of(suspect, amount, row)])
    for choice in domain.choices:
        row = _first_failing(suspect, row, choice.name, choice.numbers)
    for amount in amounts:
        low = float(search_range(suspect.trial, amount, row)[0][0])
        anchor = default_of(suspect, amount, row) if amount.has_default else max(low, 0.0)
        anchor = low if math.isnan(anchor) else anchor
        values = _round_numbers(amount, float(row[amount.name][0]), anchor)
        row = _first_failing(suspect, row, amount.name, [anchor, *values] if amount.has_default else values)
    return row


def default_of(suspect: Suspect, amount: Amount, row: Rows) -> float:
    return float(suspect.defaults.run(suspect.defaults.value(amount.name), row)[0])


def _round_numbers(amount: Amount, value: float, anchor: float) -> list[float]:
    """Multiples of ever finer steps: those near the anchor, far round ones, and those beside the value."""
    if amount.unit.kind == "date":
        return plain_dates(value)
    coarsest = -1 if amount.unit.is_rate else 0
    if amount.unit.is_money:
        coarsest = _COARSEST_MONEY
    numbers: list[float] = []
    for power in range(coarsest, -1 if amount.whole else _FINEST, -1):
        step = 10.0**power
        near = [round(anchor / step) + count for count in range(-_NEIGHBOURS, _NEIGHBOURS + 1) if count]
        counts = sorted(near, key=lambda count: abs(count * step - anchor))
        if power == coarsest:
            counts += [digit * 10**zeros for zeros in range(1, 10) for digit in range(1, 10)]
        counts += [math.floor(value / step), math.ceil(value / step)]
        numbers += [round(count * step, -power) for count in counts]
    return numbers


def _first_failing(suspect: Suspect, row: Rows, name: str, candidates: Sequence[float]) -> Rows:
    trial, known = suspect.trial, suspect.trial.variables[name].payload
    values = np.array(candidates, dtype=np.float64)
    if name not in trial.labels:
        values = values[(values >= known.low) & (values <= known.high)]
    if not len(values) or values[0] == row[name][0]:
        return row
    rows = take(row, np.zeros(len(values), dtype=np.intp)) | {name: values}
    results = trial.run(suspect.formula, rows)
    failing = trial.admitted(rows) & (results == 0 if suspect.is_false else np.isnan(results))
    return take(rows, np.flatnonzero(failing)[:1]) if failing.any() else row
