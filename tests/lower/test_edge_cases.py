"""Small inputs that other tools get wrong, each standing for a kind of fault."""

import pytest
from support import refusal, shipped, value

import planspec

BVG = 'extends "bvg"\n'
SURVIVORS = "age,lx\n" + "".join(f"{age},{100 - 10 * age}\n" for age in range(10))


@pytest.mark.parametrize(
    ("salary", "insured"), [(22_680, 0), (22_680.01, 3_780), (22_681, 3_780), (1e6, 64_260)]
)
def test_the_threshold_must_be_exceeded(salary, insured):
    assert shipped("bvg").eval("insured_salary", year=2026, set={"salary": salary}) == insured


def test_else_fills_no_hole_in_a_scale():
    assert "no row covers 35" in refusal("rate = by age { 25..34: 7%, 36..44: 10%, else: 0% }")


def test_a_ceiling_below_the_deduction_is_an_error():
    message = refusal(
        BVG + "coordination { ceiling = 20'000 CHF }", "insured_salary", year=2026, salary=50_000
    )
    assert "the ceiling lies below the deduction" in message
    assert (
        "coordination.ceiling is 20'000 CHF (text.plan:2:16), coordination.deduction is 26'460 CHF" in message
    )


def test_age_counts_calendar_years(tmp_path):
    (tmp_path / "m.csv").write_text("id;Geburtsdatum\n1;31.12.1991\n")
    table = shipped("bvg").table("age", "contributions.rate", year=2026, members=tmp_path / "m.csv")
    assert table.rows() == [{"id": "1", "age": 35, "contributions.rate": 0.1}]


def test_a_woman_of_the_transition_retires_within_a_year():
    member = {"year": 2025, "birth_year": 1961, "birth_month": 1, "sex": "female", "salary": 86_460}
    names = ("retirement_year", "retirement_month", "credit", "interest")
    (row,) = shipped("bvg").table(*names, set=member | {"opening_balance": 120_000}).rows()
    assert list(row.values()) == pytest.approx([2025, 4, 60_000 * 0.18 / 3, 120_000 * 0.0125 / 3], rel=1e-14)


@pytest.mark.parametrize(
    ("expression", "rounded"),
    [
        ("round(1.005, 0.01)", 1.01),
        ("round(4'536.50 CHF, 1 CHF)", 4537),
        ("round(-2.5, 1)", -3),
        ("round(2.675, 0.01)", 2.68),
        ("round(0.125 CHF, 0.05 CHF)", 0.15),
        ("round(1.00499999, 0.01)", 1.0),
        ("floor(0.3 / 0.1)", 3),
        ("ceil(1.1 * 10)", 11),
    ],
)
def test_ties_round_away_from_zero(expression, rounded):
    assert value("", expression) == rounded


@pytest.mark.parametrize(
    "condition",
    ["0.1 + 0.2 == 0.3", "0.1 + 0.2 - 0.3 == 0", "not 0.1 + 0.2 > 0.3", "1e-20 > 0", "1.000000001 > 1"],
)
def test_binary_noise_decides_no_comparison(condition):
    assert value("", condition) is True


def test_a_rate_without_its_percent_sign_is_caught():
    assert "did you mean 6.8%?" in refusal("conversion { rate = 6.8 }")
    assert "did you mean 6.8%?" in refusal("r = 6.8\nconversion { rate = r }", "conversion.rate")
    assert "did you mean 6.8%?" in refusal(BVG, "conversion.rate", **{"conversion.rate": 6.8})
    assert "did you mean 2%?" in refusal("", "salary_growth", salary_growth=2)


def test_a_far_year_asked_first_is_projected():
    plan = "contributions { rate = 10% }\ncrediting { rate = 2% }"
    found = value(plan, "balance(year: 2066)", year=2026, age=24, salary=50_000)
    assert found == pytest.approx(5_000 * (1.02**41 - 1) / 0.02, rel=1e-13)


def test_a_missing_input_is_named_with_the_way_to_give_it():
    message = refusal(BVG, "pension", year=2026, birth_year=1980, sex="male")
    assert 'the input "salary" has no value' in message
    assert "--set salary=" in message


def test_an_override_that_does_nothing_draws_a_warning():
    (warning,) = planspec.loads(BVG + "salary_grwoth = 1%").warnings
    assert warning.hint == 'did you mean "salary_growth"?'


def test_two_roots_are_both_shown():
    assert "-1, 1" in refusal("solve x in -2..2 where x ^ 2 == 1", "x")


def test_a_jump_is_no_root():
    plan = BVG + "solve s in 0 CHF..99'000 CHF where insured_salary(salary: s) == 1'000 CHF"
    assert "the sides jump past each other at 22'680 CHF" in refusal(plan, "s", year=2026)


def life_plan(folder, table):
    (folder / "table.csv").write_text(table)
    return planspec.loads('mortality = life_table("table.csv")', path=folder / "p.plan")


def test_an_annuity_runs_to_the_tables_end(tmp_path):
    plan = life_plan(tmp_path, SURVIVORS)
    assert plan.eval("annuity(interest: 0%)", vary={"age": [7, 9]}) == pytest.approx([2, 1], rel=1e-14)
    with pytest.raises(planspec.PlanError, match="no value at age 12"):
        plan.eval("annuity(interest: 0%)", set={"age": 12})


def test_a_last_q_below_1_is_closed_a_year_later(tmp_path):
    table = life_plan(tmp_path, "age,qx\n97,0.3\n98,0.33\n99,0.37\n").table(
        "annuity(interest: 0%)", set={"age": 99}
    )
    assert table["annuity(interest: 0%)"] == pytest.approx([1.63])
    assert any("100" in note for note in table.notes)


def test_a_deferred_monthly_annuity():
    plan = "mortality = 1 - exp(-0.00022 - 2.7e-6 * 1.124 ^ age * 0.124 / log(1.124))"
    assert round(value(plan, "annuity(interest: 5%, payments: 12, deferred: 3)", age=62), 6) == 11.148482


@pytest.mark.parametrize("text", ["", "\n\n", '# to do\n# extends "bvg"\n'])
def test_an_empty_plan_gets_a_warning(text):
    (warning,) = planspec.loads(text).warnings
    assert warning.message == "this plan is empty"
    assert not planspec.loads(text + BVG).warnings
