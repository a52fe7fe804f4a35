"""Plans that break the law only for some cohorts, for pensioners, above the cap or in a later year."""

from dataclasses import replace

import pytest
from support import cli, shipped

import planspec
from planspec.studies.check import run

BVG = 'edition "1.1"\nextends "bvg"\n'
MAN = {"sex": "male", "birth_month": 12, "salary_growth": 0, "retirement_age": 65}
MEMBER = {"age": [63], "sex": ["male"], "salary": [80_000]}


@pytest.fixture
def against(monkeypatch):
    """Checks only the requirements with this source, and no cases."""
    laid_over = run.laid_over

    def check(source, rules, **options):
        def shorter(*given):
            whole = laid_over(*given)
            kept = tuple(one for one in whole.requirements if source in one.source)
            return replace(whole, requirements=kept, cases=())

        monkeypatch.setattr(run, "laid_over", shorter)
        return planspec.loads(BVG + rules).check(against="bvg", year=2026, **options)

    return check


def test_a_closed_cohort_is_judged_on_its_own_rules(against):
    rules = "contributions { rate = if birth_year < 2000 and age >= 25 then 60% else inherited }"
    problem = against("art. 1 para. 2", rules, set=MAN).problems[0]
    assert problem.counterexample["age"] > 26
    assert not against("art. 1 para. 2", rules, members=MEMBER | {"age": [30]}).ok
    assert against("art. 1 para. 2", rules, members=MEMBER | {"age": [26]}).ok


def test_a_credit_that_is_granted_once_counts_once(against):
    rules = "contributions { extra = if year == 2026 then 50% * insured_salary else 0 CHF }"
    assert against("art. 1 para.", rules, set=MAN | {"age": 60}).problems == ()


@pytest.mark.parametrize(
    "rules",
    [
        "spouse_share = if member_status == retired then 30% else 60%",
        "orphan_pension = if member_status == disabled then 0 CHF else inherited",
        "spouse_share = if age > 70 and birth_year > 1960 then 30% else 60%",
    ],
)
def test_the_survivors_of_pensioners_are_covered(rules, against):
    assert not against("art. 19", rules, members=MEMBER).ok


def test_a_lower_share_of_a_higher_pension_is_lawful(against):
    rules = "contributions { rate = 1.2 * inherited }\nspouse_share = 50%"
    assert against("art. 19", rules, members=MEMBER).ok


@pytest.mark.parametrize("rule", ["credit", "risk_contribution", "pension", "disability_pension"])
def test_pay_above_the_cap_adds_nothing(rule, against):
    rules = f"{rule} = inherited + 1% * max(salary - 907'200 CHF, 0 CHF)"
    problem = against("art. 79c", rules, set=MAN | {"age": 63}).problems[0]
    assert problem.counterexample["salary"] > 907_200


@pytest.mark.parametrize("options", [{"set": MAN}, {"members": MEMBER}])
def test_a_later_breach_of_the_law_is_an_error(options, against):
    result = against(
        "art. 66", "contributions { employer_share = if year > 2026 then 10% else 50% }", **options
    )
    assert not result.ok
    assert "the plan changes in 2027, so that year is tested too" in result.problems[0].notes


@pytest.mark.parametrize(
    "rule",
    [
        "if year >= switch and age > 50 then 0 else 1",
        "by year { 2000..2029: age, else: 0 }",
        "if year - 2000 == 30 then 0 else 1",
        "clamp(2030 - year, 0, 1)",
    ],
)
def test_a_plans_own_requirement_is_warned_of_in_the_year_of_a_change(rule):
    result = planspec.loads(f'switch = 2030\nx = {rule}\nrequire "R" x > 0').check(year=2026)
    (problem,) = result.problems
    assert (result.ok, problem.note.kind, problem.counterexample["year"]) == (True, "check.fails_later", 2030)


def test_later_years_are_named_as_tested_or_not():
    result = planspec.loads('x = clamp(year - 2026, 0, 5)\nrequire "R" x >= 0').check(year=2026)
    assert result.passed[-1] == '"R": proved for 2026; holds in 2027, 2028 and 2031 too'
    assert result.unchecked == (
        "2029 and 2030: not checked: the plan changes then, so check it with --year 2029",
    )


def test_the_terminal_says_a_shared_scope_once(tmp_path):
    (tmp_path / "a.plan").write_text(BVG + 'require "A" credit >= 0 CHF\nrequire "B" credit <= salary\n')
    shown = cli("check", str(tmp_path / "a.plan"), "--year", "2026").out
    assert shown.count("ages 18 to 65") == 1
    assert '    "A": proved' in shown
    assert '    "B": proved' in shown
    passed = planspec.load(tmp_path / "a.plan").check(year=2026).passed
    assert sum("proved for 2026, ages 18 to 65" in line for line in passed) == 2


def test_very_heavy_examples_are_refused_before_one_is_finished(monkeypatch):
    done, run_example = [], run.run_example
    monkeypatch.setattr(run, "run_example", lambda *given: done.append(run_example(*given)))
    monkeypatch.setattr(run.limits, "CHECK_WORK", 100_000_000)
    example = 'example "E{}" {{\n  given year = 2026, age = 40\n  expect y > 0\n}}\n'
    text = "y = sum(k in 1..900: k * age)\n" + "".join(map(example.format, range(60)))
    assert "more than the limit" in planspec.loads(text).check().problems[0].message
    assert done == []


def test_the_disability_pension_in_the_year_of_retirement_has_a_note():
    def is_noted(age):
        member = (
            f"--set age=60 --set birth_month=6 --set sex=male --set salary=80000 --set retirement_age={age}"
        )
        return "for a case before that day" in cli(f"eval bvg disability_pension --year 2026 {member}").err

    assert (is_noted(60), is_noted(61)) == (True, False)


def test_a_fund_pays_at_least_the_statutory_capital():
    plan = planspec.loads('edition "1.1"\nextends "funds/base"\ncontributions { rate = 1% }')
    member = MEMBER | {"age": [65], "birth_month": [12], "salary": [86_460], "lump_sum_share": [0.25]}
    assert plan.table("lump_sum", members=member, year=2026)["lump_sum"] == pytest.approx(
        [0.25 * 0.18 * 60_000]
    )


def test_the_eth_disability_pension_follows_its_article_57():
    member = MEMBER | {"birth_month": [12], "salary": [126_460], "opening_balance": [1_500_000]}
    given = {"voluntary_saving": "plan_2", "opening_voluntary_balance": 100_000}
    found = shipped("funds/publica-eth").table("disability_pension", members=member, year=2026, set=given)
    # Credits of 33'750 at 63, 64 and 65, and 2% in the year of age 64 only.
    capital = (1_400_000 * 1.0125 + 33_750) * 1.02 + 2 * 33_750
    assert found["disability_pension"] == pytest.approx([0.0509 * capital])
