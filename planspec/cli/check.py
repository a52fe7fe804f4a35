"""`planspec check`."""

from pathlib import Path
from typing import Any

import click

from planspec.cli.options import MEMBERS, SETTINGS, api_options, shared
from planspec.cli.output import count_warnings, print_json, tell_notes, tell_problems
from planspec.files.find import find_plans
from planspec.files.shipped import SUFFIX, shipped_names
from planspec.support.problems import PlanError

_EXAMPLES = """\b
Examples:
  planspec check fund.plan
  planspec check fund.plan --against bvg --year 2026
  planspec check fund.plan --against bvg --members members.xlsx
  planspec check plans/ --format json
"""


@click.command("check", epilog=_EXAMPLES)
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--against", metavar="NAME", help="Also test these requirements: bvg, or a plan file.")
@shared(*SETTINGS, *MEMBERS, formats=("table", "json"))
def command(paths: tuple[str, ...], **flags: Any) -> None:
    """Check syntax, names, units, tables, examples and requirements.

    A PATH is a plan, or a folder that is searched for .plan files. The exit status is 1 if a plan has an error.
    Requirements are tested on every member that the plan admits, or on --members. --year and --set narrow that.
    """
    from planspec.api.plan import load
    from planspec.report.check import to_text
    from planspec.studies.check.run import Checked, combined

    results, options = {}, api_options(flags)
    for name in _plans(paths):
        try:
            plan = load(name, allow=flags["allow"])
        except PlanError as failure:
            results[name] = Checked(failure.problems)
        else:
            results[name] = plan.check(against=flags["against"], **options)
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


def _plans(paths: tuple[str, ...]) -> list[str]:
    names: list[str] = []
    for path in paths:
        is_named = not Path(path).exists() and (path in shipped_names() or Path(path + SUFFIX).is_file())
        names += [path] if is_named else map(str, find_plans([path]))
    return list(dict.fromkeys(names))
