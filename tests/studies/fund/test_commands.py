"""`value`, `forecast` and `explain` on the files that `init` writes."""

import shutil

import openpyxl
import pytest
from support import ROOT, cli

FILES = "fund.plan --basis basis.plan --members members.csv --year 2026"


@pytest.fixture(autouse=True)
def starter(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "planspec" / "cli" / "starter", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_a_sensitivity_is_the_valuation_under_the_changed_basis():
    ran = cli(f"value {FILES} --vary technical_interest=1.75%,1.25% --format json --strict")
    today, lower = ran.json
    assert ran.status == 0
    assert today["active_capital"] == 1_036_000
    assert today["ratio_at_lower_interest"] == pytest.approx(lower["funding_ratio"], rel=1e-12)
    assert today["ratio_at_longer_life"] < today["funding_ratio"]


def test_the_reports_use_the_terms_of_their_language(tmp_path):
    assert cli(f"value {FILES} --out v.xlsx --lang fr").status == 0
    rows = dict(openpyxl.load_workbook("v.xlsx")["Bilan technique"].values)
    assert rows["Fortune de prévoyance disponible"] == 2_450_000
    assert cli(f"forecast {FILES} --years 1 --paths 50 --out f.html --lang de").status == 0
    page = (tmp_path / "f.html").read_text("utf-8")
    assert page.index("Der Deckungsgrad geht") < page.index("<svg") < page.index("Technische Grundlagen")


def test_a_figure_of_the_whole_fund_is_explained_without_picking_a_member():
    ran = cli(f"explain {FILES} funding_ratio")
    assert "active_capital = 1'036'000 CHF" in ran.out, ran.err
