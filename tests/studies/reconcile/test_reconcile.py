"""The administration's figures are worked out here in NumPy, with a known difference from the plan."""

import numpy as np
import pytest
from support import cli

import planspec

PLAN = """
input grade: staff | senior = staff
coordination { deduction = 25'000 CHF }
contributions { rate = 10% }
paid = max(credit, 2'000 CHF)
"""
COUNT = 300


@pytest.fixture(scope="module")
def staff():
    random = np.random.default_rng(3)
    return {
        "age": random.integers(25, 64, COUNT),
        "sex": random.choice(["male", "female"], COUNT),
        "grade": random.choice(["staff", "senior"], COUNT, p=(0.8, 0.2)),
        "salary": random.integers(30_000, 150_000, COUNT),
        "employment": random.choice([0.5, 0.8, 1.0], COUNT, p=(0.05, 0.05, 0.9)),
    }


def credits(staff):
    return 0.1 * (staff["salary"] - 25_000)


def reconciled(staff, theirs, name="credit", **options):
    members = staff | {"Gutschrift": theirs}
    result = planspec.loads(PLAN).check(members=members, year=2026, expect={name: "Gutschrift"}, **options)
    assert result.ok == result.reconciled[0].ok
    return result.reconciled[0]


def test_figures_rounded_to_the_franc_agree(staff):
    found = reconciled(staff, np.round(credits(staff)))
    assert (found.ok, found.compared, found.tolerance) == (True, COUNT, "1 CHF")


def test_it_lists_who_deviates_with_the_largest_first(staff):
    found = reconciled(staff, 0.1 * (staff["salary"] - 25_000 * staff["employment"]))
    part_time = np.flatnonzero(staff["employment"] < 1)
    assert sorted(int(one.id) - 1 for one in found.deviations) == part_time.tolist()
    assert [found.deviations[i].difference for i in (0, -1)] == pytest.approx([-1_250, -500])
    (pattern,) = found.patterns
    assert (pattern.condition, pattern.deviating, pattern.agreeing) == (
        "employment < 100%",
        len(part_time),
        0,
    )


@pytest.mark.parametrize(
    ("differs", "conditions"),
    [
        (lambda m: m["age"] >= 55, [{"age >= 55"}]),
        (lambda m: (m["age"] >= 45) & (m["age"] <= 54), [{"age >= 45", "age <= 54"}]),
        (lambda m: (m["sex"] == "female") & (m["age"] >= 58), [{"sex == female", "age >= 58"}]),
        (lambda m: (m["grade"] == "senior") | (m["age"] == 40), [{"grade == senior"}, {"age == 40"}]),
    ],
)
def test_the_planted_group_is_found(staff, differs, conditions):
    found = reconciled(staff, credits(staff) + 50 * differs(staff))
    assert [set(one.condition.split(" and ")) for one in found.patterns] == conditions
    assert found.common_difference == pytest.approx(-50)


def test_a_branch_of_the_plan_is_named(staff):
    (pattern,) = reconciled(staff, credits(staff), "paid").patterns
    assert pattern.condition == "credit < 2'000 CHF (in paid)"


@pytest.mark.parametrize("seed", range(5))
def test_deviations_at_random_have_nothing_in_common(staff, seed):
    random = np.random.default_rng(seed)
    found = reconciled(staff, credits(staff) + (random.random(COUNT) < 0.1) * random.uniform(9, 99, COUNT))
    assert (found.patterns, found.common_difference, found.common_ratio) == ((), None, None)


def test_a_monthly_column_shows_as_a_ratio(staff):
    assert reconciled(staff, np.round(credits(staff) / 12)).common_ratio == pytest.approx(12, rel=1e-3)


@pytest.mark.parametrize(
    ("tolerance", "ok"),
    [(5, True), ("4.99 CHF", False), ("1%", True), ("0.1%", False), ({"credit": 5}, True)],
)
def test_the_tolerance_includes_its_end(staff, tolerance, ok):
    assert reconciled(staff, credits(staff) + 5, tolerance=tolerance).ok == ok


def test_a_rate_is_compared_at_the_digits_of_the_column(staff):
    assert reconciled(staff, np.full(COUNT, 0.0333), "contributions.rate / 3").ok
    assert not reconciled(staff, np.full(COUNT, 0.03), "contributions.rate / 3").ok


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fund.plan").write_text(PLAN + "bonus = by age { 25..59: 100 CHF }\n")
    (tmp_path / "staff.csv").write_text(
        "id;age;salary;Gutschrift;Bonus;Leer\nA;30;65000;4'000.00;100;\nB;40;75000;;100;\nC;60;85000;6'100;0;\n"
    )


def test_a_member_without_a_result_deviates_and_the_cause_is_shown(folder):
    ran = cli("check fund.plan --members staff.csv --year 2026 --expect bonus=Bonus")
    assert ran.status == 1
    assert "no value" in ran.out
    assert "no row of this table covers age = 60" in ran.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--expect credit=Gutschrift", "add --members"),
        ("--members staff.csv --expect credit", "cannot read --expect"),
        ("--members staff.csv --expect credti=Gutschrift", 'did you mean "credit"'),
        ("--members staff.csv --expect credit=Gutschrfit", "Gutschrift"),
        ("--members staff.csv --expect credit=Leer", "empty"),
        ("--members staff.csv --expect sex=Bonus", "only numbers"),
        ("--members staff.csv --expect credit=Gutschrift --tolerance -1", "no tolerance"),
        ("--members staff.csv --expect credit=Gutschrift --tolerance bonus=1", "no --expect does"),
        ("--members staff.csv --tolerance 1", "is for --expect"),
    ],
)
def test_an_option_that_cannot_be_used_is_named(folder, options, words):
    ran = cli(f"check fund.plan --year 2026 {options}")
    assert ran.status == 2
    assert words in ran.err


def test_a_result_that_does_not_apply_agrees_only_with_zero():
    plan = planspec.loads('early = if age < 58 then 100 CHF else not_applicable("too old")')
    members = {"age": [40, 60, 61], "Früh": [100, 0, 100]}
    (found,) = plan.check(members=members, year=2026, expect={"early": "Früh"}).reconciled
    assert [(one.id, one.plan) for one in found.deviations] == [("3", None)]


def test_json_has_each_deviation_and_names_the_empty_cells(folder):
    ran = cli("check fund.plan --members staff.csv --year 2026 --expect credit=Gutschrift --format json")
    (found,) = ran.json["reconciled"]
    assert (ran.status, ran.json["ok"], found["compared"]) == (1, False, 2)
    assert found["deviations"] == [
        {"id": "C", "row": 4, "plan": 6_000, "expected": 6_100, "difference": -100}
    ]
    assert "nothing is compared for 1 of 3 members: B" in ran.err


def test_a_column_that_the_plan_ignores_can_be_the_cause(staff):
    unit = np.random.default_rng(5).choice(["Büro", "Lager", "Verkauf"], COUNT)
    (pattern,) = reconciled(staff | {"Abteilung": unit}, credits(staff) + 50 * (unit == "Lager")).patterns
    assert pattern.condition == 'column "Abteilung" == "Lager"'
