import subprocess
from pathlib import Path

import pytest
import xlsxwriter
from support import cli, refusal, value

import planspec
from planspec.support.problems import Source
from planspec.syntax.format import format_source

# Credit Suisse's conversion rates by age and year of retirement, from its page on the conversion rate.
RATES = """\
rate = by retirement_age linear, year: 2024 | 2025 | from 2026 {
  64: 4.874% | 4.732% | 4.607%
  65: 5.011% | 4.865% | 4.740%  source "annex 1"
}
"""
FUND = {"age": [30, 40, 40, 60], "sex": ["male", "male", "female", "female"]}
ONE_KEY, TWO_KEYS = [0.07, 0.105, 0.105, 0.18], [0.07, 0.105, 0.11, 0.19]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plan_with(content, table):
    Path("t.csv").write_text(content.replace(" / ", "\n"), encoding="utf-8")
    return planspec.loads(f"input grade: staff | senior = staff\nx = {table}")


def test_two_keys_pick_and_interpolate():
    rates = planspec.loads(RATES).eval("rate", vary={"retirement_age": "64.5,65", "year": "2024,2030"})
    assert rates == pytest.approx([0.049425, 0.046735, 0.05011, 0.0474])
    both = "x = by age linear, year linear: 2020 | 2030 { 40: 0 | 10, 50: 100 | 210 }"
    assert value(both, "x", age=45, year=2025) == 80


def test_two_keys_are_formatted_and_explained():
    assert format_source(Source("p", RATES.replace(" | ", "|").replace(", ", " ,"))) == RATES
    explained = str(planspec.loads(RATES).explain("rate", year=2025))
    assert "= by retirement_age linear, year { … }" in explained
    assert "retirement_age is 65: row 65 (annex 1)" in explained
    assert "year is 2025: row 2025: 4.865%" in explained


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("by age, sex: male | female { 30: 1 }", "1 value(s) for 2 column(s)"),
        ("by age { 30: 1 | 2 }", "a second key gives the table columns"),
        ("by age, sex { 30: 1 }", "has no columns"),
        ("by age, sex: male | femal { 30: 1 | 2 }", 'did you mean "female"'),
        ("by age, year: 2020..2022 | 2022 { 30: 1 | 2 }", "overlap"),
        ('by age from file("t.csv", colum: "a")', 'did you mean "column"'),
        ("by age, sex, year { 30: 1 }", "one or two keys"),
        ("by date(2026, 1, 1) { from 2026: 1 }", "cannot be the key"),
        ("by age from t.csv", "stands in quotes"),
        ('by age from "none.csv"', 'there is no file "none.csv"'),
        ('by age from "../t.csv"', "lies outside"),
    ],
)
def test_mistakes_in_the_plan(table, message):
    assert message in refusal(f"x = {table}")


@pytest.mark.parametrize(
    ("content", "source"),
    [
        ("25-34,0.07 / 35-54,0.105 / 55+,0.18", '"t.csv"'),
        (
            "Sparplan 2026 / ; / Alter;Satz in % / 25 – 34;7 / 35 bis 54;10,5 / ab 55;18 / Quelle: Reglement",
            '"t.csv"',
        ),
        ("Alter von;Alter bis;Satz;Notiz / 25;34;7 %;neu / 35;54;10.5 %; / 55;;18 %;", '"t.csv"'),
        ("Taux en % / dès;taux / 25;7 / 35;10.5 / 55;18", '"t.csv"'),
        ("Satz;Alter / 7%;25-34 / 10.5%;35-54 / 18%;55+", '"t.csv"'),
        ("Altersgruppe;Beitrag Alter / 25-34;7% / 35-54;10.5% / 55+;18%", '"t.csv"'),
        ("Alter;25-34;35-54;55-65 / Satz;7%;10.5%;18%", '"t.csv"'),
        (
            "age,risk,saving / 25..34,1,70 / 35..54,1,105 / else,1,180",
            'file("t.csv", column: "Saving", unit: "‰")',
        ),
    ],
)
def test_files_with_one_key(content, source):
    assert plan_with(content, f"by age from {source}").eval("x", members=FUND, year=2026).tolist() == ONE_KEY


@pytest.mark.parametrize(
    "content",
    [
        "Sätze in % / ;Männer;Frauen / 25-34;7;8 / 35-54;10.5;11 / 55-65;-;19",
        "âge;hommes en %;femmes en % / 25-34;7;8 / 35-54;10.5;11 / 55-65;18;19",
        "age,sex,rate / 25-34,M,7% / 35-54,M,10.5% / 35-54,F,11% / 55-65,F,19%",
        "sex,age,rate / male,25-34,7% / male,35-54,10.5% / female,35-54,11% / female,55-65,19%",
    ],
)
def test_files_with_two_keys(content):
    assert (
        plan_with(content, 'by age, sex from "t.csv"').eval("x", members=FUND, year=2026).tolist() == TWO_KEYS
    )


