"""Seeded random values."""

import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from planspec.ir.nodes import (
    PATH,
    Floats,
    Node,
    Numeric,
    Operation,
    as_floats,
    in_order,
)

_PAGE = 1 << 16
"""Paths that are drawn at a time, so that the cache stays small however many there are."""


@dataclass(frozen=True)
class Shock(Operation):
    """Takes a year and a path's number. Gives a standard normal value, or a uniform one in 0..1.

    It depends on nothing but these, the seed and the rule's name, so plans and blocks of members agree on it.
    """

    seed: int
    name: str
    uniform: bool

    def __call__(self, *values: Numeric) -> Numeric:
        year, path = values
        numbers = np.asarray(path).astype(np.intp)
        first_page, last = int(numbers.min()) // _PAGE, int(numbers.max())
        # A longer series begins like a shorter one. Rounding its length up lets the cache serve every batch.
        length = min(_PAGE, 1 << max(10, last.bit_length()))

        def series(year: float) -> Floats:
            pages = [_page(self, year, page, length) for page in range(first_page, last // _PAGE + 1)]
            return pages[0] if len(pages) == 1 else np.concatenate(pages)

        places = numbers - first_page * _PAGE
        if np.ndim(year) == 0:
            return series(float(year))[places]
        years, which = np.unique(year, return_inverse=True)
        return np.stack([series(one) for one in years.tolist()])[which.reshape(np.shape(year)), places]


@lru_cache(maxsize=128)
def _page(shock: Shock, year: float, page: int, length: int) -> Floats:
    if np.isnan(year):
        return np.full(length, np.nan)
    source = np.random.PCG64([shock.seed, zlib.crc32(shock.name.encode()), int(year) % 2**32])
    generator = np.random.Generator(source.jumped(page))
    return generator.random(length) if shock.uniform else generator.standard_normal(length)


@dataclass(frozen=True)
class Draw(Operation):
    """Takes a shock, then the mean and sd, or for `discrete` all outcomes followed by their probabilities."""

    distribution: str
    name: str

    def __call__(self, *values: Numeric) -> Numeric:
        shock, *parameters = values
        if self.distribution == "discrete":
            return _outcome(shock, parameters[: len(parameters) // 2], parameters[len(parameters) // 2 :])
        mean, sd = map(as_floats, parameters)
        if self.distribution == "normal":
            return mean + sd * shock
        variance = np.log1p((sd / (1 + mean)) ** 2)
        return mean + (1 + mean) * np.expm1(np.sqrt(variance) * shock - variance / 2)


def _outcome(shock: Numeric, outcomes: list[Numeric], probabilities: list[Numeric]) -> Floats:
    result: Numeric = outcomes[0]
    below = as_floats(0.0)
    for outcome, probability_before in zip(outcomes[1:], probabilities, strict=False):
        below = below + as_floats(probability_before)
        result = np.where(shock >= below, outcome, result)
    return np.where(np.isnan(shock + below + probabilities[-1]), np.nan, result)


def draws_in(value: Node) -> list[Node]:
    return [node for node in in_order([value], depending_on=PATH) if isinstance(node.payload, Draw)]


def year_of(draw: Node) -> Node:
    return draw.args[0].args[0]


def random_names(value: Node) -> list[str]:
    return list(dict.fromkeys(draw.payload.name for draw in draws_in(value)))
