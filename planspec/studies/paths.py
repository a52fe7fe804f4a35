"""Sums up a random result over its simulated paths."""

from collections.abc import Sequence

import numpy as np

from planspec.evaluate.evaluation import Evaluation
from planspec.formula.nodes import Node, Value
from planspec.formula.simulation import mean_and_error
from planspec.model.problems import PlanError, error
from planspec.model.results import Column
from planspec.model.units import RATE, Unit

QUANTILES = (5, 50, 95)
_NO_PATH = -1


def summarise_paths(evaluation: Evaluation, wanted: Sequence[tuple[str, Unit, Node]]) -> list[list[Column]]:
    """The mean under the result's own name, then its standard error and quantiles. A truth's mean is its chance."""
    if not wanted:
        return []
    for name, unit, _ in wanted:
        if unit.kind in ("label", "text"):
            raise error(
                f"{name} is a random label, which has no mean", hint=f"ask for the chance of one: {name} == …"
            )
    survey, summaries = evaluation.survey, []
    note = f"random results are means over {survey.paths:,} simulated paths, seed {survey.seed}"
    evaluation.unfolder.note(note)
    results = survey.runner.run(
        [node for _, _, node in wanted], {survey.builder.path: survey.paths}, _figures
    )
    for (name, unit, node), found in zip(wanted, results, strict=True):
        faulty_path, *figures = found.T
        if (faulty_path != _NO_PATH).any():
            raise PlanError(*evaluation.problems(node, faulty_path != _NO_PATH, faulty_path))
        if not np.isfinite(found).all():
            raise error(f"the simulated values of {name} are too large to compute with")
        names = [name, f"{name}: se", *(f"{name}: p{q}" for q in QUANTILES if unit.kind != "truth")]
        summaries.append(
            [
                evaluation.column(key, RATE if unit.kind == "truth" else unit, one)
                for key, one in zip(names, figures, strict=False)
            ]
        )
    return summaries


def _figures(values: Value) -> Value:
    """For each line: the first path without a value, the mean, its standard error, and the quantiles."""
    ordered = np.sort(values.astype(np.float64, copy=False), axis=1)
    undefined = np.isnan(ordered[:, -1])
    faulty_path = np.where(undefined, np.isnan(values).argmax(axis=1) if undefined.any() else 0, _NO_PATH)
    below, rest = np.divmod(np.array(QUANTILES) * (values.shape[1] - 1), 100)
    low, high = ordered[:, below], ordered[:, below + (rest > 0)]
    return np.column_stack([faulty_path, mean_and_error(values), low + (high - low) * (rest / 100)])
