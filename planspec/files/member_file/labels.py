"""Columns of words: labels, truths, free texts and ids."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from planspec.files.member_file.numbers import holds_integers
from planspec.files.member_file.table import Field, as_cell, distinct, quoted
from planspec.files.member_file.vocabulary import SEXES, TRUTHS, words_of
from planspec.files.sheets.grid import text_of
from planspec.model.members import Coded, Floats, InputSpec
from planspec.support.notes import note, warning
from planspec.support.problems import did_you_mean

_TRUTH_LABELS = ("false", "true")
_FORMULA_ERROR = re.compile(r"#(N/?[AV]|[A-ZÜ/0]+[!?])")
_MOST_CODES = 8


def read_labels(field: Field, spec: InputSpec, codes: Mapping[str, str]) -> Coded:
    return Coded(_label_numbers(field, spec.unit.labels, SEXES, codes), spec.unit.labels)


def read_truths(field: Field, codes: Mapping[str, str]) -> Floats:
    if isinstance(field.raw, np.ndarray) and field.raw.dtype.kind == "b" and not codes:
        return field.raw.astype(np.float64)
    if {text_of(cell).lower() for cell in distinct(field.raw).cells} == {"", "x"} and not codes:
        field.note(note("members.ticks"))
        codes = {"": "false"}
    return _label_numbers(field, _TRUTH_LABELS, TRUTHS, codes).astype(np.float64)


def _key(text: str) -> str:
    """Signs count in a number, and in a code that has nothing else."""
    is_number = re.fullmatch(r"[-+]?\d+([.,]\d*)?", text)
    return re.sub(r"[.,]0*$", "", text) if is_number else words_of(text).replace(" ", "") or text


def _label_numbers(
    field: Field, labels: tuple[str, ...], synonyms: Mapping[str, str], codes: Mapping[str, str]
) -> NDArray[np.integer]:
    """Each member's place in `labels`, and -1 for a faulty cell."""
    known = {
        _key(word.strip()): at
        for at, label in enumerate(labels)
        for word in synonyms.get(label, label).split(",")
    }
    known |= {_key(label): at for at, label in enumerate(labels)}
    exact = {label: at for at, label in enumerate(labels)}
    coded = {}
    for code, label in codes.items():
        coded[_key(text_of(as_cell(code)))] = exact.get(label, known.get(_key(label), -1))
        if label not in exact and _key(label) not in known:
            field.fault(f"--code gives {quoted(label)}, but {field.name} is one of {', '.join(labels)}")
            return np.full(field.table.count, -1)
    column = distinct(field.raw)
    texts = [text_of(cell) for cell in column.cells]
    found = [coded.get(key := _key(text), exact.get(text, known.get(key, -1))) for text in texts]
    numbers = column.spread(found, np.int8 if len(labels) < 128 else np.int32)
    if numbers.min() >= 0:
        return numbers
    bad = numbers < 0
    digits = column.spread([text.isdecimal() for text in texts], bool)
    if not codes and digits.any() and not (numbers >= 0).any():
        used = sorted({texts[code] for code in np.unique(column.codes[digits])})[:_MOST_CODES]
        example = ",".join(f"{code}={label}" for code, label in zip(used, labels, strict=False))
        cause = f"{field.name} is given as {', '.join(used)}, and files differ in which number is which"
        field.fault(cause, f"say which is which, as in --code {field.name}:{example}", int(digits.argmax()))
        bad &= ~digits

    def cause_for(member: int) -> str:
        return (
            f"is not one of {', '.join(labels)}; {did_you_mean(texts[column.codes[member]], labels)}".rstrip(
                "; "
            )
        )

    field.refuse(bad, cause_for, f"to give it a meaning, say --code {field.name}:TEXT={labels[0]}")
    return numbers


def read_texts(field: Field) -> Coded:
    column = distinct(field.raw)
    texts = [" ".join(text_of(cell).split()) for cell in column.cells]
    field.refuse(
        column.spread([bool(_FORMULA_ERROR.fullmatch(t)) for t in texts], bool), "is a failed formula"
    )
    empty = column.spread([not text for text in texts], bool)
    if empty.any():
        field.note(note("members.one_group", rows=field.rows_where(empty)))
    used = np.zeros(len(texts), bool)
    used[column.codes] = True
    names = dict.fromkeys(text for text, is_used in zip(texts, used.tolist(), strict=True) if is_used)
    if len({name.casefold() for name in names}) < len(names):
        field.note(warning("members.case_differs"))
    places = {name: at for at, name in enumerate(names)}
    return Coded(column.spread([places.get(text, 0) for text in texts], np.int32), tuple(names))


class _Numbered(Sequence[str]):
    """Whole numbers as ids, turned into text only when one is asked for."""

    def __init__(self, numbers: NDArray[Any]) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        return _Numbered(self._numbers[index]) if isinstance(index, slice) else str(self._numbers[index])


def read_ids(field: Field) -> Sequence[str]:
    raw = field.raw
    if holds_integers(raw):
        ordered = raw if (raw[1:] > raw[:-1]).all() else np.sort(raw)
        if (ordered[1:] > ordered[:-1]).all():
            return _Numbered(raw)
    if isinstance(raw, list):
        ids = list(map(text_of, raw))
    else:
        column = distinct(raw)
        ids = column.spread(list(map(text_of, column.cells)), object).tolist()
    if "" in ids:
        empty = np.array([not text for text in ids])
        field.note(note("members.no_id", rows=field.rows_where(empty)))
        ids = [text or f"row {field.table.row_of(member)}" for member, text in enumerate(ids)]
    if len(set(ids)) < len(ids):
        firsts: dict[str, int] = {}
        first_of = np.array([firsts.setdefault(text, member) for member, text in enumerate(ids)])
        field.refuse(
            first_of != np.arange(len(ids)),
            lambda member: f"is also the id in row {field.table.row_of(int(first_of[member]))}",
            "give each member one row; if these are different members, do without ids: --column id=",
        )
    return ids
