"""Columns of words: labels, booleans and free texts."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from planspec.files.member_file.columns import as_cell
from planspec.files.member_file.findings import quoted
from planspec.files.member_file.table import Field
from planspec.files.member_file.vocabulary import BOOLEANS, ITALIAN_SEXES, SEXES, words_of
from planspec.files.sheets.cells import is_failure, text_of
from planspec.model.core_names import SEX
from planspec.model.members import Coded, Floats, InputSpec
from planspec.model.origin import DoubtChoice
from planspec.support.notes import note, warning
from planspec.support.problems import did_you_mean

_BOOLEAN_LABELS = ("false", "true")
_MOST_CODES = 8


def read_labels(field: Field, spec: InputSpec, codes: Mapping[str, str]) -> Coded:
    """Read the column. Empty and faulty cells have the label ""."""
    synonyms = SEXES
    if spec.name == SEX and _is_uomo_donna(field):
        synonyms = {label: f"{words}, {ITALIAN_SEXES[label]}" for label, words in SEXES.items()}
    labels = spec.unit.labels
    numbers = _label_numbers(field, labels, synonyms, codes)
    return Coded(numbers, labels) if numbers.min() >= 0 else Coded(numbers % (len(labels) + 1), (*labels, ""))


def _is_uomo_donna(field: Field) -> bool:
    """Whether U and D are the sexes. Beside M and W they are "unknown" and "diverse"."""
    used = {text.lower() for text in field.distinct.texts if text}
    is_italian = re.search("sesso|genere|u d", words_of(field.header))
    return used == {"u", "d"} or (bool(is_italian) and not used & {"m", "f", "w", "h"})


def read_booleans(field: Field, codes: Mapping[str, str]) -> Floats:
    if isinstance(field.raw, np.ndarray) and field.raw.dtype.kind == "b" and not codes:
        return field.raw.astype(np.float64)
    if {text.lower() for text in field.distinct.texts} == {"", "x"} and not codes:
        field.note(note("members.ticks"))
        codes = {"": "false"}
    numbers = _label_numbers(field, _BOOLEAN_LABELS, BOOLEANS, codes)
    return np.where(numbers < 0, np.nan, numbers.astype(np.float64))


def code_key(text: str) -> str:
    """Reduce a cell to what tells codes apart. Signs count in a number, and in a code that has nothing else."""
    is_number = re.fullmatch(r"[-+]?\d+([.,]\d*)?", text)
    return re.sub(r"[.,]0*$", "", text) if is_number else words_of(text).replace(" ", "") or text


def _label_numbers(
    field: Field, labels: tuple[str, ...], synonyms: Mapping[str, str], codes: Mapping[str, str]
) -> NDArray[np.integer]:
    """Return each member's place in `labels`, and -1 for an empty or faulty cell."""
    known = {
        code_key(word.strip()): at
        for at, label in enumerate(labels)
        for word in synonyms.get(label, label).split(",")
    }
    known |= {code_key(label): at for at, label in enumerate(labels)}
    exact = {label: at for at, label in enumerate(labels)}
    coded = {}
    for code, label in codes.items():
        coded[code_key(text_of(as_cell(code)))] = exact.get(label, known.get(code_key(label), -1))
        if label not in exact and code_key(label) not in known:
            field.fault(f"--code gives {quoted(label)}, but {field.name} is one of {', '.join(labels)}")
            return np.full(field.table.count, -1)
    column, texts = field.distinct, field.distinct.texts
    found = [
        -1 if is_failure(text) else coded.get(key := code_key(text), exact.get(text, known.get(key, -1)))
        for text in texts
    ]
    numbers = column.spread(found, np.int8 if len(labels) < 127 else np.int32)
    if numbers.min() >= 0:
        return numbers
    bad, digits = numbers < 0, column.where(str.isdecimal)
    if not codes and digits.any() and bad.all():
        used = sorted({texts[code] for code in np.unique(column.codes[digits])})[:_MOST_CODES]
        choices = [
            DoubtChoice(codes={field.name: dict(zip(used, way, strict=False))})
            for way in (labels, labels[::-1])
        ]
        cause = f"{field.name} is given as {', '.join(used)}, and files differ in which number is which"
        field.fault(
            cause, f"say which is which, as in {choices[0]} or {choices[1]}", int(digits.argmax()), choices
        )
        bad &= ~digits

    def cause_for(member: int) -> str:
        guess = did_you_mean(texts[column.codes[member]], labels)
        return f"is not one of {', '.join(labels)}; {guess}".rstrip("; ")

    field.refuse(bad, cause_for, f"to give it a meaning, say --code {field.name}:TEXT=LABEL")
    return numbers


def as_texts(field: Field) -> Coded:
    """Return the cells as they are written, apart from blanks."""
    column = field.distinct.used()
    texts = [" ".join(text.split()) for text in column.texts]
    places = {name: at for at, name in enumerate(dict.fromkeys(texts))}
    return Coded(column.spread([places[text] for text in texts], np.int32), tuple(places))


def read_texts(field: Field, spec: InputSpec) -> Coded:
    field.refuse(field.distinct.where(is_failure), "is no text")
    found = as_texts(field)
    if len({name.casefold() for name in found.names}) < len(found.names):
        field.note(warning("members.case_differs"))
    if "" in found.names and not spec.has_default:
        rows, filled = field.rows_where(field.empty), np.count_nonzero(~field.empty)
        is_once_a_group = not field.empty[0] and 1 < filled == len(found.names) - 1 <= field.table.count / 2
        field.note(
            warning("members.once_a_group", rows=rows)
            if is_once_a_group
            else note("members.one_group", rows=rows)
        )
    return found
