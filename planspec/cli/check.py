"""`planspec check`."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from planspec.cli.options import MEMBERS, SETTINGS, api_options, shared
from planspec.cli.output import count_warnings, print_json, tell_notes, tell_problems
from planspec.files.find import find_plans
from planspec.files.shipped import SUFFIX, shipped_names
from planspec.support.problems import PlanError, error

_LONE_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")
_EXAMPLES = """\b
Examples:
  planspec check fund.plan
  planspec check fund.plan --against bvg --year 2026
  planspec check fund.plan --against bvg --members members.xlsx
  planspec check fund.plan --members members.xlsx --expect pension="Altersrente 65"
  planspec check plans/ --format json
"""


@click.command("check", epilog=_EXAMPLES)
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--against", metavar="NAME", help="Also test these requirements: bvg, or a plan file.")
@click.option(
    "--expect",
    multiple=True,
    metavar="EXPR=HEADER",
    help="Compare a result with this column of the member file.",
)
@click.option(
    "--tolerance",
    multiple=True,
    metavar="[EXPR=]SIZE",
    help="The difference that --expect accepts: 12, or 0.5%.  [default: 1 CHF]",
)
@shared(*SETTINGS, *MEMBERS, formats=("table", "json"))
def command(paths: tuple[str, ...], **flags: Any) -> None:
    """Check syntax, names, units, tables, examples and requirements.

    A PATH is a plan, or a folder that is searched for .plan files. The exit status is 1 if a plan has an error.
    Requirements are tested on every member that the plan admits, or on --members. --year and --set narrow that.
    """
    from planspec.api.plan import graph_of, load
    from planspec.report.check import to_text
    from planspec.resolve.basis import is_basis
    from planspec.studies.check.result import Checked, combined
    from planspec.support.notes import note

    results, options = {}, api_options(flags)
    expect = _by_expression(flags["expect"], "--expect", 'write --expect pension="Altersrente 65"')
    tolerance = _tolerances(flags["tolerance"], expect)
    for name in _plans(paths):
        try:
            plan = load(name, allow=flags["allow"])
        except PlanError as failure:
            results[name] = Checked(failure.problems)
        else:
            against = flags["against"]
            if against and name not in paths and is_basis(graph_of(plan)):
                against = None
                tell_notes([note("fund.not_against", file=name)])
            results[name] = plan.check(against=against, expect=expect, tolerance=tolerance, **options)
    whole = combined(results)
    if flags["format"] == "json":
        print_json(whole.to_dict())
        count_warnings(whole.problems)
    else:
        tell_problems(whole.problems)
        for name, result in results.items():
            click.echo(to_text(name, result), nl=False)
    tell_notes(whole.notes)
    if not whole.ok:
        raise click.exceptions.Exit(1)


def _by_expression(texts: Iterable[str], option: str, hint: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        parts = [part.strip() for part in _LONE_EQUALS.split(text, maxsplit=1)]
        if len(parts) != 2 or not all(parts):
            raise error(f'cannot read {option} "{text}"', hint=hint)
        if found.setdefault(*parts) != parts[1]:
            raise error(f'{option} gives "{parts[0]}" twice: as {found[parts[0]]} and as {parts[1]}')
    return found


def _tolerances(texts: Sequence[str], expect: dict[str, str]) -> dict[str, str] | None:
    """A tolerance without an expression holds for all that have none of their own."""
    general = list(dict.fromkeys(text for text in texts if "=" not in text))
    if len(general) > 1:
        raise error("--tolerance is given twice", hint="name the expression, as in --tolerance pension=12")
    own = _by_expression(
        (text for text in texts if "=" in text), "--tolerance", "write --tolerance pension=12"
    )
    if not general:
        return own or None
    return dict.fromkeys(expect, general[0]) | own


def _plans(paths: tuple[str, ...]) -> list[str]:
    names: list[str] = []
    for path in paths:
        is_named = not Path(path).exists() and (path in shipped_names() or Path(path + SUFFIX).is_file())
        names += [path] if is_named else map(str, find_plans([path]))
    return list(dict.fromkeys(names))
