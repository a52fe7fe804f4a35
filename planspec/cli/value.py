"""`planspec value`."""

from typing import Any

import click

from planspec.cli.options import MEMBERS, OUT, SETTINGS, TABLE_FORMATS, api_options, load_plan, shared
from planspec.cli.output import check_out, print_table

_EXAMPLES = """\b
Examples:
  planspec value funds/enveloping
  planspec value fund.plan --basis basis.plan --members members.xlsx --out valuation.html --lang de
  planspec value fund.plan --basis basis.plan --members members.xlsx --vary technical_interest=1.5%,2%
"""


@click.command("value", epilog=_EXAMPLES)
@click.argument("plan")
@shared(*SETTINGS, "vary", *MEMBERS, "scheduler", *OUT, formats=TABLE_FORMATS)
def command(plan: str, **flags: Any) -> None:
    """Give a fund's technical balance sheet and funding ratio.

    The assumptions and the assets come from --basis. Without --members, the fund is made up. --out writes a report
    as .html or .xlsx.
    """
    from planspec.api.fund import FundTable
    from planspec.api.plan import graph_of
    from planspec.studies.fund.value import value_plan

    check_out(flags)
    print_table(FundTable(value_plan(plan, graph_of(load_plan(plan, flags)), api_options(flags))), flags)
