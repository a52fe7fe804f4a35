import datetime
import shlex

import pytest
from support import cli

import planspec

BVG = 'extends "bvg"\n'


def check(text, **options):
    return planspec.loads(text).check(**{"year": 2026} | options)


def verdict(text, **options):
    """The line about the requirement "R", which must hold."""
    result = check(text, **options)
    assert result.ok, result.problems
    (line,) = [line for line in (*result.passed, *result.unchecked) if line.startswith('"R"')]
    return line.removeprefix('"R": ')


def failure(text, **options):
    """The one problem, whose counterexample `eval` must bear out."""
    (problem,) = check(text, **options).problems
    condition = text.partition('require "R" ')[2].strip()
    if "does not hold" in problem.message and condition:
        assert planspec.loads(text).eval(condition, set=problem.counterexample) is False
    return problem


def test_a_proof_says_what_it_covers():
    text = BVG + 'input kind: staff | boss\nrequire "R" kind == boss or credit <= 18% * insured_salary'
    assert verdict(text).startswith(
        "proved for 2026, ages 18 to 65, every birth_month, sex, kind and salary, "
        "with the default retirement_age; tested on "
    )


@pytest.mark.parametrize(
    ("gap", "salary"),
    [
        ("salary > 53'271 CHF and salary <= 53'272 CHF", 53_272),
        ("salary > 53'271.41 CHF and salary < 53'271.43 CHF", 53_271.42),
        ("salary == 77'777.77 CHF", 77_777.77),
        ("3 * insured_salary == 100'000.02 CHF", 26_460 + 33_333.34),
        ("salary >= 1'000'000'000 CHF", 1e9),
        ("salary <= 0 CHF", 0),
        ("by salary { 0 CHF..41'234 CHF: false, from 41'234.001 CHF: false }", None),
    ],
)
def test_a_narrow_gap_is_found(gap, salary):
    problem = failure(BVG + f'require "R" not ({gap})')
    if salary is None:
        assert 41_234 < problem.counterexample["salary"] < 41_234.001
        assert "no row of this table covers" in problem.message
    else:
        assert problem.counterexample == {"year": 2026, "salary": pytest.approx(salary, abs=1e-9)}


def test_a_large_counterexample_is_round_too():
    assert failure("require \"R\" salary < 4'321'000 CHF").counterexample["salary"] == 5_000_000


def test_a_gap_of_one_franc_in_the_pension_is_found():
    text = BVG + 'use "bvg" as legal\ncoordination { threshold = inherited + 1 CHF }\n'
    problem = failure(text + 'require "R" pension >= legal.pension')
    assert problem.counterexample["salary"] == 22_681


def test_a_condition_on_the_pension_is_proved():
    text = (
        BVG + 'use "bvg" as legal\ncontributions { rate = 1.25 * inherited }\nconversion { rate = 5.44% }\n'
    )
    text += "input opening_balance in 0 CHF..0 CHF\n"
    assert verdict(text + 'require "R" pension == legal.pension').startswith("proved for 2026, ages 18 to 65")


def test_one_age_sex_label_and_truth_are_found():
    text = (
        "input kind: a | b | c = a\ninput married: true | false = false\ninput children: whole in 0..9 = 0\n"
    )
    text += 'require "R" not (age == 47 and sex == female and kind == c and married and children == 7)'
    expected = {"year": 2026, "age": 47, "sex": "female", "kind": "c", "married": True, "children": 7}
    assert failure(text).counterexample == expected


def test_the_birth_month_is_tried():
    problem = failure(BVG + 'require "R" age < 25 or sex == female or credit >= 7% * insured_salary')
    assert problem.counterexample["birth_month"] < 12
    assert problem.counterexample["salary"] == 30_000


def test_a_text_input_takes_the_texts_that_the_plan_names():
    assert failure('require "R" employer != "Acme AG"').counterexample["employer"] == "Acme AG"


def test_other_inputs_are_sampled_in_their_ranges():
    text = BVG + "coordination { ceiling = inherited * employment }\n"
    problem = failure(text)
    assert problem.message == 'the requirement "The ceiling is not below the deduction" does not hold'
    assert problem.counterexample == {"year": 2026, "employment": 0.2}
    assert check(text + "input employment in 30%..100%\n").ok


