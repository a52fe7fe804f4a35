"""The expected present value of amounts along a life, by backward recursion over the ages."""

from collections.abc import Sequence

import numpy as np

from planspec.ir.nodes import Floats, Indices, Inside, Node, Numeric
from planspec.numerics.higher_order import HigherOrderOperation, batches, common_shape
from planspec.support.problems import Problem, Span

LAST_AGE = 120
_AGES = np.arange(LAST_AGE + 1.0)[:, np.newaxis]
_BACKWARDS = [slice(age, age + 1) for age in reversed(range(LAST_AGE))]
_MOST_KEPT = 20_000
"""Lives whose values are kept for later years and blocks."""


class PresentValue(HigherOrderOperation):
    """Takes an age, a year of birth and a year's discount factor, then the inputs of the two formulas.

    One recursion gives a life's value at every age. It is kept, so members who are alike share it in all years.
    """

    def __init__(self, amount: Node, dying: Node, age: Node, birth_year: Node, term: int | None) -> None:
        super().__init__([amount, dying], [age, birth_year], points=LAST_AGE + 1, rounds=1)
        # The recursion does not run again for each member and year.
        self.work, self.effort = LAST_AGE, 0
        self._term = term
        self._kept: dict[bytes, Floats] = {}

    def __call__(self, *values: Numeric) -> Floats:
        age, *life = values
        lives, which = _distinct(life)
        is_valid = (age >= 0) & (age <= LAST_AGE)
        found = self._by_age(lives)[which, np.where(is_valid, age, 0).astype(np.intp)]
        return np.where(is_valid, found, np.nan)

    def _by_age(self, lives: Floats) -> Floats:
        keys = [life.tobytes() for life in lives]
        kept = self._kept if len(self._kept) < _MOST_KEPT else {}
        new = [place for place, key in enumerate(keys) if key not in kept]
        for part in batches(len(new), LAST_AGE + 1):
            kept |= zip((keys[place] for place in new[part]), self._recursion(lives[new[part]]), strict=True)
        self._kept = kept
        return np.array([kept[key] for key in keys])

    def _series(self, lives: Floats) -> list[Floats]:
        """Return the amounts and the probabilities of dying, each as `(ages, lives)`."""
        birth_year, _, *inputs = lives.T
        shape = (LAST_AGE + 1, len(lives))
        return [np.broadcast_to(one, shape) for one in self.run([_AGES, birth_year], inputs)]

    def _recursion(self, lives: Floats) -> Floats:
        amounts, dying = self._series(lives)
        factors = lives[:, 1] * np.where((dying >= 0) & (dying <= 1), 1 - dying, np.nan)
        values = amounts + 0 * lives[:, 1]
        # Without a term, each age follows from the next. With one, all ages gain a year at a time.
        steps = [slice(0, LAST_AGE)] * (self._term - 1) if self._term else _BACKWARDS
        for ages in steps:
            later = values[ages.start + 1 : ages.stop + 1]
            # Once nobody is alive, later amounts need not exist.
            values[ages] = amounts[ages] + np.where(factors[ages] == 0, 0.0, factors[ages] * later)
        return values.T

    def failure(self, span: Span, *values: Numeric) -> Problem | Inside | None:
        age, birth_year, discount, *inputs = (float(np.ravel(value)[0]) for value in values)
        if np.isnan([age, birth_year, discount]).any():
            return None
        if not 0 <= age <= LAST_AGE:
            return Problem(f"lives are followed from age 0 to age {LAST_AGE}, and this one is {age:g}", span)
        amounts, dying = (one[:, 0] for one in self._series(np.array([[birth_year, discount, *inputs]])))
        for later in range(int(age), LAST_AGE + 1):
            if np.isnan(amounts[later] + dying[later]):
                return self.inside([float(later), birth_year], inputs)
            if not 0 <= dying[later] <= 1:
                return Problem(f"mortality must be in 0..1, but at age {later} it is {dying[later]:g}", span)
        return None


def _distinct(columns: Sequence[Numeric]) -> tuple[Floats, Indices]:
    """Return the combinations of the columns' values, one to a line, and the line of each element."""
    shape = common_shape(columns)
    codes = np.zeros(shape, np.intp)
    first = np.zeros(1, np.intp)
    for column in (one for one in columns if np.size(one) > 1):
        names, places = np.unique(column, return_inverse=True)
        if len(names) > 1:
            combined = codes * len(names) + places.reshape(np.shape(column))
            _, first, lines = np.unique(combined, return_index=True, return_inverse=True)
            codes = lines.reshape(shape)
    lives = np.column_stack([np.broadcast_to(column, shape).flat[first] for column in columns])
    return lives.astype(np.float64), codes
