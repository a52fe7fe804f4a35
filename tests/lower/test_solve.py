import math

import pytest
from support import refusal, shipped, value

import planspec

SAVING = "contributions { rate = 10% }\ncrediting { rate = 2% }\nconversion { rate = 5% }\n"
MEMBER = {"year": 2026, "age": 56, "salary": 50_000}
FUND = {
    "birth_year": [1970, 1980, 1990, 1975],
    "salary": [9e4, 6e4, 5e4, 7e4],
    "employer": ["a", "a", "b", "b"],
}


@pytest.mark.parametrize(
    ("statement", "root"),
    [
        ("x where 3 * x + 1 == 7", 2),
        ("x where 1 / (1 + x) == 0.8", 0.25),
        ("x where 2 ^ x == 10", math.log2(10)),
        ("x where x * exp(x) == 1", 0.5671432904097838),
        ("x in 0..2 where x ^ 2 == 2", math.sqrt(2)),
        ("x in 0..1 where x ^ 2 == 1", 1),
        ("x in -1..2 where x ^ 3 == 0", 0),
        ("x in 0..1e9 where max(x - 80'000, 0) + min(x, 5) == 6", 80_001),
        ("x in -1..3 where log(x) + x == 1", 1),
        ("x in 0..3 where (if x < 1 then -1 else 2 - x) == 0", 2),
    ],
)
def test_one_root(statement, root):
    assert value(f"solve {statement}", "x") == pytest.approx(root, rel=1e-13, abs=1e-9 * (root == 0))


def test_sides_that_only_touch():
    assert value("solve x in 0..1 where (x - 0.3) ^ 2 == 0", "x") == pytest.approx(0.3, rel=1e-12)


@pytest.mark.parametrize(
    ("statement", "told"),
    [
        ("x in 0..1 where x == 2", "its only root is 2"),
        ("x in 0..1 where x ^ 2 == -1", "it comes closest at 0, with the left side 1 above the right"),
        ("x where sqrt(x) == -1", "no value of x solves"),
        ("x in -1..2 where 1 / x + x == 0", "no value of x"),
        ("x where x - x == 0", "every value of x"),
        ("x where x ^ 2 == 4", "-2, 2"),
        ("x in 0..100 where (x - 50.1) * (x - 50.2) == 0", "50.1, 50.2"),
        ("x in 0..10 where min(x, 4) == 4", "all of 4..10"),
        ("x in 0..1000 where floor(x) == 77", "all of 77..78"),
        ("x in 0..10 where floor(x) == 2.5", "jump past each other at 3"),
        ("x in 2..1 where x ^ 2 == 2", "runs backwards"),
        ("x in 0..2 where x ^ 2 == salary / 1 CHF", 'the input "salary" has no value'),
    ],
)
def test_no_root_or_several(statement, told):
    assert told in refusal(f"solve {statement}", "x")


def test_each_row_has_its_own_root_and_a_failing_one_is_named():
    plan = planspec.loads("input a\nsolve x in 0..3 where x ^ 2 + x == a")
    assert plan.eval("x", vary={"a": [0, 2, 6, 12]}) == pytest.approx([0, 1, 2, 3], abs=1e-14)
    with pytest.raises(planspec.PlanError, match="for a = 13"):
        plan.eval("x", vary={"a": [2, 13]})


@pytest.mark.parametrize(
    ("statement", "roots"),
    [
        ("a, b where a + b == 5 and a - 2 * b == -1", [3, 2]),
        ("a in 0..2.5, b in 0..9 where a + b == 5 and a * b == 6", [2, 3]),
        ("a in 0..9, b in 0..9 where a ^ 2 + b ^ 2 == 25 and a ^ 3 - b ^ 3 == 37", [4, 3]),
    ],
)
def test_systems(statement, roots):
    (row,) = planspec.loads(f"solve {statement}").table("a", "b").rows()
    assert list(row.values()) == pytest.approx(roots, rel=1e-10)


@pytest.mark.parametrize(
    "statement",
    [
        "a in 0..9, b in 0..9 where a + b == 5 and a * b == 6",
        "a in -9..9, b in 0..9 where a ^ 2 + b ^ 2 == 25 and a ^ 2 == b ^ 2 + 7",
    ],
)
def test_a_system_with_two_solutions(statement):
    assert "more than one" in refusal(f"solve {statement}", "a")


def test_a_solved_name_is_an_ordinary_rule():
    plan = "target = 2\nsolve x in 0..9 where x ^ 2 == target\nsolve t in 1..80 where x(target: t) == 3"
    assert value(plan, "x(target: 16)") == pytest.approx(4)
    assert value(plan, "2 * x", x=5) == 10
    assert value(plan, "t") == pytest.approx(9)


def test_an_equation_may_span_a_career():
    plan = (
        "contributions { rate = r }\ncrediting { rate = 2% }\nsolve r where retirement_capital == 2 * salary"
    )
    assert value(plan, "r", **MEMBER) == pytest.approx(2 * 0.02 / (1.02**10 - 1), rel=1e-13)


