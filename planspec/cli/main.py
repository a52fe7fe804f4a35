"""The `planspec` command: finds the subcommand, and turns every failure into a message and an exit status."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from types import FrameType

import click

from planspec.cli.output import HAS_WARNED, IS_STRICT
from planspec.cli.progress import progress_on
from planspec.cli.terminal import harmless, settle_streams
from planspec.engine.backends import has_kernel
from planspec.support.problems import PlanError, did_you_mean
from planspec.support.recursion import deep_recursion
from planspec.version import __version__

_COMMANDS = (
    "eval",
    "project",
    "explain",
    "derive",
    "solve",
    "check",
    "compare",
    "diff",
    "value",
    "forecast",
    "serve",
    "fmt",
    "init",
    "list",
    "lsp",
    "show",
)
_EXAMPLES = """\b
Examples:
  planspec list
  planspec eval bvg pension --set birth_year=1980 --set sex=female --set salary=80000
  planspec derive history/draft-1976 base_rate
  planspec check fund.plan
  planspec compare bvg reforms/bvg-21 --out report.html

Exit status: 0 done, 1 a check failed, 2 the input could not be used.
"""
_INTERRUPTED, _PIPE_CLOSED = 130, 141


class _Commands(click.Group):
    """Each subcommand is the object `command` in the module of its name, which is imported only when needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            raise click.UsageError(
                f'there is no command "{cmd_name}"; {did_you_mean(cmd_name, _COMMANDS)}'.rstrip("; "), ctx
            )
        command: click.Command = import_module(f"planspec.cli.{cmd_name}").command
        return command


def _show_version(context: click.Context, _: click.Parameter, is_asked: bool) -> None:
    if is_asked and not context.resilient_parsing:
        click.echo(f"planspec {__version__}")
        if not has_kernel():
            click.echo("note: it was installed without a C compiler, so large runs take longer", err=True)
        context.exit()


@click.group(
    cls=_Commands,
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
def _planspec() -> None:
    """Swiss pension plans as text. PLAN is a file, or the name of a shipped plan."""


@deep_recursion
def run(arguments: Sequence[str]) -> int:
    """Runs one command line, and returns its exit status."""
    try:
        with _planspec.make_context("planspec", list(arguments)) as context, progress_on(sys.stderr):
            _planspec.invoke(context)
            if context.meta.get(IS_STRICT) and context.meta.get(HAS_WARNED):
                click.echo("error: there are warnings, and --strict is given", err=True)
                return 1
    except click.exceptions.Exit as ending:
        return ending.exit_code
    except click.ClickException as failure:
        failure.show()
    except PlanError as failure:
        click.echo(str(failure), err=True)
    except (KeyboardInterrupt, click.Abort):
        click.echo("interrupted", err=True)
        return _INTERRUPTED
    except BrokenPipeError:
        return _PIPE_CLOSED
    except MemoryError:
        click.echo("error: this job needs more memory than there is", err=True)
    except OSError as failure:
        click.echo(
            f"error: {failure.filename or 'cannot write the output'}: {failure.strerror or failure}", err=True
        )
    except Exception as failure:
        if os.environ.get("PLANSPEC_DEBUG"):
            raise
        advice = "this is a fault in planspec; PLANSPEC_DEBUG=1 shows where it lies"
        click.echo(f"error: {type(failure).__name__}: {failure}\n   = {advice}", err=True)
    else:
        return 0
    return 2


def _interrupt(number: int, frame: FrameType | None) -> None:
    """An exception inside an import may be swallowed, or come out as another. Nothing needs tidying there."""
    while frame and frame.f_code.co_filename != "<frozen importlib._bootstrap>":
        frame = frame.f_back
    if frame:
        os.write(2, b"interrupted\n")
        os._exit(_INTERRUPTED)
    raise KeyboardInterrupt


def main() -> None:
    sys.stdout, sys.stderr = harmless(sys.stdout), harmless(sys.stderr)
    signal.signal(signal.SIGINT, _interrupt)
    # No job here multiplies large matrices, and starting their threads is a third of NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        status = run(sys.argv[1:])
    except OSError:
        # Not even the message could be written.
        status = 2
    settle_streams()
    gc.freeze()
    sys.exit(status)
