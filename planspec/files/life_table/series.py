"""One sex and year of a life table: its cells checked and turned into probabilities of death."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from planspec.files.life_table.page import TableLocation
from planspec.support.problems import PlanError

_MISSING = re.compile(r"[.:*…–—-]*|n/?a|nan", re.IGNORECASE)
# A letter after the number is one of Eurostat's flags.
_NUMBER = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?) ?(%|‰)?(?: [bdep]{1,3})?")
_GROUPING = re.compile(r"(?<=[0-9])['’\s](?=[0-9]{3}(?![0-9]))|,(?=[0-9,]*\.)|\.(?=[0-9.]*,)")
_WHOLE_THOUSANDS = re.compile(r"0|[1-9][0-9]{0,2}([.,][0-9]{3})*")
_IF_SURVIVORS = "if they are survivors, put lx in the heading"
_PER = {"%": 100, "‰": 1000}
# By this age every real table has passed 1%, so it cannot stay within 1 per cent or per mille.
OLD_AGE = 85


class AgeCell(NamedTuple):
    age: int
    text: str
    row: int


@dataclass(frozen=True)
class Series:
    place: TableLocation
    sex: str | None
    year: int | None
    measure: str | None
    """One of "q", "l" for survivors and "factor", or None where the file does not say."""
    per: int
    entries: list[AgeCell] = field(default_factory=list)

    def error(self, entry: AgeCell, message: str, hint: str = "") -> PlanError:
        which = ", ".join(str(part) for part in (self.sex, self.year) if part)
        return self.place.error(entry.row, message + (f" ({which})" if which else ""), hint)


class DeathProbabilities(NamedTuple):
    first_age: int
    q: list[float]
    has_survivors_left: bool = False
    """The series is of survivors and ends above 0: its last q, 1, holds only if the table ends there."""
    was_padded: bool = False
    """Zeros after its last age were left out."""


def is_number(text: str) -> bool:
    return _match(text) is not None


def probabilities_of(series: Series) -> DeathProbabilities | None:
    """Return the checked probabilities, or None for a series of empty cells."""
    entries = _in_order(series)
    if not entries:
        return None
    if series.measure == "l":
        return _from_survivors(series, entries)
    q = _checked_probabilities(series, entries)
    # Nobody is sure to survive at such an age, so these zeros only fill the rows of a longer table.
    is_padded = series.measure != "factor" and entries[-1].age >= OLD_AGE and q[-1] == 0 and any(q)
    while is_padded and q[-1] == 0:
        q.pop()
    return DeathProbabilities(entries[0].age, q, was_padded=is_padded)


def _match(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(text) or _NUMBER.fullmatch(_GROUPING.sub("", text).replace(",", "."))


def _value(series: Series, entry: AgeCell, per: int) -> float:
    match = _match(entry.text)
    if match is None:
        raise series.error(entry, f'"{entry.text}" at age {entry.age} is not a number')
    return float(match[1]) / _PER.get(match[2], per)


def _in_order(series: Series) -> list[AgeCell]:
    entries = sorted(entry for entry in series.entries if not _MISSING.fullmatch(entry.text))
    for earlier, later in pairwise(entries):
        if earlier.age == later.age:
            first, second = sorted((earlier, later), key=lambda entry: entry.row)
            hint = f"it also stands in row {first.row}; a table has one value for each age, sex and year"
            raise series.error(second, f"age {later.age} is given twice", hint)
        if later.age > earlier.age + 1:
            empty = next((entry for entry in series.entries if entry.age == earlier.age + 1), later)
            span = f"s {earlier.age + 1} to" if later.age > earlier.age + 2 else ""
            message = f"there is no value for age{span} {later.age - 1}"
            raise series.error(empty, message, "a life table needs every single year of age")
    return entries


def _checked_probabilities(series: Series, entries: list[AgeCell]) -> list[float]:
    q = [_value(series, entry, series.per) for entry in entries]
    only_falls = len(q) > 2 and q[0] > q[-1] and all(a >= b for a, b in pairwise(q))
    if series.measure is None and only_falls:
        message = "the values fall with every age, as probabilities of death do not"
        raise series.error(entries[0], message, _IF_SURVIVORS)
    for entry, value in zip(entries, q, strict=True):
        if not 0 <= value <= 1:
            hint = "if the table is per mille, add per_mille: true" if value > 1 and series.per == 1 else ""
            hint = _IF_SURVIVORS if only_falls and value > 1 else hint
            raise series.error(
                entry, f"the probability of death at age {entry.age}, {entry.text}, is outside 0..1", hint
            )
    if series.per > 1 and entries[-1].age >= OLD_AGE and max(q) * series.per <= 1:
        message = (
            f"read as parts of {series.per}, the probability of death at age {entries[-1].age} is {q[-1]:g}"
        )
        raise series.error(
            entries[-1], message, "the values are fractions already: drop per_mille: or the unit"
        )
    end = q.index(1) + 1 if 1 in q else len(q)
    for entry, value in zip(entries[end:], q[end:], strict=True):
        if 0 < value < 1:
            message = f"the probability of death is 1 at age {entries[end - 1].age}, but the table goes on"
            raise series.error(entry, message)
    return q[:end] + [1.0] * (len(q) - end)


def _from_survivors(series: Series, entries: list[AgeCell]) -> DeathProbabilities:
    if not entries[0].text.isdigit() and all(_WHOLE_THOUSANDS.fullmatch(entry.text) for entry in entries):
        entries = [entry._replace(text=re.sub("[.,]", "", entry.text)) for entry in entries]
    alive = [_value(series, entry, 1) for entry in entries]
    for index, entry in enumerate(entries):
        if alive[index] < 0 or alive[0] == 0:
            raise series.error(entry, f"{entry.text} at age {entry.age} is no number of survivors")
        if index and alive[index] > alive[index - 1]:
            message = f"the survivors rise from {entries[index - 1].text} to {entry.text} at age {entry.age}"
            raise series.error(entry, message)
    q = [(now - then) / now for now, then in pairwise([*alive, 0]) if now]
    return DeathProbabilities(entries[0].age, q, alive[-1] > 0)
