import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working folder, with room beside it for files that are none of a plan's business."""
    path = tmp_path / "fund"
    path.mkdir()
    monkeypatch.chdir(path)
    return path
