"""Plans, commands and calls of every release go on giving what they gave. A later release may add to them."""

import json
from functools import cache
from pathlib import Path

import pytest
from compatibility.frozen import run_command, run_python, surface
from support import shipped

RELEASES = {
    path.parent: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("*/results.json"))
}
current_surface = cache(surface)


def cases(part):
    return [
        pytest.param(folder, key, frozen, id=f"{folder.name} {key[:50]}")
        for folder, results in RELEASES.items()
        for key, frozen in results[part].items()
    ]


def kept(found, frozen):
    if frozen == "*":
        return True
    if isinstance(frozen, dict):
        return isinstance(found, dict) and all(
            key in found and kept(found[key], frozen[key]) for key in frozen
        )
    if isinstance(frozen, list):
        return isinstance(found, list) and len(found) == len(frozen) and all(map(kept, found, frozen))
    if isinstance(frozen, float):
        return found == pytest.approx(frozen, rel=1e-10, abs=1e-12)
    return type(found) is type(frozen) and found == frozen


@pytest.mark.parametrize(("folder", "command", "frozen"), cases("commands"))
def test_command(folder, command, frozen, monkeypatch):
    monkeypatch.chdir(folder)
    found = run_command(command)
    assert kept(found, frozen), found


@pytest.mark.parametrize(("folder", "expression", "frozen"), cases("python"))
def test_python_call(folder, expression, frozen, monkeypatch):
    monkeypatch.chdir(folder)
    found = run_python(expression)
    assert kept(found, frozen), found


@pytest.mark.parametrize("results", RELEASES.values(), ids=[folder.name for folder in RELEASES])
def test_no_name_is_gone(results):
    gone = []
    for owner, names in results["surface"].items():
        is_plan = owner.startswith("plan ")
        present = shipped(owner.removeprefix("plan ")).rules if is_plan else current_surface()[owner]
        gone += [f"{owner}: {name}" for name in names if name not in present]
    assert gone == []


def test_a_release_is_frozen_and_a_break_would_show():
    assert RELEASES
    assert kept({"a": [1.0], "new": 2}, {"a": [1.0]})
    assert not any(kept(found, {"a": [1.0]}) for found in ({"a": [1.001]}, {"b": [1.0]}, {"a": [1.0, 1.0]}))
