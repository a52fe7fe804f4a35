"""A plan is data: it runs no code, reads only its own files, and cannot command the terminal."""

import ast
import json
import os
import subprocess
import sys

import pytest
from support import ROOT, cli

from planspec.syntax.cache import load_parser

RUNS_TEXT = {"eval", "exec", "compile", "__import__"}
RUNS_TEXT_ANYWHERE = {"sympify", "parse_expr", "lambdify", "S", "system", "popen", "from_string"}
TABLE = "age,qx\n" + "".join(f"{age},0.0123\n" for age in range(121))

LOOKS_LIKE_PYTHON = """
plan "CANARY(); __import__('os').system('true')"
input CANARY_kind: lambda | CANARY_label = lambda
input CANARY_text: text = "CANARY.__class__"
## {{ CANARY() }} $(CANARY)
CANARY_rate = 1%  source "exec('CANARY')"
__import__ = 5% + CANARY_rate
CANARY_draw ~ lognormal_return(mean: __import__, sd: 10%)
CANARY_mean = expected(max(CANARY_draw, CANARY_rate))
solve CANARY_x in 0..9 where expected(CANARY_x * max(CANARY_draw, 0)) == noted(CANARY_rate, "CANARY()")
solve CANARY_y in 0..9 where CANARY_y + exp(CANARY_y) == 2 + CANARY_x
CANARY_sum = CANARY_z thereafter previous(CANARY_sum) * (1 + CANARY_rate) + CANARY_z * age
solve CANARY_z where CANARY_sum(year: 2030) == 1
contributions { rate = CANARY_rate }
require "CANARY()" CANARY_text != "eval('CANARY')" or CANARY_rate > 0
"""

# A hook cannot be taken off again, so this gets a process of its own.
AUDITED = """
import sys
from planspec.cli.main import run

def hook(event, arguments):
    if event in ("compile", "os.system", "os.exec", "subprocess.Popen", "import"):
        if "CANARY" in repr(arguments[:2]):
            seen.append(event)

seen = []
sys.addaudithook(hook)
member = " --set age=40 --year 2026 --set salary=80000"
commands = ["check a.plan", "diff a.plan b.plan --year 2026", "explain a.plan CANARY_y" + member]
commands += [f"derive a.plan CANARY_{name}{member}" for name in ("mean", "x", "y", "z")]
statuses = [run(command.split()) for command in commands]
before = list(seen)
import sympy
sympy.sympify("CANARY + 1")
print("\\nRESULT", statuses, before, bool(seen))
"""


def test_the_source_calls_nothing_that_runs_text():
    found = []
    for path in (ROOT / "planspec").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call):
                name, method = getattr(node.func, "id", ""), getattr(node.func, "attr", "")
                uses_shell = any(keyword.arg == "shell" for keyword in node.keywords)
                if name in RUNS_TEXT | RUNS_TEXT_ANYWHERE or method in RUNS_TEXT_ANYWHERE or uses_shell:
                    found.append(f"{path.name}:{node.lineno}")
    assert not found


def test_no_name_or_text_of_a_plan_is_compiled(folder):
    (folder / "a.plan").write_text(LOOKS_LIKE_PYTHON, encoding="utf-8")
    (folder / "b.plan").write_text(LOOKS_LIKE_PYTHON.replace("= CANARY_rate }", "= 2 * CANARY_rate }"))
    ran = subprocess.run([sys.executable, "-c", AUDITED], capture_output=True, text=True, check=False)
    # The last word shows that the hook would have noticed.
    assert ran.stdout.endswith("RESULT [0, 0, 0, 0, 0, 0, 0] [] True\n"), ran.stderr


@pytest.fixture
def outside(folder):
    path = folder.parent / "outside"
    path.mkdir()
    (path / "secret.plan").write_text("mortality = 0.0123\n")
    (path / "secret.csv").write_text(TABLE)
    (folder / "door").symlink_to(path)
    for suffix in (".plan", ".csv"):
        (folder / f"link{suffix}").symlink_to(path / f"secret{suffix}")
    return path


@pytest.mark.parametrize("way", ["../outside/secret", "ABSOLUTE/secret", "link", "door/secret"])
@pytest.mark.parametrize(
    "text", ['extends "@"', 'use "@" as x\nmortality = x.mortality', 'mortality = life_table("@.csv")']
)
def test_a_file_outside_is_read_only_if_allowed(text, way, folder, outside):
    (folder / "a.plan").write_text(text.replace("@", way.replace("ABSOLUTE", str(outside))))
    refused = cli("check a.plan")
    assert refused.status == 1
    assert "lies outside the plan's repository or folder" in refused.err
    allowed = cli("eval a.plan mortality --set age=40 --year 2026 --allow ../outside --format json")
    assert allowed.json == [{"mortality": 0.0123}]


