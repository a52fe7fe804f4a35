import subprocess
from pathlib import Path

import pytest


class Repo:
    def __init__(self, root):
        self.root = root

    def git(self, *arguments, check=True):
        done = subprocess.run(
            ["git", *arguments], cwd=self.root, capture_output=True, encoding="utf-8", check=check
        )
        return done.stdout if check else done

    def write(self, files):
        """None deletes a file."""
        for name, text in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)
            if isinstance(text, Path):
                path.symlink_to(text)
            elif text is not None:
                path.write_text(text + "\n", encoding="utf-8")

    def commit(self, files=None):
        self.write(files or {})
        self.git("add", "-A")
        self.git("commit", "--no-verify", "-m", "Edit")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    root = tmp_path / "our fund"
    root.mkdir()
    monkeypatch.chdir(root)
    return Repo(root)


@pytest.fixture
def repo(folder):
    folder.git("init")
    return folder
