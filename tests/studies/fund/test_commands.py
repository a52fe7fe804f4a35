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


@pytest.mark.parametrize("is_short", ["funding_ratio < 100%", "funding_ratio(year: start_year) < 100%"])
def test_a_basis_may_stop_the_interest_of_a_plan_that_does_not_know_the_ratio(tmp_path, is_short):
    (tmp_path / "basis.plan").write_text(
        f"""extends "bases/standard"
        opening_assets = 1'500'000 CHF
        crediting {{ rate = if {is_short} then 0% else inherited }}"""
    )
    ran = cli(f"forecast {FILES} --years 1 --format json")
    assert ran.status == 0, ran.err
    assert ran.json[0]["change_by_credited_interest"] == 0
    assert ran.json[0]["change_by_other"] == pytest.approx(0, abs=1e-4)


def test_a_forecast_warns_only_of_unread_settings_and_has_one_note_on_defaults():
    settings = "--set exit_rate=5% --set target_horizon=2 --set gain_from_interest=1%"
    lines = cli(f"forecast {FILES} --years 1 {settings}").err.splitlines()
    assert [one for one in lines if "no effect" in one] == [
        "warning: gain_from_interest has no effect on these results"
    ]
    (defaults,) = (one for one in lines if "default" in one)
    assert "disability_rate" in defaults and "exit_rate" not in defaults


def test_all_cases_have_the_assets_of_the_first(tmp_path):
    (tmp_path / "basis.plan").write_text('extends "bases/standard"')
    varied = "--vary opening_funding_ratio=110%,90% --vary technical_interest=1.75%,1.25%"
    ran = cli(f"value {FILES} {varied} --format json --strict")
    assert ran.status == 0, ran.err
    for ratio in (1.1, 0.9):
        first, second = (row for row in ran.json if row["opening_funding_ratio"] == pytest.approx(ratio))
        assert first["assets"] == second["assets"] == pytest.approx(ratio * first["liabilities"])
        assert second["funding_ratio"] == pytest.approx(first["ratio_at_lower_interest"])
    assert "technical_interest = 1.75%, and the other cases start with the same assets" in ran.err
