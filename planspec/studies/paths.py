"""Sums up a random result over its simulated paths."""

from collections.abc import Sequence

import numpy as np

from planspec.evaluate.evaluation import Evaluation
from planspec.formula.nodes import Node
from planspec.model.problems import error
from planspec.model.results import Column
from planspec.model.units import RATE, Unit

QUANTILES = (5, 50, 95)


def summarise_paths(evaluation: Evaluation, wanted: Sequence[tuple[str, Unit, Node]]) -> list[list[Column]]:
    """The mean under the result's own name, then its standard error and quantiles. A truth's mean is its chance."""
    if not wanted:
        return []
    survey, summaries = evaluation.survey, []
    note = f"random results are means over {survey.paths:,} simulated paths, seed {survey.seed}"
    evaluation.unfolder.notes[note] = None
    for (name, unit, _), values in zip(
        wanted, evaluation.compute([node for _, _, node in wanted]), strict=True
    ):
        if unit.kind in ("label", "text"):
            raise error(
                f"{name} is a random label, which has no mean", hint=f"ask for the chance of one: {name} == …"
            )
        figures = {
            name: values.mean(axis=1),
            f"{name}: se": values.std(axis=1, ddof=1) / np.sqrt(survey.paths),
        }
        if unit.kind != "truth":
            figures |= {
                f"{name}: p{q}": found
                for q, found in zip(QUANTILES, np.percentile(values, QUANTILES, axis=1), strict=True)
            }
        summaries.append(
            [
                evaluation.column(key, RATE if unit.kind == "truth" else unit, one)
                for key, one in figures.items()
            ]
        )
    return summaries
