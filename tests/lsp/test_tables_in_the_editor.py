from planspec.lsp.completion import completions
from planspec.lsp.cursor import cursor_at
from planspec.lsp.diagnostics import Diagnoser
from planspec.lsp.document import Document
from planspec.lsp.outline import Outline
from planspec.lsp.workspace import Workspace


def opened(folder, text):
    path = folder / "p.plan"
    document = Document(path.as_uri(), path, text, len)
    return Workspace([document], len, ()), document


def offered(folder, text):
    return {item.label for item in completions(Outline(*opened(folder, text)), cursor_at(text, len(text)))}


def test_a_faulty_cell_is_shown_at_the_name_of_its_file(tmp_path):
    (tmp_path / "t.csv").write_text("age;x\n30;1\n31;n/a")
    (found,) = Diagnoser().diagnose(*opened(tmp_path, 'a = 1\nx = by age from "t.csv"'))
    assert (found.range.start.line, found.range.start.character) == (1, 17)
    assert 't.csv, cell B3: "n/a" is not a number' in found.message


def test_labels_of_the_first_key_and_options_of_a_file_are_offered(tmp_path):
    assert offered(tmp_path, "x = by sex, age: 20..40 | from 41 {\n  ") == {"male", "female", "else"}
    assert offered(tmp_path, 'x = by age from file("t.csv", ') >= {"sheet:", "column:", "unit:"}
