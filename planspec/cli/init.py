"""`planspec init`: a repository for plans, with all that makes git speak of their meaning."""

import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from planspec.files.git import Repository, complaint, run_git
from planspec.files.write import atomic_write
from planspec.support.problems import PlanError, error, printable

_STARTER = Path(__file__).parent / "starter"
_WORKFLOW = ".github/workflows/planspec.yml"
_DRIVER_KEY = "diff.planspec.command"
_EXAMPLES = """\b
Examples:
  planspec init
  planspec init our-fund
"""


@click.command("init", epilog=_EXAMPLES)
@click.argument("folder", default=".", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Start a git repository for plans, or fit out the one that is there.

    Writes a starter plan and basis, a sample member file, a diff driver for plain `git diff`, pre-commit hooks and
    a CI job. Nothing is overwritten, so it can be run again, as it should be in each new clone.
    """
    if folder.exists() and not folder.is_dir():
        raise error(f'"{folder}" is a file, not a folder')
    folder.mkdir(parents=True, exist_ok=True)
    for line in _steps(folder):
        click.echo(printable(line))


def _steps(folder: Path) -> Iterator[str]:
    repository, report = _repository(folder)
    root = repository.root if repository else folder
    yield from report
    yield _write(folder / "fund.plan", _starter("fund.plan"))
    yield _write(folder / "basis.plan", _starter("basis.plan"))
    yield _write(folder / "members.csv", _starter("members.csv"))
    yield _write(folder / ".gitattributes", _starter("gitattributes"))
    if repository:
        yield _set_driver(repository)
        yield _write_hook(repository)
    yield _write(root / ".pre-commit-config.yaml", _starter("pre-commit-config.yaml"))
    yield _write(root / _WORKFLOW, _starter("workflow.yml"))
    if repository and not run_git(folder, "check-attr", "diff", "fund.plan").stdout.endswith(b": planspec\n"):
        yield f'to do: add the line "{_starter("gitattributes").strip()}" to {_shown(folder / ".gitattributes")}'
    if (root / _WORKFLOW).is_file() and b'PLANSPEC_SOURCE: ""' in (root / _WORKFLOW).read_bytes():
        yield f"to do: set PLANSPEC_SOURCE in {_shown(root / _WORKFLOW)}"


def _repository(folder: Path) -> tuple[Repository | None, list[str]]:
    """The repository around the folder, or else a new one; and what there is to say about it."""
    try:
        if run_git(folder, "rev-parse", "--git-dir").returncode == 0 or _is_below_git(folder):
            return Repository.around(folder), []
        if (done := run_git(folder, "init", "--quiet", "--initial-branch=main")).returncode:
            raise error(f"git init failed: {complaint(done)}")
        return Repository.around(folder), [f"created a git repository in {_shown(folder)}"]
    except PlanError as failure:
        return None, [f"skipped the diff driver and the hook: {failure.problems[0].to_dict()['message']}"]


def _is_below_git(folder: Path) -> bool:
    """Also true of a repository that git refuses to open, as it does another user's."""
    return any((parent / ".git").exists() for parent in (folder.resolve(), *folder.resolve().parents))


def _starter(name: str) -> str:
    return (_STARTER / name).read_text(encoding="utf-8")


def _shown(path: Path) -> str:
    here = Path.cwd()
    return (path.relative_to(here) if path.is_relative_to(here) else path).as_posix()


def _write(path: Path, text: str, mode: int | None = None) -> str:
    if path.exists() or path.is_symlink():
        return f"skipped {_shown(path)}: it is already there"
    path.parent.mkdir(parents=True, exist_ok=True)
    atomic_write(path, text.encode())
    if mode:
        path.chmod(mode)
    return f"wrote {_shown(path)}"


def _planspec() -> str:
    """This installation, whatever the PATH is. With -P, Python runs no `planspec` folder of the repository."""
    return f"{shlex.quote(Path(sys.executable).as_posix())} -P -m planspec"


def _set_driver(repository: Repository) -> str:
    if repository.answer("config", "--get", _DRIVER_KEY):
        return f"skipped {_DRIVER_KEY} in the git config: it is already set"
    # If planspec is gone or fails, git's diff goes on with the plain text.
    driver = f'f() {{ {_planspec()} diff --git-driver -- "$@" || diff -u "$2" "$5" || true; }}; f'
    repository.output("config", "--local", _DRIVER_KEY, driver)
    return f"set {_DRIVER_KEY} in the git config"


def _write_hook(repository: Repository) -> str:
    text = _starter("pre-commit").replace("PLANSPEC", _planspec())
    if shared := repository.answer("config", "--get", "core.hooksPath"):
        return f"skipped the pre-commit hook: core.hooksPath hands hooks over to {shared}"
    hook = (
        repository.root
        / (repository.answer("rev-parse", "--git-path", "hooks") or ".git/hooks")
        / "pre-commit"
    )
    return _write(hook, text, mode=0o755)
