import pytest
from support import refusal, value

import planspec

SAVING = "contributions { rate = 10% }\ncrediting { rate = 2% }\nconversion { rate = 5% }\n"
MEMBER = {"year": 2026, "age": 60, "salary": 50_000}


def keyed(table, keys):
    """The same table, read key by key and on all keys at once."""
    plan = planspec.loads(f"input x\ny = by x {table}")
    together = plan.eval("y", vary={"x": keys}).tolist()
    assert together == [plan.eval("y", set={"x": key}) for key in keys]
    return together


def test_ranges_include_their_ends():
    assert keyed("{ 25..34: 1, 35..44: 2, else: 0 }", [24, 25, 30.5, 34, 35, 44, 44.5]) == [
        0,
        1,
        1,
        1,
        2,
        2,
        0,
    ]


def test_from_holds_until_the_next_row():
    assert keyed("{ from 2024: 2, from 2020: 1, 2030: 3 }", [2020, 2023.9, 2024, 2029, 2030]) == [
        1,
        1,
        2,
        2,
        3,
    ]


def test_else_covers_what_lies_between_points():
    assert keyed("{ -1: 1, 3: 2, else: 9 }", [-1, 2, 3]) == [1, 9, 2]


def test_linear_tables_interpolate():
    assert keyed("linear { 0: 10, 10: 30, 20: 0 }", [0, 2.5, 10, 15, 20]) == [10, 15, 30, 15, 0]


@pytest.mark.parametrize(
    ("table", "key", "hint"),
    [
        ("{ 25..34: 1, 35..44: 2, else: 0 }", 34.5, "between the rows 25..34 and 35..44"),
        ("{ from 1985: 1 }", 1984, "the first row is from 1985"),
        ("linear { 60: 1, 65: 2 }", 66, "the last row is 65"),
    ],
)
def test_an_uncovered_key_is_named(table, key, hint):
    message = refusal(f"input x\ny = by x {table}", "y", x=key)
    assert f"no row of this table covers x = {key}" in message
    assert hint in message


def test_only_the_chosen_row_or_branch_has_to_be_defined():
    plan = planspec.loads(
        "input x\ninput other\ny = by x { 0: 5, 1: other, else: if x > 0 then 6 / x else log(x) }"
    )
    assert plan.eval("y", vary={"x": [0, 2, 3]}).tolist() == [5, 3, 2]


def test_tables_by_label_and_by_truth():
    plan = planspec.loads("input c: a | b | d\ny = by c { a: 1, else: by c == b { true: 2, false: 3 } }")
    assert plan.eval("y", vary={"c": "a,b,d"}).tolist() == [1, 2, 3]
    assert "covers c = b" in refusal("input c: a | b\ny = by c { a: 1 }", "y", c="b")


@pytest.mark.parametrize(
    "given",
    [
        {"year": 2030, "age": 40},
        {"year": 2030, "birth_year": 1990},
        {"age": 40, "birth_year": 1990},
        {"start_year": 2030, "age": 40},
    ],
)
def test_any_two_of_year_age_and_birth_year_fix_the_third(given):
    (row,) = planspec.loads("").table("year", "age", "birth_year", "start_year", set=given).rows()
    assert row == {"year": 2030, "age": 40, "birth_year": 1990, "start_year": 2030}


def test_all_three_must_agree():
    assert "do not agree" in refusal("", "age", year=2030, age=41, birth_year=1990)


def test_the_current_year_is_announced_only_where_it_is_read():
    plan = planspec.loads("x = age + 1")
    assert plan.table("x", set={"age": 40}).notes == []
    assert "current year" in plan.table("x", set={"birth_year": 1990}).notes[0]


def test_an_example_never_reads_the_clock():
    (problem,) = planspec.loads('example "e" {\n  expect year > 2000\n}').check().problems
    assert "an example never reads the clock" in problem.hint


def test_an_example_needs_no_year_for_a_plan_without_dates():
    example = (
        'example "e" {\n given age = 64, salary = 1000 CHF\n expect pension == 5% * (102 CHF + 100 CHF)\n}'
    )
    assert planspec.loads(SAVING + example).check().problems == ()


