"""`planspec compare`, against plain calculations."""

import csv
import io
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from support import cli, shipped, workforce

import planspec
from planspec.run import blocks
from planspec.studies.compare import formulas
from planspec.studies.workforce import made_up_workforce

pytestmark = pytest.mark.usefixtures("folder")

GIVEN = "--members members.csv --year 2026"
YEARS, SALARY = np.array([36, 21, 2, 6]), np.array([40_000, 70_000, 160_000, 0])
OPENING = np.array([0, 100_000, 900_000, 0])


def capital(rate):
    return OPENING * 1.02**YEARS + rate * SALARY * (1.02**YEARS - 1) / 0.02


OLD, NEW = 0.06 * capital(0.10), 0.05 * capital(0.13)


def plans(arguments):
    ran = cli(f"compare {arguments} {GIVEN} --format json")
    assert ran.status == 0, ran.err
    return ran.json["plans"]


def test_totals_are_sums_of_francs_and_means_of_rates():
    old, new = plans("old.plan new.plan")
    assert (old["name"], old["against"], new["name"], new["against"]) == ("old.plan", None, "new.plan", 0)
    assert new["totals"] == approx(
        {
            "pension": NEW.sum(),
            "replacement_ratio": (NEW[:3] / SALARY[:3]).sum() / 4,
            "retirement_capital": capital(0.13).sum(),
            "employer_contribution": 0.6 * 0.14 * 270_000,
            "employee_contribution": 0.4 * 0.14 * 270_000,
            "employer_contribution_to_retirement": 0.6 * 0.14 * SALARY @ YEARS,
            "employee_contribution_to_retirement": 0.4 * 0.14 * SALARY @ YEARS,
        }
    )
    assert new["change"]["totals"]["pension"] == approx((NEW - OLD).sum())
    assert old["spread"]["pension"]["p50"] == approx(np.median(OLD))
    assert new["change"]["spread"]["pension"]["min"] == approx(min(NEW - OLD))


def test_winners_and_losers_by_group_and_the_worst_hit():
    new = plans("old.plan new.plan")[1]
    assert np.sign(NEW - OLD).tolist() == [1, -1, -1, 0]
    assert (new["winners"], new["losers"], new["unchanged"]) == (1, 2, 1)
    by_age = [(one["from"], one["below"], one["winners"], one["losers"]) for one in new["by_age"]]
    assert by_age == [(25, 35, 1, 0), (45, 55, 0, 1), (60, None, 0, 1)]
    # A salary on an edge is in the band above it.
    assert [one["from"] for one in new["by_salary"]] == [None, 30_000, 70_000, 150_000]
    assert new["by_salary"][0]["relative"] is None
    women = new["by_sex"][0]
    assert (women["label"], women["relative"]) == ("female", approx(NEW[::2].sum() / OLD[::2].sum() - 1))
    assert [(one["id"], one["change"]) for one in new["worst_hit"]] == [
        ("Curti", approx(NEW[2] - OLD[2])),
        ("Bern", approx(NEW[1] - OLD[1])),
    ]


def test_the_shadow_account_is_the_used_plan_that_the_pension_reads():
    old, floor = plans("old.plan floor.plan")
    assert old["shadow_accounts"] == []
    assert floor["shadow_accounts"] == [
        {"name": "legal", "members": 2, "amount": approx((OLD - NEW)[1:3].sum()), "ids": ["Bern", "Curti"]}
    ]
    assert floor["losers"] == 0


def test_show_picks_the_measures_and_a_total_is_not_summed_again():
    ran = cli(
        f"compare old.plan new.plan {GIVEN} --format json --show total(credit) --show 'credit > 9000 CHF'"
    )
    assert ran.json["plans"][1]["totals"] == approx({"total(credit)": 35_100, "credit > 9000 CHF": 0.5})
    assert (ran.json["judged_by"], ran.json["plans"][1]["winners"]) == ("credit > 9000 CHF", 1)
    text = cli(f"compare old.plan new.plan {GIVEN} --show total(credit)").out
    assert "rises by 8'100 CHF (+30.0%), to 35'100 CHF" in text and "who gains" not in text


