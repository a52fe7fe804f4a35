"""What outlasts the server: unsaved texts and the page's choices, in the folder's `.planspec`, which git ignores."""

from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from planspec.files.write import atomic_write
from planspec.support.problems import error
from planspec.web.schema import Draft, PageChoices

_CHOICES = "choices.json"


class Drafts:
    """Each tab writes a draft of its own, so none can overwrite another's."""

    def __init__(self, root: Path) -> None:
        self._home = root / ".planspec"

    def all(self) -> list[Draft]:
        """List the drafts, the newest first."""
        found = []
        for path in () if self._home.is_symlink() else self._home.glob("draft-*.json"):
            with suppress(OSError, ValidationError):
                found.append(Draft.model_validate_json(self._read(path.name)))
        return sorted(found, key=lambda one: one.time, reverse=True)

    def keep(self, draft: Draft) -> None:
        self._write(f"draft-{draft.id}.json", draft.model_dump_json())

    def discard(self, name: str) -> None:
        self._path(f"draft-{name}.json").unlink(missing_ok=True)

    def choices(self) -> PageChoices:
        try:
            return PageChoices.model_validate_json(self._read(_CHOICES))
        except (OSError, ValidationError):
            return PageChoices()

    def keep_choices(self, choices: PageChoices) -> None:
        self._write(_CHOICES, choices.model_dump_json())

    def _is_linked(self, name: str) -> bool:
        """A cloned repository may bring a `.planspec` whose links lead anywhere."""
        return self._home.is_symlink() or (self._home / name).is_symlink()

    def _path(self, name: str) -> Path:
        if self._is_linked(name):
            raise error(f'".planspec/{name}" is reached through a link, and is not written')
        return self._home / name

    def _read(self, name: str) -> bytes:
        return b"" if self._is_linked(name) else (self._home / name).read_bytes()

    def _write(self, name: str, text: str) -> None:
        if not (ignore := self._path(".gitignore")).exists():
            self._home.mkdir(exist_ok=True)
            atomic_write(ignore, b"*\n")
        atomic_write(self._path(name), text.encode())
