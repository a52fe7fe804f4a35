"""`--against bvg` on plans that move the member's data, the law's figures or a benefit out of its sight."""

import random
from dataclasses import replace

import numpy as np
import pytest
from support import cli, shipped

import planspec
from planspec.api.plan import graph_of
from planspec.studies.check import run

BVG = 'extends "bvg"\n'
PENSION, BALANCE = "BVG art. 6 and 14", "BVG art. 15 and 16, FZG art. 18"
EXIT, DISABILITY, SURVIVORS = "FZG art. 15, 17 and 18", "BVG art. 24 and 24a", "BVG art. 19 to 21"
AGES = "BVG art. 13, BVV 2 art. 1i"
# A short career keeps these tests quick.
OLD = {"age": 63, "birth_month": 12}


@pytest.fixture
def only_minimums(monkeypatch):
    """Leaves out the model careers and the sums, which take most of the time."""
    laid_over = run.laid_over

    def shorter(*given):
        whole = laid_over(*given)
        return replace(whole, requirements=whole.requirements[:6])

    monkeypatch.setattr(run, "laid_over", shorter)


def check(text, **options):
    return planspec.loads(text).check(against="bvg", year=2026, **options)


def failed(result):
    errors = [one for one in result.problems if one.severity == "error"]
    return {
        note.removeprefix("source: ") for one in errors for note in one.notes if note.startswith("source: ")
    }


def test_each_missing_benefit_and_the_age_fail(only_minimums):
    rules = (
        "spouse_pension = 0 CHF\ndisability_pension = 0 CHF\nexit_benefit = 0 CHF\ninput retirement_age = 50"
    )
    assert failed(check(BVG + rules, set=OLD)) == {EXIT, DISABILITY, SURVIVORS, AGES}


@pytest.mark.parametrize(
    ("rules", "article"),
    [
        (
            "retirement_age = inherited + 2\nconversion { rate = if retirement_age < 67 then 6.2% else 6.8% }",
            PENSION,
        ),
        (
            "input retirement_age = 67\nconversion { rate = if retirement_age > 65 then 6.2% else 6.8% }",
            PENSION,
        ),
        ("input retirement_age in 55..70", AGES),
        ("input salary in 0 CHF..60'000 CHF\ncoordination { ceiling = 60'000 CHF }", PENSION),
        ("input member_status = retired\nconversion { rate = 6% }", PENSION),
        ("input exit_date = date(2000, 1, 1)\nconversion { rate = 6% }", PENSION),
        ("input law_year = 2010", BALANCE),
        ('pension = if salary > 80\'000 CHF then not_applicable("too rich") else inherited', PENSION),
        ("contributions { employer_share = if age > 60 then 30% else 80% }\nexit_benefit = balance", EXIT),
    ],
)
def test_a_trick_does_not_help(rules, article, only_minimums):
    assert article in failed(check('edition "1.1"\n' + BVG + rules, set=OLD | {"sex": "male"}))


def test_a_plan_cannot_choose_the_ages_that_are_tested(only_minimums):
    rules = "input birth_year in 1990..2000 = 1995\nretirement_year = min(inherited, birth_year + 60)\n"
    result = check(BVG + rules, set={"birth_month": 12, "sex": "male", "salary": 50_000})
    assert BALANCE in failed(result)
    (problem,) = check(BVG + "birth_year = inherited - 1", set=OLD).problems
    assert "must not change birth_year" in problem.message


def test_neither_a_local_file_nor_the_tests_as_a_parent_replace_the_law(tmp_path, monkeypatch, only_minimums):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bvg.plan").write_text(BVG + "bvg_conversion_rate = 6%\n")
    (tmp_path / "local.plan").write_text(BVG)
    (tmp_path / "heir.plan").write_text(
        'extends "checks/bvg"\nconversion { rate = 6% }\nlegal_pension = 0 CHF\n'
    )
    for name in ("local", "heir"):
        assert PENSION in failed(
            planspec.load(name).check(against="bvg", year=2026, set=OLD | {"sex": "male"})
        )


TRICKS = [
    "salary = min(inherited, {pay} CHF)",
    "salary = {pay} CHF",
    "sex = female",
    "birth_month = 1",
    "opening_bvg_balance = 0 CHF",
    "disability_degree = inherited * {factor}",
    "bvg_interest = inherited * {factor}",
    "orphan_pension = min(inherited, {pay} CHF / 20)",
    "contributions {{ rate = inherited * 1.1 }}",
]
BENEFITS = (
    "pension(retirement_age: 65)",
    "balance",
    "exit_benefit",
    "disability_pension",
    "spouse_pension",
    "orphan_pension",
)


@pytest.mark.parametrize("seed", range(len(TRICKS)))
def test_no_plan_passes_that_pays_a_member_less_than_the_law(seed, only_minimums):
    """The law's side is `bvg` on its own, with the mandatory balance as its whole balance."""
    choose, draw = random.Random(seed), np.random.default_rng(seed)
    trick = TRICKS[seed].format(pay=choose.randrange(40_000, 90_000), factor=choose.uniform(0.9, 0.999))
    plan = planspec.loads('extends "funds/base"\n' + trick)
    balance = draw.uniform(0, 500_000, 200).round()
    members = {
        "sex": draw.choice(["male", "female"], 200),
        "birth_month": draw.integers(1, 13, 200),
        "salary": draw.uniform(0, 150_000, 200).round(),
        "disability_degree": draw.choice([0.45, 0.7, 1], 200),
        "opening_balance": balance,
        "opening_bvg_balance": (balance * draw.choice([0, 0.5, 1], 200)).round(),
    }
    given = {"year": 2026, "set": {"age": 62}}
    paid = plan.table(*BENEFITS, members=members, **given)
    due = shipped("bvg").table(
        *BENEFITS, members=members | {"opening_balance": members["opening_bvg_balance"]}, **given
    )
    pays_less = any((paid[name] < due[name] - 0.01).any() for name in BENEFITS)
    result = plan.check(against="bvg", **given)
    assert result.ok != pays_less, (trick, result.problems)


