"""Files as a git revision holds them. Nothing here writes to the repository or the work tree."""

import errno
import hashlib
import os
import re
import subprocess
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from planspec.files.disk import Disk
from planspec.files.shipped import SUFFIX
from planspec.support import limits
from planspec.support.problems import error

_LINK, _SUBMODULE = "120000", "160000"
_MOST_LINKS = 40
_LFS_POINTER = re.compile(
    rb"version https://git-lfs\.github\.com/spec/v1\n(?:.*\n)*?oid sha256:([0-9a-f]{64})\n"
)
# A hook or a diff driver inherits these from git, and they would point a submodule's commands at its parent.
_LOCATING = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")


def run_git(folder: Path, *arguments: str, inherit: bool = True) -> subprocess.CompletedProcess[bytes]:
    environment = {name: value for name, value in os.environ.items() if inherit or name not in _LOCATING}
    command = ["git", "--no-optional-locks", "--literal-pathspecs", *arguments]
    try:
        return subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, check=False
        )
    except FileNotFoundError:
        raise error("git is not installed, or not on the PATH") from None


def complaint(done: subprocess.CompletedProcess[bytes]) -> str:
    return done.stderr.decode(errors="replace").strip().partition("\n")[0].removeprefix("fatal: ")


class Repository:
    def __init__(self, root: Path, is_submodule: bool = False) -> None:
        self.root, self._is_submodule = root, is_submodule

    @classmethod
    def around(cls, folder: Path) -> "Repository":
        done = run_git(folder, "rev-parse", "--show-toplevel")
        if done.returncode and b"safe.directory" in done.stderr:
            hint = "if you trust its owner, run: git config --global --add safe.directory FOLDER"
            raise error("git refuses this repository, as it belongs to another user", hint=hint)
        if done.returncode:
            raise error("this folder is not in a git repository", hint=f"git says: {complaint(done)}")
        return cls(Path(os.fsdecode(done.stdout.removesuffix(b"\n"))).resolve())

    def output(self, *arguments: str) -> bytes:
        done = run_git(self.root, *arguments, inherit=not self._is_submodule)
        if done.returncode:
            raise error(f"git {arguments[0]} failed in {self.root}: {complaint(done)}")
        return done.stdout

    def answer(self, *arguments: str) -> str | None:
        """What git prints, or None if it finds nothing."""
        done = run_git(self.root, *arguments, inherit=not self._is_submodule)
        return None if done.returncode else os.fsdecode(done.stdout).strip() or None

    def commit(self, name: str) -> str | None:
        """The hash of the commit that a branch, a tag or an expression such as `HEAD~1` names."""
        if name.startswith("-") or "\0" in name:
            raise error(f'"{name}" looks like an option, and cannot be a revision')
        # In two steps, because a suffix would become part of a search such as `:/fix`.
        found = self.answer("rev-parse", "--verify", "--quiet", name)
        if found is None or not found.isalnum():
            return None
        return self.answer("rev-parse", "--verify", "--quiet", found + "^{commit}")

    @property
    def is_shallow(self) -> bool:
        return self.answer("rev-parse", "--is-shallow-repository") == "true"

    @cached_property
    def _left_out(self) -> dict[Path, str]:
        """The tracked files that a sparse checkout keeps off the disk, with their hashes."""
        entries = (line.partition("\t") for line in _names(self.output("ls-files", "-z", "-t", "--stage")))
        return {self.root / name: facts.split()[2] for facts, _, name in entries if facts.startswith("S ")}

    def read(self, path: Path, most: int) -> bytes | None:
        """Read a file of the work tree. One that a sparse checkout leaves out is read from git's index."""
        data = Disk().read(path, most)
        return (
            self.blob(self._left_out[path], path)[:most] if data is None and path in self._left_out else data
        )

    def blob(self, digest: str, path: Path) -> bytes:
        """Read the content of a file by its hash. For a pointer of Git LFS, that is the file it points to."""
        data = self.output("cat-file", "blob", digest)
        pointer = _LFS_POINTER.match(data)
        if not pointer:
            return data
        oid = pointer[1].decode()
        store = self.root / (self.answer("rev-parse", "--git-common-dir") or ".git") / "lfs/objects"
        for place in (store / oid[:2] / oid[2:4] / oid, path):
            found = Disk().read(place, limits.TABLE_BYTES)
            if found is not None and hashlib.sha256(found).hexdigest() == oid:
                return found
        raise OSError(errno.ENOENT, 'Git LFS has not fetched this version; run "git lfs fetch --all"')

    def plans_in_work_tree(self) -> list[Path]:
        """List the plans of the work tree that git tracks, and new ones that it does not ignore."""
        tracked = _names(self.output("ls-files", "-z", "--cached"))
        new = [
            name
            for name in _names(self.output("ls-files", "-z", "--others", "--exclude-standard"))
            if not any(part.startswith(".") or part == "site-packages" for part in name.split("/"))
        ]
        paths = {self.root / name for name in (*tracked, *new) if name.lower().endswith(SUFFIX)}
        return sorted(path for path in paths if path.is_file() or path in self._left_out)


