"""`planspec derive`."""

from typing import Any

import click

from planspec.cli.options import MEMBERS, SETTINGS, api_options, load_plan, shared
from planspec.cli.output import print_json, tell_notes

_EXAMPLES = """\b
Examples:
  planspec derive surplus/variant-1 share
  planspec derive surplus/variant-3 cap --set volatility=14% --format latex
  planspec derive surplus/variant-1 "expected(max(fund_return - 2%, 0%))"
"""


@click.command("derive", epilog=_EXAMPLES)
@click.argument("plan")
@click.argument("name")
@shared(*SETTINGS, *MEMBERS[:-1], "member", formats=("table", "latex", "markdown", "json"))
def command(plan: str, name: str, **flags: Any) -> None:
    """Show the equation behind a solved name, step by step.

    NAME may also be a rule or expression that takes an expectation.
    """
    derivation = load_plan(plan, flags).derive(name, **api_options(flags))
    if flags["format"] == "json":
        print_json(derivation.to_dict())
    else:
        render = {
            "latex": derivation.to_latex,
            "markdown": derivation.to_markdown,
            "table": derivation.__str__,
        }
        click.echo(render[flags["format"]]().rstrip("\n"))
    tell_notes(derivation.notes)
