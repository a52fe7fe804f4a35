"""The column that names the members, and texts that stand in it more than once."""

from collections.abc import Sequence

import numpy as np

from planspec.files.member_file.columns import Raw, distinct, holds_integers
from planspec.files.member_file.table import Field
from planspec.files.sheets.cells import is_failure, text_of
from planspec.files.sheets.long_column import LongColumn
from planspec.model.lazy_texts import Numerals
from planspec.support.notes import note


def read_ids(field: Field) -> Sequence[str]:
    ids = texts_of(field.raw)
    if isinstance(ids, Numerals):
        return ids
    suspects = (
        [*ids.with_byte(b"#"), *ids.with_byte(b":")] if isinstance(ids, LongColumn) else range(len(ids))
    )
    failed = np.zeros(len(ids), bool)
    failed[[at for at in suspects if is_failure(ids[at])]] = True
    field.refuse(failed, "is no id")
    if not field.empty.any():
        return ids
    field.note(note("members.no_id", rows=field.rows_where(field.empty)))
    return [text or f"row {field.table.row_of(member)}" for member, text in enumerate(ids)]


def texts_of(raw: Raw) -> Sequence[str]:
    if holds_integers(raw):
        return Numerals(raw)
    if isinstance(raw, LongColumn):
        return raw.stripped()
    if isinstance(raw, list):
        return list(map(text_of, raw))
    column = distinct(raw)
    return list(column.spread(column.texts, object).tolist())


def without_dots(texts: Sequence[str]) -> Sequence[str]:
    if isinstance(texts, LongColumn):
        dots = np.bincount(texts.with_byte(b"."), minlength=len(texts))
        return LongColumn.of_bytes(texts.data.tobytes().replace(b".", b""), texts.lengths - dots)
    return texts if isinstance(texts, Numerals) else [text.replace(".", "") for text in texts]


def repeats(texts: Sequence[str]) -> list[list[int]]:
    """Group the places of each text that stands more than once. Empty cells and failed formulas do not count."""
    suspects: Sequence[int] = range(len(texts))
    if isinstance(texts, Numerals):
        numbers = texts.numbers
        ordered = numbers if (numbers[1:] > numbers[:-1]).all() else np.sort(numbers)
        if (ordered[1:] > ordered[:-1]).all():
            return []
    elif isinstance(texts, LongColumn):
        places = texts.possible_repeats()
        suspects, texts = places.tolist(), texts.take(places)
    elif len(set(texts)) == len(texts):
        return []
    groups: dict[str, list[int]] = {}
    for at, text in zip(suspects, texts, strict=True):
        groups.setdefault(text, []).append(at)
    return [group for text, group in groups.items() if len(group) > 1 and text and not is_failure(text)]
