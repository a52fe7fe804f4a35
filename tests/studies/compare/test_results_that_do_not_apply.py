"""What does not apply is blank, and is left out of totals, of changes, and of who gains and loses."""

from pathlib import Path

import pytest
from pytest import approx
from support import cli

import planspec

PLAN = """contributions { rate = 0% }
crediting { rate = 0% }
conversion { rate = RATE }
luck ~ normal(mean: 0, sd: 0.000000000001)
is_large = opening_balance(year: start_year) > LIMIT
pension = if is_large then not_applicable("paid as capital") else inherited * (1 + luck)
"""
LINE = "a.plan b.plan --members people.csv --year 2026"


@pytest.fixture(autouse=True)
def plans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"K{at},1970,male,50000,{at}00000\n" for at in (1, 2, 3, 4))
    Path("people.csv").write_text("id,birth_year,sex,salary,opening_balance\n" + rows)
    for name, rate, limit in (("a", "6%", "350000"), ("b", "5%", "250000"), ("none", "5%", "0")):
        text = PLAN.replace("RATE", rate).replace("LIMIT", f"{limit} CHF")
        Path(f"{name}.plan").write_text(text)


@pytest.mark.parametrize("option", ["--set luck=0", "--paths 10"])
def test_a_change_counts_those_to_whom_both_sides_apply(option):
    ran = cli(f"compare {LINE} {option} --format json --strict")
    first, later = ran.json["plans"]
    assert (first["totals"]["pension"], later["totals"]["pension"]) == approx((36_000, 15_000))
    assert later["change"]["totals"]["pension"] == approx(-3_000)
    assert (later["winners"], later["losers"], later["unchanged"]) == (0, 2, 0)
    assert later["spread"]["pension"]["min"] == approx(5_000)
    assert (
        ran.status == 1 and "applies only in a.plan, so its change leaves out 1 of 4 members: K3" in ran.err
    )
    assert "falls by 3'000 CHF (-16.7%)" in cli(f"compare {LINE} {option}").out


def test_each_members_row_is_blank():
    found = planspec.compare("a.plan", "b.plan", members="people.csv", year=2026, set={"luck": 0})
    rows = found.members.rows()[4:]
    assert [row["pension"] for row in rows] == [approx(5_000), approx(10_000), None, None]
    assert [row["pension: change"] for row in rows] == [approx(-1_000), approx(-2_000), None, None]


def test_a_measure_that_applies_to_nobody_is_null_in_every_format():
    line = f"{LINE.replace('b.plan', 'none.plan')} --set luck=0"
    later = cli(f"compare {line} --format json --out each.xlsx").json["plans"][1]
    assert (later["totals"]["pension"], later["change"]["totals"]["pension"]) == (None, None)
    ran = cli(f"compare {line} --out report.html")
    assert "applies to no member in both plans" in ran.out
    assert (
        "nan" not in (ran.out + Path("report.html").read_text()).replace(">", " ").replace("<", " ").split()
    )
    assert cli(f"diff {line} --format json").json["effect"]["pension"] is None


def test_diff_prices_the_same_members_on_both_sides():
    ran = cli(f"diff {LINE} --set luck=0 --format json --strict")
    (plan,) = ran.json["plans"]
    assert [plan[key]["pension"] for key in ("before", "after", "effect")] == approx([18_000, 15_000, -3_000])
    assert ran.status == 1 and "applies only in the old version" in ran.err and "K3" in ran.err
