"""One form for all ways of writing a value: polynomials in atoms with exact coefficients, and choices by a key.

Equal forms have equal values, and have no value in the same cases. The converse does not always hold.
"""

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

_MOST_TERMS = 64
"""A product that would have more terms is not multiplied out."""
_MOST_BITS = 4_096
_MOST_STEPS = 100_000

_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}

_Monomial = tuple[int, ...]
"""The numbers of atoms in rising order, each as often as it is a factor."""
Cut = tuple[Fraction, bool]
"""The start of an interval of keys: a number, and whether the interval begins only just above it."""


class TooLargeError(Exception):
    """The form of one rule takes more work than is allowed."""


class Form(NamedTuple):
    """`needs` are atoms that have cancelled, as in `0 * x`. If one has no value, the form has none."""

    terms: tuple[tuple[_Monomial, Fraction], ...]
    needs: frozenset[int] = frozenset()

    @property
    def atoms(self) -> frozenset[int]:
        return self.needs.union(*(monomial for monomial, _ in self.terms))

    @property
    def value(self) -> Fraction | None:
        """The number, if the form is nothing else."""
        if self.atoms:
            return None
        return self.terms[0][1] if self.terms else Fraction(0)

    @property
    def atom(self) -> int | None:
        """The atom, if the form is nothing else."""
        alone = len(self.terms) == 1 and not self.needs and self.terms[0][1] == 1
        return self.terms[0][0][0] if alone and len(self.terms[0][0]) == 1 else None


@dataclass(frozen=True)
class _StepFunction:
    """`values[0]` holds below the first cut, and each further value from its cut on."""

    key: Form
    cuts: tuple[Cut, ...]
    values: tuple[Form, ...]

    def at(self, key: Fraction) -> Form:
        return self.values[bisect_right(self.cuts, (key, False))]


class _Atom(NamedTuple):
    what: Hashable
    is_whole: bool = False
    domain: tuple[Fraction, ...] = ()
    """All values that it can take, if they are few."""


def number(value: Fraction | int) -> Form:
    return Form((((), Fraction(value)),) if value else ())


FALSE, TRUE = number(0), number(1)
BOOLEAN_VALUES = (Fraction(0), Fraction(1))


