import subprocess
import sys
from pathlib import Path

import pytest
from editor import Editor, covered
from lsprotocol.types import DiagnosticSeverity
from pygls.uris import to_fs_path

BVG = 'extends "bvg"\n'
LEGAL = BVG + 'use "bvg" as legal\n'


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    editor = Editor(tmp_path_factory.mktemp("my plans"))
    yield editor
    editor.stop()


@pytest.fixture
def editor(running):
    yield running
    for name in list(running.texts):
        running.close(name)
    for path in running.folder.glob("*.plan"):
        path.unlink()


def target(editor, location):
    """The name of the file that a location lies in, and the text there."""
    path = Path(to_fs_path(location.uri))
    text = editor.texts.get(path.name) or path.read_text(encoding="utf-8")
    return path.name, covered(text, location.range)


def test_errors_come_and_go_while_typing(editor):
    editor.type("fund.plan", BVG + "a = salry\n")
    (found,) = editor.diagnostics("fund.plan", 1)
    assert covered(editor.texts["fund.plan"], found.range) == "salry"
    assert 'did you mean "salary"?' in found.message
    assert found.severity == DiagnosticSeverity.Error
    editor.type("fund.plan", BVG + "a = salary +\nb = = 2\n")
    assert [one.range.start.line for one in editor.diagnostics("fund.plan", 2)] == [1, 2]
    editor.type("fund.plan", BVG + "a = salary\n")
    assert not editor.diagnostics("fund.plan", 0)


def test_a_warning_is_shown_as_one(editor):
    editor.type("untitled:Untitled-1", BVG + "pensoin = 1 CHF\n")
    assert editor.diagnostics("untitled:Untitled-1", 1)[0].severity == DiagnosticSeverity.Warning


