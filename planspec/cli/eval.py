"""`planspec eval`."""

from typing import Any

import click

from planspec.cli.options import MEMBERS, OUT, PATHS, SETTINGS, TABLE_FORMATS, api_options, load_plan, shared
from planspec.cli.output import check_out, print_table

_EXAMPLES = """\b
Examples:
  planspec eval bvg coordination.deduction --vary year=2020..2026
  planspec eval bvg pension --set birth_year=1980 --set sex=female --set salary=80000
  planspec eval surplus/side-by-side cap_3 --vary volatility=1%..18%:1% --vary mean_return=5%,6%
  planspec eval fund.plan "total(employer_contribution)" --members members.xlsx
  planspec eval sicherheitsfonds/subsidy employer_subsidy --members members.xlsx --per employer
"""


@click.command("eval", epilog=_EXAMPLES)
@click.argument("plan")
@click.argument("expressions", nargs=-1, required=True, metavar="EXPR...")
@shared(*SETTINGS, "vary", *MEMBERS, "member", "per", *PATHS, "scheduler", *OUT, formats=TABLE_FORMATS)
def command(plan: str, expressions: tuple[str, ...], **flags: Any) -> None:
    """Work out rules or expressions.

    A bare number set for money is francs. With --members there is a row for each member, or a single row if
    every EXPR is a total.
    """
    check_out(flags)
    print_table(load_plan(plan, flags).table(*expressions, per=flags["per"], **api_options(flags)), flags)
