"""A member's result is the same to the last bit: alone, among others, in any order and in blocks of any size."""

from random import Random

import numpy as np
import pytest
from properties import random_plans
from properties.cases import as_columns, seeds
from properties.random_plans import RandomPlan

import planspec
from planspec.numerics import higher_order as binder
from planspec.run import blocks

pytestmark = pytest.mark.usefixtures("with_and_without_kernel")

OWN = """
extends "bvg"
r ~ lognormal_return(mean: 3%, sd: 6%)
d ~ discrete { -10%: 25%, 8%: 75% }
floor_rate = salary_growth / 2
solve needed in 0..30% where retirement_capital(crediting.rate: needed) == 1.5 * retirement_capital
solve cap in floor_rate..100% where expected(clamp(r, floor_rate, cap)) == 3%
"""
CLOSED_FORMS = ["cap", "stdev(max(r, floor_rate) * salary + d * opening_balance)"]
CASES = [
    ("bvg", "pension", {}),
    ("funds/publica-bund", "pension", {}),
    ("funds/bvk", "exit_benefit + max_buy_in", {}),
    ("reforms/bvg-21", "pension", {}),
    (OWN, "annuity(interest: salary_growth, payments: 12, deferred: 65 - age)", {}),
    (OWN, "survival(retirement_age - age)", {}),
    (OWN, "needed", {}),
    *((OWN, asked, {}) for asked in CLOSED_FORMS),
    (OWN, "expected(log(1 + max(r, floor_rate)))", {}),
    (OWN, "(1 + salary_growth) ^ (retirement_age - age) * exp(salary_growth)", {}),
    (OWN + "crediting { rate = max(r, 0) }", "expected(retirement_capital)", {"paths": 50}),
    (OWN + "crediting { rate = max(r, 0) }", "retirement_capital", {"paths": 50}),
]


def member(random):
    return {
        "birth_year": random.randint(1964, 1974),
        "birth_month": random.randint(1, 12),
        "sex": random.choice(["male", "female"]),
        "salary": random.choice([30_000, 90_720, round(random.uniform(25_000, 200_000), 2)]),
        "salary_growth": random.choice([0, 0.01, round(random.uniform(0, 0.03), 4)]),
        "opening_balance": round(random.uniform(100_000, 500_000), 2),
        "retirement_age": random.choice([64, 64.25, 65]),
    }


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("plan, asked, options", CASES, ids=[asked for _, asked, _ in CASES])
def test_alone_together_shuffled_and_in_blocks(plan, asked, options, seed, tmp_path, monkeypatch):
    random, plan = Random(f"{asked} {seed}"), planspec.loads(plan) if "\n" in plan else planspec.load(plan)
    rows = [member(random) for _ in range(7)]

    def result(**who):
        return np.ravel(plan.eval(asked, year=2026, **options, **who)).tolist()

    together = result(members=as_columns(rows))
    # A closed form is derived with fewer pieces where the order of its break points is known, and rounds otherwise.
    alone = pytest.approx(together[:1], rel=1e-12) if asked in CLOSED_FORMS else together[:1]
    assert result(set=rows[0]) == alone
    assert result(members=as_columns(rows[1:2])) == together[1:2]

    order, file = random.choices(range(7), k=9), tmp_path / "members.csv"
    lines = [rows[0].keys(), *(rows[index].values() for index in order)]
    file.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    use_small_blocks(monkeypatch, random.randint(2, 5))
    assert result(members=file) == [together[index] for index in order]


def use_small_blocks(monkeypatch, size):
    """So that a few members are cut up, sorted and put in cohorts as a million are."""
    monkeypatch.setattr(blocks, "BLOCK", size)
    monkeypatch.setattr(blocks, "SMALLEST_COHORT", 1)
    monkeypatch.setattr(blocks, "SORT_CHUNK", 8)
    monkeypatch.setattr(binder, "BATCH", size * 100)


@pytest.mark.parametrize("seed", seeds(3))
def test_generated_plans_in_blocks(seed, tmp_path, monkeypatch):
    random = Random(seed)
    generated = RandomPlan(random)
    (tmp_path / "base.plan").write_text(generated.base)
    plan = planspec.loads(generated.text, path=tmp_path / "fund.plan")
    rows = [random_plans.member(random) for _ in range(10)]
    for rule in generated.asked:
        if good := [row for row in rows if generated.value(rule, row, 2026) is not None]:
            together = plan.eval(rule, members=as_columns(good), year=2026).tolist()
            order = random.choices(range(len(good)), k=20)
            with monkeypatch.context() as patch:
                use_small_blocks(patch, random.randint(2, 5))
                found = plan.eval(rule, members=as_columns([good[index] for index in order]), year=2026)
            assert found.tolist() == [together[index] for index in order], rule
