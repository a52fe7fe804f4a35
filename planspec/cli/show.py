"""`planspec show`."""

from typing import Any

import click

from planspec.cli.options import SETTINGS, api_options, load_plan, shared
from planspec.cli.output import print_json, tell_notes
from planspec.support.problems import printable

_EXAMPLES = """\b
Examples:
  planspec show bvg --year 2017
  planspec show funds/enveloping --source > fund.plan
"""


@click.command("show", epilog=_EXAMPLES)
@click.argument("plan")
@click.option("--source", is_flag=True, help="Print the plan's own file as it is written.")
@shared(*SETTINGS, formats=("table", "json"))
def command(plan: str, source: bool, **flags: Any) -> None:
    """Show a plan with all that it takes over.

    A rule that needs no member data appears with its value in the year, and any other as it is defined.
    """
    from planspec.api.plan import graph_of
    from planspec.report.show import to_dicts, to_text
    from planspec.studies.basis import under_basis
    from planspec.studies.explain.show import show
    from planspec.studies.request import make_request

    loaded = load_plan(plan, flags)
    graph = graph_of(loaded)
    if source:
        click.echo("\n".join(map(printable, graph.file.source.text.split("\n"))), nl=False)
        return
    graph, options = under_basis(graph, api_options(flags))
    entries, notes = show(graph, make_request(graph, options))
    if flags["format"] == "json":
        print_json(to_dicts(entries))
    else:
        click.echo(to_text(loaded.name, entries), nl=False)
    tell_notes(notes)
