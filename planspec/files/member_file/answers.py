"""The answers to a member file's doubts, kept in a TOML file for the next run."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from planspec.files.text import decode
from planspec.support.limits import PLAN_BYTES
from planspec.support.problems import Source, Span, did_you_mean, error

_EXAMPLES = {
    "sheet": 'sheet = "Aktive"',
    "columns": 'columns.salary = "Lohn"',
    "codes": 'codes.sex.1 = "male"',
}


class Answers(NamedTuple):
    sheets: list[str]
    columns: dict[str, str]
    codes: dict[str, dict[str, str]]
    unused: tuple[str, ...] = ()
    """The names that have kept answers, and are no inputs of the plan."""

    def updated(self, later: "Answers") -> "Answers":
        codes = {
            name: self.codes.get(name, {}) | later.codes.get(name, {}) for name in self.codes | later.codes
        }
        return Answers(later.sheets or self.sheets, self.columns | later.columns, codes, self.unused)


def read_answers(path: str | os.PathLike[str]) -> Answers:
    import tomllib

    place = Span(Source(os.fspath(path)))
    try:
        with Path(path).open("rb") as file:
            found = tomllib.loads(decode(file.read(PLAN_BYTES), os.fspath(path)))
    except OSError as failure:
        raise error(
            f"cannot read the answers: {failure.strerror}", place, "--save-answers writes such a file"
        ) from None
    except (tomllib.TOMLDecodeError, RecursionError) as failure:
        raise error(f"the answers are not valid TOML: {failure}", place) from None
    for key in found.keys() - _EXAMPLES.keys():
        raise error(
            f'"{key}" is no kind of answer',
            place,
            did_you_mean(key, _EXAMPLES) or f"there are {', '.join(_EXAMPLES)}",
        )
    sheets = found.get("sheet", [])
    answers = Answers(
        [sheets] if isinstance(sheets, str) else sheets, found.get("columns", {}), found.get("codes", {})
    )
    for key, is_sound in (
        ("sheet", isinstance(answers.sheets, list) and all(isinstance(one, str) for one in answers.sheets)),
        ("columns", _holds_texts(answers.columns)),
        ("codes", isinstance(answers.codes, dict) and all(map(_holds_texts, answers.codes.values()))),
    ):
        if not is_sound:
            raise error(f'cannot read the answers under "{key}"', place, f"write them as {_EXAMPLES[key]}")
    return answers


def _holds_texts(table: Any) -> bool:
    return isinstance(table, dict) and all(isinstance(one, str) for one in table.values())


def write_answers(answers: Answers, path: str | os.PathLike[str]) -> None:
    import json

    from planspec.files.write import atomic_write, check_destination

    def written(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    def key_of(text: str) -> str:
        return text if re.fullmatch(r"\w+", text, re.ASCII) else written(text)

    check_destination(os.fspath(path), [".toml"])
    lines = ["# How to read a member file. Give this file with --answers."]
    if answers.sheets:
        lines.append(f"sheet = {written(answers.sheets if answers.sheets[1:] else answers.sheets[0])}")
    tables = {"columns": answers.columns} | {
        f"codes.{key_of(name)}": one for name, one in answers.codes.items()
    }
    for title, table in tables.items():
        if table:
            lines += [
                "",
                f"[{title}]",
                *(f"{key_of(str(key))} = {written(value)}" for key, value in table.items()),
            ]
    atomic_write(os.fspath(path), "\n".join([*lines, ""]).encode())
