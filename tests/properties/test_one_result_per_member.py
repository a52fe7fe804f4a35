"""A member's result is the same to the last bit: alone, among others, in any order and in blocks of any size."""

from random import Random

import numpy as np
import pytest
from properties.cases import as_columns, seeds

import planspec
from planspec.evaluate import blocks
from planspec.formula import binder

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

    order, file = random.sample(range(7), 5), tmp_path / "members.csv"
    lines = [rows[0].keys(), *(rows[index].values() for index in order)]
    file.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    small_blocks(monkeypatch, random.choice([8, 12]))
    assert result(members=file) == [together[index] for index in order]


def small_blocks(monkeypatch, size):
    monkeypatch.setattr(blocks, "BLOCK", size // 4)
    monkeypatch.setattr(blocks, "SMALLEST_COHORT", 1)
    monkeypatch.setattr(binder, "BATCH", size * 40)
