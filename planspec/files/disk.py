"""Files as they lie on the disk."""

from pathlib import Path


class Disk:
    def read(self, path: Path, most: int) -> bytes | None:
        if not path.is_file():
            return None
        with path.open("rb") as stream:
            return stream.read(most)
