"""Rows that hold no member, and dates that exports garble."""

import datetime

import pandas as pd
import pytest

from planspec import PlanError


@pytest.mark.parametrize(
    "last",
    [
        "Durchschnitt;1981;75000",
        "Moyenne;1981;75000",
        "Media;1981;75000",
        "Mean;1981;75000",
        "Ø;1981;75000",
        "Median;1981;75000",
        "Totale;3962;150000",
        "Total Verkauf;2;150000",
        "Sous-total;2;150000",
        ";;150000",
        ";;75000",
    ],
)
def test_totals_and_averages_are_skipped_with_a_note(run, last):
    found = run(f"Name;Jahrgang;Jahreslohn\nA;1975;91000\nB;1987;59000\n{last}\nC;1990;60000", "salary")
    assert (found["salary"], found.warnings) == ([91_000, 59_000, 60_000], "")
    assert "skipped as total: row 4" in found.notes


def test_subtotals_with_a_head_count(run):
    text = (
        "Name;Alter;Lohn\nA;51;91000\nB;38;58500\nTotal Verkauf;2;149500\nC;60;72000\nTotal Lager;1;72000\n"
    )
    assert run(text + "Total Firma;3;221500", "age")["age"] == [51, 38, 60]


@pytest.mark.parametrize("name", ["Somma", "Summe", "Media", "Sommer"])
def test_a_member_may_be_called_like_a_total(run, name):
    assert run(f"Name;Jahrgang;Sex;Lohn\nA;1975;m;91000\n{name};1987;w;59000", "salary")["salary"] == [
        91_000,
        59_000,
    ]


@pytest.mark.parametrize("firm", ["Media AG", "Maximum GmbH", "Total SA"])
def test_a_firm_may_be_called_like_a_total(run, firm):
    assert len(run("Firma;Jahrgang;Lohn" + f"\n{firm};1975;80000" * 3, "age")["age"]) == 3


def test_a_row_that_may_be_a_total_gets_a_warning(run):
    assert "row 3" in run("Name;Jahrgang;Lohn\nA;1975;91000\nTotal Lager;1987;59000", "salary").warnings


@pytest.mark.parametrize("title", ["Abteilung Verkauf", "Département ventes", "Reparto 12", "Sales"])
def test_titles_of_sections(run, title):
    found = run(f"Nr;Jahrgang;Lohn\n{title};;\nK1;1975;91000\n{title}\nK2;1988;58500", "salary")
    assert (found["id"], found.warnings) == (["K1", "K2"], "")
    assert "title of a section: rows 2, 4" in found.notes


def test_a_member_with_only_an_id_or_a_name_does_not_vanish(run):
    with pytest.raises(PlanError, match=r"row 3.*empty"):
        run("Nr;Jahrgang;Lohn\nMA01;1975;91000\nMA02;;\nMA03;1980;70000", "salary")
    assert "only a name" in run("Name;Jahrgang;Lohn\nA;1975;91000\nMuster;;\nB;1980;70000", "salary").warnings


@pytest.mark.parametrize(
    ("header", "cells", "births"),
    [
        ("Geburtsdatum", ["04.1975", "11/1988", "1966-01", "1.1970"], [197504, 198811, 196601, 197001]),
        ("Naissance", ["avril 1975", "Nov-88", "gennaio 1966"], [197504, 198811, 196601]),
        ("DOB", ["1975-03-31T23:00:00Z", "1971-12-31 23:00:00+00:00"], [197504, 197201]),
        ("DOB", ["1985-06-30T22:00:00.000Z", "1985-06-30T00:00:00Z"], [198507, 198506]),
        ("DOB", ["1975-03-31T23:00:00+01:00"], [197503]),
        ("Geburtsdatum (TTMMJJ)", ["20475", "301188", "010166"], [197504, 198811, 196601]),
        ("Geburtsdatum", ["2041975", "30111988"], [197504, 198811]),
        ("Geburtsdatum", ["20475", "27486"], [195601, 197504]),
    ],
)
def test_dates_of_birth(run, header, cells, births):
    text = "".join(f"\n{cell};m" for cell in cells)
    assert (
        run(f"{header};Sex{text}", "100 * birth_year + birth_month")["100 * birth_year + birth_month"]
        == births
    )


def test_numbers_and_time_stamps_in_a_frame(run):
    assert run({"Geburtsdatum": [4.1975, 11.198]}, "birth_year")["birth_year"] == [1975, 1980]
    stamps = pd.Series([datetime.datetime(1971, 12, 31, 23)])
    for column in (stamps, stamps.dt.tz_localize("UTC")):
        assert run(pd.DataFrame({"birth_date": column}), "birth_year")["birth_year"] == [1972]


def test_dates_without_dots_are_not_taken_for_counts_of_days(run):
    with pytest.raises(PlanError, match="or a date written DDMMYY"):
        run("Geburtsdatum;Sex\n20475;w\n10166;w", "age")
    assert "not as DDMMYY" in run("Geburtsdatum;Sex\n20475;w", "age").warnings


def test_years_in_cells_formatted_as_dates(run):
    found = run("Jahrgang;Sex\n28.05.1905;w\n10.06.1905;m", "birth_year")
    assert (found["birth_year"], "formatted as dates" in found.warnings) == ([1975, 1988], True)
    with pytest.raises(PlanError, match=r"row 2.*may be the year 1975"):
        run("Geburtsdatum;Sex\n28.05.1905;w\n10.06.1988;m", "birth_year")


@pytest.mark.parametrize(
    ("header", "year", "warns"),
    [
        ("Alter per 31.12.2025", 1971, False),
        ("Âge au 1.1.2026", 1971, False),
        ("Età al 31.12.26", 1972, False),
        ("Age at 2025-12-31", 1971, False),
        ("Alter 2025", 1971, False),
        ("BVG-Alter per 1.1.2026", 1972, False),
        ("Alter am 30.06.2026", 1972, True),
    ],
)
def test_an_age_on_a_date(run, header, year, warns):
    found = run(f"{header};Sex\n54;w", "birth_year")
    assert (found["birth_year"], bool(found.warnings)) == ([year], warns)
