"""Seeded random values."""

import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from planspec.formula.nodes import Operation, Value


@dataclass(frozen=True)
class Shock(Operation):
    """Takes a year and a path's number. Gives a standard normal value, or a uniform one in 0..1.

    It depends on nothing but these, the seed and the rule's name, so plans and blocks of members agree on it.
    """

    seed: int
    name: str
    uniform: bool

    def __call__(self, *values: Value) -> Value:
        year, path = values
        numbers = np.asarray(path).astype(np.intp)
        # A longer series begins like a shorter one. Rounding its length up lets the cache serve every batch.
        length = 1 << max(10, int(numbers.max()).bit_length())
        years, which = np.unique(year, return_inverse=True)
        series = [
            _series(self, one, length) if one == one else np.full(length, np.nan) for one in years.tolist()
        ]
        table = series[0][np.newaxis] if len(series) == 1 else np.stack(series)
        return table[which.reshape(np.shape(year)), numbers]


@lru_cache(maxsize=128)
def _series(shock: Shock, year: float, length: int) -> Value:
    generator = np.random.Generator(
        np.random.PCG64([shock.seed, zlib.crc32(shock.name.encode()), int(year) % 2**32])
    )
    return generator.random(length) if shock.uniform else generator.standard_normal(length)


@dataclass(frozen=True)
class Draw(Operation):
    """Takes a shock, then the mean and sd, or for `discrete` all outcomes followed by their chances."""

    distribution: str
    name: str

    def __call__(self, *values: Value) -> Value:
        shock, *parameters = values
        if self.distribution == "discrete":
            return _outcome(shock, parameters[: len(parameters) // 2], parameters[len(parameters) // 2 :])
        mean, sd = parameters
        if self.distribution == "normal":
            return mean + sd * shock
        variance = np.log1p((sd / (1 + mean)) ** 2)
        return mean + (1 + mean) * np.expm1(np.sqrt(variance) * shock - variance / 2)


def _outcome(shock: Value, outcomes: list[Value], chances: list[Value]) -> Value:
    result, below = outcomes[0], 0.0
    for outcome, chance_before in zip(outcomes[1:], chances, strict=False):
        below = below + chance_before
        result = np.where(shock >= below, outcome, result)
    return np.where(np.isnan(shock + below + chances[-1]), np.nan, result)
