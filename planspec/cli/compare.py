"""`planspec compare`."""

from typing import Any

import click

from planspec.cli.options import MEMBERS, OUT, PATHS, SETTINGS, TABLE_FORMATS, api_options, load_plan, shared
from planspec.cli.output import check_out, print_json, rendered, save, tell_notes

_EXAMPLES = """\b
Examples:
  planspec compare bvg reforms/bvg-21
  planspec compare fund.plan proposal.plan --members members.xlsx --out report.html --lang de
  planspec compare fund.plan --vary conversion.rate=5.4%,5%,4.6% --show pension
  planspec compare fund.plan with-surplus.plan --paths 1000
"""


@click.command("compare", epilog=_EXAMPLES)
@click.argument("plans", nargs=-1, required=True, metavar="PLAN...")
@click.option(
    "--show", multiple=True, metavar="EXPR", help="Compare this. The first decides who gains or loses."
)
@shared(*SETTINGS, "vary", *MEMBERS, "member", *PATHS, "scheduler", *OUT, formats=TABLE_FORMATS)
def command(plans: tuple[str, ...], show: tuple[str, ...], **flags: Any) -> None:
    """Show who gains, who loses and what it costs.

    Later plans are compared with the first, over --members or else over a made-up workforce. One plan with --vary
    is compared with its first case. --out writes each member's results, or with .html a report.
    """
    from planspec.api.compare import Comparison
    from planspec.api.plan import graph_of
    from planspec.studies.compare.run import compare

    check_out(flags)
    named = [(name, graph_of(load_plan(name, flags))) for name in plans]
    comparison = Comparison(compare(named, show, api_options(flags)))
    if flags["out"]:
        save(comparison, flags)
    if flags["format"] == "json":
        print_json(comparison.to_dict())
    elif flags["format"] == "csv":
        click.echo(rendered(comparison.totals, "csv"), nl=False)
    else:
        click.echo(comparison.to_markdown() if flags["format"] == "markdown" else f"{comparison}\n", nl=False)
    tell_notes(comparison.notes)
