"""What the headings, titles and labels of a life table say, in German, French, Italian and English."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from planspec.files.text import without_accents

OLDEST_AGE = 150

_SEXES = {
    "male": r"males?|m[ae]n|ma?e?nner|mann|ma?e?nnlich|hommes?|masculin|uomo|uomini|maschi[o]?|maschile",
    "female": r"females?|wom[ae]n|frau(en)?|weiblich|femmes?|feminin|donn[ae]|femmin[ae]|femminile",
    "total": r"total[e]?|unisex|both|insgesamt|gesamt|ensemble|beide|zusammen|les deux|unisexe|entrambi"
    r"|^(all|alle|tous|tutti)$",
}
_SEX_LETTERS = {"m": "male", "h": "male", "f": "female", "w": "female", "t": "total"}
_OTHER_THAN_A_SEX = {"u", "d", "x", "divers", "diverse"}
"""Beside men and women: unisex, and a third sex."""
_ITALIAN_LETTERS = {"u": "male", "d": "female"}
_MEASURES = {
    "q": r"n?1?q ?[xy]|1000 ?q ?[xy]|^q|probdeath|(sterbe|todes(fall)?) ?wahrscheinlichkeit(en)?"
    r"|death probabilit(y|ies)|probabilit\w+ (of dying|of death|de deces|de mourir|di morte|di decesso)"
    r"|quotients? de mortalite",
    "l": r"[ls] ?[xy]|survivors|u?e?berlebende[n]?|survivants|sopravviventi|u?e?berlebensordnung",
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
_FACTOR = (
    r"\w*faktor(en)?|factors?|facteurs?|fattor[ei]|improvements?|\w*verbesserung|amelioration|miglioramento"
)
_TREND = r"\w*trend\w*|tendance|tendenza|scale|lambda"
_WITH = re.compile(r"\b(with|without|mit|ohne|avec|sans|con|senza|in[ck]l\w*|projected|projiziert)\b")
_PLAIN_YEAR = r"^(year|jahr|annee|anno|time)$"
_PLAIN_VALUE = r"^(obs )?(value|wert|valeur|valore|data|mortality|sterblichkeit|mortalite|mortalita)$"
_PER_MILLE = re.compile(
    r"‰|\b(per|pro|pour) ?(mille?|mil|thousand|tausend|1[' ’,]?000(?![' ’,]?\d))\b"
    r"|\b1'?000 ?[*·×x]? ?q|[*·×] ?1'?000\b|\bx ?1'?000\b"
)
_PER_CENT = re.compile(r"(?<![\d ]) *%|\b(prozent|per ?cent|pour ?cent|per ?cento)\b")
_YEAR = re.compile(r"(?<!\d)(1[6-9]\d\d|2[0-3]\d\d)(?!\d)")
# Where words are written together: qx2020, 2020qx, qxm, qxFrauen.
_WORD_EDGE = re.compile(
    rf"(?<=[a-z])(?={_YEAR.pattern})|(?<=(?<!\d)(?:19|20)\d\d)(?=[a-z])"
    rf"|(?<=(?<![a-z])[ql][xy])(?=\d|(?:[mfwhud]|{'|'.join(_SEXES.values())})(?![a-z]))"
)
_FIRST_YEAR_OF_LIFE = re.compile(
    r"y_lt1|(unter|under|less than|moins de|meno di|<) ?1( (jahr|year|an|anno))?"
)
_AGE = re.compile(
    r"(?:y_ge|y|age |alter )?([0-9]{1,3})(?:[.,]0+)? ?"
    r"(?:\+|(?:jahre?|ans?|ann[oi]|years?)?(?: ?\+| ?(?:und|et|e|and|or|oder|ou|o) [^\W\d]+)?)"
)


@dataclass(frozen=True)
class HeadingMeaning:
    """What one text says of the values under it. None is what it leaves open."""

    measure: str | None
    """One of "q", "l" for survivors, "m" for central death rates, or "other"."""
    sex: str | None
    year: int | None
    time: str | None
    per: int | None
    """1000 for per mille, 100 for per cent."""


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> HeadingMeaning:
    words, folded = _words(text), text.casefold()
    # In a life table Lx is not lx, but the years lived between two ages.
    measure = "other" if re.search(r"\bL[ _(]?[xy]\b", text) else _only(_MEASURES, words)
    years = _YEAR.findall(_without_exponent(text))
    per = 1000 if _PER_MILLE.search(folded) else 100 if _PER_CENT.search(folded) else None
    return HeadingMeaning(
        measure, _only(_SEXES, words), int(years[0]) if years else None, _only(_TIMES, words), per
    )


@lru_cache(maxsize=4096)
def sex_of(label: str) -> str | None:
    """Return the sex in a cell or a heading, where one letter will do: `F`, `qx_m`. `M+F` is the total."""
    words = _words(label)
    named = {sex for sex, pattern in _SEXES.items() if re.search(rf"\b(?:{pattern})\b", words)}
    found = named or {_SEX_LETTERS[word] for word in words.split() if word in _SEX_LETTERS}
    if found >= {"male", "female"} or words in ("mf", "mw", "hf"):
        return "total"
    return found.pop() if len(found) == 1 else None


def sexes_of(labels: Iterable[str]) -> dict[str, str | None]:
    """Return the sex of each label. `U` and `D` are uomo and donna, unless other labels name the sexes."""
    found = {label: sex_of(label) for label in set(labels)}
    unclear = {label: _last_word(label) for label, sex in found.items() if not sex}
    if {"male", "female"} <= set(found.values()):
        return found | {label: "total" for label, word in unclear.items() if word in _OTHER_THAN_A_SEX}
    if _ITALIAN_LETTERS.keys() <= set(unclear.values()):
        return found | {label: _ITALIAN_LETTERS.get(word) for label, word in unclear.items()}
    return found


def _last_word(label: str) -> str:
    """Return the last word that is no number, and is not part of a symbol such as q(x)."""
    words = re.sub(r"\b[a-z] [xy]\b|\d+", "", _words(label)).split()
    return words[-1] if words else ""


def names_factors(text: str, *, is_title: bool = False) -> bool:
    """Tell whether a text announces improvement or adjustment factors. "Table with trend" does not."""
    subject = _WITH.split(_words(text))[0]
    return bool(re.search(rf"\b({_FACTOR}|{'^' if is_title else ''}({_TREND}))\b", subject))


def suffix_of(heading: str) -> str | None:
    """Return the `x` or `y` of `qx` and `qy`, by which actuaries tell men from women."""
    match = re.search(r"\b[ql] ?([xy])\b", _words(heading))
    return match[1] if match else None


def key_of(heading: str) -> str | None:
    """Return what a column sorts the values by: age, sex, indicator, birth_year, year, or `time` for either."""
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
    """Return a single year of age: `65`, `65 Jahre`, `110+`, `Y65`."""
    folded = " ".join(_without_exponent(label).casefold().split())
    if _FIRST_YEAR_OF_LIFE.fullmatch(folded):
        return 0
    match = _AGE.fullmatch(folded)
    return int(match[1]) if match and int(match[1]) <= OLDEST_AGE else None


def _without_exponent(text: str) -> str:
    """Write `9.7e+01` as `97`. Programs that save arrays write ages and years in that way too."""
    return f"{float(text):.12g}" if re.fullmatch(r"[0-9]\.[0-9]+[eE]\+?[0-9]{1,2}", text) else text


def _words(text: str) -> str:
    plain = without_accents(text)
    return " ".join(re.findall(r"[a-z0-9]+", _WORD_EDGE.sub(" ", plain.casefold())))


def _only(patterns: dict[str, str], words: str) -> str | None:
    found = [name for name, pattern in patterns.items() if re.search(rf"\b(?:{pattern})\b", words)]
    return found[0] if len(found) == 1 else None