def test_only_admitted_salaries_and_cohorts_count():
    text = "input salary in 30'000 CHF..90'000 CHF\ninput birth_year in 1970..1990\n"
    assert "ages 36 to 56" in verdict(text + 'require "R" salary >= 30\'000 CHF and age < 57')
    assert failure(text + 'require "R" salary < 90\'000 CHF').counterexample["salary"] == 90_000


def test_a_range_may_depend_on_another_input():
    text = 'input buy_in: CHF in 0 CHF..20% * salary = 0 CHF\nrequire "R" buy_in <= salary / '
    assert "other values" in verdict(text + "5")
    assert "buy_in" in failure(text + "6").counterexample


def test_an_optional_input_is_tried_with_and_without_a_value():
    text = 'input bonus: CHF in 1 CHF..500 CHF\npay = if has(bonus) then bonus else 0 CHF\nrequire "R" pay '
    assert verdict(text + "<= 500 CHF").startswith("proved, without bonus; tested on ")
    assert failure(text + "> 0 CHF").counterexample == {"year": 2026}
    assert failure(text + "< 300 CHF").counterexample["bonus"] == 300
    assert verdict(text + "== bonus") == "proved for every bonus"


def test_a_missing_row_is_reported_as_that_and_once():
    text = "contributions { rate = by age { 18..60: 10% } }\n"
    result = check(text + 'require "R" credit >= 0 CHF\nrequire "S" credit <= salary')
    (problem,) = result.problems
    assert (problem.message, problem.line) == ("no row of this table covers age = 61", 1)
    assert problem.counterexample["age"] == 61
    assert result.unchecked == ('"S": not checked: no row of this table covers age = 61',)


def test_a_table_need_not_cover_the_wide_ranges_of_core_but_must_cover_the_plans_own():
    text = 'conversion { rate = by retirement_age linear { 60: 4%, 70: 6% } }\nrequire "R" conversion.rate < 7%\n'
    assert "more have no result" in verdict(text)
    assert failure("input retirement_age in 58..70\n" + text).message.endswith("retirement_age = 59")


def test_a_parents_requirement_binds_its_children(tmp_path):
    (tmp_path / "base.plan").write_text('cap = 5%\nrequire "Modest" cap <= 6%\n')
    (tmp_path / "child.plan").write_text('extends "base"\ncap = 7%\n')
    assert cli("check", tmp_path / "base.plan").status == 0
    ran = cli("check", tmp_path / "child.plan")
    assert ran.status == 1
    assert "the left side is 7%, the right side 6%" in ran.err


@pytest.mark.parametrize(
    "condition",
    [
        "salary * salary >= 0 CHF * salary",
        "sqrt(salary / 1 CHF) >= 0",
        "round(salary, 0.05 CHF) <= salary + 0.03 CHF",
        "salary + bonus >= salary",
    ],
)
def test_what_is_not_piecewise_linear_in_one_amount_is_only_tested(condition):
    assert verdict(f'input bonus: CHF in 0 CHF..9 CHF\nrequire "R" {condition}').startswith("tested on ")


def test_a_search_still_tries_the_break_points():
    text = 'require "R" sqrt(salary / 1 CHF) >= 0 and round(salary, 0.05 CHF) != 61\'234 CHF'
    assert failure(text).counterexample["salary"] == 61_234


def test_few_steps_of_rounding_are_decided():
    text = BVG + 'require "R" round(insured_salary, 100 CHF) - insured_salary '
    assert verdict(text + "<= 50 CHF").startswith("proved")
    assert failure(text + "< 50 CHF").counterexample["salary"] % 100 == 10


def test_a_branch_with_a_note_is_no_obstacle():
    rule = 'x = if salary == 51\'234 CHF then noted(1, "rare") else 1\n'
    assert verdict(rule + 'require "R" x == 1').startswith("proved")