def test_a_name_that_one_plan_has_is_varied_there_and_a_late_reform_shows_in_the_lasting_cost():
    ran = cli(f"compare old.plan new.plan --vary start=2026,2030 {GIVEN} --format json")
    found = ran.json["plans"]
    assert [(one["vary"], one["against"]) for one in found] == [
        ({}, None),
        ({"start": 2026}, 0),
        ({"start": 2030}, 0),
    ]
    assert "--vary start applies only to new.plan" in ran.err
    late = found[2]["totals"]
    assert late["employer_contribution"] == approx(0.6 * 0.11 * 270_000)
    raised = 0.03 * SALARY @ np.maximum(YEARS - 4, 0)
    assert late["employer_contribution_to_retirement"] == approx(0.6 * (0.11 * SALARY @ YEARS + raised))


def test_each_varied_value_is_compared_with_the_first_plan_at_that_value():
    found = plans("old.plan new.plan --vary crediting.rate=0%,2%")
    assert [one["against"] for one in found] == [None, None, 0, 1]
    assert found[3]["change"]["totals"]["pension"] == approx((NEW - OLD).sum())


def test_one_plan_is_compared_with_its_first_case():
    found = plans("old.plan --vary conversion.rate=6%,5%,3%")
    assert [one["change"]["totals"]["pension"] for one in found[1:]] == approx(
        [-OLD.sum() / 6, -OLD.sum() / 2]
    )
    many = cli(f"compare old.plan --vary conversion.rate=6%..3%:-0.1% --show pension {GIVEN}").out
    assert many.splitlines()[33].split()[0] == "AE" and "(-50.0%)" in many.splitlines()[33]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("old.plan", "nothing to compare"),
        ("old.plan new.plan --set strat=2030", 'did you mean "start"'),
        ("old.plan new.plan --vary strat=2030,2031", 'did you mean "start"'),
        ("old.plan new.plan --show start", "while working out old.plan"),
        ("old.plan new.plan --show sex", "which has no total"),
        ("old.plan risky.plan", "simulate with --paths"),
        ("old.plan --vary crediting.rate=0%..10%:0.1%", "101 cases, over the limit of 100"),
        ("old.plan new.plan --lang de", "--lang is for a report"),
        ("old.plan new.plan --out members.csv", "would overwrite the member file"),
    ],
)
def test_refusals(arguments, message):
    ran = cli(f"compare {arguments} {GIVEN}")
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_a_measure_or_an_input_of_two_kinds_is_refused():
    a, b = (planspec.loads(f'extends "old.plan"\ninput x{kind}') for kind in (": CHF = 1 CHF", " = 1%"))
    with pytest.raises(planspec.PlanError, match="x cannot be compared"):
        planspec.compare(a, b, show="x", year=2026)
    with pytest.raises(planspec.PlanError, match="one column cannot serve both"):
        planspec.compare(a, b, members="members.csv", year=2026)


def test_the_members_have_the_inputs_of_all_plans():
    a = planspec.loads('plan "A"\ninput level: low | high\nx = by level { low: 1, high: 2 }')
    b = planspec.loads('plan "B"\ninput level: low | high | top\ninput bonus\nx = bonus')
    members = {"level": ["low", "high"], "bonus": [5, 7]}
    found = planspec.compare(a, b, show="x", members=members, year=2026)
    assert found.totals["x"].tolist() == [1.5, 6]
    assert "A has no input for bonus, and does not use that column" in found.notes
    with pytest.raises(planspec.PlanError, match='member 2 has the level "top", which A does not know'):
        planspec.compare(a, b, show="x", members=members | {"level": ["low", "top"]}, year=2026)


