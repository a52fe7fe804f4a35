from pathlib import Path

import pytest
from click.testing import CliRunner

from planspec.cli.fmt import command
from planspec.files.find import find_plans
from planspec.support.problems import PlanError

UNTIDY, TIDY = "# Zürich\nkürzung=1\n", "# Zürich\nkürzung = 1\n"


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, text=UNTIDY, encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def fmt(*arguments):
    return CliRunner().invoke(command, arguments, catch_exceptions=False)


def test_check_writes_nothing_and_passes_after_formatting():
    path = save("a.plan")
    checked = fmt("--check", ".")
    assert (checked.exit_code, checked.stdout) == (1, "would format a.plan\n")
    assert path.read_bytes() == UNTIDY.encode()
    done = fmt(".")
    assert (done.exit_code, done.stdout, path.read_bytes()) == (0, "formatted a.plan\n", TIDY.encode())
    checked = fmt("--check", ".")
    assert (checked.exit_code, checked.stdout) == (0, "1 file is already formatted\n")


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encoding_and_line_ends_stay(encoding, line_end):
    path = save("a.plan", UNTIDY.replace("\n", line_end), encoding)
    fmt("a.plan")
    assert path.read_bytes() == TIDY.replace("\n", line_end).encode(encoding)
    assert fmt("--check", "a.plan").exit_code == 0


def test_faulty_files_are_all_named_and_left_alone():
    faulty, _, sound = save("a.plan", "x=("), save("b.plan", "x=1\nx=2"), save("c.plan")
    with pytest.raises(PlanError) as caught:
        fmt(".")
    assert [problem.file for problem in caught.value.problems] == ["a.plan", "b.plan"]
    assert (faulty.read_bytes(), sound.read_bytes()) == (b"x=(", TIDY.encode())


def test_a_link_is_followed_only_when_named():
    target, link = save("elsewhere/a.plan"), Path("fund/link.plan")
    save("fund/b.plan")
    link.symlink_to(target.absolute())
    assert "link.plan is a link" in fmt("fund").stderr
    assert target.read_bytes() == UNTIDY.encode()
    fmt("fund/link.plan")
    assert (target.read_bytes(), link.is_symlink()) == (TIDY.encode(), True)


def test_folders_give_each_plan_once_without_hidden_ones_and_environments():
    for name in ("b.plan", "c/d.PLAN", "notes.txt", ".git/x.plan", "env/pyvenv.cfg", "env/x.plan"):
        save(name)
    Path("a.plan").symlink_to("b.plan")
    assert find_plans([".", "b.plan"]) == [Path("b.plan"), Path("c/d.PLAN")]


@pytest.mark.parametrize(
    ("path", "words"), [("fnud.plan", 'did you mean "fund.plan"'), ("x", "holds no .plan")]
)
def test_a_path_without_plans_is_an_error(path, words):
    save("fund.plan")
    Path("x").mkdir()
    with pytest.raises(PlanError, match=words):
        fmt(path)
