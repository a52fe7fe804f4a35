import unicodedata

import pytest

from planspec.files.text import decode
from planspec.support.problems import PlanError, Source
from planspec.syntax.parser import parse_plan

TEXT = 'plan "Zürich"\n\n## Für alle.\nkürzung = by age {\n  25: 3.9‰ * 26’460 CHF  source "§ 3"\n}\n'


def read(data):
    return parse_plan(Source("f.plan", decode(data, "f.plan")))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends_read_the_same(encoding, line_end):
    plan = read(TEXT.replace("\n", line_end).encode(encoding))
    (rule,) = plan.rules
    assert (plan.name, rule.name, rule.doc, rule.span.line) == ("Zürich", "kürzung", "Für alle.", 4)
    assert plan.model_dump() == read(TEXT.encode()).model_dump()


def test_a_decomposed_umlaut_is_the_same_letter():
    assert read(unicodedata.normalize("NFD", TEXT).encode()).rules[0].name == "kürzung"


def test_tabs_and_no_break_spaces_are_spaces():
    assert read("x\t=\t5\u00a0CHF".encode()).model_dump() == read(b"x = 5 CHF").model_dump()


def test_a_binary_file_is_refused():
    with pytest.raises(PlanError, match="not a text file"):
        read(b"PK\x03\x04\x00\x00\x81\x8d" + bytes(range(256)))
