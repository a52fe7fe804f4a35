"""`planspec solve`."""

from typing import Any

import click

from planspec.cli.options import MEMBERS, OUT, PATHS, SETTINGS, TABLE_FORMATS, api_options, load_plan, shared
from planspec.cli.output import check_out, print_table

_EXAMPLES = """\b
Examples:
  planspec solve bvg --for opening_balance --where "pension == 24'000 CHF" \\
      --set birth_year=1975 --set sex=female --set salary=80000
  planspec solve surplus/side-by-side --for volatility --where "share_1 == 0.5" --in 1%..20%
  planspec solve bvg --for contributions.rate --where "total(credit) == 2'000'000 CHF" --members members.xlsx
"""


@click.command("solve", epilog=_EXAMPLES)
@click.argument("plan")
@click.option("--for", "name", required=True, metavar="NAME", help="The rule or input to find.")
@click.option("--where", required=True, metavar="EQUATION", help='Two sides and "==".')
@click.option("--in", "within", metavar="LOW..HIGH", help="Where to look.  [default: what the plan admits]")
@click.option("--show", multiple=True, metavar="EXPR", help="Also work this out at the solution.")
@shared(*SETTINGS, "vary", *MEMBERS, "member", "per", *PATHS, "scheduler", *OUT, formats=TABLE_FORMATS)
def command(
    plan: str, name: str, where: str, within: str | None, show: tuple[str, ...], **flags: Any
) -> None:
    """Find the value at which an equation holds.

    Each trial value acts like --set NAME=VALUE. No root, or more than one, is an error.
    """
    check_out(flags)
    print_table(
        load_plan(plan, flags).solve(name, where, within, show=show, per=flags["per"], **api_options(flags)),
        flags,
    )
