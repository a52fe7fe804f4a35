"""The diff of one file that git hands over, for plain `git diff`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from planspec.files.git import Repository, Revision
from planspec.studies.diff.result import Diffed, PlanDiff
from planspec.studies.diff.sides import compare, compare_trees
from planspec.studies.diff.trees import WORK_TREE, Folders, Tree
from planspec.studies.request import Options
from planspec.support.problems import error


class Handed(NamedTuple):
    """One version of the file. `blob` is its hash, and `data` is None where it does not exist."""

    name: str
    blob: str
    data: bytes | None
    file: str
    """Where git has put it, which is its name if it is the file in the work tree."""


def handed_over(arguments: Sequence[str]) -> tuple[Handed, Handed]:
    """Git gives a path; file, hash and mode for each side; and after a renaming the new path and a header."""
    if len(arguments) not in (7, 9):
        raise error("git calls a diff driver with 7 or 9 arguments")
    names = arguments[0], arguments[7 if len(arguments) == 9 else 0]
    old, new = (
        Handed(name, blob, None if mode == "." else Path(file).read_bytes(), file)
        for name, (file, blob, mode) in zip(names, (arguments[1:4], arguments[4:7]), strict=True)
    )
    return old, new


def compare_file(old: Handed, new: Handed, allow: Folders, options: Options) -> Diffed:
    """What the change of this one file does to it and to the plans that build on it.

    Git does not say which revisions it compares. So all other files are the same on both sides: those beside the
    new version. Only if the old version makes no sense there is it read with the files that were beside it.
    """
    if any(Path(one.name).is_absolute() or ".." in Path(one.name).parts for one in (old, new)):
        return _outside_the_index(old, new, allow, options)
    repository = Repository.around(Path.cwd())
    if _is_relative(repository, old, new):
        old, new = (one._replace(name=os.environ["GIT_PREFIX"] + one.name) for one in (old, new))
    around = _home(repository, new)
    after = _holding(around, "b", new, old)
    found = compare_trees(_holding(around, "a", old, new), after, (), allow, options)
    if found.problems:
        found = compare_trees(
            _holding(_home(repository, old, True), "a", old, new), after, (), allow, options
        )
    return replace(found, old=f"a/{old.name}", new=f"b/{new.name}")


def _outside_the_index(old: Handed, new: Handed, allow: Folders, options: Options) -> Diffed:
    """Compare two files that `git diff --no-index` names, wherever they lie."""
    if old.data is None or new.data is None:
        return Diffed(old.name, new.name, (PlanDiff(new.name, "added" if old.data is None else "removed"),))
    return compare(old.file, new.file, None, allow, options)


def _is_relative(repository: Repository, *versions: Handed) -> bool:
    """Recognise `git diff --relative`, which names a file from the folder in which git was started."""
    prefix = os.environ.get("GIT_PREFIX", "")
    if not prefix or any(one.file == one.name for one in versions):
        return False
    return any(
        one.file == prefix + one.name
        or (
            one.blob.isalnum()
            and repository.answer(
                "log", "--all", "-1", "--format=%H", f"--find-object={one.blob}", "--", prefix + one.name
            )
        )
        for one in versions
    )


def _holding(tree: Tree, label: str, version: Handed, other: Handed) -> Tree:
    root = tree.repository.root
    return replace(tree, label=label, swapped={root / other.name: None, root / version.name: version.data})


def _home(repository: Repository, version: Handed, is_old: bool = False) -> Tree:
    """The work tree, or else the commit that brought this version. For an old one, HEAD comes first."""
    commit = None
    if version.data is not None and version.file != version.name and version.blob.isalnum():
        log = repository.answer(
            "log", "--all", "--format=%H", f"--find-object={version.blob}", "--", version.name
        )
        commits = (log or "").split()
        if is_old:
            commits.insert(0, "HEAD")
        holds = (
            one for one in commits if repository.answer("rev-parse", f"{one}:{version.name}") == version.blob
        )
        commit = next(holds, None)
    return Tree(WORK_TREE, repository, Revision(repository, commit) if commit else None)
