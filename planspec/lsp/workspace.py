"""The open documents, which plans read in place of the files on disk."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from planspec.files.disk import Disk
from planspec.files.text import decode
from planspec.lsp.document import Document
from planspec.resolve.driver import resolve
from planspec.resolve.graph import Graph
from planspec.resolve.library import Library


@dataclass(frozen=True)
class Workspace:
    """The buffers at one moment, so that a long check can run while the user types."""

    documents: Iterable[Document]
    units: Callable[[str], int]
    allow: tuple[str, ...]

    def read(self, path: Path, most: int) -> bytes | None:
        document = self._open(path)
        return document.text.encode("utf-8", "replace") if document else Disk().read(path, most)

    def document(self, path: Path) -> Document:
        """A plan that has been read, whether it is open or not."""
        return self._open(path) or Document(
            path.as_uri(), path, decode(path.read_bytes(), path.name), self.units
        )

    def graph(self, document: Document) -> Graph:
        library = Library(self, self.allow)
        return resolve(library.adopt(document.text, document.path), library)

    def _open(self, path: Path) -> Document | None:
        return next((document for document in self.documents if document.path == path), None)
