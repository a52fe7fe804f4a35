"""A real change is priced in some measure, or else it is a warning with a case in which it matters."""

import shlex

import pytest
from pytest import approx
from support import cli

import planspec

PLAN = """contributions { rate = 10% }
crediting { rate = 0% }
conversion { rate = by retirement_age linear { 58: 5%, 65: 6%, 70: 7% } }
coordination { ceiling = cap }
cap = 300'000 CHF
input grade: staff | senior = staff
disability_pension = by grade { staff: 40%, senior: 50% } * insured_salary
death_benefit = 2 * salary
old_rate = by year { from 2000: 4%, from 2010: 2% }
"""
# They retire at the end of 2035 and of 2027.
MEMBERS = "id,birth_year,sex,salary,opening_balance\nK1,1970,male,100000,200000\nK2,1962,female,50000,90000\n"
LINE = "diff old.plan new.plan --members members.csv --year 2026"


@pytest.fixture
def change(folder):
    def write(old, new):
        assert old in PLAN
        folder.write({"old.plan": PLAN, "new.plan": PLAN.replace(old, new), "members.csv": MEMBERS})
        return cli(f"{LINE} --format json --strict")

    return write


def test_a_change_that_starts_later_is_priced_to_retirement(change):
    ran = change("rate = 10%", "rate = 10%, employer_share = if year >= 2027 then 70% else 50%")
    shifted = 0.2 * (9 * 10_000 + 1 * 5_000)
    assert ran.status == 0 and ran.json["effect"]["employer_contribution"] == 0
    assert ran.json["effect"]["employer_contribution_to_retirement"] == approx(shifted)
    assert ran.json["changes"][0]["effect"]["employee_contribution_to_retirement"] == approx(-shifted)
    assert "+19'000" in cli(LINE).out


def test_a_risk_benefit_is_priced(change):
    ran = change("staff: 40%", "staff: 30%")
    assert ran.status == 0 and ran.json["effect"]["disability_pension"] == approx(-0.1 * 150_000)


def test_early_retirement_is_priced_for_those_who_still_can(change):
    ran = change("58: 5%", "58: 3%")
    ages = {one["age"]: one for one in ran.json["plans"][0]["retirement_ages"]}
    assert ran.status == 0 and list(ages) == list(range(58, 65))
    assert (ages[58]["members"], ages[58]["effect"]) == (1, approx(-0.02 * 230_000))
    assert (ages[64]["members"], ages[64]["effect"]) == (2, approx(-0.02 / 7 * (290_000 + 95_000)))


def test_an_age_that_is_no_longer_offered_has_no_effect_of_0(change):
    (first, *_) = change("58: 5%", "60: 5.5%").json["plans"][0]["retirement_ages"]
    assert first == {"age": 58, "members": 1, "before": approx(0.05 * 230_000), "after": None, "effect": None}


def test_a_change_that_is_alike_at_all_ages_prices_no_other_age(change):
    assert change("rate = 10%", "rate = 12%").json["plans"][0]["retirement_ages"] == []


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        ("300'000", "250'000", "disability_pension"),
        ("crediting { rate = 0% }", "crediting { rate = if age < 30 then 1% else 0% }", "pension"),
        ("senior: 50%", "senior: 45%", "disability_pension"),
        ("2 * salary", "salary", "death_benefit"),
        ("2 * salary", "if year > 2026 then salary else 2 * salary", "death_benefit(year: 2027)"),
        ("2000: 4%", "2000: 3%", "old_rate(year: 2000)"),
    ],
)
def test_any_other_change_is_a_warning_with_a_case_that_eval_confirms(change, old, new, result):
    ran = change(old, new)
    (found,) = [one for one in ran.json["notes"] if one["severity"] == "warning"]
    case = found["parameters"]["case"]["parameters"]
    assert (ran.status, found["kind"], found["file"], case["result"]) == (
        1,
        "diff.unpriced" if "pension" in result else "diff.unmeasured",
        "new.plan",
        result,
    )
    shown = [
        cli("eval", plan, result, *shlex.split(case["options"]), "--format", "json").json[0][result]
        for plan in ("old.plan", "new.plan")
    ]
    assert shown[0] != shown[1]
    assert shown == approx([planspec.load("core").eval(case[side]) for side in ("old", "new")], abs=0.01)


@pytest.mark.parametrize("form", ["--format table", "--format markdown", "--format csv", "--out changes.md"])
def test_strict_sees_a_warning_in_every_format(change, form):
    change("death_benefit = 2 * salary\n", "")
    ran = cli(f"{LINE} {form} --strict")
    assert ran.status == 1 and "the changes to death_benefit affect none" in ran.out + ran.err
    change("conversion {", "# conversion {")
    assert cli(f"{LINE} {form} --strict").status == 1


def test_a_renaming_is_no_warning(change):
    assert change("cap", "limit").status == 0