def test_draws_are_searched_and_given_in_the_counterexample():
    text = 'extends "surplus/variant-3"\nrequire "R" '
    assert verdict(text + "crediting.rate >= guarantee").startswith("tested on ")
    assert verdict(text + "expected(crediting.rate) > 5.9%").startswith("proved")
    assert failure(text + "crediting.rate < 8%").counterexample["fund_return"] >= 0.08


def test_draws_that_must_differ_by_year_are_reported_without_a_command():
    text = 'r ~ normal(mean: 0, sd: 1)\nrequire "R" r == r(year: year + 1)'
    (problem,) = check(text).problems
    assert "simulated paths" in problem.hint


def test_a_total_is_not_checked_without_members():
    result = check(BVG + 'require "R" total(credit) < 0 CHF')
    assert result.ok
    assert result.unchecked == ('"R": not checked: it needs totals, so give --members',)
    assert not any('"R"' in line for line in result.passed)
    assert failure(BVG + 'require "R" age != 30 and total(credit) < 0 CHF').counterexample["age"] == 30


def test_a_waiver_counts_only_where_it_is_taken():
    text = 'require "R" if age > {} then noted(true, "too old to tell") else age > 0'
    assert verdict(text.format(60)) == "not checked: too old to tell"
    assert verdict(text.format(90)).startswith("proved")


def test_a_plan_with_its_own_career_is_followed_along_it():
    text = "input birth_year = 1951\ninput start_year = 1976\nretirement_age = 64\n"
    assert "ages 25 to 64" in verdict(text + 'require "R" year - age == 1951', year=None)
    assert failure(text + 'require "R" year + age < 2000 + 49', year=None).counterexample == {"age": 49}


def test_settings_narrow_the_check_and_join_the_counterexample():
    text = BVG + 'require "R" contributions.rate >= 10%'
    assert verdict(text, set={"age": 40}) == "proved for 2026, with age = 40"
    problem = failure(text, year=1990, set={"sex": "female", "third_band_rate": "inherited / 2", "age": 43})
    assert problem.counterexample == {
        "year": 1990,
        "sex": "female",
        "third_band_rate": "inherited / 2",
        "age": 43,
    }
    assert f"for {datetime.date.today().year}" in verdict(BVG + 'require "R" ahv_max > 0 CHF', year=None)


