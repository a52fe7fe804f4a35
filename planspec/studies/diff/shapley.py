"""Shares a whole out among changes, so that the order in which they were made does not matter."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations

MOST_EXACT = 8
"""Up to this many changes, all mixtures are worked out."""
SEED = 1
_MIXTURES = 2**MOST_EXACT

Made = frozenset[int]
Worth = Callable[[Made], Sequence[float]]
"""The measures' totals when these changes are made."""


def orders_tried(count: int) -> int:
    """For more than `MOST_EXACT` changes: as many as take about the same work, each forwards and backwards."""
    return 2 * max(1, _MIXTURES // (2 * count))


def _steps(count: int) -> Iterator[tuple[int, Made, Fraction]]:
    """A change, those made before it, and the weight of that case."""
    if count <= MOST_EXACT:
        for change in range(count):
            others = [other for other in range(count) if other != change]
            for size in range(count):
                weight = Fraction(1, count * math.comb(count - 1, size))
                yield from ((change, frozenset(before), weight) for before in combinations(others, size))
        return
    generator, orders = random.Random(SEED), orders_tried(count)
    for _ in range(orders // 2):
        drawn = sorted(range(count), key=lambda _: generator.random())
        for order in (drawn, drawn[::-1]):
            yield from (
                (change, frozenset(order[:at]), Fraction(1, orders)) for at, change in enumerate(order)
            )


def mixtures_needed(count: int) -> list[Made]:
    """List the sets of changes whose worth the Shapley values rest on."""
    return list(
        dict.fromkeys(made for change, before, _ in _steps(count) for made in (before, before | {change}))
    )


def shapley_values(count: int, worth: Worth) -> list[list[Fraction]]:
    """For each change and measure, the mean of what the change adds, over the orders of the changes."""
    shares = [[Fraction(0)] * len(worth(frozenset())) for _ in range(count)]
    for change, before, weight in _steps(count):
        for measure, (a, b) in enumerate(zip(worth(before), worth(before | {change}), strict=True)):
            shares[change][measure] += weight * (Fraction(b) - Fraction(a))
    return shares


def apportioned(shares: Sequence[Fraction], total: int) -> list[int]:
    """Whole numbers near the shares that add up to `total`. A share of 0 stays 0."""
    counts = [round(share) for share in shares]
    missing = total - sum(counts)
    sign = 1 if missing > 0 else -1
    nearest = sorted(
        (at for at, share in enumerate(shares) if share), key=lambda at: sign * (counts[at] - shares[at])
    )
    for step in range(abs(missing) if nearest else 0):
        counts[nearest[step % len(nearest)]] += sign
    return counts


def adding_up(shares: Sequence[Fraction]) -> list[float]:
    """Floats on one binary grid, so that they add up to the same whole in any order, without rounding."""
    grid = Fraction(math.ulp(2 * float(sum(map(abs, shares)))))
    counts = apportioned([share / grid for share in shares], round(sum(shares) / grid))
    return [float(count * grid) for count in counts]
