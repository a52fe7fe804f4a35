import calendar
import datetime
import itertools

import numpy as np
import pytest
from support import cli, refusal, value

import planspec
from planspec.support.problems import Source
from planspec.syntax.format import format_source

PLAN = "input joined: date = date(2020, 2, 29)\n"
DAY = datetime.date(2026, 9, 1)


@pytest.mark.parametrize(
    "given",
    ["2026-09-01", "2026-9-1", "date(2026, 9, 1)", DAY, datetime.datetime(2026, 9, 1), np.datetime64(DAY)],
)
def test_a_date_is_set_in_any_form(given):
    assert value(PLAN, "joined", joined=given) == DAY


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("year_of(joined) + month_of(joined) / 100 + day_of(joined) / 10000", pytest.approx(2020.0229)),
        ("joined < date(2020, 3, 1) and joined >= date(2020, 2, 29) and joined != date(2021, 1, 1)", True),
        ("max(joined, date(2026, 9, 1), date(2019, 12, 31))", DAY),
        ("clamp(joined, date(2026, 9, 1), date(2027, 1, 1))", DAY),
        ("min(joined, date(2026, 9, 1))", datetime.date(2020, 2, 29)),
    ],
)
def test_dates_are_compared_and_taken_apart(expression, expected):
    assert value(PLAN, expression) == expected


def test_the_last_day_of_each_month_is_the_calendars():
    plan = planspec.loads("input y: whole\ninput m: whole\ninput d: whole")
    months = list(itertools.product([1900, 2000, 2024, 2026], range(1, 13)))
    days = [datetime.date(y, m, calendar.monthrange(y, m)[1]) for y, m in months]
    members = {
        "y": [one.year for one in days],
        "m": [one.month for one in days],
        "d": [one.day for one in days],
    }
    assert plan.eval("date(y, m, d)", members=members).tolist() == days
    with pytest.raises(planspec.PlanError, match=r"(?s)the month 1 and the day 32.*48 of 48 members"):
        plan.eval("date(y, m, d + 1)", members=members)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("x = date(2026, 2, 29)", {}, "no date with the year 2026, the month 2 and the day 29"),
        ("x = date(1, 9, 2026)", {}, "no date with the year 1,"),
        ("x = date(year, 1.5, 1)", {"year": 2026}, "must be a whole number"),
        ("x = joined + 1", {}, "take them apart with year_of"),
        ("x = joined - joined", {}, "but this is a date"),
        ("x = total(joined)", {}, "but this is a date"),
        ("x = joined > 2026-09-01", {}, "write date(2026, 9, 1)"),
        ("input x: date = 2026-09-01", {}, "write date(2026, 9, 1)"),
        ("input x: date = 0", {}, "x is a date"),
        ("x = if true then joined else 0", {}, "cannot mix a date and a number"),
        ("x = year_of(2026)", {}, "expected a date"),
        ("x = 1", {"joined": "2026-02-30"}, "no date with"),
        ("x = 1", {"joined": 20260901}, "2026-09-01 will do"),
        ("x = 1", {"joined": 0}, "expected a date"),
        ("x = 1", {"joined": "1.9.2026"}, "2026-09-01 in --set"),
        ("x = 1", {"birth_year": "1970-06-15"}, "expected a number, but this is a date"),
    ],
)
def test_mistakes_with_dates_are_errors(text, settings, message):
    assert message in refusal(PLAN + text, "x", **settings)


def test_a_date_that_is_taken_for_a_subtraction_draws_a_warning():
    plan = planspec.loads("cutoff = 2026-09-01\nborn = 2026-65-1")
    assert [one.message for one in plan.warnings] == ["2026-09-01 is the number 2016, not a date"]
    assert plan.eval("cutoff") == 2016


def test_fmt_keeps_a_date_in_one_piece():
    text = 'x = 2026 - 9 - 1\nexample "e" {\n  given a = 2026-09-01, b = 1  # c\n  expect (2026-9-1) + 1 == 2017\n}\n'
    assert format_source(Source("p", text.replace("b = 1", "b=1"))) == text


def test_outputs_show_iso_dates(tmp_path):
    import pyarrow.parquet
    from python_calamine import CalamineWorkbook

    path = tmp_path / "p.plan"
    path.write_text(PLAN + 'example "e" {\ngiven joined = 2026-09-01\nexpect day_of(joined) == 1\n}')
    command = f"eval {path} 'max(joined, joined)' --vary joined=2026-09-01,1999-12-31"
    assert cli(command).out.split()[-4:] == ["2026-09-01"] * 2 + ["1999-12-31"] * 2
    assert cli(f"{command} --format json").json[0] == dict.fromkeys(
        ["joined", "max(joined, joined)"], "2026-09-01"
    )
    assert cli(f"{command} --format csv").out.splitlines()[2] == "1999-12-31,1999-12-31"
    for suffix in ("xlsx", "parquet", "html"):
        assert cli(f"{command} --out {tmp_path}/out.{suffix}").status == 0
    assert CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0).to_python()[1] == [
        DAY,
        DAY,
    ]
    assert pyarrow.parquet.read_table(tmp_path / "out.parquet")["joined"][0].as_py() == DAY
    assert "1999-12-31" in (tmp_path / "out.html").read_text()
    assert cli(f"explain {path} joined").out.startswith("joined = 2020-02-29")
    assert '"2020-02-29"' in cli(f"show {path} --format json").out
    assert cli(f"check {path}").status == 0


@pytest.mark.parametrize("name", ["date", "year_of", "applies", "not_applicable", "warned"])
def test_a_stored_plan_keeps_its_own_rule_or_label(name):
    text = f"{name} = year + 1\nmy_{name} = {name}(year: 2030) + {name}() + {name}"
    assert value(text, f"my_{name}", year=2026, age=40) == 2031 + 2027 + 2027
    assert value(f"input kind: {name} | other = {name}", f"kind == {name}") is True