@pytest.mark.parametrize("prose", ["😀😀", "ku\u0308rzung", "a\u2028b"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_positions_count_utf16_units(editor, prose, end):
    text = f'\ufeff# {prose}{end}a = noted(1, "{prose}") + missing{end}'
    editor.type("fund.plan", text)
    assert covered(text, editor.diagnostics("fund.plan", 1)[0].range) == "missing"
    assert "The smallest value" in editor.hover(f'# {prose}{end}a = noted(1, "{prose}") + ‸min(1, 2){end}')


def test_a_child_sees_its_parents_unsaved_buffer(editor):
    (editor.folder / "base.plan").write_text("bonus = 1 CHF\n")
    editor.type("fund.plan", 'plan "Child"\nextends "base"\na = 2 * bonus\n')
    editor.diagnostics("fund.plan", 0)
    editor.type("base.plan", "premium = 1 CHF\n")
    assert '"bonus"' in editor.diagnostics("fund.plan", 1)[0].message
    editor.close("base.plan")
    editor.diagnostics("fund.plan", 0)
    editor.type("base.plan", "bonus = 1 CHF +* 2\n")
    (found,) = editor.diagnostics("fund.plan", 1)
    assert covered(editor.texts["fund.plan"], found.range) == '"base"'
    assert found.message.startswith("base.plan:1:")
    assert target(editor, found.related_information[0].location) == ("base.plan", "*")


def test_examples_and_requirements_run_on_save(editor):
    text = 'a = 2\nexample "Three" {\n  expect a == 3\n}\nrequire "Small" salary < 50\'000 CHF\n'
    editor.type("fund.plan", "a = 1\n")
    editor.diagnostics("fund.plan", 0)
    editor.type("fund.plan", text)
    editor.diagnostics("fund.plan", 0)
    editor.save("fund.plan")
    example, requirement = editor.diagnostics("fund.plan", 2)
    assert covered(text, example.range) == "a == 3"
    assert "salary = 50'000 CHF" in requirement.message
    editor.type("fund.plan", text.replace("a = 2", "a = 3"))
    editor.diagnostics("fund.plan", 0)


def test_hover_shows_documentation_source_and_value(editor):
    shown = editor.hover('## Half of it.\nhalf = 3 CHF / 2  source "Art. 7"\nb = ha‸lf\n')
    assert all(
        part in shown for part in ("half = 3 CHF / 2", "Half of it.", "Source: Art. 7", "**1.50 CHF**")
    )
    shown = editor.hover(BVG + "input start_year = 2017\na = bvg_upper_li‸mit\n")
    assert "BVG art. 8" in shown
    assert "Value in 2017: **84'600 CHF**" in shown


def test_hover_takes_a_member_from_an_example(editor):
    example = (
        'example "Ann" {\n  given year = 2025, age = 40, salary = 56\'460 CHF\n  expect cre‸dit > 0 CHF\n}\n'
    )
    assert 'Value in the example "Ann": **3\'000 CHF**' in editor.hover(BVG + example)


def test_hover_in_a_broken_file_and_on_nothing(editor):
    assert "The yearly pay" in editor.hover("a = sal‸ary *\n")
    assert editor.hover("# sal‸ary\n") is None
    assert editor.hover("a = 1‸2\n") is None


@pytest.mark.parametrize(
    ("marked", "offered", "not_offered"),
    [
        (BVG + "own = 1\na = 2 * ‸", {"own", "ahv_max", "conversion.rate", "min", "female"}, {"extends"}),
        (BVG + "a = (1 +\nb = ) ‸\nown = 1\n", {"own", "ahv_max"}, set()),
        (BVG + "conversion {\n  ‸", {"rate"}, {"salary", "deduction"}),
        ("coordination {\n  ceiling = 3 * ‸\n}\n", {"deduction", "salary", "inherited"}, {"ahv_max"}),
        (LEGAL + "a = legal.pen‸", {"legal.pension"}, {"pension", "min"}),
        (LEGAL + "a = ‸", {"legal"}, {"legal.pension"}),
        ('use "bvg" as legal {\n  ‸', {"opening_balance", "ahv_max"}, {"min"}),
        ("input kind: staff | boss\na = by kind {\n  ‸", {"staff", "boss", "else"}, {"male", "salary"}),
        ('extends "‸', {"bvg", "surplus/variant-1", "base"}, {"fund", "salary"}),
        ('extends "nowhere"\na = ‸', {"salary"}, {"ahv_max"}),
        ('extends "base"\na = ‸', {"bonus"}, set()),
        ("a = annuity(‸", {"interest:", "payments:", "salary"}, set()),
        ("‸", {"extends", "conversion", "pension"}, {"min"}),
        ("# a = ‸", set(), {"salary"}),
    ],
)
def test_completion(editor, marked, offered, not_offered):
    (editor.folder / "base.plan").write_text("broken = (\nbonus = 1 CHF\n")
    labels = set(editor.items(marked))
    assert offered <= labels
    assert not not_offered & labels


def test_a_completion_replaces_the_whole_dotted_name(editor):
    edit = editor.items(LEGAL + "a = 1 + legal.pen‸")["legal.pension"].text_edit
    assert covered(editor.texts["fund.plan"], edit.range) == "legal.pen"


@pytest.mark.parametrize(
    ("marked", "file", "text"),
    [
        ("own = 1\na = o‸wn\n", "fund.plan", "own"),
        (BVG + "a = ahv‸_max\n", "bvg.plan", "ahv_max"),
        (BVG + "a = salary‸ + (\n", "core.plan", "salary"),
        (BVG + "crediting {\n  rate = max(inhe‸rited, 2%)\n}\n", "bvg.plan", "rate"),
        (BVG + "ahv_m‸in = 1 CHF\n", "bvg.plan", "ahv_min"),
        (
            'use "bvg" as legal\nbvg_upper_limit = 1\na = legal.bvg_upper‸_limit\n',
            "bvg.plan",
            "bvg_upper_limit",
        ),
        ('use "bvg" as legal {\n  ahv_‸max = 1 CHF\n}\n', "bvg.plan", "ahv_max"),
        ("coordination {\n  ceiling = 3 * dedu‸ction\n}\n", "core.plan", "deduction"),
        ("a = sex == fem‸ale\n", "core.plan", "sex"),
        ('extends "b‸vg"\n', "bvg.plan", ""),
    ],
)
def test_go_to_definition(editor, marked, file, text):
    assert target(editor, editor.definition(marked)) == (file, text)


def test_go_to_definition_in_an_unsaved_parent_and_to_an_alias(editor):
    editor.type("base.plan", "\n\nbonus = 1 CHF\n")
    location = editor.definition('extends "base"\na = bon‸us\n')
    assert (target(editor, location), location.range.start.line) == (("base.plan", "bonus"), 2)
    assert editor.definition(LEGAL + "a = le‸gal.pension\n").range.start.line == 1
    assert editor.definition("a = unkn‸own\n") is None


def test_formatting_keeps_line_ends_and_leaves_errors_alone(editor):
    (edit,) = editor.format("a=1+2\r\nb =  3 # 😀")
    assert edit.new_text == "a = 1 + 2\r\nb = 3  # 😀\r\n"
    assert (edit.range.end.line, edit.range.end.character) == (1, 11)
    assert not editor.format("a = 1\n")
    assert not editor.format("a=1+\n")


def test_without_pygls_the_command_says_what_to_install():
    script = "import sys; sys.modules['pygls'] = None; from planspec.cli.main import main; main()"
    ran = subprocess.run([sys.executable, "-c", script, "lsp"], capture_output=True, text=True, check=False)
    assert ran.returncode == 2
    assert 'install the "lsp" extra' in ran.stderr
