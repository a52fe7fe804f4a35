"""`planspec fmt`: plan files rewritten in the one layout."""

from contextlib import suppress
from pathlib import Path

import click

from planspec.files.find import find_plans
from planspec.files.text import decode, tidy
from planspec.files.write import atomic_write
from planspec.support import limits
from planspec.support.problems import PlanError, Problem, Source, Span, error, printable

_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252")
_EXAMPLES = """\b
Examples:
  planspec fmt fund.plan
  planspec fmt plans/
  planspec fmt --check .
"""


@click.command("fmt", epilog=_EXAMPLES)
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--check", is_flag=True, help="Write nothing, and exit with 1 if a file would change.")
def command(paths: tuple[str, ...], check: bool) -> None:
    """Rewrite plan files in the one layout.

    A PATH is a file, or a folder that is searched for .plan files. Meaning, comments, encoding and line
    ends stay as they are. A file with an error is left alone, and the others are still formatted.
    """
    plans = [path for path in find_plans(paths) if not _skip_link(path, paths)]
    problems: list[Problem] = []
    changed = 0
    for path in plans:
        try:
            if _reformat(path, write=not check):
                changed += 1
                click.echo(printable(f"{'would format' if check else 'formatted'} {path}"))
        except PlanError as failure:
            problems += failure.problems
    if problems:
        raise PlanError(*problems)
    if not changed:
        click.echo(f"{len(plans)} {'file is' if len(plans) == 1 else 'files are'} already formatted")
    elif check:
        raise click.exceptions.Exit(1)


def _skip_link(path: Path, named: tuple[str, ...]) -> bool:
    """A link in a folder may lead anywhere, so its target is rewritten only on request."""
    skipped = path.is_symlink() and path not in map(Path, named)
    if skipped:
        click.echo(printable(f"note: {path} is a link; name it to format it"), err=True)
    return skipped


def _reformat(path: Path, *, write: bool) -> bool:
    """Whether the file's layout was off."""
    from planspec.syntax.format import format_source

    data = _read(path)
    source = Source(str(path), decode(data, str(path)))
    text = format_source(source)
    if write and text != source.text:
        atomic_write(path, _saved_like(data, source.text, text))
    return text != source.text


def _read(path: Path) -> bytes:
    place = Span(Source(str(path)))
    if not path.is_file():
        raise error("this is not a regular file", place)
    try:
        with path.open("rb") as stream:
            data = stream.read(limits.PLAN_BYTES + 1)
    except OSError as failure:
        raise error(f"cannot read this file: {failure.strerror}", place) from None
    if len(data) > limits.PLAN_BYTES:
        raise error(f"the file is larger than the limit of {limits.PLAN_BYTES:,} bytes", place)
    return data


def _saved_like(data: bytes, old_text: str, text: str) -> bytes:
    """`text` with the encoding, byte-order mark and line ends of `data`, or git would show every line."""
    for encoding in _ENCODINGS:
        with suppress(UnicodeError):
            saved = data.decode(encoding)
            if tidy(saved) == old_text:
                mark = "\ufeff" if saved.startswith("\ufeff") else ""
                line_end = "\r\n" if 2 * saved.count("\r\n") > saved.count("\n") else "\n"
                return (mark + text.replace("\n", line_end)).encode(encoding)
    return text.encode("utf-8")
