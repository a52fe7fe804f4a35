"""`planspec show`."""

from itertools import groupby
from typing import Any

import click

from planspec.cli.options import SETTINGS, api_options, load_plan, shared
from planspec.cli.output import print_json, tell_notes
from planspec.model.problems import printable
from planspec.model.units import show_value

_EXAMPLES = """\b
Examples:
  planspec show bvg --year 2017
  planspec show surplus/variant-3 --source > my-variant.plan
"""


@click.command("show", epilog=_EXAMPLES)
@click.argument("plan")
@click.option("--source", is_flag=True, help="Print the plan's own file as it is written.")
@shared(*SETTINGS, formats=("table", "json"))
def command(plan: str, source: bool, **flags: Any) -> None:
    """Show a plan with all that it takes over.

    A rule that needs no member data appears with its value in the year, and any other as it is defined.
    """
    from planspec.studies.request import make_request
    from planspec.studies.show import show

    graph = load_plan(plan, flags)._graph
    if source:
        click.echo("\n".join(map(printable, graph.file.source.text.split("\n"))), nl=False)
        return
    entries, notes = show(graph, make_request(graph, api_options(flags)))
    if flags["format"] == "json":
        print_json([{key: value for key, value in vars(entry).items() if key != "unit"} for entry in entries])
    else:
        click.echo(printable(f'plan "{graph.file.model.name or graph.file.path.stem}"'))
        for file, group in groupby(entries, key=lambda entry: entry.file):
            click.echo("\n" + printable(f"# {file}"))
            for entry in group:
                is_formula = entry.value is None or entry.kind == "input"
                line = (
                    entry.definition
                    if is_formula
                    else f"{entry.name} = {show_value(entry.value or 0, entry.unit)}"
                )
                click.echo(printable(line + f'  source "{entry.source}"' * bool(entry.source)))
    tell_notes(notes)
