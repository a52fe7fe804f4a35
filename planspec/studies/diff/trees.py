"""All plans of a repository at one time, and the diff of two such trees."""

import fnmatch
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from pathlib import Path

from planspec.files.git import Repository, Revision
from planspec.files.shipped import SUFFIX
from planspec.resolve.driver import resolve
from planspec.resolve.graph import Graph
from planspec.resolve.library import Library
from planspec.support import limits
from planspec.support.problems import PlanError, Problem, Span, did_you_mean, error

WORK_TREE = "work tree"
_ALIKE = 0.5
"""The share of their words that a deleted and a new file must have in common to count as one that was renamed."""
_MOST_WORDS = 2_000

Folders = Sequence[str | os.PathLike[str]]


@dataclass(frozen=True, eq=False)
class Tree:
    """A revision, or else the work tree. `swapped` has files that differ from it, with None for a missing one."""

    label: str
    repository: Repository
    revision: Revision | None = None
    swapped: Mapping[Path, bytes | None] = field(default_factory=dict)

    def read(self, path: Path, most: int) -> bytes | None:
        return (
            self.swapped[path]
            if path in self.swapped
            else (self.revision or self.repository).read(path, most)
        )

    def plans(self) -> set[Path]:
        found = {
            *(self.revision.plans() if self.revision else self.repository.plans_in_work_tree()),
            *self.swapped,
        }
        return {path for path in found if self.swapped.get(path, b"") is not None}

    def shown(self, path: Path) -> str:
        return path.relative_to(self.repository.root).as_posix()


class _TreeLibrary(Library):
    """Calls a revision's files as git does, `HEAD~1:fund.plan`."""

    def __init__(self, tree: Tree, allow: Folders) -> None:
        super().__init__(tree, allow)
        self._tree = tree
        self.contents: list[bytes | None] = []

    def _read(self, path: Path, most: int, span: Span) -> bytes | None:
        self.contents.append(super()._read(path, most, span))
        return self.contents[-1]

    def _locate(self, path: Path, span: Span) -> Path:
        if self._tree.revision is None:
            return super()._locate(path, span)
        try:
            return self._tree.revision.real(path)
        except (OSError, ValueError) as failure:
            raise error(f"this is not a usable path: {getattr(failure, 'strerror', failure)}", span) from None

    def _name(self, path: Path) -> str:
        tree = self._tree
        is_own = path in tree.swapped or (tree.revision and tree.revision.holds(path))
        return (
            f"{tree.label}:{tree.shown(path)}" if is_own and tree.label != WORK_TREE else super()._name(path)
        )


@dataclass(frozen=True)
class Version:
    """A plan on one side. It has a graph or problems. `contents` are those of the plan files that were read."""

    name: str
    graph: Graph | None
    problems: tuple[Problem, ...] = ()
    contents: tuple[bytes | None, ...] = ()


Pair = tuple[Version | None, Version | None]


def paired(old: Tree, new: Tree, paths: Sequence[str], allow: Folders) -> list[Pair]:
    """The plans at these paths, each with its other version. A renamed plan counts under either name."""
    before, after = old.plans(), new.plans()
    renamed = dict(_renamed(old, sorted(before - after), new, sorted(after - before)))
    places: list[tuple[Path | None, Path | None]] = [
        *((path, path if path in after else renamed.get(path)) for path in before),
        *((None, path) for path in after - before - set(renamed.values())),
    ]
    wanted = _at_paths(before | after, paths, new.repository.root)
    chosen = sorted(
        (pair for pair in places if not wanted.isdisjoint(pair)), key=lambda pair: str(pair[1] or pair[0])
    )
    return [
        (_version(old, a, allow) if a else None, _version(new, b, allow) if b else None) for a, b in chosen
    ]


def _version(tree: Tree, path: Path, allow: Folders) -> Version:
    library = _TreeLibrary(tree, allow)
    try:
        version = Version(tree.shown(path), resolve(library.open(path), library))
    except PlanError as failure:
        version = Version(tree.shown(path), None, failure.problems)
    return replace(version, contents=tuple(library.contents))


def _at_paths(plans: set[Path], paths: Sequence[str], root: Path) -> set[Path]:
    """A path is a file, a folder or a pattern, from the working directory."""
    found: set[Path] = set() if paths else plans
    for text in paths:
        given = Path(os.path.normpath(Path.cwd() / text))
        place = given if given.is_relative_to(root) else given.resolve()
        if not place.is_relative_to(root):
            raise error(f'"{text}" lies outside the repository {root}')
        here = {
            plan
            for plan in plans
            if plan.is_relative_to(place)
            or str(plan) == f"{place}{SUFFIX}"
            or fnmatch.fnmatchcase(plan.relative_to(root).as_posix(), place.relative_to(root).as_posix())
        }
        if not here:
            hint = did_you_mean(text, (os.path.relpath(plan, Path.cwd().resolve()) for plan in plans))
            raise error(f'neither side has a plan at "{text}"', hint=hint)
        found |= here
    return found


def _renamed(
    old: Tree, gone: Iterable[Path], new: Tree, fresh: Iterable[Path]
) -> Iterator[tuple[Path, Path]]:
    def words(tree: Tree, path: Path) -> list[bytes]:
        try:
            return (tree.read(path, limits.PLAN_BYTES + 1) or b"").split()[:_MOST_WORDS]
        except OSError:
            return []

    before, after = (
        {path: words(tree, path) for path in paths} for tree, paths in ((old, gone), (new, fresh))
    )
    scored = [
        (-ratio, a.name != b.name, a, b)
        for a, x in before.items()
        for b, y in after.items()
        if (matcher := SequenceMatcher(None, x, y, autojunk=False)).quick_ratio() >= _ALIKE
        and (ratio := 1.0 if x == y else matcher.ratio()) >= _ALIKE
    ]
    taken: set[Path] = set()
    for _, _, a, b in sorted(scored):
        if taken.isdisjoint((a, b)):
            taken |= {a, b}
            yield a, b
