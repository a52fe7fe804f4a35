"""`planspec diff`."""

import difflib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from planspec.cli.options import MEMBERS, OUT, PATHS, SETTINGS, TABLE_FORMATS, api_options, shared
from planspec.cli.output import check_out, count_warnings, note_lines, save, tell_notes
from planspec.cli.terminal import print_coloured, shows_colour
from planspec.support.problems import PlanError, printable

if TYPE_CHECKING:
    from planspec.studies.diff.driver import Handed
    from planspec.studies.diff.result import Diffed

_EXAMPLES = """\b
Examples:
  planspec diff                                 the last commit against the work tree
  planspec diff HEAD~1 --members members.xlsx
  planspec diff main...feature --format markdown -- plans/
  planspec diff fund.plan proposal.plan
  planspec diff bvg@2016 bvg@2019
"""
_AFTER_DASHES = "planspec.diff.paths"


class _Command(click.Command):
    """Keeps what follows `--` apart from the revisions before it."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        cut = args.index("--") if "--" in args else len(args)
        ctx.meta[_AFTER_DASHES] = args[cut + 1 :] if cut < len(args) else None
        return super().parse_args(ctx, args[:cut])


@click.command("diff", cls=_Command, epilog=_EXAMPLES)
@click.argument("old", required=False, metavar="[OLD [NEW]]")
@click.argument("new", required=False, metavar="[-- PATH...]")
@click.option("--exit-code", is_flag=True, help="Exit with 1 if any meaning has changed.")
@click.option("--git-driver", is_flag=True, hidden=True)
@shared(*SETTINGS, *MEMBERS, "member", *PATHS, *OUT, formats=TABLE_FORMATS)
@click.pass_context
def command(context: click.Context, /, old: str | None, new: str | None, **flags: Any) -> None:
    """Show what changed in meaning, and what it does in francs.

    OLD and NEW are two plans, two years of a plan, or git revisions. One revision is compared with the work tree.
    Effects are summed over --members, or else over a made-up workforce.
    """
    from planspec.api.diff import SUFFIXES, Diff
    from planspec.studies.diff.sides import compare

    paths = context.meta[_AFTER_DASHES]
    if flags["git_driver"]:
        _drive(paths or (), flags)
        return
    check_out(flags, SUFFIXES)
    diffed = compare(old, new, paths, flags["allow"], api_options(flags))
    if flags["out"] and not diffed.problems:
        save(Diff(diffed), flags)
    else:
        _print(diffed, flags["format"])
    # A table holds what could not be computed, and Markdown all notes as well.
    if flags["out"] or flags["format"] in ("json", "csv"):
        tell_notes([*diffed.notes, *diffed.obstacle_warnings])
    elif flags["format"] == "table":
        tell_notes(diffed.notes)
    count_warnings([*diffed.notes, *diffed.obstacle_warnings])
    if diffed.problems:
        raise PlanError(*diffed.problems)
    if flags["exit_code"] and diffed.has_changes:
        raise click.exceptions.Exit(1)


def _print(diffed: "Diffed", form: str) -> None:
    from planspec.files.write import to_csv
    from planspec.report.diff import data, markdown, text

    if form == "table" and shows_colour():
        print_coloured(text.to_text(diffed, colour=True))
    elif form == "table":
        click.echo(text.to_text(diffed), nl=False)
    elif form == "csv":
        click.echo(to_csv(data.to_table(diffed)), nl=False)
    else:
        click.echo(data.to_json(diffed) if form == "json" else markdown.to_markdown(diffed), nl=False)


def _drive(arguments: Sequence[str], flags: dict[str, Any]) -> None:
    """Git gives up its whole diff if a driver fails. So what has no meaning to compare is shown as text."""
    from planspec.studies.diff.driver import compare_file, handed_over

    if len(arguments) == 1:
        click.echo(printable(f"* Unmerged path {arguments[0]}"))
        return
    old, new = handed_over(arguments)
    click.echo(printable(f"diff --planspec a/{old.name} b/{new.name}"))
    try:
        diffed = compare_file(old, new, flags["allow"], api_options(flags))
        _print(diffed, "table")
        click.echo()
        problems, notes = diffed.problems, diffed.notes
    except PlanError as failure:
        problems, notes = failure.problems, []
    for line in (*(f"{problem}\n" for problem in problems), *note_lines(notes)):
        click.echo(line)
    if problems or old.data is None or new.data is None:
        for line in difflib.unified_diff(
            _lines(old), _lines(new), f"a/{old.name}", f"b/{new.name}", lineterm=""
        ):
            click.echo(printable(line))


def _lines(version: "Handed") -> list[str]:
    from planspec.files.text import decode

    try:
        return decode(version.data or b"", version.name).splitlines()
    except PlanError:
        return ["(not a text file)"]
