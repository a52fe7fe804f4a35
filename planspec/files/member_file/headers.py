"""What a header may stand for."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, cached_property

from planspec.files.member_file import vocabulary
from planspec.files.member_file.vocabulary import BIRTH_NAMES, ID, words_of
from planspec.model.core_names import (
    BIRTH_YEAR,
    DISABILITY_DEGREE,
    EMPLOYER,
    EMPLOYMENT,
    OPENING_BALANCE,
    OPENING_BVG_BALANCE,
    SEX,
)
from planspec.model.members import InputSpec
from planspec.support.problems import closest

_ASIDE = re.compile(r"\(.*\)|\[.*\]|^.*:(?=.*\w)", re.DOTALL)
_WITH_ASIDES = (ID, SEX, EMPLOYMENT, *BIRTH_NAMES)
"""Columns whose meaning a remark in brackets rarely changes. With a salary, it often does."""
_DATE = r"(?:\d\d? \d\d? )?(?:19|20)\d\d(?: \d\d \d\d)?|\d\d? \d\d?(?: \d\d)?"
_NEAR = 0.82
DECLARED, _OWN_NAME, _USUAL, _QUALIFIED, FALLBACK = range(5)
"""The ranks of headers. Of several columns for one name, that with the lowest is taken."""


@cache
def _fillers(name: str) -> re.Pattern[str]:
    own = [vocabulary.OWN_FILLERS[name]] if name in vocabulary.OWN_FILLERS else []
    return re.compile(rf"\b(?:{'|'.join([*own, vocabulary.FILLERS, _DATE])})\b")


def _key(words: str, name: str = "") -> str:
    return _fillers(name if name in vocabulary.OWN_FILLERS else "").sub("", words).replace(" ", "")


def _keys(headers: str, name: str) -> list[str]:
    return [key for header in headers.split(",") if (key := _key(words_of(header), name))]


@cache
def _new_keys(name: str) -> frozenset[str]:
    return frozenset(_keys(f"{vocabulary.NEW_HEADERS.get(name, '')},{name}", name))


@cache
def _mandatory_keys() -> list[str]:
    return _keys(vocabulary.MANDATORY_BALANCE, "")


def _parted(header: str) -> str:
    """Put blanks into `AhvJahreslohn2026`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header)


def squeezed(text: str) -> str:
    return words_of(text.replace("_", "").replace(" ", "")).replace(" ", "")


def places_of(wanted: str, headers: Sequence[str]) -> list[int]:
    """Find the columns that a user may mean by this header."""
    exact = [at for at, header in enumerate(headers) if header == wanted]
    return exact or [at for at, header in enumerate(headers) if squeezed(header) == squeezed(wanted)]


def is_unit(text: str) -> bool:
    """Whether a cell under a header only gives its unit: `in CHF`, `%`."""
    return not _key(words_of(text)) and not re.search(r"\d", text)


class Matcher:
    """Knows the names that a column may be taken for: the plan's inputs, `id`, `birth_date` and `age`."""

    def __init__(self, inputs: Sequence[InputSpec], chosen: Mapping[str, str]) -> None:
        self.inputs = {spec.name: spec for spec in inputs}
        self.chosen = chosen
        births = BIRTH_NAMES if BIRTH_YEAR in self.inputs else ()
        self.names = list(dict.fromkeys([ID, *births, *self.inputs]))
        self._established = [
            name for name in self.names if not (name in self.inputs and self.inputs[name].is_new)
        ]
        self._by_name = {squeezed(name): name for name in self._established}
        self._found: dict[str, dict[str, int]] = {}

    def score(self, headers: Sequence[str]) -> int:
        """Count the plan's inputs that a row would name if it were the header."""
        wanted = {squeezed(header): name for name, header in self.chosen.items() if header}
        names = {
            wanted.get(squeezed(text)) or next(iter(self.meanings(text)), "") for text in headers if text
        }
        return len(names - {"", ID, EMPLOYER})

    def meanings(self, header: str) -> dict[str, int]:
        """Return the names that it may stand for, with their ranks. A balance's statutory part stands for two."""
        if header not in self._found:
            self._found[header] = self._declared_meaning(header[:300]) or self._find_meanings(header[:300])
        return self._found[header]

    def new_meanings(self, header: str) -> list[str]:
        """Return the inputs that it may stand for, if release 1.0 made nothing of it."""
        if not header or self.meanings(header):
            return []
        forms = {words_of(header), words_of(_parted(header[:300]))}
        return [
            name
            for name, spec in self.inputs.items()
            if spec.is_new or name == DISABILITY_DEGREE
            if header == name or not spec.needs_exact_header
            if any(_key(words, name) in _new_keys(name) for words in forms)
        ]

    def is_near(self, name: str, header: str) -> bool:
        """Whether the header may be a misspelling of one for this name."""
        declared = [_key(words_of(one), name) for one in self.inputs[name].headers]
        return bool(closest(_key(words_of(header), name), [*self._ranks[name], *declared], _NEAR))

    @cached_property
    def _ranks(self) -> dict[str, dict[str, int]]:
        return {
            name: dict.fromkeys(_keys(vocabulary.FALLBACK_HEADERS.get(name, ""), name), FALLBACK)
            | dict.fromkeys(_keys(f"{vocabulary.HEADERS.get(name, '')},{name}", name), _USUAL)
            for name in self._established
        }

    def _declared_meaning(self, header: str) -> dict[str, int]:
        """Look among the headers that the plan declares: first as they are written, then without units and dates."""
        for rank, key in ((DECLARED, squeezed), (_OWN_NAME, lambda text: _key(words_of(text)))):
            for name, spec in self.inputs.items():
                if spec.headers and key(header) and key(header) in map(key, spec.headers):
                    return {name: rank}
        return {}

    def _find_meanings(self, header: str) -> dict[str, int]:
        if own := header if header in self._established else self._by_name.get(squeezed(header)):
            return {own: _OWN_NAME}
        if header in self.inputs:
            return {}
        words = words_of(header)
        bare = (
            words if re.search(vocabulary.OTHER_PERSON_OR_TIME, words) else words_of(_ASIDE.sub("", header))
        )
        found: dict[str, int] = {}
        for name, ranks in self._ranks.items():
            for text in (words, bare) if name in _WITH_ASIDES else (words,):
                rank = ranks.get(_key(text, name))
                if rank is not None and rank not in found.values():
                    found.setdefault(name, rank)
        if not found and _key(words) in _mandatory_keys():
            ranks = {OPENING_BVG_BALANCE: _QUALIFIED, OPENING_BALANCE: FALLBACK}
            return {name: rank for name, rank in ranks.items() if name in self._established}
        unqualified = _key(re.sub(rf"\b({vocabulary.FULLER_BALANCE})\b", "", words), OPENING_BALANCE)
        if not found and self._ranks.get(OPENING_BALANCE, {}).get(unqualified) == _USUAL:
            return {OPENING_BALANCE: _QUALIFIED}
        return self._find_meanings(_parted(header)) if not found and _parted(header) != header else found
