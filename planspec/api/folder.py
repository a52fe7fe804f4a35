"""Plans of one folder, for a program that loads what others have typed."""

import errno
import os
from pathlib import Path

from planspec.api.plan import Plan
from planspec.files.disk import Disk
from planspec.files.git import Repository, Revision
from planspec.files.shipped import PLANS
from planspec.resolve.driver import resolve
from planspec.resolve.library import Files, Library, PlanFile
from planspec.support.problems import Span, error
from planspec.support.recursion import deep_recursion_in_methods


class ConfinedFiles:
    """Files that lie in the folder or are shipped. Any other is refused, whether it exists or not."""

    def __init__(self, folder: Path, revision: Revision | None = None) -> None:
        self._folder, self._files = folder, revision or Disk()

    def read(self, path: Path, most: int) -> bytes | None:
        real = self._files.real(path) if isinstance(self._files, Revision) else path.resolve()
        if real.is_relative_to(self._folder) and not any(
            part.lower() == ".git" for part in real.relative_to(self._folder).parts
        ):
            return self._files.read(real, most)
        if real.is_relative_to(PLANS):
            return Disk().read(real, most)
        raise OSError(errno.EACCES, "it lies outside the folder")


class _FolderLibrary(Library):
    """Looks for a name such as that of a basis in the folder, wherever the program runs."""

    def __init__(self, folder: Path, files: Files) -> None:
        super().__init__(files, [folder])
        self.folder = folder

    def open(self, name: str | os.PathLike[str]) -> PlanFile:
        text = os.fspath(name)
        return super().open(self.folder / text) if text.lower().endswith(".plan") else self.shipped(text)


class _RevisionLibrary(_FolderLibrary):
    """Calls a revision's files as git does, `HEAD~1:fund.plan`."""

    def __init__(self, folder: Path, revision: Revision, label: str) -> None:
        super().__init__(folder, ConfinedFiles(folder, revision))
        self._revision, self._label = revision, label

    def open(self, name: str | os.PathLike[str]) -> PlanFile:
        path = self.folder / name
        if self._plans and not self._revision.holds(path):
            # As in `diff`, a basis that is newer than the revision can value its plans.
            on_disk = _FolderLibrary(self.folder, ConfinedFiles(self.folder)).open(name)
            return on_disk if on_disk.is_shipped else self.adopt(on_disk.source.text, path)
        return super().open(name)

    def _locate(self, path: Path, span: Span) -> Path:
        try:
            return self._revision.real(path)
        except (OSError, ValueError) as failure:
            raise error(f"this is not a usable path: {getattr(failure, 'strerror', failure)}", span) from None

    def _name(self, path: Path) -> str:
        is_own = path.is_relative_to(self.folder)
        return f"{self._label}:{path.relative_to(self.folder).as_posix()}" if is_own else super()._name(path)


@deep_recursion_in_methods
class PlanFolder:
    """Loads plans that can read nothing but this folder and the shipped plans, not even through an expression.

    A name that ends in `.plan` is a path within the folder, and any other is a shipped name.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder).resolve()

    def load(self, plan: str, *, revision: str | None = None) -> Plan:
        """Read a plan from the disk, or as a git revision holds it, with all the files that it names."""
        if revision is None:
            library = _FolderLibrary(self._folder, ConfinedFiles(self._folder))
        else:
            repository = Repository.around(self._folder)
            if (commit := repository.commit(revision)) is None:
                raise error(f'git knows no revision "{revision}"')
            label = commit[:7] if revision == commit else revision
            library = _RevisionLibrary(self._folder, Revision(repository, commit), label)
        return Plan(resolve(library.open(plan), library))

    def loads(self, text: str, *, path: str = "text.plan") -> Plan:
        """Read a plan from text, as if it were saved at `path` in the folder."""
        library = _FolderLibrary(self._folder, ConfinedFiles(self._folder))
        return Plan(resolve(library.adopt(text, self._folder / path), library))
