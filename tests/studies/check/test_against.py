import shlex

import pytest
from support import cli

import planspec

BVG = 'extends "bvg"\n'
# One cohort and one month keep these tests short; the last tests take all.
ONE = {
    "age": 62,
    "birth_month": 12,
    "sex": "male",
    "salary_growth": 0,
    "opening_balance": 0,
    "retirement_age": 65,
}


def check(text, **options):
    return planspec.loads(text).check(against="bvg", year=2026, **options)


def failed(result):
    return [
        note.removeprefix("source: ")
        for one in result.problems
        for note in one.notes
        if "source: " in note and one.severity == "error"
    ]


def line(result, article):
    return next(one for one in (*result.passed, *result.unchecked) if f"({article})" in one).partition("): ")[
        2
    ]


@pytest.mark.parametrize(
    ("rules", "articles"),
    [
        ("conversion { rate = 5.44% }\ncontributions { rate = 1.25 * inherited }", []),
        (
            "conversion { rate = 5.43% }\ncontributions { rate = 1.25 * inherited }",
            ["BVG art. 6 and 14", "BVG art. 24 and 24a", "BVG art. 19 to 21"],
        ),
        ("crediting { rate = 0% }\nconversion { rate = 11.5% }", ["BVG art. 15 and 16, FZG art. 18"]),
        ("contributions { employer_share = 49% }", ["BVG art. 66"]),
        ("contributions { risk_rate = 0.3% }", ["BVV 2 art. 1h"]),
        ("coordination { ceiling = 907'200 CHF + deduction + 1 CHF }", ["BVG art. 79c"] * 2),
        ("contributions { rate = 36% }", ["BVV 2 art. 1 para. 2", "BVV 2 art. 1 para. 3"]),
        ("contributions { rate = 23% }", ["BVV 2 art. 1 para. 3"]),
    ],
)
def test_each_article_fails_the_plan_that_breaks_it(rules, articles):
    assert failed(check(BVG + rules, set=ONE)) == articles


def test_the_plans_own_names_do_not_reach_the_tests():
    text = BVG + 'use "core" as law\nlegal_pension = 0 CHF\nbvg_upper_limit = 60\'000 CHF\nhead_count = 3\n'
    assert "BVG art. 6 and 14" in failed(check(text, set=ONE))


def test_a_plan_need_not_extend_the_law():
    text = "coordination { ceiling = 300'000 CHF }\ncrediting { rate = 2% }\nconversion { rate = 5% }\n"
    result = check(text + "contributions { rate = 19%, risk_rate = 2% }", set=ONE)
    assert result.ok
    assert line(result, "BVV 2 art. 1h").startswith("proved")


STAFF = {"age": [30, 60], "sex": ["male", "male"], "salary": [86_460, 86_460]}
UNEVEN = BVG + "contributions { employer_share = if age < 45 then 30% else 60% }"


def test_the_employers_half_is_a_test_on_the_sum():
    assert line(check(UNEVEN, set=ONE | {"age": 40}), "BVG art. 66").startswith("not checked: ")
    # 30% of 4'200 and 60% of 10'800 are 7'740 of 15'000.
    assert line(check(UNEVEN, members=STAFF), "BVG art. 66") == "holds for all 2 members in 2026"
    (problem,) = check(UNEVEN, members=STAFF | {"employer": ["A", "B"]}).problems
    assert problem.hint == "the left side is 1'260 CHF, the right side 2'940 CHF"


def test_the_mandatory_part_of_a_balance_comes_from_the_members():
    text = BVG + "conversion { rate = 5.8% }\ncontributions { rate = 1.2 * inherited }"
    member = {"age": [65], "sex": ["male"], "salary": [0], "opening_balance": [400_000]}
    assert any("no opening_bvg_balance" in note for note in check(text, members=member).notes)
    assert check(text, members=member | {"opening_bvg_balance": [300_000]}).ok
    problem = check(text, members=member | {"opening_bvg_balance": [360_000]}).problems[0]
    # With a year's interest of 1.25%: 5.8% of 405'000, and 6.8% of 364'500.
    assert problem.hint == "the left side is 23'490 CHF, the right side 24'786 CHF"


def test_any_file_of_requirements_will_do(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "board.plan").write_text(
        'floor_rate = 8%\nrequire "Floor" contributions.rate >= floor_rate\n'
    )
    (tmp_path / "more.plan").write_text('extends "board"\nfloor_rate = inherited + 1%\n')
    (tmp_path / "fund.plan").write_text("floor_rate = 1%\ncontributions { rate = floor_rate + 7.5% }\n")
    assert cli("check fund.plan --against board.plan").status == 0
    ran = cli("check fund.plan --against more.plan")
    assert "the left side is 8.5%, the right side 9%" in ran.err
    assert ran.status == 1


def test_a_failure_prints_a_command_that_runs_on_the_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "low.plan").write_text(BVG + "conversion { rate = 6% }")
    ran = cli("check low.plan --against bvg --year 2026 --set age=65 --set sex=male")
    command = next(one for one in ran.err.splitlines() if "= see: " in one).partition("planspec ")[2]
    (row,) = cli(*shlex.split(command), "--format", "json").json
    assert list(row.values()) == pytest.approx([0.06 * 0.18 * 3_780])
    assert "the left side is 40.82 CHF, the right side 46.27 CHF" in ran.err


def test_the_law_meets_itself_and_says_nothing_on_risk():
    result = cli("check bvg --against bvg --year 2026 --format json").json
    assert result["ok"]
    assert sum("proved" in one for one in result["passed"]) == 12
    (unchecked,) = result["unchecked"]
    assert unchecked.endswith("(BVV 2 art. 1h): not checked: the plan states no contributions.risk_rate")
