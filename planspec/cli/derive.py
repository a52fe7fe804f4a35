"""`planspec derive`."""

import shutil
import sys
from typing import Any

import click

from planspec.cli.options import MEMBER_FILE, SETTINGS, api_options, load_plan, shared
from planspec.cli.output import print_json, tell_notes

_EXAMPLES = """\b
Examples:
  planspec derive surplus/side-by-side share_1
  planspec derive history/draft-1976 base_rate --set drift=1.02 --format latex
  planspec derive surplus/base "expected(max(fund_return - 2%, 0%))"
"""


@click.command("derive", epilog=_EXAMPLES)
@click.argument("plan")
@click.argument("name")
@shared(*SETTINGS, *MEMBER_FILE, "member", formats=("table", "latex", "markdown", "json"))
def command(plan: str, name: str, **flags: Any) -> None:
    """Show the equation behind a solved name, step by step.

    NAME may also be a rule or expression that takes an expectation.
    """
    derivation = load_plan(plan, flags).derive(name, **api_options(flags))
    if flags["format"] == "json":
        print_json(derivation.to_dict())
    elif flags["format"] == "table":
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 120
        click.echo(derivation.to_text(width), nl=False)
    else:
        click.echo(
            derivation.to_latex() if flags["format"] == "latex" else derivation.to_markdown(), nl=False
        )
    tell_notes(derivation.notes)
