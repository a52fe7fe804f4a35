"""Results go to standard output or a file; notes go to standard error."""

import json
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

import click

from planspec.support.problems import error, printable

if TYPE_CHECKING:
    from planspec.api.compare import Comparison
    from planspec.api.diff import Diff
    from planspec.api.views import Table


def tell(text: str) -> None:
    click.echo(text, err=True)


def tell_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(printable(f"note: {note}"))


def print_json(data: object) -> None:
    click.echo(json.dumps(data, ensure_ascii=False, allow_nan=False, indent=2))


def check_out(flags: dict[str, Any], suffixes: Collection[str] = ()) -> None:
    """Refuses a destination before the work is done."""
    if flags.get("out"):
        from planspec.files.write import OUT_SUFFIXES, check_destination

        check_destination(flags["out"], suffixes or OUT_SUFFIXES)
        _refuse_overwriting(flags)
    for name in ("lang", "names"):
        if flags.get(name) and not (flags.get("out") or "").lower().endswith(".html"):
            raise error(f"--{name} is for a report, and none is written", hint="add --out report.html")


def _refuse_overwriting(flags: dict[str, Any]) -> None:
    from pathlib import Path

    out, members = Path(flags["out"]), Path(flags.get("members") or "")
    if out.is_file() and members.is_file() and out.samefile(members):
        raise error(f'--out would overwrite the member file "{out}"')


def save(result: "Table | Comparison | Diff", flags: dict[str, Any]) -> None:
    result.save(flags["out"], lang=flags["lang"] or "en", names=flags["names"])
    tell(printable(f"wrote {flags['out']}"))


def rendered(table: "Table", form: str) -> str:
    if form in ("json", "csv"):
        from planspec.api.views import results_of
        from planspec.files.write import to_csv, to_json

        results = results_of(table)
        return to_json(results) if form == "json" else to_csv(results)
    return table.to_markdown() if form == "markdown" else f"{table}\n"


def print_table(table: "Table", flags: dict[str, Any]) -> None:
    if flags.get("out"):
        save(table, flags)
    else:
        click.echo(rendered(table, flags["format"]), nl=False)
    tell_notes(table.notes)
