"""Sums up a random result over its simulated paths."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.ir.nodes import Node, Value
from planspec.ir.operations import has_nan
from planspec.model.results import Column
from planspec.model.units import RATE, Unit
from planspec.numerics.monte_carlo import mean_and_error
from planspec.support.notes import note
from planspec.support.problems import error

QUANTILES = (5, 50, 95)
_NO_PATH = -1


def summarise_paths(
    evaluation: Evaluation, wanted: Sequence[tuple[str, Unit, Node]], quantiles: Sequence[int]
) -> list[list[Column]]:
    """The mean under the result's own name, then its standard error and quantiles. A truth's mean is its chance."""
    if not wanted:
        return []
    for name, unit, _ in wanted:
        if unit.kind in ("label", "text"):
            raise error(
                f"{name} is a random label, which has no mean", hint=f"ask for the chance of one: {name} == …"
            )
        if unit.kind == "date":
            raise error(f"{name} is a random date, which has no mean", hint=f"ask for year_of({name})")
    evaluation.add_note(note("engine.path_means", paths=f"{evaluation.paths:,}", seed=evaluation.seed))
    results = evaluation.run_unchecked([node for _, _, node in wanted], partial(_figures, quantiles))
    summaries = []
    for (name, unit, node), found in zip(wanted, results, strict=True):
        faulty_path, *figures = found.T
        if (faulty_path != _NO_PATH).any():
            evaluation.accept_blanks(name, node, faulty_path != _NO_PATH, faulty_path)
        if not np.isfinite(found[faulty_path == _NO_PATH]).all():
            raise error(f"the simulated values of {name} are too large to compute with")
        names = [name, f"{name}: se", *(f"{name}: p{q}" for q in quantiles if unit.kind != "truth")]
        summaries.append(
            [
                evaluation.column(key, RATE if unit.kind == "truth" else unit, one)
                for key, one in zip(names, figures, strict=False)
            ]
        )
    return summaries


def _figures(quantiles: Sequence[int], values: Value) -> Value:
    """For each line: the first path without a value, the mean, its standard error, and the quantiles."""
    faulty_path = np.full(len(values), _NO_PATH)
    if has_nan(values):
        undefined = np.isnan(values)
        faulty_path = np.where(undefined.any(axis=1), undefined.argmax(axis=1), _NO_PATH)
    figures = [faulty_path, mean_and_error(values)]
    if quantiles:
        ordered = np.sort(values.astype(np.float64, copy=False), axis=1)
        below, rest = np.divmod(np.array(quantiles) * (values.shape[1] - 1), 100)
        low, high = ordered[:, below], ordered[:, below + (rest > 0)]
        figures.append(low + (high - low) * (rest / 100))
    return np.column_stack(figures)
