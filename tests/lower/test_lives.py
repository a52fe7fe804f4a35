"""Annuities against a sum written out in plain Python."""

import pytest
from support import refusal, value

import planspec

PLAN = "mortality = min(1, by sex { male: 1.5, female: 1 } * 0.004 * 1.1 ^ (age - 60) * 0.99 ^ (year - 2020))"


def alive(sex, age):
    chances = [1.0]
    for k in range(120 - age):
        q = min(1, (1.5 if sex == "male" else 1) * 0.004 * 1.1 ** (age + k - 60) * 0.99 ** (2026 + k - 2020))
        chances.append(chances[-1] * (1 - q))
    return chances + [0.0] * (200 - len(chances))


def annuity(sex, age, payments=1, deferred=0, term=130, growth=0, spouse_share=0, spouse_age=60):
    other = alive("male" if sex == "female" else "female", spouse_age)
    weights = [
        own + spouse_share * spouse * (1 - own) for own, spouse in zip(alive(sex, age), other, strict=True)
    ]
    worth = [weight * ((1 + growth) / 1.02) ** k for k, weight in enumerate(weights)]
    end = deferred + term
    return sum(worth[deferred:end]) - (payments - 1) / (2 * payments) * (worth[deferred] - worth[end])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"payments": 12},
        {"term": 10},
        {"term": 0, "payments": 12},
        {"payments": 4, "deferred": 5, "term": 10, "growth": 0.01},
        {"payments": 12, "spouse_share": 0.6, "spouse_age": 62},
    ],
)
def test_annuities_for_one_and_for_many(options):
    call = f"annuity(interest: 2%{''.join(f', {name}: {number}' for name, number in options.items())})"
    expected = [annuity(sex, age, **options) for sex in ("male", "female") for age in (30, 65, 120)]
    together = planspec.loads(PLAN).eval(call, year=2026, vary={"sex": "male,female", "age": [30, 65, 120]})
    assert together == pytest.approx(expected, rel=1e-13)
    assert value(PLAN, call, year=2026, sex="male", age=65) == together[1]


def test_each_member_may_have_an_own_deferral():
    call = "annuity(interest: 2%, payments: 12, deferred: 65 - age)"
    found = planspec.loads(PLAN).eval(call, year=2026, set={"sex": "male"}, vary={"age": [40, 65]})
    assert found == pytest.approx([annuity("male", age, 12, 65 - age) for age in (40, 65)], rel=1e-13)


def test_survival():
    chances = alive("male", 70)
    plan = planspec.loads(PLAN + "\ninput n")
    found = plan.eval(
        "survival(n)", year=2026, set={"sex": "male", "age": 70}, vary={"n": [0, 10, 10.25, 500]}
    )
    assert found == pytest.approx([1, chances[10], 0.75 * chances[10] + 0.25 * chances[11], 0], rel=1e-13)


def test_the_interest_of_an_annuity_can_be_solved_for():
    plan = f"{PLAN}\nsolve i in 0%..9% where annuity(interest: i) == {annuity('male', 65)!r}"
    assert value(plan, "i", year=2026, sex="male", age=65) == pytest.approx(0.02, rel=1e-12)


@pytest.mark.parametrize(
    ("plan", "call", "told"),
    [
        (PLAN, "annuity(interest: 2)", "interest must be in -99%..99%"),
        (PLAN, "annuity(interest: 2%, deferred: -1)", "deferred must be at least 0"),
        (PLAN, "annuity(interest: 2%, deferred: 0.5)", "deferred must be a whole number"),
        (PLAN, "annuity(interest: 2%, spouse_share: 60%)", "needs both spouse_share and spouse_age"),
        ("mortality = age / 90.5", "survival(40)", "mortality must be in 0..1, but at age 91"),
        ("mortality = by age { 0..99: 5% }", "annuity(interest: 2%)", "covers age = 100"),
        ("mortality = by age { 0..69: 5% }", "annuity(interest: 2%, deferred: 10)", "covers age = 70"),
        ("mortality = 5%\na = annuity(interest: 2%, deferred: 3)", "a(age: 130)", "to age 120"),
        ("mortality = 5%\ns = survival(2)", "s(age: 130)", "to age 120"),
        ("", "survival(1)", 'reads the rule "mortality"'),
    ],
)
def test_refusals(plan, call, told):
    assert told in refusal(plan, call, year=2026, sex="male", age=65)
