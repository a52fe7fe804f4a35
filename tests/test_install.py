"""A wheel and a git URL each give a planspec that works outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest
from support import HAS_COMPILER, ROOT

import planspec

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]
EXACTNESS = """
import planspec
plan = planspec.loads("input x")
print(plan.eval("2 * x", members={"x": [1e-310, 2]}))
try:
    plan.eval("min(1 / x, 5)", members={"x": [0, 0.5]})
except planspec.PlanError as failure:
    print(failure.problems[0].message)
"""


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name in ("planspec", "grammar", "plans"):
        shutil.copytree(
            ROOT / name,
            folder / name,
            ignore=shutil.ignore_patterns("__pycache__", "node_modules", "*.so", "*.pyd"),
        )
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
        subprocess.run(["git", *command], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("way", ["wheel", "git", "no compiler", "unsafe flags"])
def test_an_installed_copy_has_its_grammar_and_plans(way, repository, tmp_path, monkeypatch):
    if way == "no compiler":
        monkeypatch.setenv("CC", str(tmp_path / "missing-compiler"))
    if way == "unsafe flags":
        monkeypatch.setenv("CFLAGS", "-Ofast -funsafe-math-optimizations")
    source = f"git+{repository.as_uri()}"
    if way == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, repository], check=True)
        (source,) = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *OFFLINE, "--no-compile", "--target", site, source], check=True)

    def output(*command):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.run(
            command,
            cwd=tmp_path,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=True,
        ).stdout

    places = output(
        sys.executable, "-c", "from planspec.files.shipped import *; print(GRAMMAR); print(PLANS)"
    )
    assert [line.startswith(str(site.resolve())) for line in places.splitlines()] == [True, True]
    assert (
        output(site / "bin" / "planspec", "eval", "bvg", "ahv_max", "--year", "2017")
        == "ahv_max  28'200 CHF\n"
    )
    assert output(sys.executable, "-c", EXACTNESS) == "[2.e-310 4.e+000]\ndivision by zero\n"
    version = output(site / "bin" / "planspec", "--version")
    assert version.startswith(f"planspec {planspec.__version__}\n")
    assert ("without a C compiler" in version) == (way == "no compiler" or not HAS_COMPILER)
    shipped = {
        path.relative_to(repository) for path in (repository / "planspec").rglob("*") if path.is_file()
    }
    left_out = {path.name for path in shipped if not (site / path).exists()}
    assert {name for name in left_out if not name.endswith((".c", ".h", ".pyc"))} == {"build_hook.py"}
    assert not list(site.glob("planspec/**/*.[ch]"))
