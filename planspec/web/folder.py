"""The files of the served folder. Every name from a request passes through `Folder.path`."""

import hashlib
import os
import threading
from collections.abc import Collection, Iterator
from itertools import count, islice
from pathlib import Path, PurePosixPath

from planspec.files.disk import Disk
from planspec.files.text import decode
from planspec.files.write import atomic_write
from planspec.support.limits import PLAN_BYTES
from planspec.support.problems import Source, Span, error
from planspec.web import limits
from planspec.web.schema import PlanText

PLAN_SUFFIXES = (".plan",)
MEMBER_SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
_ANSWERS = ".answers.toml"
_SKIPPED = ("pyvenv.cfg", "conda-meta")


class ConflictError(Exception):
    """The file is no longer the one that was edited. `found` is the file as it is now."""

    def __init__(self, found: PlanText) -> None:
        self.found = found


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self._writing = threading.Lock()

    def path(self, name: str, suffixes: Collection[str] | None = None) -> Path:
        """Find a file by its name in a request. Hidden files and links that lead outside are refused."""
        if suffixes and not name.lower().endswith(tuple(suffixes)):
            raise error(f'the name "{name}" must end in {", ".join(suffixes)}')
        try:
            real = (self.root / name).resolve()
            real.exists()  # raises for a name that is too long
        except (OSError, RuntimeError, ValueError):
            raise error(f'"{name}" is not a usable name') from None
        if not real.is_relative_to(self.root) or PurePosixPath(name).is_absolute():
            raise error(f'"{name}" lies outside the folder')
        if any(part.startswith(".") for part in (*real.relative_to(self.root).parts, *Path(name).parts)):
            raise error(f'"{name}" is hidden, or is not a plain path within the folder')
        return real

    def answers_path(self, members: str) -> Path:
        self.path(members, MEMBER_SUFFIXES)
        return self.path(members + _ANSWERS)

    def names(self) -> list[str]:
        """List the plans, tables and answers."""
        return sorted(islice(self._walk(), limits.LISTED_FILES))

    def has_plans(self) -> bool:
        return any(name.lower().endswith(PLAN_SUFFIXES) for name in self.names())

    def _walk(self) -> Iterator[str]:
        for parent, folders, names in os.walk(self.root):
            folders[:] = sorted(
                name
                for name in folders
                if name[0] != "." and not any(os.path.lexists(Path(parent, name, mark)) for mark in _SKIPPED)
            )
            for name in names:
                path = Path(parent, name)
                # Excel leaves a lock file "~$…" beside an open workbook.
                if name[0] not in ".~" and name.lower().endswith(
                    (*PLAN_SUFFIXES, *MEMBER_SUFFIXES, _ANSWERS, ".xml")
                ):
                    real = Path(os.path.realpath(path))
                    if real.is_relative_to(self.root) and real.is_file():
                        yield path.relative_to(self.root).as_posix()

    def stamps(self) -> dict[str, str]:
        """Give each file a text that changes when the file does."""
        found = {}
        for name in self.names():
            try:
                facts = (self.root / name).stat()
            except OSError:
                continue
            found[name] = f"{facts.st_mtime_ns}-{facts.st_size}-{facts.st_ino}"
        return found

    def read_plan(self, name: str) -> PlanText:
        """Read a plan's text. That of a missing file is empty, and has no version."""
        data = self._plan_bytes(name)
        if data is None:
            return PlanText(path=name, text="", version=None)
        return PlanText(path=name, text=decode(data, name), version=hashlib.sha256(data).hexdigest())

    def _plan_bytes(self, name: str) -> bytes | None:
        try:
            data = Disk().read(self.path(name, PLAN_SUFFIXES), PLAN_BYTES + 1)
        except OSError as failure:
            raise error(f'cannot read "{name}": {failure.strerror}') from None
        return data and _within_limit(data, name)

    def save_plan(self, plan: PlanText) -> PlanText:
        """Write a plan whole, if the file still has the version that the text began from."""
        with self._writing:
            found = self.read_plan(plan.path)
            if found.version is not None and found.text == plan.text:
                return found
            if found.version != plan.version:
                raise ConflictError(found)
            has_crlf = b"\r\n" in (self._plan_bytes(plan.path) or b"")
            text = plan.text.replace("\r\n", "\n").replace("\n", "\r\n") if has_crlf else plan.text
            data = _within_limit(text.encode(errors="replace"), plan.path)
            decode(data, plan.path)  # refuses what could not be read back
            atomic_write(self.path(plan.path, PLAN_SUFFIXES), data)
            return plan.model_copy(update={"version": hashlib.sha256(data).hexdigest()})

    def add_members(self, name: str, data: bytes) -> str:
        """Store a member file, and return its name. Beside another file of that name it gets a number."""
        self.path(name, MEMBER_SUFFIXES)
        wanted = PurePosixPath(name)
        with self._writing:
            for number in count(1):
                free = wanted.with_stem(f"{wanted.stem}-{number}") if number > 1 else wanted
                path = self.path(str(free), MEMBER_SUFFIXES)
                if not path.exists():
                    atomic_write(path, data)
                elif Disk().read(path, len(data) + 1) != data:
                    continue
                break
        return str(free)


def _within_limit(data: bytes, name: str) -> bytes:
    if len(data) > PLAN_BYTES:
        raise error(f"the file is larger than the limit of {PLAN_BYTES:,} bytes", Span(Source(name)))
    return data
