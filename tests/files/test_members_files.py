import datetime

import pytest
from member_inputs import INPUTS, plain
from workbooks import workbook

from planspec.files.member_file.read import read_members
from planspec.support.problems import PlanError

EXPECTED = {
    "birth_year": [1975, 1999, 1962],
    "birth_month": [4, 11, 2],
    "sex": ["female", "male", "female"],
    "salary": [91_000, 58_500.45, 123_500],
    "employment": [1, 0.7, 0.9],
    "opening_balance": [210_400.1, 0, 480_000],
}
CLEAN = """id,birth_year,birth_month,sex,salary,employment,opening_balance
K1,1975,4,female,91000,1.0,210400.1
K2,1999,11,male,58500.45,0.7,0
K3,1962,2,female,123500,0.9,480000
"""
GERMAN = """Bestand per 1.1.2026;;;;;;
;;;;;;
PERSONALNUMMER;Name;Geburtsdatum;Geschlecht;AHV-Jahreslohn;"Beschäftigungsgrad
in %";Altersguthaben
K1;Muster, Anna;02.04.1975;W;Fr. 91'000.-;100;CHF 210’400.10
K2;Summe;30.11.99;m;58’500.45;70;CHF 0.00

K3;Probst;1.2.1962;w;123'500 CHF;90;480000
;;;;;;
Total;;;;273’000.45;;CHF 690’400.10
Quelle: Lohnbuchhaltung
"""
FRENCH = """Matricule\tDate de naissance\tSexe\tSalaire annuel AVS\tTaux d’activité\tAvoir de vieillesse LPP
K1\t02/04/1975\tF\t91\xa0000,00\t100 %\t210\u202f400,10
K2\t30/11/1999\tH\t58 500,45\t70 %\t0,00
K3\t1er février 1962\tF\t123 500,00\t90 %\t480 000,00
"""
ITALIAN = """Matricola;Data di nascita;Sesso;Salario annuale AVS lordo;Grado di impiego;Avere di vecchiaia
;;;CHF;%;CHF
K1;27486;donna;91.000;1;210.400,10
K2;36494;uomo;58.500,45;0,7;0
K3;22678;donna;123.500;0,9;480.000
;;;273.000,45;;
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "m.csv"
        path.write_bytes(text.encode(encoding))
        return read_members(path, INPUTS, **options)

    return read


@pytest.fixture
def column(read):
    def column(header, *cells, **options):
        rows = "".join(f"m{at};{cell}\n" for at, cell in enumerate(cells))
        return plain(read(f"id;{header}\n{rows}", **options))

    return column


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        (tmp_path / "m.xlsx").write_bytes(workbook(**sheets))
        return tmp_path / "m.xlsx"

    return book


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(CLEAN, "utf-8"), (GERMAN, "cp1252"), (FRENCH, "utf-16"), (ITALIAN, "utf-8-sig")],
    ids=["clean", "german", "french", "italian"],
)
def test_one_workforce_reads_the_same_in_every_form(read, text, encoding):
    members = read(text, encoding)
    assert (plain(members), members.ids, members.count) == (EXPECTED, ["K1", "K2", "K3"], 3)


def test_notes_account_for_every_column_and_row(read):
    members = read(GERMAN)
    notes = "\n".join(members.notes)
    assert members.rows == [4, 5, 7]
    for part in ('salary from "AHV-Jahreslohn"', 'ignored the column "Name"', "title: row 1", "total: row 9"):
        assert part in notes
    assert "footnote: row 10" in notes
    assert '"30.11.99" is 1999' in notes


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("salary", ["85,000", "1,250,000.50"], [85_000, 1_250_000.5]),
        ("salary", ["85.000", "1.250.000"], [85_000, 1_250_000]),
        ("salary", ["SFr. 85 000.–", "8.5E+04", " 85000 "], [85_000] * 3),
        ("opening_balance", ["123.456", "98765.4321"], [123.456, 98765.4321]),
        ("salary", ["CHF 1’085’000.5", "62'400", "900.25"], [1_085_000.5, 62_400, 900.25]),
        ("employment", ["1", "1"], [1, 1]),
        ("employment", ["80%", "60", "0", "66,667"], [0.8, 0.6, 0, 66.667 / 100]),
        ("employment", ["80%", "0.5"], [0.8, 0.5]),
        ("salary_growth", ["1.1%", "0.02", "-5‰"], [0.011, 0.02, -0.005]),
        ("Salary growth (%)", ["2", "0.5"], [0.02, 0.005]),
        ("Retirement Age", ["64,25", "65"], [64.25, 65]),
        ("category", ["Staff", "Senior Management"], ["staff", "senior_management"]),
        ("married", ["ja", "Nein", "1", "FALSE"], [1, 0, 1, 0]),
        ("married", ["x", ""], [1, 0]),
        ("Arbeitgeber", ["Total", "Alpha  AG ", "7"], ["Total", "Alpha AG", "7"]),
        ("GESCHLECHT (m/w)", ["Maennlich", "féminin", "Frau"], ["male", "female", "female"]),
        ("Jahrgang", ["61", "03", "1980"], [1961, 2003, 1980]),
        ("Jahreslohn inkl. 13. Monatslohn", ["85000"], [85_000]),
        ("AhvJahreslohn2026", ["85000"], [85_000]),
        ("Altersguthaben per 31.12.2025 (CHF)", ["5"], [5]),
    ],
)
def test_spellings(column, header, cells, expected):
    assert list(column(header, *cells).values()) == [expected]


@pytest.mark.parametrize(
    "cell",
    [
        *("15.03.61", "15.3.1961", "1961-03-15", "1961-03-15T00:00:00Z", "15.03.1961 00:00", "19610315"),
        *("15031961", "15/03/1961", "3/15/61", "15-Mar-61", "15. März 1961", "March 15th, 1961", "22355"),
    ],
)
def test_dates(column, cell):
    assert column("date of birth", cell) == {"birth_year": [1961], "birth_month": [3]}


def test_order_of_day_and_month_holds_for_the_column(column):
    assert column("DOB", "01/03/1980", "12/31/1991")["birth_month"] == [1, 12]
    assert column("DOB", "01/03/1980", "31/12/1991")["birth_month"] == [3, 12]
    assert column("DOB (mm/dd/yyyy)", "01/03/1980")["birth_month"] == [1]
    assert column("DOB (dd/mm/yyyy)", "01/03/1980")["birth_month"] == [3]
    assert column("Geburtsdatum", "01/03/1980")["birth_month"] == [3]


def test_one_header_for_age_year_or_date(column):
    header = '"Alter\n(Geburtstag, Geburtsjahr, Alter)"'
    assert column(header, "45") == {"age": [45]}
    assert column(header, "1981") == {"birth_year": [1981]}
    assert column(header, "31.12.1991") == {"birth_year": [1991], "birth_month": [12]}


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("salary", ["85.000", "62.400"], 'row 2, column "salary": "85.000" could be 85000 or 85'),
        ("salary", ["85,000"], "could be 85000 or 85"),
        ("salary", ["62400.50", "85.000"], "row 3.*could be 85000 or 85"),
        ("salary", ["85'00"], "is not a number"),
        ("salary", ["\"85'000\n62'400\""], "is not a number"),
        ("salary", ["nan"], "is not a number"),
        ("salary", ["1e999"], "is not a number"),
        ("salary", ["#DIV/0!"], "is a failed formula"),
        ("salary", ["EUR 85000"], "is not a number"),
        ("salary", ["80%"], "does not fit salary"),
        ("salary", ["-85000"], "is below 0 CHF"),
        ("salary", ["85000", ""], "row 3.*the cell is empty"),
        ("employment", ["100", "80", "1"], "row 4.*per cent or a fraction"),
        ("employment", ["100", "800"], "row 3.*is above 150%"),
        ("salary_growth", ["2"], "is above 99%"),
        ("salary_growth in %", ["0.02"], "may be a fraction"),
        ("bonus_share", ["5"], "per cent or a fraction"),
        ("birth_month", ["3.5"], "not a whole number"),
        ("sex", ["1", "2"], "--code sex:1=male,2=female"),
        ("sex", ["m", "d"], "row 3.*not one of male, female"),
        ("category", ["staf"], 'did you mean "staff"'),
        ("employer", ["#N/A"], "failed formula"),
        ("DOB", ["01/03/1980"], "whether the day or the month comes first"),
        ("DOB", ["13/03/1980", "14/03/1980", "03/15/1980"], "row 4.*day first"),
        ("Geburtsdatum", ["31.02.1980"], "is not a date"),
        ("Geburtsdatum", ["010361"], "is not a date"),
        ("Geburtsdatum", ["45"], "is not a date"),
        ("Geburtsdatum", ["15.03.2261"], "still to come"),
        ("Alter", ["45", "50", "1980"], "row 4.*is a year, but other rows have an age"),
        ("Alter", ["45.7"], "not a whole number"),
        ("Monatslohn", ["6500"], "is a monthly salary"),
        ("Lohn", ["6500"], "looks like monthly pay"),
        ("Jahreslohn (100%)", ["85000"], "full-time"),
        ("Koordinierter Lohn", ["58540"], "is an insured salary"),
        ("Salaire assuré", ["58540"], "is an insured salary"),
        ("Jahreslohn in TCHF", ["85"], "not clear whether this is salary"),
        ("opening_balanse", ["5"], "not clear whether this is opening_balance"),
        ("Altersguthaben mit 65", ["5"], "not clear whether this is opening_balance"),
        ("Stellen-%", ["80"], "not clear whether this is employment"),
        ("Pensun", ["80"], "not clear whether this is employment"),
        ("Jahreslohn;AHV-Lohn", ["85000;85000"], "could each be salary"),
        ("Geburtsdatum;Jahrgang", ["1.3.1980;1981"], "does not agree"),
        ("Geburtsdatum (Partner)", ["1.3.1980"], "none of these headers"),
        ("salary", ["85000;50"], 'row 2: "50" stands beyond the last column'),
        ("salary", [], "no members"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_refused(column, header, cells, message):
    with pytest.raises(PlanError, match=message):
        column(header, *cells)


def test_options_settle_doubts(column):
    assert column("Sex", "1", "2.0", codes={"sex": {"1": "female", "2": "male"}}) == {
        "sex": ["female", "male"]
    }
    assert column("Lohn", "6500", columns={"salary": "lohn"}) == {"salary": [6500]}
    assert column("Lohn;X", "1;70000", columns={"salary": "X"}) == {"salary": [70_000]}
    assert column("Alter;Pensun", "40;80", columns={"employment": ""}) == {"age": [40]}
    assert column("Alter;Jahrgang", "40;1980", columns={"age": "Alter"}) == {"age": [40]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"salry": "Lohn"}}, 'did you mean "salary"'),
        ({"columns": {"salary": "Lhon"}}, 'no column "Lhon"'),
        ({"codes": {"sex": {"1": "mail"}}}, '--code gives "mail"'),
        ({"codes": {"sx": {"1": "male"}}}, '--code names "sx"'),
        ({"codes": {"salary": {"1": "male"}}}, "--code is for labels"),
        ({"sheet": "A"}, "a CSV file has no sheet"),
    ],
)
def test_no_option_is_ignored(column, options, message):
    with pytest.raises(PlanError, match=message):
        column("Lohn;Sex", "85000;m", **options)


def test_the_right_one_of_several_like_columns_is_taken(column):
    header = "Monatslohn;Versicherter Lohn;Jahreslohn;Altersguthaben BVG;Altersguthaben;Alter;Jahrgang"
    expected = {"salary": [78_000], "opening_balance": [9], "birth_year": [1980]}
    assert column(header, "6000;51540;78000;5;9;45;1980") == expected


def test_totals_are_no_members_and_members_no_totals(read):
    assert read("id;salary\na;50000\nb;60000\nTotal 2 Personen;110000\n").count == 2
    assert read("Name;Alter;Lohn\na;30;50000\nb;40;60000\nTotal;2;110000\n").count == 2
    assert read("Lohn;Alter;Name\n50000;30;a\n50000;;Total\n").count == 1
    assert read("Firma;Alter;Lohn\nTotal;30;50000\nFirma;Alter;Lohn\nTotal;40;60000\n").count == 2
    with pytest.raises(PlanError, match=r"row 4.*empty"):
        read("Alter;Lohn\n30;50000\n40;60000\n;70000\n")
    with pytest.raises(PlanError, match=r"row 3.*empty"):
        read("id;Alter;Lohn\nA01;30;50000\nA02;;\n")


def test_ids(read):
    assert read("Nr.;Alter\n007;30\n;40\n").ids == ["007", "row 3"]
    twice = "id;age\na;30\nb;31\na;30\n"
    with pytest.raises(PlanError, match=r'row 4.*"a" is also the id in row 2'):
        read(twice)
    assert read(twice, columns={"id": ""}).id_of(2) == "3"


def test_all_bad_rows_are_reported_at_once(read):
    with pytest.raises(PlanError) as caught:
        read("age;sex\n" + "30;m\nold;m\n30;?\n" + "x;m\n" * 100)
    *listed, rest = caught.value.problems
    assert [problem.line for problem in listed] == list(range(3, 53))
    assert listed[0].file.endswith("m.csv")
    assert rest.message == "52 more faults, in rows 53-104"


def test_workbook_with_the_members_on_a_later_sheet(book):
    header = [None, "Pers.-Nr.", "Geb.-Datum", "Lohn", "Pensum in %"]
    rows = [["Bestand"], [], header, [None, 17, datetime.date(1975, 4, 2), 91_000, 0.8]]
    members = read_members(book(Hinweise=[["Lohn", "brutto"], ["a", "b"]], Aktive=rows), INPUTS)
    assert plain(members) == {
        "birth_year": [1975],
        "birth_month": [4],
        "salary": [91_000],
        "employment": [0.8],
    }
    assert (members.ids, members.rows) == (["17"], [4])
    assert 'read sheet "Aktive", and not "Hinweise"' in members.notes[0]


def test_two_sheets_of_members_need_a_choice(book):
    path = book(Aktive=[["age", "sex"], [30, "m"]], Rentner=[["age", "sex"], [70, "w"], ["#REF!", "w"]])
    with pytest.raises(PlanError, match="choose one with --sheet"):
        read_members(path, INPUTS)
    assert plain(read_members(path, INPUTS, sheet="aktive"))["age"] == [30]
    with pytest.raises(PlanError, match=r'sheet "Rentner", row 3, column "age".*formula'):
        read_members(path, INPUTS, sheet="Rentner")
    with pytest.raises(PlanError, match='did you mean "Aktive"'):
        read_members(path, INPUTS, sheet="Active")


def test_missing_file_and_folder(tmp_path):
    (tmp_path / "members.csv").touch()
    for name, message in [
        ("member.csv", 'mean "members.csv"'),
        ("members.csv", "empty"),
        (".", "cannot read"),
    ]:
        with pytest.raises(PlanError, match=message):
            read_members(tmp_path / name, INPUTS)
