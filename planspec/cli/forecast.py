"""`planspec forecast`."""

from typing import Any

import click

from planspec.cli.options import MEMBERS, OUT, PATHS, SETTINGS, TABLE_FORMATS, api_options, load_plan, shared
from planspec.cli.output import check_out, print_table

_EXAMPLES = """\b
Examples:
  planspec forecast funds/enveloping --years 3
  planspec forecast fund.plan --basis basis.plan --members members.xlsx --years 20 --paths 10000
  planspec forecast fund.plan proposal.plan --basis basis.plan --members members.xlsx --out forecast.html
"""


@click.command("forecast", epilog=_EXAMPLES)
@click.argument("plans", nargs=-1, required=True, metavar="PLAN...")
@click.option("--years", type=int, metavar="N", help="Look so many years ahead, at most 50.  [default: 10]")
@shared(*SETTINGS, "vary", *MEMBERS, *PATHS, "scheduler", *OUT, formats=TABLE_FORMATS)
def command(plans: tuple[str, ...], years: int | None, **flags: Any) -> None:
    """Follow a fund's funding ratio and cash flows through the years.

    The assumptions and the assets come from --basis. Without --members, the fund is made up. With --paths, random
    returns are simulated; without, every year earns their mean. --out writes a report as .html or .xlsx.
    """
    from planspec.api.fund import FundTable
    from planspec.api.plan import graph_of
    from planspec.studies.fund.forecast import DEFAULT_YEARS, forecast_plans

    check_out(flags)
    named = [(name, graph_of(load_plan(name, flags))) for name in plans]
    study = forecast_plans(named, DEFAULT_YEARS if years is None else years, api_options(flags))
    print_table(FundTable(study), flags)
