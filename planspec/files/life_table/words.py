"""What the headings, titles and labels of a life table say, in German, French, Italian and English."""

import re
from dataclasses import dataclass
from functools import lru_cache

from planspec.files.text import without_accents

OLDEST_AGE = 150

_SEXES = {
    "male": r"males?|m[ae]n|ma?e?nner|mann|ma?e?nnlich|hommes?|masculin|uomo|uomini|maschi[o]?|maschile",
    "female": r"females?|wom[ae]n|frau(en)?|weiblich|femmes?|feminin|donn[ae]|femmin[ae]|femminile",
    "total": r"total[e]?|unisex|both|insgesamt|gesamt|ensemble",
}
_SEX_LETTERS = {"m": "male", "h": "male", "f": "female", "w": "female", "t": "total"}
_MEASURES = {
    "q": r"n?1?q ?[xy][mfw]?|1000 ?q ?[xy]|^q|probdeath|(sterbe|todes(fall)?) ?wahrscheinlichkeit(en)?"
    r"|death probabilit(y|ies)|probabilit\w+ (of dying|of death|de deces|de mourir|di morte|di decesso)"
    r"|quotients? de mortalite",
    "l": r"[ls] ?[xy]|lx[mfw]|survivors|u?e?berlebende[n]?|survivants|sopravviventi|u?e?berlebensordnung",
    "m": r"n?1?m ?[xy][mf]?|death ?rates?|central|sterbe(rate|ziffer)n?",
    "other": r"[adeipt] ?[xy]|expectancy|lifexp|lebenserwartung|lebensdauer|esperance|speranza",
}
_TIMES = {
    "birth_year": r"(geburts)?jahrga?e?nge?|geburtsjahre?|cohort[es]?|kohorten?|coorte|birth ?year|born|yob"
    r"|year of birth|annees? de naissance|ann[oi] di nascita|generation",
    "year": r"kalenderjahre?|calendar|(time )?period[eo]?|annees? civiles?|ann[oi] civil[ei]",
}
_KEYS = {
    "age": r"^[xy]$|^x y$|^(\w+ )?(age|alter|eta|altersjahr|lebensalter)s?",
    "sex": r"^(sex|sexe|sesso|gender|geschlecht)$",
    "indicator": r"^(indicator|indicateur|indicatore|indikator|indic de|beobachtungseinheit)$"
    r"|^unit[ea] (d|di) o\w+$",
}
_PLAIN_YEAR = r"^(year|jahr|annee|anno|time)$"
_PLAIN_VALUE = r"^(obs )?(value|wert|valeur|valore|data|mortality|sterblichkeit|mortalite|mortalita)$"
_PER_MILLE = re.compile(
    r"‰|\b(per|pro|pour) ?(mille?|mil|thousand|tausend|1[' ’,]?000(?![' ’,]?\d))\b"
    r"|\b1'?000 ?[*·×x]? ?q|[*·×] ?1'?000\b|\bx ?1'?000\b"
)
_PER_CENT = re.compile(r"(?<![\d ]) *%|\b(prozent|per ?cent|pour ?cent|per ?cento)\b")
_YEAR = re.compile(r"(?<!\d)(1[6-9]\d\d|2[0-3]\d\d)(?!\d)")
_AGE = re.compile(
    r"(?:y_ge|y|age |alter )?([0-9]{1,3})(?:[.,]0+)? ?"
    r"(?:\+|(?:jahre?|ans?|ann[oi]|years?)?(?: ?\+| ?(?:und|et|e|and|or|oder|ou|o) [^\W\d]+)?)"
)


@dataclass(frozen=True)
class Meaning:
    """What one text says of the values under it. None is what it leaves open."""

    measure: str | None
    """One of "q", "l" for survivors, "m" for central death rates, or "other"."""
    sex: str | None
    year: int | None
    time: str | None
    per: int | None
    """1000 for per mille, 100 for per cent."""


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> Meaning:
    words, folded = _words(text), text.casefold()
    # In a life table Lx is not lx, but the years lived between two ages.
    measure = "other" if re.search(r"\bL[ _(]?[xy]\b", text) else _only(_MEASURES, words)
    years = _YEAR.findall(text)
    per = 1000 if _PER_MILLE.search(folded) else 100 if _PER_CENT.search(folded) else None
    return Meaning(measure, _only(_SEXES, words), int(years[0]) if years else None, _only(_TIMES, words), per)


@lru_cache(maxsize=4096)
def sex_of(label: str) -> str | None:
    """The sex in a cell or a heading, where one letter will do: `F`, `qx_m`."""
    words = _words(label)
    letters = {_SEX_LETTERS[word] for word in words.split() if word in _SEX_LETTERS}
    joined = re.fullmatch(r"[ql]x([mfw])", words)
    if joined:
        return _SEX_LETTERS[joined[1]]
    return meaning_of(label).sex or (letters.pop() if len(letters) == 1 else None)


def suffix_of(heading: str) -> str | None:
    """The `x` or `y` of `qx` and `qy`, by which actuaries tell men from women."""
    match = re.search(r"\b[ql] ?([xy])\b", _words(heading))
    return match[1] if match else None


def key_of(heading: str) -> str | None:
    """What a column sorts the values by: age, sex, indicator, birth_year, year, or `time` for either."""
    words, meaning = _words(heading), meaning_of(heading)
    if meaning.measure or meaning.year:
        return None
    if re.search(_PLAIN_YEAR, words):
        return "time"
    return _only(_KEYS, words) or meaning.time


def is_plain_value(heading: str) -> bool:
    return bool(re.search(_PLAIN_VALUE, _words(heading)))


@lru_cache(maxsize=4096)
def age_of(label: str) -> int | None:
    """A single year of age: `65`, `65 Jahre`, `110+`, `Y65`."""
    folded = " ".join(label.casefold().split())
    if folded == "y_lt1":
        return 0
    match = _AGE.fullmatch(folded)
    return int(match[1]) if match and int(match[1]) <= OLDEST_AGE else None


def _words(text: str) -> str:
    plain = without_accents(text)
    return " ".join(re.findall(r"[a-z0-9]+", plain.casefold()))


def _only(patterns: dict[str, str], words: str) -> str | None:
    found = [name for name, pattern in patterns.items() if re.search(rf"\b(?:{pattern})\b", words)]
    return found[0] if len(found) == 1 else None
