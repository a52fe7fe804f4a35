import datetime
import io

import pytest
import xlsxwriter
from workbooks import ods_of_xml

from planspec.files.sheets import grid, separated, workbook
from planspec.files.sheets.grid import read_sheets, text_of
from planspec.support.problems import PlanError


def rows_of(text, encoding="utf-8"):
    (sheet,) = read_sheets(text.encode(encoding), "t.csv")
    return sheet.rows


def xlsx(cells):
    book = xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True, "default_date_format": "dd.mm.yy"})
    sheet = book.add_worksheet("Daten")
    for place, value in cells.items():
        sheet.write(place, value)
    book.add_worksheet("Leer").hide()
    book.close()
    return data.getvalue()


def ods_row(rows, columns):
    cell = f'table:number-columns-repeated="{columns}" office:value-type="float" office:value="7"'
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell {cell}/></table:table-row>'
    )


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_separators_and_encodings(separator, encoding):
    text = 'Name~Lohn\r\n"Müller, H.; ""Hans"""~1\r\n'.replace("~", separator)
    assert rows_of(text, encoding) == [["Name", "Lohn"], ['Müller, H.; "Hans"', "1"]]


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("Stand, 2026\na;b;c\n1,5;2,5;3,5\nQuelle: a, b\n4,5;5,5;6,5", ["4,5", "5,5", "6,5"]),
        ("a,b,c\n1,x;y,3\n2,x;y,4", ["2", "x;y", "4"]),
        ("sep=,\na;b;c,d\n1;2;3,4", ["1;2;3", "4"]),
        ('a, b\n"x" , "y, z" \n', ["x", "y, z"]),
        ("age   qx\n 60  0.1", ["60  0.1"]),
    ],
)
def test_separator_is_told_from_the_same_sign_in_values(text, last):
    assert rows_of(text)[-1] == last


def test_a_stray_byte_does_not_garble_the_other_letters():
    assert read_sheets("Müller;".encode() + b"Fr\xe8res", "t.csv")[0].rows == [["Müller", "Frères"]]


def test_rows_are_those_of_a_spreadsheet():
    assert rows_of('sep=;\n\n"a\nb";c\n\n1;2') == [[], ["a\nb", "c"], [], ["1", "2"]]


@pytest.mark.parametrize("text", ['a;b;c\n"x;1;2\ny;3;4\n', 'a;b;c\n"x;1;2\ny;3;4\nz";5;6\n'])
def test_stray_quotation_marks_swallow_no_rows(text):
    with pytest.raises(PlanError, match="row 2: a quotation mark"):
        rows_of(text)


def test_one_long_row_above_many_short_ones_is_refused():
    with pytest.raises(PlanError, match="cells"):
        rows_of("a" + "," * 10_000 + "\n1" * 10_000)


def test_workbook_cells_keep_their_place():
    cells = {"B3": "x", "C3": 60, "D3": True, "E3": datetime.date(1980, 3, 1)}
    data, empty = read_sheets(xlsx(cells), "named.csv")
    assert (data.name, data.rows) == ("Daten", [[], [], ["", "x", 60.0, True, "1980-03-01"]])
    assert [text_of(cell) for cell in data.rows[2]] == ["", "x", "60", "true", "1980-03-01"]
    assert (empty.rows, empty.hidden, data.hidden) == ([], True, False)


def test_open_document():
    assert read_sheets(ods_of_xml(ods_row(2, 2)), "t.ods")[0].rows == [[7, 7], [7, 7]]


@pytest.mark.parametrize("far", ["XFD1048576", "CA1048576"])
def test_tiny_workbook_with_a_huge_range_is_refused(far):
    with pytest.raises(PlanError, match="stray cells"):
        read_sheets(xlsx({"A1": 1, far: 1}), "t.xlsx")


def test_tiny_open_document_with_repeated_rows_is_refused():
    with pytest.raises(PlanError, match=r"too large|stray cells"):
        read_sheets(ods_of_xml(ods_row(1_000_000, 16_000)), "t.ods")


@pytest.mark.parametrize(
    ("module", "limit", "data", "message"),
    [
        (grid, "TABLE_BYTES", b"a,b\n1,2\n", "larger than"),
        (separated, "TABLE_ROWS", b"a\n1\n2\n3\n", "rows"),
        (separated, "TABLE_CELLS", b"a,b,c,d\n", "cells"),
        (workbook, "TABLE_CELLS", xlsx({"B2": 1}), 'sheet "Daten"'),
        (workbook, "WORKBOOK_UNPACKED_BYTES", xlsx({}), "unpacks"),
    ],
    ids=range(5),
)
def test_limits(monkeypatch, module, limit, data, message):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(PlanError, match=message):
        read_sheets(data, "t")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (xlsx({"A1": 1})[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be read"),
        (b"<html><table><tr><td>1", "HTML"),
        (b"\x89PNG\x00\x00\x81" + b"\xff" * 20, "not a text file"),
    ],
    ids=range(4),
)
def test_other_files_are_refused(data, message):
    with pytest.raises(PlanError, match=message):
        read_sheets(data, "t.xls")