class Algebra:
    """Forms can be compared only if they come from the same algebra."""

    def __init__(self) -> None:
        self._numbers: dict[_Atom, int] = {}
        self._atoms: list[_Atom] = []
        self._labels = {"false": 0, "true": 1}
        self.steps = 0
        self.no_value = self.atom("no value")

    def _work(self, steps: int) -> None:
        self.steps += steps
        if self.steps > _MOST_STEPS:
            raise TooLargeError

    def atom(self, what: Hashable, is_whole: bool = False, domain: Iterable[Fraction] = ()) -> Form:
        atom = _Atom(what, is_whole, tuple(sorted(domain)))
        index = self._numbers.setdefault(atom, len(self._atoms))
        if index == len(self._atoms):
            self._atoms.append(atom)
        return Form((((index,), Fraction(1)),))

    def what(self, form: Form) -> Hashable:
        """What the form was made from, if it is an atom."""
        return None if form.atom is None else self._atoms[form.atom].what

    def label(self, name: str) -> Fraction:
        """Labels, booleans and texts are numbered, as they are when a plan runs."""
        return Fraction(self._labels.setdefault(name, len(self._labels)))

    def is_whole(self, form: Form) -> bool:
        return all(
            factor.denominator == 1 and all(self._atoms[atom].is_whole for atom in monomial)
            for monomial, factor in form.terms
        )

    def _collected(self, terms: Iterable[tuple[_Monomial, Fraction]], *operands: Form) -> Form:
        factors: dict[_Monomial, Fraction] = {}
        for monomial, factor in terms:
            self._work(1 + len(monomial))
            total = factors[monomial] = factors.get(monomial, 0) + factor
            if max(total.numerator.bit_length(), total.denominator.bit_length()) > _MOST_BITS:
                raise TooLargeError
        kept = Form(tuple(sorted(term for term in factors.items() if term[1])))
        return Form(kept.terms, frozenset[int]().union(*(one.atoms for one in operands)) - kept.atoms)

    def add(self, a: Form, b: Form) -> Form:
        return self._collected((*a.terms, *b.terms), a, b)

    def subtract(self, a: Form, b: Form) -> Form:
        return self.add(a, self.multiply(number(-1), b))

    def multiply(self, a: Form, b: Form) -> Form:
        if min(len(a.terms), len(b.terms)) > 1 and len(a.terms) * len(b.terms) > _MOST_TERMS:
            a, b = (self.atom(("sum", one), self.is_whole(one)) for one in (a, b))
        products = ((tuple(sorted(m + n)), x * y) for m, x in a.terms for n, y in b.terms)
        return self._collected(products, a, b)

    def inverse(self, form: Form) -> Form:
        """`x` and its inverse never cancel, because `x / x` has no value at 0."""
        if not form.terms:
            return self.no_value
        monomial, factor = form.terms[-1]
        if len(form.terms) > 1:
            divisors = [self.multiply(number(1 / factor), Form(form.terms))]
        else:
            divisors = [Form((((atom,), Fraction(1)),)) for atom in monomial]
        result = Form(number(1 / factor).terms, form.needs)
        for divisor in divisors:
            result = self.multiply(result, self.atom(("inverse", divisor)))
        return result

    def power(self, base: Form, exponent: Form) -> Form:
        times = exponent.value
        if not times or times.denominator != 1 or abs(times) > _MOST_TERMS:
            return self.atom(("power", base, exponent))
        result, factor = TRUE, base if times > 0 else self.inverse(base)
        for _ in range(abs(int(times))):
            result = self.multiply(result, factor)
        return result

    def binary(self, sign: str, a: Form, b: Form) -> Form:
        if sign in _COMPARISONS:
            return self.compare(a, b, _COMPARISONS[sign])
        if sign in ("and", "or"):
            return self.branch(a, b, FALSE) if sign == "and" else self.branch(a, TRUE, b)
        if sign == "/":
            return self.multiply(a, self.inverse(b))
        return {"+": self.add, "-": self.subtract, "*": self.multiply, "^": self.power}[sign](a, b)

    def extreme(self, which: str, values: list[Form]) -> Form:
        flat: set[Form] = set()
        for value in values:
            what = self.what(value)
            flat |= what[1] if isinstance(what, tuple) and what[0] == which else {value}
        if numbers := [value.value for value in flat if value.value is not None]:
            flat = {value for value in flat if value.value is None}
            flat.add(number(min(numbers) if which == "min" else max(numbers)))
        if len(flat) == 1:
            return flat.pop()
        return self.atom((which, frozenset(flat)), all(map(self.is_whole, flat)))

    def compare(self, a: Form, b: Form, holds: Callable[[Fraction, int], bool]) -> Form:
        """`holds` compares `a - b` with 0."""
        return self.choose(self.subtract(a, b), [Fraction(0)], lambda key: TRUE if holds(key, 0) else FALSE)

    def branch(self, condition: Form, then: Form, otherwise: Form) -> Form:
        """The branches take the places of true and false in the condition, so nested conditions have one form."""
        done: dict[Form, Form] = {self.no_value: self.no_value}

        def placed(boolean: Form) -> Form:
            if boolean not in done:
                choice = self.what(boolean)
                if isinstance(choice, _StepFunction):
                    edges = [edge for edge, _ in choice.cuts]
                    done[boolean] = self.choose(choice.key, edges, lambda key: placed(choice.at(key)))
                else:
                    done[boolean] = self.choose(
                        boolean, [Fraction(0)], lambda key: then if key else otherwise
                    )
            return done[boolean]

        return placed(condition)

    def choose(self, key: Form, edges: Iterable[Fraction], value_at: Callable[[Fraction], Form]) -> Form:
        """A value that depends on the key, and changes only at the edges."""
        varying = [term for term in key.terms if term[0]]
        offset = dict(key.terms).get((), Fraction(0))
        if not varying:
            return self.add(value_at(offset), Form((), key.needs))
        # `age + 1 > 25` and `2 * age > 48` both become choices by `age`.
        factors = [factor for _, factor in varying]
        scale = Fraction(
            math.gcd(*(one.numerator for one in factors)), math.lcm(*(one.denominator for one in factors))
        ) * (1 if factors[0] > 0 else -1)
        plain = Form(tuple((monomial, factor / scale) for monomial, factor in varying), key.needs)
        return self._choice(
            plain, {(edge - offset) / scale for edge in edges}, lambda at: value_at(at * scale + offset)
        )

    def _choice(self, key: Form, edges: set[Fraction], outer: Callable[[Fraction], Form]) -> Form:
        def inner(value: Form) -> _StepFunction | None:
            choice = self.what(value)
            return choice if isinstance(choice, _StepFunction) and choice.key == key else None

        domain, is_whole = () if key.atom is None else self._atoms[key.atom].domain, self.is_whole(key)
        for value in {outer(sample) for _, sample in intervals(edges, is_whole, domain)}:
            if nested := inner(value):
                edges = edges.union(edge for edge, _ in nested.cuts)
        cuts, values = list[Cut](), list[Form]()
        for cut, sample in intervals(edges, is_whole, domain):
            self._work(1)
            value = outer(sample)
            value = nested.at(sample) if (nested := inner(value)) else value
            if not values or value != values[-1]:
                cuts += [cut] if cut else []
                values.append(value)
        if len(values) == 1:
            return self.add(values[0], Form((), key.atoms))
        if [value.value for value in values] == list(domain):
            return key
        whole = all(value == self.no_value or self.is_whole(value) for value in values)
        return self.atom(_StepFunction(key, tuple(cuts), tuple(values)), whole)


def intervals(
    edges: Iterable[Fraction], is_whole: bool, domain: Sequence[Fraction] = ()
) -> list[tuple[Cut | None, Fraction]]:
    """The intervals of possible keys that the edges part: where each begins, and a key in it. The first has no cut."""
    if domain:
        return [(None, domain[0]), *(((key, False), key) for key in domain[1:])]
    points = sorted(set(edges))
    if not points:
        return [(None, Fraction(0))]
    found: list[tuple[Cut | None, Fraction]] = [(None, Fraction(math.floor(points[0]) - 1))]
    if is_whole:
        starts = {Fraction(start) for point in points for start in (math.ceil(point), math.floor(point) + 1)}
        return found + [((start, False), start) for start in sorted(starts)]
    for point, following in pairwise([*points, points[-1] + 2]):
        found += [((point, False), point), ((point, True), (point + following) / 2)]
    return found


def corners(points: list[tuple[Fraction, Form]]) -> tuple[tuple[Fraction, Form], ...]:
    """Without the points that lie on the line between their neighbours."""
    kept: list[tuple[Fraction, Form]] = []
    for x, y in points:
        if len(kept) > 1:
            (x0, y0), (x1, y1) = kept[-2:]
            a, b, c = y0.value, y1.value, y.value
            are_numbers = a is not None and b is not None and c is not None
            if y0 == y1 == y or (are_numbers and (b - a) * (x - x0) == (c - a) * (x1 - x0)):  # type: ignore[operator]
                kept.pop()
        kept.append((x, y))
    return tuple(kept)
