"""A plan's rules as text, or as plain data."""

from collections.abc import Sequence
from itertools import groupby

from planspec.model.units import show_value
from planspec.studies.explain.result import ShownRule
from planspec.support.problems import printable


def to_text(title: str, entries: Sequence[ShownRule]) -> str:
    lines = [f'plan "{title}"']
    for file, group in groupby(entries, key=lambda entry: entry.file):
        lines += ["", f"# {file}", *map(_line, group)]
    return "".join(printable(line) + "\n" for line in lines)


def _line(entry: ShownRule) -> str:
    if entry.value is None or entry.kind == "input":
        line = entry.definition
    else:
        line = f"{entry.name} = {show_value(entry.value or 0, entry.unit)}"
    return f'{line}  source "{entry.source}"' if entry.source else line


def to_dicts(entries: Sequence[ShownRule]) -> list[dict[str, object]]:
    return [{key: value for key, value in vars(entry).items() if key != "unit"} for entry in entries]
