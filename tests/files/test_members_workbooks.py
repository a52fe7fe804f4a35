"""What only workbooks have: failed formulas, merged cells, number formats, two calendars and passwords."""

import datetime
import io
import struct
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from workbooks import ods, workbook

from planspec import PlanError

HEADER = ["Nr", "Jahrgang", "Jahreslohn", "Altersguthaben", "Arbeitgeber"]
ROWS = [HEADER, ["K1", 1975, 91_000, 210_400, "Alpha"], ["K2", 1988, 58_500, 45_000, "Beta"]]


def edited(change):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Aktive=ROWS)))
    change(book, book.active)
    book.save(data := io.BytesIO())
    return data.getvalue()


def xls(change):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Aktive", cell_overwrite_ok=True)
    for at, row in enumerate(ROWS):
        for place, cell in enumerate(row):
            sheet.write(at, place, cell)
    change(book, sheet)
    book.save(data := io.BytesIO())
    return data.getvalue()


def with_formula(value):
    book = xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True})
    sheet = book.add_worksheet()
    for at, row in enumerate(ROWS):
        sheet.write_row(at, 0, row)
    sheet.write_formula("D2", "=1+1", value=value)
    sheet.write_formula("D3", "=1-1")
    book.close()
    return data.getvalue()


def ods_with(balance, employer="Beta", above="Alpha"):
    return ods([HEADER, [*ROWS[1][:4], above], ["K2", 1988, 58_500, balance, employer]])


ODS_ERROR = (
    '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
    'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
)
FAILURES = {
    "xlsx": (lambda: edited(lambda _, sheet: sheet.cell(3, 4, "#DIV/0!")), "is a failed formula"),
    "xls": (lambda: xls(lambda _, sheet: sheet.row(2).set_cell_error(3, "#DIV/0!")), "is a failed formula"),
    "ods": (lambda: ods_with(ODS_ERROR), "is a failed formula"),
    "openpyxl": (lambda: edited(lambda _, sheet: sheet.cell(3, 4, "=1+1")), "never calculated"),
    "xlsxwriter": (lambda: with_formula(0), "never calculated"),
    "bare ods": (lambda: ods_with('<table:table-cell table:formula="of:=1+1"/>'), "never calculated"),
}


@pytest.mark.parametrize("kind", FAILURES)
def test_a_failed_formula_is_an_error_and_no_default(run, kind):
    make, message = FAILURES[kind]
    with pytest.raises(PlanError, match=f'row 3, column "Altersguthaben": .*{message}'):
        run(make(), "salary")


@pytest.mark.parametrize("cell", ["#NV", "#N/D", "#BEZUG!", "#VALEUR!", "#RIF!", "#NOM?", "Err:502", "#####"])
def test_failed_formulas_in_each_language(run, cell):
    with pytest.raises(PlanError) as caught:
        run(f"Nr;Jahrgang;Firma\nK1;1975;A\n{cell};{cell};{cell}", "age")
    assert [(one.line, "failed formula" in one.message) for one in caught.value.problems] == [(3, True)] * 3


def test_a_zero_among_calculated_formulas_is_a_value(run):
    assert run(with_formula(2), "opening_balance")["opening_balance"] == [2, 0]


def test_rows_of_failures_do_not_vanish_but_other_failures_do_no_harm(run):
    with pytest.raises(PlanError, match="row 4"):
        run(workbook(Aktive=[*ROWS, ["#REF!"] * 5]), "salary")
    rows = [
        [*HEADER, "Notiz"],
        [*ROWS[1], "#N/A"],
        ROWS[2],
        ["Total", None, "=SUM(C2:C3)"],
        [*[None] * 5, "#N/A"],
    ]
    assert run(workbook(Aktive=rows), "salary")["salary"] == [91_000, 58_500]


SPANNING = (
    '<table:table-cell table:number-rows-spanned="2" office:value-type="string" office:string-value="Alpha"/>'
)
MERGED = {
    "xlsx": lambda: edited(lambda _, sheet: sheet.merge_cells("E2:E3")),
    "xls": lambda: xls(lambda _, sheet: sheet.write_merge(1, 2, 4, 4, "Alpha")),
    "ods": lambda: ods_with(45_000, "<table:covered-table-cell/>", SPANNING),
}


@pytest.mark.parametrize("kind", MERGED)
def test_a_merged_cell_holds_for_all_its_rows(run, kind):
    assert run(MERGED[kind](), "employer")["employer"] == ["Alpha", "Alpha"]


def test_a_merged_amount_is_refused(run):
    with pytest.raises(PlanError, match=r"row 3.*merged with that in row 2"):
        run(edited(lambda _, sheet: sheet.merge_cells("D2:D3")), "salary")


def test_merged_cells_saved_as_csv_get_a_warning(run):
    assert "only in the first row" in run("Alter;Firma\n30;A\n31;\n32;B\n33;", "employer").warnings


def test_days_counted_from_1904(run):
    serial = (datetime.date(1975, 4, 2) - datetime.date(1904, 1, 1)).days

    def in_xlsx(book, sheet):
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
        sheet["B2"] = sheet["B3"] = serial

    def in_xls(book, sheet):
        book.dates_1904 = True
        for row in (1, 2):
            sheet.write(row, 1, serial)

    for data in (edited(in_xlsx), xls(in_xls)):
        assert run(data, "birth_year")["birth_year"] == [1975, 1975]


def test_an_amount_in_a_format_with_chf_is_no_date(run):
    def in_xlsx(_, sheet):
        sheet["C2"].number_format, sheet["C3"].number_format = "CHF #,##0.00", "SFr. 0"

    style = xlwt.easyxf(num_format_str="CHF #,##0.00")
    for data in (edited(in_xlsx), xls(lambda _, sheet: sheet.write(1, 2, 91_000, style))):
        assert run(data, "salary")["salary"] == [91_000, 58_500]


def test_a_password_is_named(run):
    with zipfile.ZipFile(open_document := io.BytesIO(), "w") as archive:
        archive.writestr("META-INF/manifest.xml", "<manifest:encryption-data/>")
    xlsx = b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le")
    # The record FILEPASS, in place of one of the same length.
    old = xls(lambda *_: None).replace(struct.pack("<HHH", 0xE1, 2, 1200), struct.pack("<HHH", 0x2F, 2, 0))
    for data in (open_document.getvalue(), xlsx, old):
        with pytest.raises(PlanError, match="protected by a password"):
            run(data, "salary")


def test_two_different_time_stamps_in_the_archive(run):
    data = bytearray(workbook(Aktive=ROWS))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for entry in archive.infolist():
            data[entry.header_offset + 11] ^= 8
    assert run(bytes(data), "salary")["salary"] == [91_000, 58_500]
