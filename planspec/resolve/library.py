"""Finds and reads plan files and the files that they name."""

import copy
import hashlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Protocol

from planspec.files.disk import Disk
from planspec.files.shipped import PLANS, SUFFIX, shipped_names
from planspec.files.text import decode
from planspec.model.plan import PlanModel
from planspec.support import limits
from planspec.support.problems import NOWHERE, Problem, Source, Span, did_you_mean, error
from planspec.syntax.parser import parse_leniently
from planspec.syntax.shipped_cache import parse_shipped

_parse = lru_cache(maxsize=256)(parse_leniently)


class Files(Protocol):
    """Where bytes come from: the disk, a git revision or an editor's buffers. Paths are absolute."""

    def read(self, path: Path, most: int) -> bytes | None:
        """The file's bytes, or None if there is no such file. More than `most` need not be read."""


@dataclass(frozen=True, eq=False)
class PlanFile:
    """`problems` are the faults of statements that the model leaves out."""

    path: Path
    source: Source
    model: PlanModel
    problems: tuple[Problem, ...]
    basis: "PlanFile | None" = None
    """The assumptions that are laid over the plan."""

    @property
    def is_shipped(self) -> bool:
        return self.path.is_relative_to(PLANS)


class Library:
    """Reads for one plan. What the plan names must lie in its repository or folder, or under `allow`."""

    def __init__(self, files: Files | None = None, allow: Iterable[str | os.PathLike[str]] = ()) -> None:
        self._files = files or Disk()
        self._roots = [PLANS, *(Path(folder).resolve() for folder in allow)]
        self._plans: dict[Path, PlanFile] = {}
        self._homes: dict[str, Path] = {}
        self._substitutes: Mapping[PlanFile | str, PlanFile] = {}
        self.digests: dict[str, str] = {}
        """The SHA-256 of each file read so far, by the name that errors give it."""

    def copy(self) -> "Library":
        """Return a library that has read the same files, and goes on by itself."""
        other = copy.copy(self)
        other._roots, other._plans = list(self._roots), dict(self._plans)
        other._homes, other.digests = dict(self._homes), dict(self.digests)
        return other

    def with_substitutes(self, substitutes: Mapping[PlanFile | str, PlanFile]) -> "Library":
        """Return a copy in which `extends` and `use` find other plans in place of these files or names."""
        other = self.copy()
        other._substitutes = substitutes
        return other

    def open(self, name: str | os.PathLike[str]) -> PlanFile:
        """A plan named by the user: a path, with or without `.plan`, or else a shipped name."""
        text = os.fspath(name)
        for path in (Path(text), Path(text + SUFFIX)):
            if plan := self._plan_at(path.absolute(), NOWHERE):
                self._roots.append(_territory(plan.path))
                return plan
        return self.shipped(text)

    def adopt(self, text: str, path: Path) -> PlanFile:
        """A plan given as text, which counts as lying at `path`."""
        self._roots.append(_territory(path.absolute()))
        return self._remember(_real(path.absolute(), NOWHERE), text.encode("utf-8", "replace"))

    @cached_property
    def _shipped_names(self) -> list[str]:
        return shipped_names()

    def shipped(self, name: str, span: Span = NOWHERE, others: Iterable[str] = ()) -> PlanFile:
        known = self._shipped_names
        if name.removesuffix(SUFFIX) in known:
            path = PLANS / (name.removesuffix(SUFFIX) + SUFFIX)
            # A git revision of the project's own repository holds the shipped plans too.
            return self._plan_at(path, span) or self._remember(path, path.read_bytes())
        hint = did_you_mean(name, [*known, *others]) or 'give a path, or a name from "planspec list"'
        raise error(f'there is no plan "{name}"', span, hint)

    def find(self, name: str, span: Span) -> PlanFile:
        """A plan named in the file that `span` lies in: beside that file, or else a shipped one."""
        found = self._substitutes.get(name) or self._found(name, span)
        return self._substitutes.get(found, found)

    def _found(self, name: str, span: Span) -> PlanFile:
        home = self._home(span)
        path = self._permitted(home.parent / (name.removesuffix(SUFFIX) + SUFFIX), name, span)
        if path != home and (plan := self._plan_at(path, span)):
            return plan
        return self.shipped(
            name, span, (other.stem for other in home.parent.glob("*" + SUFFIX) if other != home)
        )

    def data(self, name: str, span: Span) -> tuple[bytes, str]:
        """The bytes of a file named in the file that `span` lies in, and what to call it."""
        path = self._permitted(self._home(span).parent / name, name, span)
        data = self._read(path, limits.LIFE_TABLE_BYTES, span)
        if data is None:
            raise error(f'there is no file "{name}"', span, f"looked for {_shown(path)}")
        self.digests[self._name(path)] = hashlib.sha256(data).hexdigest()
        return data, self._name(path)

    def _locate(self, path: Path, span: Span) -> Path:
        """Where links lead. A git revision has its own answer to this, and to what a file is called."""
        return _real(path, span)

    def _name(self, path: Path) -> str:
        return _shown(path)

    def _home(self, span: Span) -> Path:
        return self._homes.get(span.source.name) or Path.cwd() / "command line"

    def _permitted(self, path: Path, name: str, span: Span) -> Path:
        real = self._locate(path, span)
        typed_by_user = span.source.name not in self._homes
        inside = any(
            real.is_relative_to(root) and ".git" not in map(str.lower, real.relative_to(root).parts)
            for root in self._roots
        )
        if not (inside or typed_by_user):
            message = f'"{name}" lies outside the plan\'s repository or folder'
            raise error(message, span, "to permit it, name its folder with --allow")
        return real

    def _plan_at(self, path: Path, span: Span) -> PlanFile | None:
        real = self._locate(path, span)
        if path.is_symlink() and not any(
            real.is_relative_to(root) for root in (*self._roots, _territory(path))
        ):
            message = "this link leads outside its repository or folder"
            raise error(
                message, Span(Source(_shown(path))), "to permit it, name the target's folder with --allow"
            )
        if real not in self._plans:
            data = self._read(real, limits.PLAN_BYTES, span)
            return None if data is None else self._remember(real, data)
        return self._plans[real]

    def _read(self, path: Path, most: int, span: Span) -> bytes | None:
        try:
            data = self._files.read(path, most + 1)
        except OSError as failure:
            raise error(f"cannot read {_shown(path)}: {failure.strerror}", span) from None
        if data is not None and len(data) > most:
            raise error(f"the file is larger than the limit of {most:,} bytes", Span(Source(_shown(path))))
        return data

    def _remember(self, path: Path, data: bytes) -> PlanFile:
        name = self._name(path)
        source = Source(name, decode(data, name))
        model, problems = parse_shipped(source) if path.is_relative_to(PLANS) else _parse(source)
        self._homes[name] = path
        self.digests[name] = hashlib.sha256(data).hexdigest()
        self._plans[path] = PlanFile(path, source, model, tuple(problems))
        return self._plans[path]


def _real(path: Path, span: Span) -> Path:
    try:
        path.exists()  # raises for a name that is too long, which resolve() lets pass
        return path.resolve()
    except (OSError, RuntimeError, ValueError) as failure:
        raise error(f"this is not a usable path: {getattr(failure, 'strerror', failure)}", span) from None


def _territory(path: Path) -> Path:
    """The repository that holds a file, or else its folder."""
    folder = path.parent.resolve()
    return next((parent for parent in (folder, *folder.parents) if (parent / ".git").exists()), folder)


def _shown(path: Path) -> str:
    here = Path.cwd()
    if path.is_relative_to(PLANS) and not here.is_relative_to(PLANS.parent):
        return f"<shipped>/{path.relative_to(PLANS).as_posix()}"
    return path.relative_to(here).as_posix() if path.is_relative_to(here) else str(path)
