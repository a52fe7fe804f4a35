"""PyArrow reads and writes long files just as Python does short ones."""

import subprocess
import sys

import numpy as np
import pytest
from member_inputs import INPUTS, plain

from planspec.files import write
from planspec.files.member_file.read import read_members
from planspec.files.sheets import long_csv
from planspec.files.sheets.long_column import LongColumn
from planspec.model.lazy_texts import Numerals
from planspec.model.results import Column, LazyColumn, Results
from planspec.model.units import BOOLEAN, DATE, NUMBER, TEXT
from planspec.support.problems import PlanError

HEADER = "Nr;Geburtsdatum;Sex;Lohn;Guthaben;Beschäftigungsgrad;Firma\n"
ROWS = "".join(f"M{at};{at + 1:02}.03.1970;m;{70_000 + at};{at}.5;80;A\n" for at in range(9))
SPECIAL_ROWS = [
    "",
    "x;1.2.61;Frau;Fr. 85'000.-;-;60%;Müller\n",
    "x; 1961-02-01 ; w ;CHF 85 000.25;;;\n",
    "x;1.2.1961;w;8.5e4;0.500;100;B\n",
    "x;1.2.1961;w;85.000;123456.12345678901234;100;B\n",
    "x;1.2.1961;w;85,000;1'000.123456789012345;100;B\n",
    "x;1.2.1961;w;85000;-1'000;100;B\n",
    '"x;""y";1.2.1961;w;"85000";0;100;"two\nlines"\n',
    "\nAbteilung Lager\n;;;;;;\n" + HEADER,
    "Total;;;630036;;;\n",
    ";;;630036\n",
    "x;1.2.1961;w;85000\n",
    "x;1.2.1961;w;85000;0;100;B;;\ny;1.2.1961;w;85000;0;100;B;beyond\n",
    "M3;1.2.1961;w;85000;0;100;B\n M4 ;1.2.1961;w;85000;0;100;B\n",
    ";1.2.1961;w;85000;0;100;B\n",
    "#N/A;31.02.1961;?;viel;1/2;0.8;#NV\n",
    "x;;;;1.2.3;100;B\n",
]


def outcome(path):
    try:
        members = read_members(path, INPUTS)
    except PlanError as failure:
        return str(failure)
    return (
        repr(plain(members)).replace(".0,", ",").replace(".0]", "]"),
        list(members.all_ids),
        list(members.rows),
        members.notes,
    )


def assert_alike(path, monkeypatch, is_long=True):
    short = outcome(path)
    monkeypatch.setattr(long_csv, "LEAST_BYTES", 0)
    monkeypatch.setattr(long_csv, "_BLOCK_BYTES", 200)
    assert (long_csv.read_long_csv(path.read_bytes(), "m", None) is not None) == is_long
    assert outcome(path) == short


@pytest.mark.parametrize("special", SPECIAL_ROWS)
@pytest.mark.parametrize("after", ["", ROWS.replace("M", "N") + "Quelle: Lohnbuch"], ids=["last", "within"])
def test_values_notes_and_errors_are_alike(saved, monkeypatch, special, after):
    assert_alike(saved(f"Bestand 2026\n{HEADER}{ROWS}{special}{after}"), monkeypatch)


@pytest.mark.parametrize(
    ("encoding", "line_end", "start"),
    [("cp1252", "\r\n", "sep=;\n"), ("utf-16", "\r\n", ""), ("utf-8-sig", "\r", "")],
)
def test_encodings_and_line_ends(saved, monkeypatch, encoding, line_end, start):
    text = f"{start}{HEADER}{ROWS}{SPECIAL_ROWS[1]}{SPECIAL_ROWS[7].replace('x', 'z')}"
    assert_alike(saved(text.replace("\n", line_end).encode(encoding)), monkeypatch)


def test_labelled_rows_are_found_without_dates(saved, monkeypatch):
    text = "Name;Alter;Lohn\nA;51;91000\nB;38;58500\nTOTAL Verkauf;2;149500\nC;60;72000\nØ;50;73833\n"
    assert_alike(saved(text), monkeypatch)


@pytest.mark.parametrize(
    "row", ['x;1.2.1961;w;85000;0;100;5" AG\n', f'"x;1.2.1961;w;1;0;100;B\n{ROWS}y";;;;;;\n']
)
def test_stray_quotation_marks_are_left_to_python(saved, monkeypatch, row):
    assert_alike(saved(HEADER + ROWS + row), monkeypatch, is_long=False)


def test_long_results_have_the_same_bytes(monkeypatch, tmp_path):
    numbers = np.array([0.1 + 0.2, -0.0, 1e-5, 1e-4, 9_999_999_999.5, 1e10, 1e22, np.nan, np.inf, -42, 1 / 3])
    texts = ["a", "Müller", 'say "x"', "a,b", "=1+1", " -x", "", "two\r\nlines", None, "7", "a"]
    columns = (
        LazyColumn("id", TEXT, LongColumn.of_texts([f"K{at}" for at in range(11)])),
        LazyColumn("odd id", TEXT, LongColumn.of_texts(list(map(str, texts)))),
        LazyColumn("number", TEXT, Numerals(np.arange(11))),
        Column("x", NUMBER, numbers),
        Column("year", NUMBER, np.arange(2020, 2031)),
        Column("text", TEXT, np.array(texts, object)),
        Column("holds", BOOLEAN, numbers > 1),
        Column("day", DATE, np.array(["2026-09-01"] * 10 + ["NaT"], "datetime64[D]")),
    )
    write.write_results(Results(columns), tmp_path / "short.csv")
    monkeypatch.setattr(write, "LONG_TABLE_ROWS", 0)
    write.write_results(Results(columns), tmp_path / "long.csv")
    assert (tmp_path / "long.csv").read_bytes() == (tmp_path / "short.csv").read_bytes()


def test_short_files_do_not_import_pyarrow(saved, tmp_path):
    script = (
        "import planspec, sys; planspec.load('bvg').table('credit', year=2026, members=sys.argv[1]).save(sys.argv[2]);"
        "sys.exit('pyarrow' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, saved(HEADER + ROWS), tmp_path / "out.csv"], check=True)
