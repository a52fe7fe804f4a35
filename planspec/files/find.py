"""The plan files that a command's paths stand for."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from planspec.support.problems import PlanError, Problem, did_you_mean

_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")


def find_plans(paths: Iterable[str | Path]) -> list[Path]:
    """Each file as given, and each folder's `*.plan` files in sorted order. No file comes twice.

    Hidden folders, virtual environments and links to folders are entered only when they are named.
    A file that is reached both itself and through a link goes by its own name.
    """
    found: dict[Path, Path] = {}
    problems = []
    for path in map(Path, paths):
        try:
            plans = sorted(_plans_in(path)) if path.is_dir() else [path]
            if not path.exists():
                problems.append(_missing(path))
            elif not plans:
                problems.append(Problem(f'the folder "{path}" holds no .plan file'))
            else:
                for plan in plans:
                    if found.setdefault(plan.resolve(), plan).is_symlink() and not plan.is_symlink():
                        found[plan.resolve()] = plan
        except OSError as failure:
            problems.append(Problem(f'cannot read "{failure.filename or path}": {failure.strerror}'))
    if problems:
        raise PlanError(*problems)
    return list(found.values())


def _plans_in(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder, onerror=_refuse):
        folders[:] = [name for name in folders if not _is_skipped(Path(parent, name))]
        files = (Path(parent, name) for name in names if not name.startswith("."))
        yield from (file for file in files if file.suffix.lower() == ".plan" and file.is_file())


def _refuse(failure: OSError) -> None:
    """A folder passed over in silence would let a check succeed on plans that it never saw."""
    raise failure


def _is_skipped(folder: Path) -> bool:
    return folder.name.startswith(".") or any((folder / mark).exists() for mark in _ENVIRONMENT_MARKS)


def _missing(path: Path) -> Problem:
    near = [str(plan) for plan in path.parent.glob("*.plan")]
    return Problem(f'there is no file or folder "{path}"', hint=did_you_mean(str(path), near))
