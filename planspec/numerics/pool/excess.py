"""How far a sample's weighted mean exceeds a threshold, exactly."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from planspec.ir.nodes import Floats, Numeric, Operation
from planspec.ir.tolerance import RELATIVE
from planspec.numerics.higher_order import common_shape
from planspec.numerics.pool.samples import Outcomes, TooManyOutcomesError, places_by_group, sample_outcomes
from planspec.support import limits
from planspec.support.problems import Problem, Span

Measure = Literal["chance", "excess", "weighted excess"]
"""The probability of an excess; its mean; or its mean where each sample counts by its sum of weights."""


@dataclass(frozen=True)
class ExactExcess(Operation):
    """Takes the threshold, the sample's size, and then the probabilities, weights and values of all classes."""

    measure: Measure
    _latest: dict[bytes, Outcomes] = field(default_factory=dict, compare=False)
    """A search for a threshold asks about the same sample again and again."""

    def __call__(self, *values: Numeric) -> Numeric:
        shape, own_shape = common_shape(values), common_shape(values[1:])
        table = np.stack(np.broadcast_arrays(*values[1:]), axis=-1).reshape(-1, len(values) - 1)
        samples, which = np.unique(table.astype(np.float64), axis=0, return_inverse=True)
        which = np.broadcast_to(which.reshape(own_shape), shape).ravel()
        thresholds, result = np.broadcast_to(values[0], shape).ravel(), np.full(len(which), np.nan)
        groups = places_by_group(which)
        for sample, places in zip(samples, groups, strict=False):
            if not np.isnan(sample).any():
                with suppress(TooManyOutcomesError):
                    result[places] = self._measured(self._outcomes(sample), thresholds[places])
        return np.where(np.isnan(thresholds), np.nan, result).reshape(shape)

    def _outcomes(self, sample: Floats) -> Outcomes:
        key = sample.tobytes()
        if (outcomes := self._latest.get(key)) is None:
            outcomes = sample_outcomes(int(sample[0]), *sample[1:].reshape(3, -1))
            self._latest.clear()
            self._latest[key] = outcomes
        return outcomes

    def _measured(self, outcomes: Outcomes, thresholds: Floats) -> Floats:
        probabilities, weights, amounts = outcomes
        # A sample without weight has no mean, and exceeds nothing.
        means = np.divide(amounts, weights, out=np.full(len(weights), -1.0), where=weights > 0)
        if self.measure == "weighted excess":
            probabilities = probabilities * weights / (probabilities @ weights)
        levels, which = np.unique(thresholds, return_inverse=True)
        exceeded = np.searchsorted(levels + 4 * RELATIVE * means.max(), means)

        def above(terms: Floats) -> Floats:
            return np.bincount(exceeded, terms, len(levels) + 1)[::-1].cumsum()[::-1][1:][which]

        if self.measure == "chance":
            return np.minimum(above(probabilities), 1)
        return np.maximum(above(probabilities * means) - thresholds * above(probabilities), 0)

    def failure(self, span: Span, *values: Numeric) -> Problem | None:
        if any(np.isnan(value).any() for value in values):
            return None
        return Problem(
            f"a fund of {np.max(values[1]):,.0f} persons has too many outcomes for the exact method",
            span,
            "use the normal one for large funds: pool { method = by size { 1..9: exact, else: normal } }",
            (f"the limit is {limits.POOL_OUTCOMES:,} outcomes; fewer classes or equal salaries have fewer",),
        )
