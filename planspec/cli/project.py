"""`planspec project`."""

from typing import Any

import click

from planspec.cli.options import (
    MEMBER_FILE,
    OUT,
    PATHS,
    SETTINGS,
    TABLE_FORMATS,
    api_options,
    load_plan,
    shared,
)
from planspec.cli.output import check_out, print_table

_EXAMPLES = """\b
Examples:
  planspec project bvg --set birth_year=1970 --set sex=male --set salary=90000
  planspec project fund.plan balance legal.balance --members members.xlsx --member 1042
"""


@click.command("project", epilog=_EXAMPLES)
@click.argument("plan")
@click.argument("expressions", nargs=-1, metavar="[EXPR]...")
@shared(*SETTINGS, "vary", *MEMBER_FILE, "member", *PATHS, *OUT, formats=TABLE_FORMATS)
def command(plan: str, expressions: tuple[str, ...], **flags: Any) -> None:
    """Follow one member, a row a year, to retirement.

    The rows begin in start_year. Without EXPR they show salary, insured salary, credit, interest and balance.
    For a plan without an account, the contributions and the exit benefit stand in place of the last three.
    """
    check_out(flags)
    print_table(load_plan(plan, flags).project(*expressions, **api_options(flags)), flags)
