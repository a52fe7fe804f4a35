"""Results go to standard output or a file; notes go to standard error."""

import json
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from planspec.support.notes import Note, as_problem, note
from planspec.support.problems import Problem, error, printable

if TYPE_CHECKING:
    from planspec.api.compare import Comparison
    from planspec.api.diff import Diff
    from planspec.api.views import Table


HAS_WARNED, IS_STRICT = "planspec.has_warned", "planspec.is_strict"
"""Keys in the context of a command."""


def tell(text: str) -> None:
    click.echo(text, err=True)


def tell_notes(notes: Iterable[str]) -> None:
    """Show the notes, and after them the warnings, where they are seen first."""
    for line in note_lines(notes):
        tell(line)


def note_lines(notes: Iterable[str]) -> list[str]:
    """Give a line for each note, one for all defaults of a basis, and then the warnings."""
    lines, defaults, warnings = [], [], []
    for one in notes:
        if isinstance(one, Note) and one.severity == "warning":
            warnings.append(as_problem(one))
        elif name := _default_of(one):
            defaults.append(name)
        else:
            lines.append(printable(f"note: {one}"))
    if defaults:
        lines.append(f"note: {note('fund.defaults', names=tuple(sorted(set(defaults))))}")
    count_warnings(warnings)
    return [*lines, *map(str, warnings)]


def _default_of(found: object) -> str:
    """Return the name of the basis's default that a note is about, also if it holds for only one plan."""
    if not isinstance(found, Note):
        return ""
    return str(found.parameters.get("default_of") or _default_of(found.parameters.get("note")))


def tell_problems(problems: Sequence[Problem]) -> None:
    count_warnings(problems)
    for problem in problems:
        tell(f"{problem}\n")


def count_warnings(problems: Iterable[Problem | Note]) -> None:
    """Remember for `--strict` that the command has given a warning, on any stream."""
    if any(one.severity == "warning" for one in problems):
        click.get_current_context().meta[HAS_WARNED] = True


def print_json(data: object) -> None:
    click.echo(json.dumps(data, ensure_ascii=False, allow_nan=False, indent=2))


def check_out(flags: dict[str, Any], suffixes: Collection[str] = ()) -> None:
    """Refuses a destination before the work is done."""
    if flags.get("out"):
        from planspec.files.write import OUT_SUFFIXES, check_destination

        check_destination(flags["out"], suffixes or OUT_SUFFIXES)
        _refuse_overwriting(flags)
    for name in ("lang", "names"):
        if flags.get(name) and not (flags.get("out") or "").lower().endswith((".html", ".xlsx")):
            raise error(f"--{name} is for a report, and none is written", hint="add --out report.html")


def _refuse_overwriting(flags: dict[str, Any]) -> None:
    from pathlib import Path

    out, members = Path(flags["out"]), map(Path, flags.get("members") or ())
    if out.is_file() and any(one.is_file() and out.samefile(one) for one in members):
        raise error(f'--out would overwrite the member file "{out}"')


def save(result: "Table | Comparison | Diff", flags: dict[str, Any]) -> None:
    result.save(flags["out"], lang=flags["lang"] or "en", names=flags["names"])
    tell(printable(f"wrote {flags['out']}"))


def rendered(table: "Table", form: str, threads: int | None = None) -> str:
    if form in ("json", "csv"):
        from planspec.api.views import results_of
        from planspec.files.write import to_csv, to_json

        results = results_of(table)
        return to_json(results) if form == "json" else to_csv(results, threads)
    return table.to_markdown() if form == "markdown" else f"{table}\n"


def print_table(table: "Table", flags: dict[str, Any]) -> None:
    if flags.get("out"):
        save(table, flags)
    else:
        click.echo(rendered(table, flags["format"], flags.get("threads")), nl=False)
    tell_notes(table.notes)
