"""A fund's own names must not collide with what the shipped plans keep for themselves."""

import pytest
from support import cli, refusal, value

import planspec

FUND = 'plan "Fund"\nextends "bvg"\nuse "bvg" as legal\n'
MEMBER = {"year": 2026, "birth_year": 1980, "sex": "female", "salary": 80_000}
CREDIT = 0.15 * (80_000 - 26_460)


@pytest.mark.parametrize(("kind", "employers"), [("north | south", "north north south"), ("whole", "7 7 8")])
def test_employers_may_be_labels_or_numbers(kind, employers):
    plan = planspec.loads(f"{FUND}input employer: {kind}")
    members = {"birth_year": [1980] * 3, "salary": [80_000] * 3, "employer": employers.split()}
    for expression in ("total(credit, per: employer)", "total(legal.credit, per: legal.employer)"):
        totals = plan.eval(expression, set={"year": 2026}, members=members)
        assert totals == pytest.approx([2 * CREDIT, 2 * CREDIT, CREDIT])


def test_labelled_employers_are_checked_and_compared_like_named_ones(tmp_path):
    fund, members = tmp_path / "fund.plan", tmp_path / "members.csv"
    members.write_text("birth_year,sex,salary,employer\n1980,F,80000,north\n1980,F,80000,south\n")
    shares = "contributions { employer_share = by employer { north: 70%, south: 40% } }"
    fund.write_text(f"{FUND}input employer: north | south\n{shares}")
    options = ("--members", members, "--year", 2026, "--format", "json")
    (problem,) = cli("check", fund, "--against", "bvg", *options).json["problems"]
    assert "The employer pays at least half" in problem["message"]
    paid = [
        one["totals"]["employer_contribution"] for one in cli("compare", "bvg", fund, *options).json["plans"]
    ]
    assert paid == pytest.approx([CREDIT, 1.1 * CREDIT])


@pytest.mark.parametrize("name", ["employer", "exact", "months_to_retirement"])
def test_an_ordinary_name_is_free_and_changes_nothing_else(name):
    text = f"{FUND}{name} = 9%"
    assert value(text, f"{name} * credit", **MEMBER) == pytest.approx(0.09 * CREDIT)
    assert value(text, "retirement_year", **MEMBER) == 2045


def test_an_input_may_be_called_plan():
    text = f"{FUND}input plan: basis | top = basis\nsaving = by plan {{ basis: 1%, top: 2% }}"
    assert value(text, "saving", plan="top") == 0.02
    assert "a file has one plan line" in refusal(f'{text}\nplan "Again"')


def test_the_duration_of_employment_is_not_taken_for_its_level(tmp_path):
    members = tmp_path / "payroll.csv"
    members.write_text("GebDat;Geschlecht;Beschäftigungsdauer;AHV-Lohn\n15.03.1980;F;1-12;80000\n", "utf-8")
    ran = cli("eval", "bvg", "credit", "--members", members, "--year", 2026, "--format", "json")
    assert ran.json[0]["credit"] == pytest.approx(CREDIT)


def test_a_note_names_its_life_table_once(tmp_path):
    (tmp_path / "lives.csv").write_text("age,qx\n60,0.1\n61,0.2\n")
    (tmp_path / "fund.plan").write_text('mortality = life_table("lives.csv")')
    ran = cli("eval", tmp_path / "fund.plan", "survival(1)", "--set", "age=60", "--year", 2026)
    assert ran.err.count("lives.csv") == 1