def test_the_law_takes_every_input_that_it_reads_from_the_member():
    graph = graph_of(shipped("checks/bvg"))
    read = {one.name for _, body in graph.requirements for one in graph.reached(body)}
    taken_over = [name for name in read if name.startswith("law.") and graph[name].follows]
    # The law passes employment on in a call, and no amount of its own depends on it.
    assert [name for name in taken_over if graph[name].value.expression.kind == "name"] == ["law.employment"]


def test_a_plan_that_stops_its_credits_at_the_reference_age_is_lawful(only_minimums):
    rules = """
    input retirement_age in 58..70
    insured_part = min(part_of_year_active, part_of_year_active(retirement_age: reference_age))
    credit = contributions.rate * insured_salary * insured_part
    """
    result = check(BVG + rules, set={"age": 65})
    assert result.problems == ()


def test_a_low_rate_without_a_floor_is_warned_of_for_existing_balances(only_minimums):
    text = BVG + "contributions { rate = 1.4 * inherited }\nconversion { rate = 5% }\n"
    result = check(text, set=OLD | {"sex": "male"})
    (problem,) = result.problems
    assert (result.ok, problem.severity, problem.note.kind) == (True, "warning", "check.fails_with_guess")
    assert any(line.startswith("opening_bvg_balance: not checked") for line in result.unchecked)
    assert PENSION in failed(check(text, set=problem.counterexample))


def test_a_shadow_account_is_tested_with_existing_balances(only_minimums):
    text = 'extends "funds/base"\ncontributions { rate = 1.4 * inherited }\nconversion { rate = 5% }\n'
    result = check(text + "pension = retirement_capital * 5%", set=OLD | {"sex": "male"})
    # A pensioner's survivors get their share of the pension that is too low.
    assert failed(result) == {PENSION, SURVIVORS}


def test_a_model_career_has_no_history():
    rules = """
    input opening_years in 0..45
    years = opening_years thereafter previous(years) + 1
    pension = max(inherited, 1% * years(year: retirement_year) * min(salary, 200'000 CHF))
    """
    member = {"age": [55], "sex": ["male"], "salary": [150_000], "opening_years": [30]}
    # 47 years give 47% of pay. With the member's 30 years on top, pension and AHV would be 97%.
    assert check(BVG + rules, members=member).ok
    assert failed(check(BVG + rules.replace("1%", "1.5%"), members=member)) == {"BVV 2 art. 1 para. 3"}


def test_pay_that_the_plan_works_out_is_taken_on_trust_and_said_so(only_minimums):
    result = check(BVG + "input monthly_pay: CHF in 0 CHF..50'000 CHF\nsalary = 13 * monthly_pay", set=OLD)
    assert result.ok, result.problems
    assert [one.note.kind for one in result.problems] == ["check.derived"]


def test_the_members_events_reach_the_law_and_pensioners_are_left_out(only_minimums):
    members = {
        "id": ["whole year", "partly disabled", "pensioner"],
        "age": [63, 63, 80],
        "sex": ["male"] * 3,
        "salary": [40_000, 40_000, 0],
        "drawn_disability_share": [0, 0.5, 0],
        "member_status": ["active", "active", "retired"],
    }
    assert check(BVG, members=members).ok
    result = check(BVG + "insured_salary = able_share * full_insured_salary", members=members)
    assert "it fails for 1 of 2 members: partly disabled" in result.problems[0].notes[0]


@pytest.mark.parametrize(
    ("rules", "case", "severity"),
    [
        ("insured_salary = able_share * full_insured_salary", "Partial disability", "warning"),
        ('edition "1.1"\nwithdrawal = 1.5 * inherited', "Withdrawal and repayment", "error"),
    ],
)
def test_a_case_fails_only_a_plan_that_knows_the_event(rules, case, severity, only_minimums):
    (problem,) = check(
        BVG + rules, set={"salary_growth": 0, "opening_balance": 0, "disability_degree": 1}
    ).problems
    assert (problem.severity, case in problem.message) == (severity, True)


def test_the_output_names_what_was_not_tested(only_minimums):
    ran = cli("check bvg --against bvg --year 2026 --set age=64 --set birth_month=3 --strict")
    assert ran.status == 0
    assert "not tested: the mandatory balances that your members have" in ran.err


def test_a_stored_plan_may_have_its_own_names_for_events(only_minimums):
    rules = 'edition "1.0"\ninput buy_in: true | false = false\ninput entry_date = 3\nlaw_year = 1990'
    result = check(BVG + rules, set={"opening_balance": 0, "salary_growth": 0, "disability_degree": 1})
    assert (result.problems, result.passed[-1][:14]) == ((), "8 cases passed")
