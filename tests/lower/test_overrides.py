"""Calls and settings mean what they say, and warn where the manual's meaning is a trap."""

import pytest
from support import cli, shipped, value

import planspec
from planspec.support.catalogue import catalogue

BVG = 'extends "bvg"\n'
MAN = {"year": 2026, "age": 30, "sex": "male", "salary": 50_000}
GROWING = MAN | {"salary_growth": "2%"}
SAVER = MAN | {"salary": 80_000, "opening_balance": 20_000, "opening_bvg_balance": 20_000}


def warnings(text, *expressions, **settings):
    plan = planspec.loads(text)
    found = [one.note for one in plan.warnings] + plan.table(*expressions, set=settings).notes
    return [one.kind for one in found if one.severity == "warning"]


def test_a_call_in_every_year_does_not_grow_the_salary_twice():
    text = BVG + "insured_salary = inherited(salary: salary / employment) * employment"
    assert round(value(text, "pension", **MAN, salary_growth="1%")) == 14_975
    assert warnings(text, "pension", **GROWING) == []


def test_a_value_holds_from_the_year_of_the_call_and_leaves_the_past_alone():
    text = (
        "before = salary(year: 2027)\nafter = salary(year: 2031)\nx = after(salary: 10) + before(salary: 10)"
    )
    found = value(text, "x", start_year=2026, year=2030, salary=100, salary_growth="10%")
    assert found == pytest.approx(11 + 110)


def test_members_may_make_the_call_in_different_years():
    plan = planspec.loads("next = salary(year: year + 1)\nx = next(salary: 10)")
    members = {"birth_year": [1970, 1980], "salary": [1, 2], "salary_growth": [0.1, 0.2]}
    assert plan.eval("x(year: retirement_year)", year=2026, members=members) == pytest.approx([11, 12])


def test_a_rule_over_an_input_is_not_applied_to_an_argument():
    member = {"year": 2026, "age": 55, "sex": "male", "salary": 90_000, "opening_balance": 200_000}
    text = BVG + "retirement_age = inherited - 3"
    assert value(text, "reference_age_year", **member) == 2036
    assert round(value(text, "disability_pension", **member)) == 22_325


def test_a_cap_goes_on_holding_for_an_argument_below_it():
    text = "salary = min(inherited, 60 CHF)\nlater = salary(year: 2036)"
    assert value(text, "later(salary: 50)", year=2026, salary=1, salary_growth="10%") == 60


def test_one_franc_more_keeps_the_course_of_the_rule():
    text = "salary = inherited * (if year >= 2030 then 50% else 105%)\nlater = salary(year: 2030)"
    assert value(text, "later(salary: salary + 1 CHF)", year=2026, salary=100) == pytest.approx(
        106 * 50 / 105
    )
    capped = "salary = min(inherited, 60 CHF)\nlater = salary(year: 2036)"
    assert value(capped, "later(salary: 61)", year=2026, salary=1, salary_growth="10%") == 61


def test_a_shared_figure_passed_to_the_used_plan():
    base, call = 'extends "funds/base"', "legal.pension(bvg_interest: {})"
    assert value(base, call.format("bvg_interest") + " - legal.pension", **SAVER) == 0
    assert warnings(base, call.format("bvg_interest + 1%"), **SAVER) == ["plan.frozen_argument"]


def test_showing_the_law_gives_no_warning():
    assert cli("show bvg --year 2026 --strict").status == 0


def test_given_reads_past_the_rules():
    text = "salary = min(given(salary), inherited, 60 CHF)"
    assert value(text, "given(salary) + salary", year=2026, salary=100) == 160


def test_a_salary_path_in_a_use_block():
    text = BVG + 'use "bvg" as capped { salary = min(salary, 60\'000 CHF) }'
    assert round(value(text, "capped.salary(year: 2046)", **GROWING)) == 74_297
    assert warnings(text, "capped.pension", **GROWING) == ["plan.first_year_only"]
    assert warnings(text, "capped.pension", **MAN) == []
    meant = BVG + 'use "bvg" as capped { salary = each_year(min(salary, 60\'000 CHF)) }'
    assert round(value(meant, "capped.pension", **GROWING)) == 14_270
    assert warnings(meant, "capped.pension", **GROWING) == []


def test_a_salary_path_in_a_setting():
    path = "if year >= 2028 then 60'000 CHF else 100'000 CHF"
    member = {"year": 2026, "birth_year": 1964, "sex": "male"}
    assert warnings(BVG, "pension", **member, salary=path) == ["plan.first_year_only"]
    meant = shipped("bvg").project("salary", set=member | {"salary": f"each_year({path})"})
    assert meant["salary"].tolist() == [100_000, 100_000, 60_000, 60_000]


@pytest.mark.parametrize(
    ("formula", "count"),
    [
        ("if age >= 58 then inherited / 2 else inherited", 1),
        ("1.1 * inherited", 0),
        ("inherited + 500 CHF", 0),
    ],
)
def test_a_rise_now_is_no_path(formula, count):
    members = {"birth_year": [1970, 1990], "sex": ["male"] * 2, "salary": [80_000] * 2}
    table = shipped("bvg").table(
        "pension", year=2026, members=members, set={"salary": formula, "salary_growth": 0.01}
    )
    assert [one.kind for one in table.notes].count("plan.first_year_only") == count


def test_an_uplift_of_the_balance():
    member = MAN | {"opening_balance": 20_000}
    text = BVG + "opening_balance = 1.1 * inherited"
    assert round(value(text, "pension", **member)) == 162_112
    assert warnings(text, "pension", **member) == ["plan.compounding"]
    assert round(value(text + " thereafter inherited", "pension", **member)) == 13_355
    assert warnings(text + " thereafter inherited", "pension", **member) == []


