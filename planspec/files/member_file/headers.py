"""Which column holds which input."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, cached_property

from planspec.files.member_file import vocabulary
from planspec.files.member_file.table import Findings, quoted
from planspec.files.member_file.vocabulary import BIRTH_DATE, BIRTH_NAMES, words_of
from planspec.model.members import InputSpec
from planspec.model.units import swiss
from planspec.support.limits import MEMBER_COLUMNS
from planspec.support.problems import closest, did_you_mean
from planspec.support.wording import first_few

_ASIDE = re.compile(r"\(.*\)|\[.*\]|^.*:(?=.*\w)", re.DOTALL)
_WITH_ASIDES = ("id", "sex", "employment", *BIRTH_NAMES)
"""Columns whose meaning a remark in brackets rarely changes. With a salary, it often does."""
_DATE = r"(?:\d\d? \d\d? )?(?:19|20)\d\d(?: \d\d \d\d)?|\d\d? \d\d?(?: \d\d)?"
_NEAR = 0.82
_OWN_NAME, _USUAL, _FALLBACK = range(3)


@cache
def _fillers(name: str) -> re.Pattern[str]:
    own = [vocabulary.OWN_FILLERS[name]] if name in vocabulary.OWN_FILLERS else []
    return re.compile(rf"\b(?:{'|'.join([*own, vocabulary.FILLERS, _DATE])})\b")


def _key(words: str, name: str = "") -> str:
    return _fillers(name if name in vocabulary.OWN_FILLERS else "").sub("", words).replace(" ", "")


def _squeezed(text: str) -> str:
    return words_of(text.replace("_", "").replace(" ", "")).replace(" ", "")


def is_unit(text: str) -> bool:
    """Whether a cell under a header only gives its unit: `in CHF`, `%`."""
    return not _key(words_of(text)) and not re.search(r"\d", text)


class Matcher:
    """Knows the names that a column may be taken for: the plan's inputs, `id`, `birth_date` and `age`."""

    def __init__(self, inputs: Sequence[InputSpec], chosen: Mapping[str, str]) -> None:
        self.inputs = {spec.name: spec for spec in inputs}
        self.chosen = chosen
        births = BIRTH_NAMES if "birth_year" in self.inputs else ()
        self.names = list(dict.fromkeys(["id", *births, *self.inputs]))
        self._by_name = {_squeezed(name): name for name in self.names}
        self._found: dict[str, dict[str, int]] = {}

    def score(self, headers: Sequence[str]) -> int:
        """How many of the plan's inputs a row would name if it were the header."""
        wanted = {_squeezed(header): name for name, header in self.chosen.items() if header}
        names = {
            wanted.get(_squeezed(text)) or next(iter(self.meanings(text)), "") for text in headers if text
        }
        return len(names - {"", "id", "employer"})

    def assign(self, headers: Sequence[str], findings: Findings) -> dict[str, int]:
        """The place of each name's column. What is in doubt becomes a fault."""
        if sum(map(bool, headers)) > MEMBER_COLUMNS:
            raise findings.failure(f"the table has more than {swiss(MEMBER_COLUMNS)} columns")
        places = self._chosen_places(headers, findings)
        settled = set(self.chosen)
        if any(self.chosen.get(name) for name in BIRTH_NAMES):
            settled.update(BIRTH_NAMES)
        found: dict[str, list[tuple[int, int]]] = {}
        for place, header in enumerate(headers):
            for name, rank in self.meanings(header).items():
                if name not in settled and place not in places.values():
                    found.setdefault(name, []).append((rank, place))
        if "birth_year" in self.inputs and found.keys() & {BIRTH_DATE, "birth_year"}:
            found.pop("age", None)
        for name, ranked in found.items():
            best = [place for rank, place in ranked if rank == min(ranked)[0]]
            places[name] = best[0]
            if len(best) > 1 and name != "id":
                listed = " and ".join(quoted(headers[place]) for place in best)
                hint = f"choose one: {_option(name, headers[best[0]])}"
                alike = len({_squeezed(headers[place]) for place in best}) == 1
                findings.fault(f"the columns {listed} could each be {name}", "rename one" if alike else hint)
        self._refuse_doubts(headers, places, findings)
        return dict(sorted(places.items(), key=lambda item: item[1]))

    @cached_property
    def _ranks(self) -> dict[str, dict[str, int]]:
        return {name: self._spellings(name) for name in self.names}

    def _spellings(self, name: str) -> dict[str, int]:
        lists = (
            (vocabulary.FALLBACK_HEADERS.get(name, ""), _FALLBACK),
            (f"{vocabulary.HEADERS.get(name, '')},{name}", _USUAL),
        )
        ranks = {_key(words_of(word), name): rank for words, rank in lists for word in words.split(",")}
        return {key: rank for key, rank in ranks.items() if key}

    def meanings(self, header: str) -> dict[str, int]:
        """The names that it may stand for, with their ranks. A balance's statutory part stands for two."""
        if header not in self._found:
            self._found[header] = self._find_meanings(header[:300])
        return self._found[header]

    def _find_meanings(self, header: str) -> dict[str, int]:
        if own := header if header in self.names else self._by_name.get(_squeezed(header)):
            return {own: _OWN_NAME}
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
        parted = re.sub(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header)
        return self._find_meanings(parted) if not found and parted != header else found

    def _chosen_places(self, headers: Sequence[str], findings: Findings) -> dict[str, int]:
        places = {}
        for name, wanted in self.chosen.items():
            fitting = [at for at, header in enumerate(headers) if header == wanted] or [
                at for at, header in enumerate(headers) if _squeezed(header) == _squeezed(wanted)
            ]
            if name not in self.names:
                hint = did_you_mean(name, self.names) or "it may name " + ", ".join(self.names)
                findings.fault(f"--column names {quoted(name)}, which is no input of the plan", hint)
            elif wanted and not fitting:
                hint = did_you_mean(wanted, headers) or "the columns are " + listing(headers)
                findings.fault(f"there is no column {quoted(wanted)} to take for {name}", hint)
            elif wanted and len(fitting) > 1:
                findings.fault(f"{len(fitting)} columns are headed {quoted(wanted)}", "rename one")
            elif wanted:
                places[name] = fitting[0]
        return places

    def _refuse_doubts(self, headers: Sequence[str], places: dict[str, int], findings: Findings) -> None:
        """An input must not fall back on its default while a column that seems to hold it goes unread."""
        given = {*places, *self.chosen, *(["birth_month"] if BIRTH_DATE in places else [])}
        unread = [
            text for at, text in enumerate(headers) if at not in places.values() and not self.meanings(text)
        ]
        for name, spec in self.inputs.items():
            if name in given or not (spec.has_default or name == "salary"):
                continue
            for header in filter(None, unread):
                if doubt := self._doubt(name, header):
                    taken_for = BIRTH_DATE if name == "birth_month" and "dat" in header.lower() else name
                    hint = (
                        f"if it holds {taken_for}, say {_option(taken_for, header)}; if not, --column {name}="
                    )
                    findings.fault(doubt, hint, header=header)

    def _doubt(self, name: str, header: str) -> str | None:
        words = words_of(header)
        is_about = name in vocabulary.STEMS and re.search(vocabulary.STEMS[name], words)
        if name == "salary" and is_about and (trap := salary_trap(header)):
            return f"this {trap}, but salary is the yearly pay actually earned"
        if name == "birth_month" and re.search(vocabulary.OTHER_PERSON_OR_TIME, words):
            return None
        if name == "employment" and re.search(f"{vocabulary.STEMS['salary']}|{vocabulary.DURATION}", words):
            return None
        holds_name = "_" in name and _squeezed(name) in _squeezed(header)
        if is_about or holds_name or closest(_key(words, name), self._ranks[name], _NEAR):
            return f"it is not clear whether this is {name}, for which there is no other column"
        return None


def salary_trap(header: str) -> str | None:
    """Why a column about pay is not the yearly pay actually earned, where its header says so."""
    words = words_of(header)
    return next((why for pattern, why in vocabulary.SALARY_TRAPS.items() if re.search(pattern, words)), None)


def listing(headers: Sequence[str], most: int = 30) -> str:
    return first_few(map(quoted, headers), most)


def _option(name: str, header: str) -> str:
    return f"--column {name}={quoted(header)}"