def test_members_past_retirement_are_named_and_both_stated_ways_work():
    command = "compare old.plan new.plan --members members.csv --year 2032 --show pension --format json"
    refused = cli(command)
    assert refused.status == 2 and "2 of 4 members have no result: Curti, Dora" in refused.err
    leave, retire = (
        '--only "retirement_year >= start_year"',
        '--set "retirement_age=max(inherited, start_year - birth_year)"',
    )
    assert leave in refused.err and retire in refused.err
    left = cli(f"{command} {leave}")
    assert left.json["members"] == 2 and "leaves out 2 of 4 members: Curti, Dora" in left.err
    kept = cli(f"{command} {retire}").json["plans"][0]["totals"]["pension"]
    assert kept - left.json["plans"][0]["totals"]["pension"] == approx(0.06 * (900_000 * 1.02 + 16_000))


def test_only_keeps_those_who_meet_the_condition_in_every_plan():
    found = planspec.compare(
        "old.plan",
        "old.plan",
        vary={"retirement_age": [65, 62]},
        only="retirement_year >= start_year",
        members="members.csv",
        year=2026,
    )
    assert found.members["id"].tolist() == ["Aebi", "Bern", "Dora"] * 4


def test_all_plans_run_on_the_same_paths():
    first, same, cut = plans("risky.plan --vary conversion.rate=6%,6%,3% --paths 400 --seed 7")
    assert same["change"]["simulation"]["pension"] == {"se": 0, "p5": 0, "p50": 0, "p95": 0}
    whole, lost = first["simulation"]["pension"], cut["change"]["simulation"]["pension"]
    assert (lost["se"], lost["p5"]) == approx((whole["se"] / 2, -whole["p95"] / 2))
    # Independent returns with a mean of 2% give the certain plan's pension on average.
    assert abs(first["totals"]["pension"] - OLD.sum()) < 3 * whole["se"] < 0.02 * OLD.sum()


@pytest.mark.parametrize("measure", ["pension", "pension / total(pension)"])
def test_paths_give_what_eval_gives_in_blocks_of_any_size(measure, monkeypatch):
    options = {"members": "members.csv", "year": 2026, "paths": 50}
    monkeypatch.setattr(blocks, "BLOCK", 150)
    found = planspec.compare("old.plan", "risky.plan", show=[measure, "total(credit)"], **options)
    alone = planspec.load("risky.plan").table(measure, **options)
    for key in ("", ": se", ": p5", ": p95"):
        assert found.members[measure + key][4:] == approx(alone[measure + key])
    if measure == "pension":
        whole = planspec.load("risky.plan").table("total(pension)", **options)
        for key in ("", ": se", ": p5", ": p95"):
            assert found.totals[measure + key][1] == approx(whole["total(pension)" + key][0])


def test_a_fault_on_a_path_names_its_member_in_a_later_block(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK", 100)
    faulty = "--show 'if salary > 100000 CHF then log(yield) else 0'"
    assert "for member Curti" in cli(f"compare risky.plan risky.plan {faulty} --paths 50 {GIVEN}").err


def test_the_terminal_opens_with_the_answer_and_fits_100_columns():
    ran = cli("compare bvg reforms/bvg-21 funds/enveloping funds/split --year 2026")
    assert ran.out.startswith(
        "B  reforms/bvg-21, against A (bvg)\n   The sum of the yearly pensions falls by"
    )
    assert max(map(len, ran.out.splitlines())) <= 100
    assert "500 made-up members" in ran.out and "made-up" in ran.err


def test_csv_and_markdown():
    rows = list(csv.DictReader(io.StringIO(cli(f"compare old.plan new.plan {GIVEN} --format csv").out)))
    assert [(row["plan"], row["losers"]) for row in rows] == [("old.plan", ""), ("new.plan", "2")]
    assert float(rows[1]["pension: change"]) == approx((NEW - OLD).sum())
    markdown = cli(f"compare old.plan new.plan {GIVEN} --format markdown").out
    assert "| Employers' cost in 2026 | 14'850 | 22'680 |" in markdown


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "xlsx"])
def test_out_has_each_members_results(suffix):
    assert cli(f"compare old.plan floor.plan {GIVEN} --out each.{suffix}").status == 0
    read = partial(pd.read_excel, engine="openpyxl") if suffix == "xlsx" else getattr(pd, f"read_{suffix}")
    found = read(f"each.{suffix}")
    assert found["id"].tolist() == ["Aebi", "Bern", "Curti", "Dora"] * 2
    assert found["pension"].tolist() == approx([*OLD, *np.maximum(OLD, NEW)])
    assert found["pension: change"].isna().tolist() == [True] * 4 + [False] * 4
    assert found["pension set by legal"][4:].astype(bool).tolist() == [False, True, True, False]