def test_money_and_labels():
    plan = plan_with(
        "Lohn;Staff;SENIOR / 0;Fr. 0.-;CHF 500 / 100'000;CHF 1'000;CHF 12'500.50",
        'by salary linear, grade from "t.csv"',
    )
    assert plan.eval("x + 0 CHF", year=2026, set={"salary": 50_000, "grade": "senior"}) == 6_500.25
    assert "senior: 500 CHF (t.csv, cell C2)" in str(
        plan.explain("x", year=2026, set={"salary": 0, "grade": "senior"})
    )


@pytest.mark.parametrize(
    ("content", "key", "message"),
    [
        ("age;x / 30;1 / 31;n/a", "age", '"n/a" is not a number\n  --> t.csv, cell B3'),
        ("age;x / 3O;1 / 31;2", "age", '"3O" is not a key\n  --> t.csv, cell A2'),
        ("age;x / 30; / 31;2", "age", "has no value\n  --> t.csv, cell B2"),
        ("age;x / 25-34;1 / 36-44;2", "age", "no row covers 35"),
        ("age;x / 30;1 / 30;2", "age", "overlap\n  --> t.csv, cell A3"),
        ("age;x / 30;1% / 31;2", "age", '"2" has no unit'),
        ("age;CHF / 30;12.500", "age", "decimals or thousands"),
        ("age;in % / 30;0.068", "age", "may be 0.068% or 6.8%"),
        ("age;a;b / 30;1;2", "age", 'choose among "a", "b"'),
        ("grade;x / staf;1 / senior;2 / else;3", "grade", 'did you mean "staff"'),
        ("level;x / 50;1 / 100;2", "employment", "would be 5000%"),
        ("age;m;f / 3O;1;2 / 31;1;2", "age, sex", '"3O" is not a key'),
        ("nothing here", "age", "no row with a key"),
        ("", "age", "the file is empty"),
    ],
)
def test_mistakes_in_the_file(content, key, message):
    with pytest.raises(planspec.PlanError) as caught:
        plan_with(content, f'by {key} from "t.csv"').eval("x", year=2026, set={"age": 30})
    assert message in str(caught.value)


def test_a_missing_unit_is_reported_for_a_few_cells_only():
    with pytest.raises(planspec.PlanError, match=r'(?s)7 more cells.*unit: "%"') as caught:
        plan_with(" / ".join(f"{age};5" for age in range(60, 70)), '0\nconversion.rate = by age from "t.csv"')
    assert len(caught.value.problems) == 3


def test_amounts_without_a_unit_get_a_hint():
    with pytest.raises(planspec.PlanError, match='unit: "CHF"'):
        plan_with("30;500", '1 CHF + by age from "t.csv"')


def test_workbooks():
    with xlsxwriter.Workbook("t.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Annex 1")
        sheet = book.add_worksheet("Rates")
        sheet.write_row("B2", ["Alter", "Satz in %"])
        sheet.write_column("B3", [64, 65])
        sheet.write_column("C3", [0.0487, 0.05], book.add_format({"num_format": "0.00%"}))
    table = 'x = by retirement_age from file("t.xlsx", sheet: "Rates", unit: "{}")'
    assert value(table.format("none"), "x") == 0.05
    assert "may show it as 4.87%" in planspec.loads(table.format("%")).warnings[0].message
    assert 'choose among "Notes", "Rates"' in refusal('x = by age from "t.xlsx"')


def test_diff_compares_the_files_of_two_revisions_by_key(tmp_path):
    (tmp_path / "p.plan").write_text('extends "bvg"\ncontributions.rate = by age, sex from "t.csv"')
    (tmp_path / "t.csv").write_text("age;male;female\n0-44;10%;10%\n45+;18%;18%")
    for command in ("init -q", "add .", "-c user.name=t -c user.email=t@example.org commit -qm first"):
        subprocess.run(["git", *command.split()], check=True)
    (tmp_path / "t.csv").write_text("age,sex,rate\n45+,f,19%\n45+,m,18%\n0-44,f,10%\n0-44,m,10%")
    changes = [line for line in cli("diff p.plan --year 2026").out.splitlines() if "18%" in line]
    assert len(changes) == 1
    assert all(part in changes[0] for part in ("from 45", "female", "19%"))