def test_checking_a_folder_follows_no_link_out_of_it(outside):
    ran = cli("check .")
    assert "this link leads outside" in ran.err
    assert "secret" not in ran.out + ran.err


def test_a_plan_may_read_its_repository_but_not_what_git_keeps(folder):
    for name in (".git", "plans"):
        (folder / name).mkdir()
    for name, status in (("q.csv", 0), (".git/q.csv", 1)):
        (folder / name).write_text(TABLE)
        (folder / "plans/a.plan").write_text(f'mortality = life_table("../{name}")')
        assert cli("check plans").status == status


def test_a_file_cannot_stand_in_for_the_shipped_requirements(folder):
    (folder / "bvg").write_text('require "Anything goes" true')
    (folder / "a.plan").write_text("conversion { rate = 1% }")
    assert cli("check a.plan --against bvg --year 2026 --set age=64 --set salary=80000").status == 1


@pytest.mark.parametrize("text", ['extends "pipe"', 'mortality = life_table("pipe.plan")'])
def test_a_pipe_is_never_opened(text, folder):
    os.mkfifo(folder / "pipe.plan")
    (folder / "a.plan").write_text(text)
    for path in (".", "pipe.plan"):
        assert "there is no" in cli("check", path).err
    assert "not a regular file" in cli("fmt pipe.plan").err


@pytest.mark.parametrize("name", ["a\\0b", "x" * 5000, "loop", "", "."])
def test_an_unusable_path_is_a_located_error(name, folder):
    (folder / "loop").symlink_to("loop")
    (folder / "a.plan").write_text(f'mortality = life_table("{name}")')
    assert cli("check a.plan --format json").json["problems"][0]["line"] == 1


def test_a_change_to_a_parent_or_a_table_shows_at_once(folder):
    (folder / "a.plan").write_text('extends "parent"')
    for factor, rate in (("1", "0.0123"), ("2", "0.0123"), ("2", "0.0456")):
        for name, text in (
            ("parent.plan", f'mortality = {factor} * life_table("q.csv")'),
            ("q.csv", TABLE.replace("0.0123", rate)),
        ):
            (folder / name).write_text(text)
            os.utime(folder / name, (0, 0))
        ran = cli("eval a.plan mortality --set age=40 --year 2026 --format json")
        assert ran.json == [{"mortality": int(factor) * float(rate)}]


def test_the_parser_cache_follows_the_grammar_and_obeys_no_stored_order(folder, monkeypatch):
    def parses(word):
        grammar = f'plan: "{word}"\nlone_expression: plan\n'
        return load_parser(grammar, None).parse(word, start="plan").children == [word]

    monkeypatch.setenv("XDG_CACHE_HOME", str(folder))
    assert parses("old")
    (path,) = folder.glob("planspec/*")
    stored = json.loads(path.read_text())
    stored["data"]["options"] = {"cache": str(folder / "written")}
    pickled = b"cos\nmkdir\n(Vwritten\ntR."
    for content in (json.dumps(stored).encode(), pickled, b'{"data": {"__type__": "os.system"}', b""):
        path.write_bytes(content)
        assert parses("old")
    assert parses("new")
    assert not (folder / "written").exists()


def test_no_control_character_reaches_the_terminal(folder):
    escape = "\x1b[2J\x07\x9b2J\u202e"
    (folder / "a.plan").write_text(
        f'plan "{escape}"\n## {escape}\ny = noted(salary, "{escape}")  source "{escape}"\nt = "{escape}"\n',
        encoding="utf-8",
    )
    (folder / "m.csv").write_text(f"id,salary,c{escape}\na{escape}b,80000,1\n", encoding="utf-8")
    commands = [f"eval a.plan y t --members m.csv --format {form}" for form in ("table", "csv", "markdown")]
    commands += ["explain a.plan y --set salary=1", "show a.plan", "eval a.plan t --format json"]
    script = (
        "import sys\nfrom planspec.cli import main\nrun = main.run\n"
        "main.run = lambda lines: max(run(line.split()) for line in lines)\nmain.main()"
    )
    ran = subprocess.run([sys.executable, "-c", script, *commands], capture_output=True, check=False)
    assert ran.returncode == 0, ran.stderr
    shown = (ran.stdout + ran.stderr).decode()
    assert not set(shown) & set("\x1b\x07\x9b\u202e")
    assert json.loads(ran.stdout.splitlines()[-1]) == [{"t": escape}]