def test_goal_seek_on_an_input_sets_its_first_value():
    found = planspec.loads(SAVING).solve(
        "opening_balance", "pension == 10'000 CHF", set=MEMBER, show=["pension"]
    )
    saved = 5_000 * (1.02**10 - 1) / 0.02
    assert found.rows() == [
        pytest.approx({"opening_balance": (200_000 - saved) / 1.02**10, "pension": 10_000})
    ]


def test_goal_seek_on_the_number_of_years():
    plan, equation = planspec.loads(SAVING), "retirement_capital(crediting.rate: 0%) == 40'000 CHF"
    assert plan.solve("birth_year", equation, "1961..2000", set={"year": 2026, "salary": 50_000})[
        "birth_year"
    ] == [1968]
    with pytest.raises(planspec.PlanError, match=r"all of 62\.92\d*\.\.63\.00"):
        plan.solve("retirement_age", equation, (58, 70), set=MEMBER)


def test_totals_over_all_and_by_group():
    plan = planspec.loads(SAVING)
    assert plan.eval("total(credit)", year=2026, members=FUND) == pytest.approx(27_000)
    assert plan.eval("total(salary, per: employer)", members=FUND).tolist() == [15e4, 15e4, 12e4, 12e4]
    assert "--members" in refusal("", "total(salary)", salary=1)


def test_equations_over_totals():
    text = """
    solve flat where total(flat * salary) == 27'000 CHF
    solve own where total(own * salary, per: employer) == 3'000 CHF
    solve cap in 0 CHF..80'000 CHF where total(min(salary, cap)) == 240'000 CHF
    solve own_cap in 0 CHF..69'000 CHF where total(min(salary, own_cap), per: employer) == 110'000 CHF
    solve mixed where total(mixed * salary) == salary
    """
    plan = planspec.loads(text)
    assert plan.table("flat", "cap", members=FUND).rows() == [pytest.approx({"flat": 0.1, "cap": 65_000})]
    assert plan.eval("own", members=FUND) == pytest.approx([0.02, 0.02, 0.025, 0.025])
    assert plan.eval("own_cap", members=FUND) == pytest.approx([55_000, 55_000, 60_000, 60_000])
    with pytest.raises(planspec.PlanError, match="the same for all who share it"):
        plan.eval("mixed", members=FUND)


def test_a_total_names_the_member_who_has_no_value():
    plan = planspec.loads("x = 1 / (birth_year - 1990)\nsolve r in 0..9 where total(r ^ 3 * x) == 1")
    for expression in ("total(x)", "r"):
        with pytest.raises(planspec.PlanError, match="in x, for member 3"):
            plan.eval(expression, members=FUND)


def test_a_root_at_the_end_of_its_range():
    assert shipped("surplus/variant-1").eval("share", set={"guarantee": "6%"}) == 0


def test_an_equation_over_totals_is_solved_for_each_calendar_year():
    text = """
    crediting { rate = 0% }
    contributions { rate = flat }
    solve flat where total(flat * salary) == (year - 2025) * 2'700 CHF
    """
    capital = planspec.loads(text).eval("retirement_capital", year=2026, members=FUND)
    years = [born + 65 - 2025 for born in FUND["birth_year"]]
    assert capital == pytest.approx(
        [pay * n * (n + 1) / 200 for pay, n in zip(FUND["salary"], years, strict=True)]
    )


THREE = {"birth_year": [1980, 1985, 1990], "salary": [8e4, 9e4, 6e4], "opening_balance": [1e5, 2e5, 5e4]}


def test_an_equation_for_the_whole_fund_may_hold_totals_of_groups():
    plan = planspec.loads("input top\nx = total(total(top * salary, per: employer) ^ 2 / salary)")
    members = THREE | {"employer": ["X", "Y", "X"]}
    factor = 14e4**2 / 8e4 + 9e4 + 14e4**2 / 6e4
    found = plan.solve("top", f"x == {4 * factor} CHF", (0, 9), members=members, year=2026)
    assert found["top"] == pytest.approx([2])
    with pytest.raises(planspec.PlanError) as caught:
        plan.solve("top", "x == -1 CHF", (0, 9), members=members, year=2026)
    assert "for member" not in str(caught.value)


@pytest.mark.parametrize(("target", "count"), [("1 + previous(paid)", 1), ("1", 0)])
def test_a_yearly_unknown_that_reads_its_own_past_warns(target, count):
    text = f"gap = 2 thereafter {target}\nsolve levy where 2 * levy == gap\n"
    text += "paid = levy + (0 thereafter previous(paid)) / 4"
    notes = planspec.loads(text).table("paid(year: 2028)", year=2026).notes
    assert [one.kind for one in notes].count("plan.solved_with_own_past") == count


def test_an_error_on_one_path_names_the_path():
    with pytest.raises(planspec.PlanError, match=r"on path \d+"):
        planspec.loads("r ~ normal(mean: 1, sd: 1)").eval("log(r)", paths=100, year=2026)
