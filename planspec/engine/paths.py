"""Sums up a random result over its simulated paths."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.summary import NO_PATH, figure_names, path_figures
from planspec.ir.nodes import Node
from planspec.model.results import Column
from planspec.model.units import RATE, Unit
from planspec.support.notes import note
from planspec.support.problems import error


def summarise_paths(
    evaluation: Evaluation,
    wanted: Sequence[tuple[str, Unit, Node]],
    quantiles: Sequence[int],
    spread: bool = True,
) -> list[list[Column]]:
    """Return the mean under the result's own name, then its standard error and quantiles.

    The mean of a boolean is its probability.
    """
    if not wanted:
        return []
    for name, unit, _ in wanted:
        if unit.kind in ("label", "text"):
            raise error(
                f"{name} is a random label, which has no mean",
                hint=f"ask for the probability of one: {name} == …",
            )
        if unit.kind == "date":
            raise error(f"{name} is a random date, which has no mean", hint=f"ask for year_of({name})")
    evaluation.add_note(note("engine.path_means", paths=f"{evaluation.paths:,}", seed=evaluation.seed))
    results = evaluation.run_unchecked([node for _, _, node in wanted], partial(path_figures, quantiles))
    summaries = []
    for (name, unit, node), found in zip(wanted, results, strict=True):
        faulty_path, *figures = found.T
        if (faulty_path != NO_PATH).any():
            evaluation.accept_blanks(name, node, faulty_path != NO_PATH, faulty_path)
        if not np.isfinite(found[faulty_path == NO_PATH]).all():
            raise error(f"the simulated values of {name} are too large to compute with")
        names = [
            name,
            *(f"{name}: {key}" for key in figure_names(() if unit.kind == "boolean" else quantiles)),
        ]
        summaries.append(
            [
                evaluation.column(key, RATE if unit.kind == "boolean" else unit, one, spread)
                for key, one in zip(names, figures, strict=False)
            ]
        )
    return summaries