def test_a_workbook_has_formats_frozen_headers_a_summary_and_assumptions():
    cli(f"compare old.plan new.plan {GIVEN} --set salary_growth=0% --out each.xlsx")
    book = openpyxl.load_workbook("each.xlsx")
    assert book.sheetnames == [
        "Members",
        "Totals",
        "Spread",
        "Winners and losers",
        "Worst hit",
        "Assumptions",
    ]
    totals = book["Totals"]
    assert (totals.freeze_panes, totals["B1"].value, totals["B2"].value) == (
        "A2",
        "pension",
        approx(OLD.sum()),
    )
    assert "CHF" in totals["B2"].number_format and "%" in totals["C2"].number_format
    facts = dict(book["Assumptions"].values)
    assert (facts["year"], facts["set salary_growth"], len(facts["SHA-256 of new.plan"])) == (
        "2026",
        "0%",
        64,
    )


def test_the_made_up_workforce_is_the_same_people_in_every_year_and_none_has_retired():
    now, then = made_up_workforce(2026), made_up_workforce(1990)
    assert (now.columns["birth_year"] - then.columns["birth_year"] == 36).all()
    assert (now.columns["salary"] == then.columns["salary"]).all()
    ages = 2026 - now.columns["birth_year"]
    assert (ages.min(), ages.max(), len(set(now.columns["birth_month"]))) == (22, 63, 12)
    assert shipped("bvg").eval("retirement_year", members=then, year=1990).min() >= 1990


@pytest.mark.parametrize("paths", [None, 20])
def test_every_figure_has_the_same_bits_in_any_order_of_the_rows(paths):
    columns = workforce(200) | {"id": np.arange(200).astype(str)}

    def figures(order):
        members = {name: column[order] for name, column in columns.items()}
        later = "risky.plan" if paths else "floor.plan"
        found = planspec.compare("old.plan", later, members=members, year=2026, paths=paths).to_dict()
        for shadow in found["plans"][1]["shadow_accounts"]:
            shadow["ids"].sort()
        return found

    first, *others = (figures(np.random.default_rng(seed).permutation(200)) for seed in range(3))
    assert others == [first, first]
    alone = planspec.load("old.plan").eval("total(pension)", members=columns, year=2026)
    assert first["plans"][0]["totals"]["pension"] == alone


def test_one_member_file_in_two_years_is_a_warning_that_shows_what_to_write():
    line = "compare old.plan --vary year=2024,2026 --strict"
    ran = cli(f"{line} --members members.csv")
    assert ran.status == 1 and "falls by" in ran.out
    assert "planspec diff old.plan@2024 old.plan@2026" in ran.err and "--set start_year=2024" in ran.err
    same = cli(f"{line} --members members.csv --set start_year=2024")
    assert same.status == 0 and "The pension changes for no member" in same.out
    # Made-up members are as old in every year.
    assert cli(line).status == 0


def test_plans_that_differ_in_none_of_the_measures_are_a_warning(tmp_path):
    (tmp_path / "half.plan").write_text('extends "bvg"\nspouse_share = 30%\n')
    ran = cli(f"compare bvg {tmp_path}/half.plan {GIVEN} --strict")
    assert ran.status == 1 and "in spouse_share, but in none of these measures" in ran.err


def test_a_comparison_past_its_limit_is_refused_after_one_case_is_compiled(monkeypatch):
    compiled, compile_case = [], formulas.CaseFormulas
    monkeypatch.setattr(formulas, "CaseFormulas", lambda *given: compiled.append(1) or compile_case(*given))
    ran = cli("compare risky.plan --vary conversion.rate=1%..6%:0.1% --paths 10000000 --year 2026")
    assert (ran.status, len(compiled)) == (2, 1)
    assert "times the limit of 1,000,000,000,000 operations" in ran.err