def _names(listing: bytes) -> list[str]:
    return [os.fsdecode(name) for name in listing.split(b"\0") if name]


class _TreeEntry(NamedTuple):
    mode: str
    hash: str
    size: int


class Revision:
    """The `Files` of one commit. What lies outside the repository is read from the disk."""

    def __init__(self, repository: Repository, commit: str) -> None:
        self.repository, self.commit = repository, commit
        self._blobs: dict[str, bytes] = {}
        self._submodules: dict[Path, Revision] = {}

    @cached_property
    def _entries(self) -> dict[Path, _TreeEntry]:
        entries = {}
        for line in _names(self.repository.output("ls-tree", "-r", "-z", "--long", self.commit)):
            facts, _, name = line.partition("\t")
            mode, _, digest, size = facts.split()
            entries[self.repository.root / name] = _TreeEntry(
                mode, digest, int(size) if size.isdigit() else 0
            )
        return entries

    def plans(self) -> list[Path]:
        found = (path for path, entry in self._entries.items() if entry.mode != _SUBMODULE)
        return sorted(path for path in found if path.name.lower().endswith(SUFFIX))

    def holds(self, path: Path) -> bool:
        return path in self._entries or self._submodule_of(path) is not None

    def real(self, path: Path) -> Path:
        """Like `Path.resolve`, but by the links of this commit, which may differ from those on the disk."""
        done, waiting, links = Path(path.anchor), list(reversed(path.parts[1:])), 0
        while waiting:
            part = waiting.pop()
            done = done.parent if part == ".." else done / part
            if (target := self._link(done)) is not None:
                if (links := links + 1) > _MOST_LINKS:
                    raise OSError(errno.ELOOP, "the links form a cycle")
                done = done.parent
                waiting += reversed(PurePosixPath(target).parts)
        return done

    def _link(self, path: Path) -> str | None:
        if not path.is_relative_to(self.repository.root):
            return str(path.readlink()) if path.is_symlink() else None
        entry = self._entries.get(path)
        return os.fsdecode(self._blob(entry, path)) if entry and entry.mode == _LINK else None

    def read(self, path: Path, most: int) -> bytes | None:
        if not path.is_relative_to(self.repository.root):
            return Disk().read(path, most)
        if submodule := self._submodule_of(path):
            return submodule.read(submodule.real(path), most)
        entry = self._entries.get(path)
        if entry is None or entry.mode == _SUBMODULE:
            return None
        if entry.size > most:
            raise OSError(errno.EFBIG, f"it is larger than the limit of {most - 1:,} bytes")
        return self._blob(entry, path)

    def _blob(self, entry: _TreeEntry, path: Path) -> bytes:
        if entry.hash not in self._blobs:
            self._blobs[entry.hash] = self.repository.blob(entry.hash, path)
        return self._blobs[entry.hash]

    def _submodule_of(self, path: Path) -> "Revision | None":
        for folder in path.parents:
            if (entry := self._entries.get(folder)) and entry.mode == _SUBMODULE:
                if not (folder / ".git").exists():
                    raise error(f'the submodule "{folder.name}" is not checked out')
                return self._submodules.setdefault(folder, Revision(Repository(folder, True), entry.hash))
        return None
