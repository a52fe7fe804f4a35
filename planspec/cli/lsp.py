"""`planspec lsp`."""

from importlib.util import find_spec
from typing import Any

import click

from planspec.cli.options import shared
from planspec.support.problems import error

_EXAMPLES = """\b
Examples:
  planspec lsp
  planspec lsp --allow ~/life-tables
"""


@click.command("lsp", epilog=_EXAMPLES)
@click.option("--stdio", is_flag=True, help="Speak over standard input and output, as it does anyway.")
@shared()
def command(**flags: Any) -> None:
    """Run the language server for an editor.

    It gives errors while you type, hover, completion, go to definition and formatting. It needs the "lsp" extra.
    """
    if not (find_spec("pygls") and find_spec("pygls.lsp.server")):
        hint = (
            'install the "lsp" extra, as with pip install ".[lsp]" in a clone, or run: pip install "pygls>=2"'
        )
        raise error("the language server needs pygls 2 or later, which is not installed", hint=hint)
    from planspec.lsp.server import serve

    serve(flags["allow"])
