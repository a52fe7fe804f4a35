"""`planspec list`."""

from typing import Any

import click

from planspec.cli.options import TABLE_FORMATS
from planspec.cli.output import print_table


@click.command("list", epilog="\b\nExample:\n  planspec list\n")
@click.option("--format", type=click.Choice(TABLE_FORMATS), default="table", show_default=True)
def command(**flags: Any) -> None:
    """List the shipped plans."""
    from planspec.api.views import Table
    from planspec.studies.explain.show import list_plans

    print_table(Table(list_plans()), flags)