def test_an_argument_that_reads_the_rule_that_it_sets():
    frozen, moving = (
        f"pension(crediting.rate: {one})" for one in ("crediting.rate + 1%", "each_year(crediting.rate + 1%)")
    )
    assert value(BVG, frozen, **MAN) == pytest.approx(value(BVG, "pension(crediting.rate: 2.25%)", **MAN))
    assert warnings(BVG, frozen, **MAN) == ["plan.frozen_argument"]
    assert value(BVG, moving, **MAN) == value(BVG + "crediting { rate = inherited + 1% }", "pension", **MAN)
    assert warnings(BVG, moving, "pension(crediting.rate: crediting.rate(year: year))", **MAN) == []


def test_each_year_moves_a_rule_that_is_otherwise_the_same_in_all_years():
    text = "k = 1\ny = 2 * k\nx = sum(t in 2026..2028: y(year: t))"
    assert value(text, "x(k: each_year(year - 2025))", year=2026) == 12


def test_a_salary_for_a_later_year():
    call = "insured_salary(year: 2036, salary: {})"
    assert warnings(BVG, call.format("50'000 CHF"), **GROWING) == ["plan.grown_argument"]
    assert value(BVG, call.format("each_year(50'000 CHF)"), **GROWING) == 50_000 - 26_880


@pytest.mark.parametrize(
    ("expression", "count"),
    [
        ("round(6.123%, 4)", 1),
        ("round(6.123%, 1)", 1),
        ("round(14.25, 2)", 1),
        ("round(14.25, 2.0)", 0),
        ("round(14.25, 1)", 0),
        ("round(age, 5)", 0),
        ("round(6.123%, 0.0001)", 0),
    ],
)
def test_rounding_as_a_spreadsheet_does(expression, count):
    assert warnings(f"x = {expression}", "x", **MAN) == ["plan.round_digits"] * count
    assert warnings(BVG, expression, **MAN) == ["plan.round_digits"] * count


def test_a_figure_of_the_law_reaches_the_shadow_account():
    base, own = 'extends "funds/base"\n', BVG + 'use "bvg" as legal'
    found = [
        value(base, "pension", **SAVER, bvg_interest="1%"),
        value(base, "pension(bvg_interest: 1%)", **SAVER),
        value(base + "bvg_interest = 1%", "pension", **SAVER),
        value(base, "pension", **SAVER, bvg_interest="min(inherited, 1%)"),
        planspec.loads(base).eval("pension", set=SAVER, vary={"bvg_interest": [0.01, 0.02]})[0],
        value(own + "\ninput opening_bvg_balance: CHF", "legal.pension", **SAVER, bvg_interest="1%"),
    ]
    assert list(map(round, found)) == [22_207] * 6


def test_a_plans_own_parameter_does_not_reach_it():
    found = shipped("funds/base").table("legal.spouse_share", set={"spouse_share": "10%"})
    assert found["legal.spouse_share"] == 0.6


def test_a_funds_own_reference_age_is_not_the_laws():
    base = 'extends "funds/base"\n'
    assert value(base, "legal.reference_age", **MAN, reference_age=67) == 67
    assert value(base + "reference_age = 63", "legal.reference_age", **MAN) == 65
    assert value(base + "reference_age = 63", "legal.reference_age", **MAN, reference_age=64) == 65


def test_a_reform_that_uses_the_law_keeps_it_apart():
    text = BVG + 'bvg_interest = 5%\nuse "bvg" as old'
    assert value(text, "old.bvg_interest", year=2026) == 0.0125
    assert warnings(text, "0") == ["plan.not_shared"]
    assert warnings(text + " { bvg_interest = inherited }", "0") == []
    reading = 'extends "funds/base"\nbvg_interest = legal.bvg_interest + 1%'
    assert value(reading, "bvg_interest", year=2026) == pytest.approx(0.0225)


def test_strict_turns_a_warning_into_a_failure():
    command = "eval bvg {} --year 2026 --strict"
    ran = cli(command.format("'round(bvg_interest, 4)'"))
    assert (ran.status, "^ for decimal places write 0.0001" in ran.err) == (1, True)
    assert cli(command.format("bvg_interest")).status == 0


def test_the_root_keeps_its_column_beside_the_rule_over_it():
    plan = planspec.loads(BVG + "salary = 80% * inherited")
    (row,) = plan.solve("salary", "insured_salary == 20000 CHF", show=["salary"], year=2026).rows()
    assert row == pytest.approx({"salary": 58_075, "salary after the plan's rule": 46_460})
    assert plan.table("salary", vary={"salary": [100]}, year=2026).rows() == [
        {"given(salary)": 100, "salary": 80}
    ]


@pytest.mark.parametrize(
    ("vary", "settings", "kinds"),
    [
        ("year=2025,2026", "", ["year_on_fixed_data"]),
        ("year=2025,2026", "--set start_year=2025", []),
        ("employment=50%,100%", "--year 2026", ["employment_on_fixed_pay"]),
        ("employment=50%,100%", "--year 2026 --set 'salary=inherited * employment'", []),
    ],
)
def test_varying_one_figure_on_fixed_data(vary, settings, kinds, tmp_path):
    (tmp_path / "m.csv").write_text(
        "birth_year,birth_month,sex,salary,opening_balance\n1980,5,m,80000,90000\n"
    )
    ran = cli(f"eval funds/enveloping pension --members {tmp_path / 'm.csv'} --vary {vary} {settings}")
    warned = [line for line in ran.err.splitlines() if line.startswith("warning: ")]
    assert warned == [f"warning: {catalogue('plan', 'en')[kind]}" for kind in kinds]
