"""Puts the members of several tables into one list."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from planspec.files.member_file.findings import Findings
from planspec.files.member_file.vocabulary import AGE
from planspec.model.core_names import ACTIVE, BIRTH_MONTH, BIRTH_YEAR, MEMBER_STATUS
from planspec.model.members import Coded, InputSpec, Members, Numbers
from planspec.support.notes import note


def joined(
    parts: Sequence[Members], findings: Sequence[Findings], inputs: Mapping[str, InputSpec]
) -> Members:
    if len(parts) == 1:
        return parts[0]
    names = dict.fromkeys(name for part in parts for name in part.columns)
    for part, own in zip(parts, findings, strict=True):
        if AGE in part.columns and BIRTH_YEAR in names:
            hint = 'give dates or years of birth in both, or a header such as "Alter per 31.12.2025"'
            raise own.failure("this table gives ages, and another one gives births", hint)
        absent = [
            name for name in names if name not in part.columns and name in inputs and name != BIRTH_MONTH
        ]
        absent = [name for name in absent if not inputs[name].is_new]
        if absent and not part.pensioners.all():
            own.note(note("members.absent_here", names=tuple(absent)))
    return Members(
        sum(part.count for part in parts),
        _columns(parts, [part.columns for part in parts]),
        [one for part, own in zip(parts, findings, strict=True) for one in _ids(part, own)],
        [row for part in parts for row in part.rows or range(1, part.count + 1)],
        ", ".join(dict.fromkeys(part.file for part in parts if part.file)),
        dated={header: year for part in parts for header, year in part.dated.items()},
        extra=_columns(parts, [part.extra for part in parts]),
        unread=_columns(parts, [part.unread for part in parts]),
        origin_codes=np.repeat(np.arange(len(parts)), [part.count for part in parts]),
    )


def _ids(part: Members, findings: Findings) -> Sequence[str]:
    table = findings.sheet or Path(findings.file).stem or "table"
    return part.ids or [f"{table} {number}" for number in range(1, part.count + 1)]


def _columns(parts: Sequence[Members], tables: Sequence[Mapping[str, Numbers | Coded]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in dict.fromkeys(name for table in tables for name in table):
        columns = [(table.get(name), part.count) for table, part in zip(tables, parts, strict=True)]
        if any(isinstance(column, Coded) for column, _ in columns):
            absent = (ACTIVE if name == MEMBER_STATUS else "",)
            coded = [
                one if isinstance(one, Coded) else Coded(np.zeros(count, np.int8), absent)
                for one, count in columns
            ]
            places = {
                label: at
                for at, label in enumerate(dict.fromkeys(label for one in coded for label in one.names))
            }
            codes = [np.take([places[label] for label in one.names], one.codes) for one in coded]
            found[name] = Coded(np.concatenate(codes), tuple(places))
        else:
            found[name] = np.concatenate(
                [one if isinstance(one, np.ndarray) else np.full(count, np.nan) for one, count in columns]
            )
    return found
