"""`planspec explain`."""

from typing import Any

import click

from planspec.cli.options import MEMBER_FILE, SETTINGS, api_options, load_plan, shared
from planspec.cli.output import print_json, tell_notes

_EXAMPLES = """\b
Examples:
  planspec explain bvg credit --year 2026 --set age=40 --set salary=80000
  planspec explain fund.plan pension --members members.xlsx --member 1042
"""


@click.command("explain", epilog=_EXAMPLES)
@click.argument("plan")
@click.argument("expression", metavar="EXPR")
@click.option(
    "--years", type=click.IntRange(1), default=1, metavar="N", help="Follow N years of a recurrence."
)
@shared(*SETTINGS, *MEMBER_FILE, "member", formats=("table", "json"))
def command(plan: str, expression: str, years: int, **flags: Any) -> None:
    """Show how one value came about.

    Each rule appears with its value, the row or branch taken, and its source.
    """
    explanation = load_plan(plan, flags).explain(expression, years=years, **api_options(flags))
    if flags["format"] == "json":
        print_json(explanation.to_dict())
    else:
        click.echo(explanation)
    tell_notes(explanation.notes)
