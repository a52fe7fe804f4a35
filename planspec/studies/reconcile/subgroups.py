"""Finds what the deviating members have in common, by subgroup discovery.

A subgroup is the members who meet one or two conditions on their features. Its score is how unlikely it is that a
random group of its size holds just as many deviating members (the hypergeometric probability), corrected for the
number of conditions that were tried (Bonferroni). The best subgroup is set aside, and the search is repeated on the
other members (sequential covering).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planspec.ir.nodes import Booleans, Floats, Indices
from planspec.studies.reconcile.features import Feature
from planspec.studies.reconcile.result import Pattern

_MOST_PATTERNS = 3
_MOST_ALTERNATIVES = 2
_BEAM = 4
"""So many of the best single conditions are tried with a second one."""
_SIGNIFICANT = math.log(0.01)


@dataclass(frozen=True)
class _Subgroup:
    """`feature` is that of the last condition.

    `score` is the logarithm of the corrected probability, and `penalty` is the correction's part of it.
    """

    conditions: tuple[str, ...]
    feature: str
    members: Booleans
    score: float
    penalty: float


def common_patterns(features: Sequence[Feature], deviates: Booleans, compared: Booleans) -> list[Pattern]:
    """Describe the deviating members among the compared ones, with the clearest pattern first."""
    patterns: list[Pattern] = []
    left = compared.copy()
    while len(patterns) < _MOST_PATTERNS and (deviates & left).sum() > 1 and (left & ~deviates).any():
        ranked = _SubgroupSearch(features, deviates, left).ranked()
        if not ranked:
            break
        best, singles = ranked[0], [one for one in ranked if len(one.conditions) == 1]
        if may_be_chance := best.score > _SIGNIFICANT:
            # Among a few members nothing is significant, but a single condition that fits exactly is worth a look.
            exact = [one for one in singles if np.array_equal(one.members, deviates)]
            if not exact:
                break
            best = exact[0]
        same = {
            one.feature: one.conditions[0]
            for one in reversed(singles)
            if one.feature != best.feature and np.array_equal(one.members, best.members)
        }
        counts = int((best.members & deviates).sum()), int((best.members & ~deviates).sum())
        alternatives = tuple(same.values())[:_MOST_ALTERNATIVES]
        patterns.append(Pattern(" and ".join(best.conditions), *counts, may_be_chance, alternatives))
        left &= ~best.members
    return patterns


class _SubgroupSearch:
    def __init__(self, features: Sequence[Feature], deviates: Booleans, members: Booleans) -> None:
        self._features, self._deviates, self._members = features, deviates, members
        self._count, self._deviating = int(members.sum()), int((deviates & members).sum())
        self._log_factorial = np.append(0.0, np.cumsum(np.log(np.arange(1, self._count + 1))))

    def ranked(self) -> list[_Subgroup]:
        singles = sorted(self._narrowed(_Subgroup((), "", self._members, 0, 0)), key=lambda one: one.score)
        pairs = [pair for first in singles[:_BEAM] for pair in self._narrowed(first)]
        return sorted([*singles, *pairs], key=lambda one: one.score)

    def _narrowed(self, group: _Subgroup) -> Iterator[_Subgroup]:
        """Yield the best part of the group for each feature and kind of condition."""
        for feature in self._features:
            length = max(len(feature.numbers) + 1, len(feature.conditions))
            sizes = np.bincount(feature.codes[group.members], minlength=length)
            hits = np.bincount(feature.codes[group.members & self._deviates], minlength=length)
            for operator, codes in _candidates(feature, sizes):
                scores = self._log_probability(
                    _meeting(operator, sizes)[codes], _meeting(operator, hits)[codes]
                )
                if len(codes) and scores.min() < 0:
                    code = int(codes[scores.argmin()])
                    penalty = group.penalty + math.log(len(codes) * len(self._features))
                    yield _Subgroup(
                        (*group.conditions, _described(feature, operator, code)),
                        feature.name,
                        group.members & _selected(feature, operator, code),
                        float(scores.min()) + penalty,
                        penalty,
                    )

    def _log_probability(self, sizes: Indices, hits: Indices) -> Floats:
        """Give 0 for a group in which deviations are no more frequent than among all, or which has only one."""

        def log_binomial(n: Indices | int, k: Indices | int) -> Floats:
            return np.asarray(self._log_factorial[n] - self._log_factorial[k] - self._log_factorial[n - k])

        count, deviating = self._count, self._deviating
        ways = log_binomial(sizes, hits) + log_binomial(count - sizes, deviating - hits)
        is_enriched = (hits * count > sizes * deviating) & (hits > 1)
        return np.where(is_enriched, ways - log_binomial(count, deviating), 0.0)


def _candidates(feature: Feature, sizes: Indices) -> Iterator[tuple[str, Indices]]:
    """Yield each kind of condition, with the values at which it is tried."""
    present = np.flatnonzero(sizes)
    if feature.conditions:
        yield "==", present
        return
    empty, numbers = present[present == len(feature.numbers)], present[present < len(feature.numbers)]
    # The usual value, such as full time or no buy-in, is tried on its own, so it needs less evidence.
    usual = numbers[np.argsort(sizes[numbers])[-1:]]
    usual = usual[sizes[usual] > max(1, sizes.sum() // 4)]
    yield from (("<", usual), (">", usual), ("==", usual), ("==", empty), ("given", empty))
    yield from (("<=", numbers[:-1]), (">=", numbers[1:]), ("==", numbers))


def _meeting(operator: str, counts: Indices) -> Indices:
    """Count, for each value, those who meet the condition with that value. The last value is the empty cell."""
    up_to, given = np.cumsum(counts), counts[:-1].sum()
    by_operator = {
        "==": counts,
        "<": up_to - counts,
        "<=": up_to,
        ">": given - up_to,
        ">=": given - up_to + counts,
        "given": up_to - counts,
    }
    return np.asarray(by_operator[operator])


def _selected(feature: Feature, operator: str, code: int) -> Booleans:
    one_each = np.arange(feature.codes.max() + 1)
    is_given = one_each < len(feature.numbers)
    by_operator = {
        "==": one_each == code,
        "<": one_each < code,
        "<=": one_each <= code,
        ">": is_given & (one_each > code),
        ">=": is_given & (one_each >= code),
        "given": is_given,
    }
    return np.asarray(by_operator[operator][feature.codes])


def _described(feature: Feature, operator: str, code: int) -> str:
    if feature.conditions:
        return feature.conditions[code]
    if code == len(feature.numbers):
        return f"a value for {feature.name}" if operator == "given" else f"no {feature.name}"
    return f"{feature.name} {operator} {feature.shown(code)}"
