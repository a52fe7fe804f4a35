"""`planspec check`."""

from pathlib import Path
from typing import Any

import click

from planspec.cli.options import shared
from planspec.cli.output import print_json, tell
from planspec.files.find import find_plans
from planspec.files.shipped import SUFFIX, shipped_names
from planspec.model.problems import PlanError, printable

_EXAMPLES = """\b
Examples:
  planspec check fund.plan
  planspec check plans/ --format json
"""


@click.command("check", epilog=_EXAMPLES)
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@shared(formats=("table", "json"))
def command(paths: tuple[str, ...], **flags: Any) -> None:
    """Check syntax, names, units, tables and examples.

    A PATH is a plan, or a folder that is searched for .plan files. The exit status is 1 if a plan has an error.
    """
    from planspec.api.plan import load
    from planspec.studies.check import Checked

    results = {}
    for name in _plans(paths):
        try:
            results[name] = load(name, allow=flags["allow"]).check()
        except PlanError as failure:
            results[name] = Checked(failure.problems)
    problems = tuple(dict.fromkeys(problem for result in results.values() for problem in result.problems))
    whole = Checked(
        problems, tuple(f"{name}: {line}" for name, result in results.items() for line in result.passed)
    )
    if flags["format"] == "json":
        print_json(whole.to_dict())
    else:
        for problem in problems:
            tell(f"{problem}\n")
        for name, result in results.items():
            click.echo(printable(f"{name}: {'ok' if result.ok else 'failed'}"))
            for line in result.passed:
                click.echo(printable(f"  {line}"))
    if not whole.ok:
        raise click.exceptions.Exit(1)


def _plans(paths: tuple[str, ...]) -> list[str]:
    names: list[str] = []
    for path in paths:
        is_named = not Path(path).exists() and (path in shipped_names() or Path(path + SUFFIX).is_file())
        names += [path] if is_named else map(str, find_plans([path]))
    return list(dict.fromkeys(names))
