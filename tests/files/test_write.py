import csv
import errno
import io
import json
import os

import numpy as np
import openpyxl
import pyarrow.parquet as pq
import pytest

from planspec.files.write import atomic_write, check_destination, to_csv, to_json, write_results
from planspec.model.results import Column, Results
from planspec.model.units import BOOLEAN, MONEY, NUMBER, RATE, TEXT
from planspec.support.notes import note
from planspec.support.problems import PlanError

RESULTS = Results(
    (
        Column("id", TEXT, np.array(["=1+1", "Zoë, B"], object)),
        Column("year", NUMBER, np.array([2026.0, 2027.0])),
        Column("pension", MONEY, np.array([-0.1 - 0.2, 22_182.5])),
        Column("rate", RATE, np.array([0.068, np.nan])),
        Column("insured", BOOLEAN, np.array([1.0, 0.0])),
    ),
    notes=(note("common.from_plan", text="made-up members"),),
    title="What if: a/b",
    assumptions={"set": "=5"},
)
ROWS = [
    {"id": "=1+1", "year": 2026, "pension": -0.30000000000000004, "rate": 0.068, "insured": True},
    {"id": "Zoë, B", "year": 2027, "pension": 22_182.5, "rate": None, "insured": False},
]
RISKY = ["=A1", "+41 31", "-x", "@SUM(A1)", "\t=A1", "{=A1}", "<r><t>x</r>", "007", "a\r=1", "mailto:x"]


def texts(values):
    return Results((Column("=name", TEXT, np.array(values, object)),))


def test_json_and_parquet_keep_every_digit(tmp_path):
    write_results(RESULTS, tmp_path / "r.json")
    write_results(RESULTS, tmp_path / "r.PARQUET")
    assert json.loads((tmp_path / "r.json").read_bytes()) == ROWS
    assert pq.read_table(tmp_path / "r.PARQUET").to_pylist() == ROWS
    assert '"insured": true' in to_json(RESULTS)
    assert json.loads(to_json(Results(()))) == []


def test_csv(tmp_path):
    expected = (
        "id,year,pension,rate,insured\n'=1+1,2026,-0.30000000000000004,0.068,true\n"
        '"Zoë, B",2027,22182.5,,false\n'
    )
    write_results(RESULTS, tmp_path / "r.csv")
    assert to_csv(RESULTS) == expected
    assert (tmp_path / "r.csv").read_bytes() == expected.encode("utf-8-sig")


def test_no_csv_cell_starts_a_formula():
    cells = [cell for (cell,) in csv.reader(io.StringIO(to_csv(texts(RISKY)), newline=""))]
    assert cells[:6] == ["'=name", "'=A1", "'+41 31", "'-x", "'@SUM(A1)", "'\t=A1"]
    assert cells[6:] == ["{=A1}", "<r><t>x</r>", "007", "a\n=1", "mailto:x"]


def test_workbook(tmp_path):
    risky = [text for text in RISKY if "\r" not in text]
    write_results(RESULTS, tmp_path / "r.xlsx", [texts(risky), RESULTS])
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames == ["What if a b", "Results", "What if a b 2", "Assumptions"]
    first = book.worksheets[0]
    assert [cell.value for cell in first[3]] == list(ROWS[1].values())
    assert [cell.number_format for cell in first[2][1:4]] == ["0", '#,##0.00 "CHF"', "0.00##%"]
    assert first.freeze_panes == "A2"
    assert first.column_dimensions["C"].width > len("22'182.50 CHF")
    assert [(cell.value, cell.data_type) for cell in book["Results"]["A"][1:]] == [(t, "s") for t in risky]
    assert list(book["Assumptions"].values)[1:] == [("set", "=5"), ("note", "made-up members")]
    assert book["Assumptions"]["B2"].data_type == "s"


@pytest.mark.parametrize(
    "results", [texts(["x" * 40_000]), Results((Column("x", NUMBER, np.zeros(1_048_576)),))]
)
def test_what_a_workbook_cannot_hold_is_not_cut_off(tmp_path, results):
    with pytest.raises(PlanError, match=r"write \.csv"):
        write_results(results, tmp_path / "r.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space left"), PlanError)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, failure, raised):
    def fail(_):
        raise failure

    (old := tmp_path / "r.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        atomic_write(old, b"new")
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "old")


def test_permissions_and_links_survive(tmp_path):
    (private := tmp_path / "private.csv").touch(mode=0o600)
    (link := tmp_path / "link.csv").symlink_to(private)
    atomic_write(link, b"new")
    assert (link.is_symlink(), private.read_bytes(), private.stat().st_mode & 0o777) == (True, b"new", 0o600)


@pytest.mark.parametrize(
    ("name", "message"), [("r.txt", r"end it in \.csv"), ("no/r.csv", "no folder"), ("d.csv", "is a folder")]
)
def test_bad_destinations(tmp_path, name, message):
    (tmp_path / "d.csv").mkdir()
    with pytest.raises(PlanError, match=message):
        check_destination(tmp_path / name, [".csv"])


def test_rows_hold_none_where_json_has_null():
    assert RESULTS.rows() == ROWS
    assert RESULTS.rows()[1]["rate"] is None