def test_the_printed_command_shows_both_sides(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = BVG + 'use "bvg" as legal\ncoordination { deduction = inherited * employment }\n'
    assert check(plan + 'require "R" credit >= legal.credit').ok
    plan += "input employment in 0%..150%\n"
    (tmp_path / "my fund.plan").write_text(plan + 'require "R" age > 0 and -credit <= -legal.credit\n')
    ran = cli("check", "my fund.plan", "--year", "2026")
    assert ran.status == 1
    command = next(line for line in ran.err.splitlines() if "= see: " in line).partition("planspec ")[2]
    (row,) = cli(*shlex.split(command), "--format", "json").json
    # 7% of 40'000 less 110% and less 100% of 26'460.
    assert list(row.values()) == pytest.approx([-762.58, -947.80])
    assert "the left side is -762.58 CHF, the right side -947.80 CHF" in ran.err
    (problem,) = cli("check", "my fund.plan", "--year", "2026", "--format", "json").json["problems"]
    # The credit reads the sex, since it ends at the reference age.
    expected = {
        "year": 2026,
        "age": 25,
        "birth_month": 12,
        "sex": "male",
        "salary": 40_000,
        "employment": 1.1,
    }
    assert problem["counterexample"] == expected


MEMBERS = {
    "id": ["A", "B", "C"],
    "age": [30, 50, 60],
    "sex": ["male", "female", "male"],
    "salary": [5e4, 8e4, 9e4],
}


def test_members_take_the_place_of_all_that_the_plan_admits():
    assert verdict(BVG + 'require "R" credit > 0 CHF', members=MEMBERS) == "holds for all 3 members in 2026"
    problem = failure(BVG + 'require "R" credit < 5\'000 CHF', members=MEMBERS)
    assert problem.counterexample == {"year": 2026, "birth_year": 1976, "sex": "female", "salary": 80_000}
    assert "it fails for 2 of 3 members: B, C" in problem.notes[0]
    assert check(BVG + 'require "R" credit < 5\'000 CHF', members=MEMBERS, only="age < 40").ok


def test_totals_and_draws_with_members():
    assert verdict('require "R" total(salary) == 220\'000 CHF', members=MEMBERS).startswith("holds")
    (problem,) = check('require "R" total(salary) < 1 CHF', members=MEMBERS).problems
    assert (problem.hint, problem.counterexample) == (
        "the left side is 220'000 CHF, the right side 1 CHF",
        None,
    )
    text = 'r ~ normal(mean: 0, sd: 1)\nrequire "R" r * salary < 85\'000 CHF'
    assert failure(text, members=MEMBERS).counterexample["r"] > 1


@pytest.mark.parametrize(
    "options", ["--set salry=1", "--members nowhere.csv", "--against nothing", "--against core"]
)
def test_options_that_cannot_be_used_are_no_failed_check(options):
    assert cli(f"check bvg {options}").status == 2


@pytest.mark.parametrize("year", [1990, 2026])
@pytest.mark.parametrize(("salary", "youngest"), [("salary = 1 CHF * by age { 25..64: 1 }", 25), ("", 18)])
def test_in_a_given_year_only_a_model_career_keeps_to_its_own_ages(year, salary, youngest):
    life = "input birth_year = 1951\ninput start_year = 1976\nretirement_age = 64\n"
    line = verdict(f'{life}{salary}\nrequire "R" salary * age >= 0 CHF', year=year)
    assert f"{year}, ages {youngest} to 64" in line


@pytest.mark.parametrize(
    ("declared", "name"),
    [("input b: CHF in 0 CHF..100'000 CHF = 0 CHF", "b"), ("input salary = 80'000 CHF", "salary")],
)
def test_a_narrow_gap_is_found_in_an_input_with_a_default(declared, name):
    (problem,) = check(f"{declared}\nrequire \"R\" {name} < 5'000 CHF or {name} > 5'001 CHF").problems
    assert 5_000 <= problem.counterexample[name] <= 5_001


def test_a_date_is_tried_on_real_days():
    text = 'input joined: date\nrequire "R" '
    assert verdict(text + "date(year_of(joined), month_of(joined), day_of(joined)) == joined").startswith(
        "tested on "
    )
    assert failure(text + "month_of(joined) != 9").counterexample["joined"].endswith("-09-01")


def test_events_rest_unless_the_condition_names_them():
    text = BVG + 'require "R" age != 40 or credit == 10% * insured_salary'
    assert [one.kind for one in check(text, set={"retirement_age": 65}).notes] == ["check.without_events"]
    assert verdict(text, set={"retirement_age": 65}).startswith("proved")
    assert "lump_sum_share" in failure('require "R" lump_sum_share < 50%').counterexample


def test_a_range_that_reads_a_sampled_input_is_sampled_too():
    text = "input part: CHF in 0 CHF..opening_balance = 0 CHF\n"
    assert failure(text + 'require "R" part <= opening_balance / 2').counterexample["part"] > 0


def test_a_requirement_asks_nothing_where_it_does_not_apply():
    text = 'x = if age < {} then 1 else not_applicable("too old")\nrequire "R" x == 1'
    assert verdict(text.format(50)).startswith("proved")
    assert verdict('x = not_applicable("no account")\nrequire "R" x == 1') == "does not apply: no account"


def test_too_much_work_is_refused_from_a_sample(monkeypatch):
    from planspec.studies.check import run
    from planspec.support import limits

    done, run_example = [], run.run_example
    monkeypatch.setattr(run, "run_example", lambda *given: done.append(1) or run_example(*given))
    monkeypatch.setattr(limits, "CHECK_WORK", 500_000_000)
    example = 'example "E{}" {{\n  given year = 2026, age = 40\n  expect y > 0\n}}\n'
    (problem,) = check("y = sum(k in 1..200: k * age)\n" + "".join(map(example.format, range(300)))).problems
    assert "more than the limit" in problem.message
    assert len(done) < 10