def test_setting_a_carried_input_sets_its_first_value():
    assert value("", "salary(year: 2028)", year=2026, salary=100, salary_growth="10%") == pytest.approx(121)


def test_thereafter_inside_a_rule():
    plan = "n = 1 thereafter 2 * previous(n)\nboth = 10 + (0 thereafter previous(n))"
    assert value(plan, "both(year: 2030)", year=2026) == 18


def test_a_year_before_the_start_has_no_balance():
    assert "no value in 2025, before start_year 2026" in refusal(SAVING, "balance(year: 2025)", **MEMBER)


def test_a_call_may_give_a_salary_for_an_earlier_year():
    assert value('extends "bvg"', "insured_salary(year: 2016, salary: 50'000 CHF)", **MEMBER) == 25_325


def test_interest_and_credits_stop_at_retirement():
    at_retirement = value(SAVING, "retirement_capital", **MEMBER)
    assert at_retirement == pytest.approx(5_000 * (1.02**6 - 1) / 0.02, rel=1e-14)
    assert value(SAVING, "balance(age: 70)", **MEMBER) == at_retirement


def test_a_member_past_retirement_has_no_pension_to_project():
    assert "retired before start_year" in refusal(SAVING, "pension", year=2026, age=66, salary=1)


def test_age_alone_moves_along_the_life_and_with_year_names_another_cohort():
    plan = "mark = 10000 * year + birth_year"
    assert value(plan, "mark(age: 64)", **MEMBER) == 2030_1966
    assert value(plan, "mark(age: 40, year: 1986)", **MEMBER) == 1986_1946
    assert value(plan, "mark(birth_year: 1970)", **MEMBER) == 2026_1970


def test_arguments_are_worked_out_where_the_call_stands():
    assert value("a = 1\nb = 2\nc = 10 * a + b", "c(a: b, b: a)") == 21


def test_a_call_reaches_all_years_of_a_projection():
    assert value(SAVING, "pension(crediting.rate: 0%, conversion.rate: 6%)", **MEMBER) == pytest.approx(1_800)


def test_an_age_must_be_whole():
    assert "age must be a whole number, not 64.5" in refusal(SAVING, "balance(age: 64.5)", **MEMBER)


def test_sums_may_have_each_members_own_length():
    plan = planspec.loads("input n\ns = sum(k in 1..n: k ^ 2)\nleft = sum(a in age..64: a)")
    assert plan.eval("s", vary={"n": [-1, 0, 1, 4]}).tolist() == [0, 0, 1, 30]
    assert plan.eval("left", vary={"age": [62, 64, 70]}).tolist() == [189, 64, 0]


def test_the_year_may_be_set_to_a_rule():
    assert value(SAVING, "age", start_year=2026, birth_year=1980, year="retirement_year") == 65


def test_a_setting_may_build_on_what_it_replaces():
    assert value(SAVING, "crediting.rate", **{"crediting.rate": "inherited + 1%"}) == pytest.approx(0.03)
    raised = planspec.loads("").eval(
        "salary", set={"salary": "2 * inherited"}, members={"salary": [20_000, 30_000]}
    )
    assert raised.tolist() == [40_000, 60_000]


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("1 / (x - 2)", "division by zero"),
        ("log(1 - x)", "there is no logarithm of -1"),
        ("(1 - x) ^ 0.5", "-1 has no power 0.5"),
        ("exp(500 * x)", "too large to compute"),
        ("min(1, 1 / (x - 2))", "division by zero"),
        ("if 0 / (x - 2) > 1 then 1 else 2", "division by zero"),
        ("clamp(1, x, 1)", "the low end of clamp lies above the high end"),
    ],
)
def test_what_has_no_value_is_an_error_that_names_rule_and_member(expression, cause):
    with pytest.raises(planspec.PlanError) as caught:
        planspec.loads(f"input x\ny = {expression}").eval("y", members={"id": ["a", "b"], "x": [0.5, 2]})
    assert cause in str(caught.value)
    assert "in y, for member b" in str(caught.value)


def test_arithmetic_on_bare_numbers_is_francs_too():
    assert value("", "salary", salary="13 * 6'500") == 84_500
    assert value("", "contributions.extra", **{"contributions.extra": -50}) == -50
