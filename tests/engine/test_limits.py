import math
import re

import numpy as np
import pytest
from oversized_plans import DRAWS, EXAMPLE, OVERSIZED, lines
from support import ROOT, cli, refusal, value

import planspec
from planspec.files.text import tidy
from planspec.support import limits

SPOUSE = "annuity(interest: 2%, payments: 12, spouse_share: 60%, spouse_age: age - 3)"


def test_the_page_states_every_limit():
    page = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    stated = re.findall(r"^\| `([A-Z_]+)` \| ([\d,]+) \|", page, re.MULTILINE)
    actual = {name: f"{limit:,}" for name, limit in vars(limits).items() if name.isupper()}
    assert dict(stated) == actual


@pytest.mark.parametrize("name", OVERSIZED)
def test_a_plan_past_a_limit_is_refused_with_a_place(name, folder, monkeypatch):
    monkeypatch.setattr(limits, "LOWERING_STEPS", 20_000)
    monkeypatch.setattr(limits, "RULES", 2_000)
    files, words = OVERSIZED[name]
    for file, text in files.items():
        (folder / file).write_text(text, encoding="utf-8")
    ran = cli("check p0.plan --format json")
    assert ran.status == 1
    assert words in ran.json["problems"][0]["message"]
    assert ran.json["problems"][0]["file"] in files


def test_under_a_basis_each_total_earns_further_steps(monkeypatch):
    monkeypatch.setattr(limits, "LOWERING_STEPS", 3_000)
    plan = planspec.loads('extends "bvg"')
    options = {"basis": "bases/standard", "members": {"birth_year": [1980], "sex": ["male"], "salary": [9e4]}}
    assert plan.eval("sum(k in 1..40: total(sum(j in 1..100: k * j)))", **options) == 820 * 5_050
    with pytest.raises(planspec.PlanError, match="the limit of 3,000 steps"):
        plan.eval("total(sum(k in 1..40: sum(j in 1..100: k * j)))", **options)


def test_a_sweep_past_its_limit_is_refused():
    ran = cli("eval core salary --vary salary=0..1e9:1")
    assert ran.status == 2
    assert "more than the limit of 1,000,000 rows" in ran.err


@pytest.mark.parametrize(
    "text",
    [
        "y = sum(k in 1..200: k * age)\n" + lines(EXAMPLE.replace('"E"', '"E@"'), 60),
        "y = 1\n" + lines('require "R@" exp(salary / 1e9 CHF) * age > -§', 300),
        DRAWS + "y = sum(k in 1..20: expected(floor(exp(r + k / 9000) * 200)))\n" + EXAMPLE,
    ],
    ids=["examples", "requirements", "quadratures"],
)
def test_the_work_of_a_whole_check_is_bounded(text, monkeypatch):
    monkeypatch.setattr(limits, "CHECK_WORK", 50_000_000)
    assert planspec.loads("y = 1\n" + EXAMPLE).check(year=2026).ok
    (problem,) = planspec.loads(text).check(year=2026).problems
    assert "checking this plan takes more than the limit" in problem.message


def test_an_annuity_with_a_spouse_in_every_year_of_a_career():
    text = f"mortality = 5%\na = {SPOUSE}\ny = sum(k in age..65: a(age: k))"
    members = {"birth_year": [1961, 1966], "sex": ["male", "female"]}
    found = planspec.loads(text).eval("y", members=members, year=2026)

    def by_hand(age):
        def alive(now, years):
            return 0.95**years * (now + years <= 120)

        paid = (alive(age, t) + 0.6 * alive(age - 3, t) * (1 - alive(age, t)) for t in range(99))
        return sum(share / 1.02**t for t, share in enumerate(paid)) - 11 / 24

    np.testing.assert_allclose(found, [by_hand(65), sum(map(by_hand, range(60, 66)))], rtol=1e-12)


def test_past_the_limit_on_pieces_a_mean_is_integrated(monkeypatch):
    monkeypatch.setattr(limits, "SYMBOLIC_PIECES", 1)
    table = planspec.loads(DRAWS).table("expected(max(r, 1%))", "expected(max(s, 1%))")
    assert [note.rpartition(": ")[2] for note in table.notes if "expected" in note] == [
        "closed form",
        "quadrature",
    ]
    exact = 0.01 + 0.05 / math.sqrt(2 * math.pi)
    assert list(table.rows()[0].values()) == pytest.approx([exact, exact], rel=1e-12)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("solve y where y * 1.0001 ^ 1e5 == 2", 2 / 1.0001**1e5),
        ("solve y where y * (1 + 0.5 ^ 1e50) == 2", 2),
        ("solve y in 0..9 where (12.34 * y) ^ 0.123456789 == 1", 1 / 12.34),
        ("solve y in 0..1 where a30 + y == 0.5\na0 = y * 0.9999\n" + lines("a§ = a@ * a@", 30), 0.5),
        (
            "solve y in 0..1 where a20 == 0.5\na0 = y\n" + lines("a§ = if a@ > §% then a@ else a@ / 2", 20),
            0.5,
        ),
        (
            DRAWS + "input a = 0\ninput b = 0\ny = expected(max(r - 1%, 0) * (1 + a + b) ^ 99)",
            0.0199471140200716,
        ),
    ],
    ids=["power", "huge power", "root", "squares", "cases in cases", "multiplying out"],
)
def test_derive_ends_where_sympy_would_not(text, expected):
    derivation = planspec.loads(text).derive("y")
    assert derivation.value == pytest.approx(expected, rel=1e-9)
    assert len(str(derivation)) < 10_000


def test_a_tower_of_powers_is_not_handed_to_sympy():
    text = "solve y in 1..2 where y * y + exp(exp(exp(exp(exp(exp(y / y)))))) == 3"
    assert "too large to compute" in refusal(text, "y")


def test_derive_does_not_list_hundreds_of_pieces():
    assert "E(round(r, 0.01))" in str(planspec.loads(DRAWS).derive("expected(round(r, 1%))"))


def test_explain_stops_at_its_depth():
    text = "a400 = 1\n" + lines("a@ = a§", 400)
    shown = str(planspec.loads(text).explain("a0"))
    assert "too deep to show here" in shown
    assert "a301" not in shown


def test_plans_just_within_the_limits_run():
    assert value("y = " + "1 + " * 990 + "1", "y") == 991
    assert value("a2900 = 0\n" + lines("a@ = 1 + a§", 2_900), "a0") == 2_900


def test_an_endless_run_of_accents_is_left_as_it_is():
    run = "\u0301\u0316" * 200_000
    assert tidy(f"u\u0308 {run}") == f"ü {run}"
