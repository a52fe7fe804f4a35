"""The values of one amount at which a piecewise linear condition is decided."""

import numpy as np

from planspec.ir.nodes import Floats, Node
from planspec.studies.check.intervals import Cutter, Intervals
from planspec.studies.check.trial import GROUP, Rows, Trial, count_of, take

_CASES_AT_ONCE = 5_000
_MOST_STRETCHES = 500_000
_MOST_WORK = 400_000_000
"""Intervals times operations: a few seconds."""
_BESIDE = 0.01
_SLIVER = 1e-9
"""An interval narrower than this share of its ends lies within binary noise, where only the evaluator counts."""


def intervals_of(trial: Trial, formula: Node, cases: Rows, name: str, low: Floats, high: Floats) -> Intervals:
    cutter, count = Cutter(formula, trial.variables[name]), count_of(cases)
    most = min(_MOST_STRETCHES, _MOST_WORK // max(1, len(cutter.steps)))
    parts = []
    for block in np.array_split(np.arange(count), -(-count // _CASES_AT_ONCE)):
        given = trial.batch(take(cases, block)).run(cutter.given)
        part = cutter.cut(given, low[block], high[block], most * len(block) // count)
        parts.append(part._replace(case=block[part.case]))
    return Intervals(*map(np.concatenate, zip(*parts, strict=True)))


def holds_throughout(intervals: Intervals) -> bool:
    _, low, high, value = intervals
    return bool(((value == 1) | (high - low < _SLIVER * np.abs(high))).all())


def deciding_rows(cases: Rows, name: str, intervals: Intervals) -> Rows:
    """Rows at, beside and between the break points. Each case's last row is repeated to fill its `GROUP`."""
    case, low, high, _ = intervals
    top, step = np.full(count_of(cases), -np.inf), np.minimum(_BESIDE, (high - low) / 4)
    np.maximum.at(top, case, high)
    copies = 1 + -(4 * np.bincount(case) + 1) % GROUP
    owners = np.concatenate([np.tile(case, 4), np.repeat(np.arange(len(top)), copies)])
    values = np.concatenate([low, low + step, (low + high) / 2, high - step, np.repeat(top, copies)])
    order = np.argsort(owners, kind="stable")
    return take(cases, owners[order]) | {name: values[order]}
