"""`planspec serve`."""

import threading
from contextlib import suppress
from pathlib import Path

import click

from planspec.support.problems import error, printable

_STARTER_PLAN = Path(__file__).parent / "starter" / "fund.plan"
_EXAMPLES = """\b
Examples:
  planspec serve
  planspec serve our-fund
  planspec serve example --starter --no-browser --port 8765
"""


@click.command("serve", epilog=_EXAMPLES)
@click.argument("folder", default=".", type=click.Path(path_type=Path))
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option(
    "--port", default=0, type=click.IntRange(0, 65535), help="Listen here, and not on any free port."
)
@click.option("--starter", is_flag=True, help="Write the starter fund first, unless the folder has plans.")
def command(folder: Path, no_browser: bool, port: int, starter: bool) -> None:
    """Open the workbench in the browser, on the plans and member files of FOLDER.

    It is reached only from this machine, and only with the token in the printed address. Ctrl-C stops it.
    """
    import webbrowser

    from planspec.web.folder import Folder
    from planspec.web.server import serve
    from planspec.web.starter import write_starter

    if starter and not folder.exists():
        folder.mkdir(parents=True)
    if not folder.is_dir():
        raise error(f'there is no folder "{folder}"', hint="create it, or add --starter")
    served = Folder(folder)

    def start() -> None:
        write_starter(served, _STARTER_PLAN.read_text("utf-8"))

    def announce(address: str) -> None:
        click.echo(printable(f"The workbench for {served.root} is at") + f"\n{address}\nCtrl-C stops it.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    if starter and not served.has_plans():
        start()
    with suppress(KeyboardInterrupt):
        serve(served, port, start, announce)
