import math

import numpy as np
import pytest
from support import cli

import planspec

PLAN = """
input divisor = 1
input unknown: CHF
r ~ normal(mean: 2%, sd: 5%)
early = if age > 58 then not_applicable("the member is past 58") else 1'000 CHF * age
bonus = if sex == male then not_applicable("for women only") else 100 CHF
"""
FUND = {
    "id": ["A", "B", "C"],
    "age": [50, 60, 40],
    "sex": ["female", "female", "male"],
    "employer": ["x", "y", "x"],
}
NAN = math.nan
plan = planspec.loads(PLAN)


def same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("early", [50_000, NAN, 40_000]),
        ("0 * early + bonus", [100, NAN, NAN]),
        ("max(early, 45'000 CHF)", [50_000, NAN, 45_000]),
        ("if early > 45'000 CHF then 1 else 2", [1, NAN, 2]),
        ("by early { from 0 CHF: 1 }", [1, NAN, 1]),
        ("if age > 55 then 1 CHF else early", [50_000, 1, 40_000]),
        ("if applies(early + bonus) then 1 else 0", [1, 0, 0]),
        ("sum(k in 1..2: early)", [100_000, NAN, 80_000]),
        ("total(early, per: employer)", [90_000, 0, 90_000]),
        ("early / total(early)", [5 / 9, NAN, 4 / 9]),
        ("expected(early * (1 + r))", [51_000, NAN, 40_800]),
        ("expected(early * exp(r * r * 0))", [50_000, NAN, 40_000]),
        ('expected(if r > 0 then 1 else not_applicable("a loss"))', [NAN, NAN, NAN]),
        ("quantile(early * (1 + 0 * r), 50%)", [50_000, NAN, 40_000]),
    ],
)
def test_it_spreads_like_a_missing_value(expression, expected):
    same(plan.eval(expression, members=FUND, year=2026), expected)
    if "total" not in expression:
        same([plan.eval(expression, members=FUND, year=2026, member=id) for id in FUND["id"]], expected)


@pytest.mark.parametrize("chosen", [{}, {"member": "B"}, {"paths": 10}])
@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("early + 1 CHF / (age - 60)", "division by zero"),
        ("early * (1 + 0 * expected(r)) + unknown", '"unknown" has no value'),
        ("early + (if 1 / (age - 60) > 0 then bonus else 0)", "division by zero"),
        ("applies(early + 1 CHF / (age - 60))", "division by zero"),
        ("total(early + 1 CHF / (age - 60))", "division by zero"),
        ("expected(early * exp(r * r) + r * 1 CHF / (age - 60))", "division by zero"),
    ],
)
def test_it_hides_no_error(expression, message, chosen):
    with pytest.raises(planspec.PlanError, match=message):
        plan.eval(expression, members=FUND, year=2026, **chosen)


def test_one_note_for_each_reason_says_who():
    table = plan.table("early", "2 * early", "bonus", members=FUND, year=2026)
    assert [one for one in table.notes if "applicable" in one] == [
        "not applicable (early, 2 * early): the member is past 58; this concerns 1 of 3 members: B",
        "not applicable (bonus): for women only; this concerns 1 of 3 members: C",
    ]
    (note,) = [one for one in plan.table("total(early)", members=FUND, year=2026).notes if "total" in one]
    assert note.endswith("does not apply: the member is past 58; this concerns 1 of 3 members: B")
    assert not plan.table("early", year=2026, vary={"age": "30,40"}).notes


def test_every_kind_and_format_shows_a_blank(tmp_path):
    (tmp_path / "p.plan").write_text(PLAN)
    kinds = "early 'early > 0' 'if early > 0 then sex else male' 'date(year, 1, early / 50000 CHF)'"
    command = f"eval {tmp_path}/p.plan {kinds} --vary age=50,60 --set sex=male --year 2026"
    assert [list(row.values()) for row in cli(f"{command} --format json").json] == [
        [50, 50_000, True, "male", "2026-01-01"],
        [60, None, None, None, None],
    ]
    assert cli(f"{command} --format csv").out.splitlines()[2] == "60,,,,"
    ran = cli(f"{command} --strict")
    assert (ran.status, ran.out.splitlines()[2].strip()) == (0, "60")
    for suffix in ("xlsx", "parquet", "html"):
        assert cli(f"{command} --out {tmp_path}/out.{suffix}").status == 0


def test_paths():
    table = plan.table("early * (1 + 0 * r)", members=FUND, year=2026, paths=10)
    for name in table.keys()[1:]:
        same(table[name], [0, NAN, 0] if name.endswith("se") else [50_000, NAN, 40_000])
    assert plan.eval("applies(early * r)", members=FUND, year=2026).tolist() == [True, False, True]
    with pytest.raises(planspec.PlanError, match="does not apply: a loss"):
        plan.eval('if r > 0 then 1 else not_applicable("a loss")', year=2026, paths=100)


def test_project_shows_no_account_where_there_is_none():
    table = planspec.loads('balance = not_applicable("none")\nexit_benefit = salary').project(
        year=2026, set={"age": 64, "salary": 1000}
    )
    assert table.keys() == ["year", "age", "salary", "insured_salary", "total_contribution", "exit_benefit"]


def test_project_and_explain():
    same(plan.project("early", year=2026, set={"age": 58})["early"][:2], [58_000, NAN])
    explained = plan.explain("2 * early", year=2026, set={"age": 60})
    assert explained.to_dict()["not_applicable"] == "the member is past 58"
    assert "early in 2026 does not apply" in str(explained)
    assert "age > 58 is true" in str(explained)


@pytest.mark.parametrize(
    "equation", ["early * divisor == 1 CHF * age", "early * (divisor + divisor ^ 5) == 1 CHF * age"]
)
def test_solve(equation):
    same(plan.solve("divisor", equation, "0..1", members=FUND, year=2026)["divisor"], [0.001, NAN, 0.001])


def test_solve_passes_over_values_to_which_it_does_not_apply():
    found = plan.solve("birth_year", "early == 55'000 CHF", "1950..2000", year=2026)
    assert found["birth_year"].tolist() == [1971]


def test_examples_ask_with_applies():
    def failures(line):
        return planspec.loads(
            PLAN + f'example "e" {{\ngiven year = 2026, age = 60\nexpect {line}\n}}'
        ).check()

    assert failures("not applies(early)").ok
    assert "does not apply: the member is past 58" in str(failures("early == 0 CHF").problems[0])
