"""Generated piecewise conditions with jumps, against dense sampling with the evaluator."""

import random

import numpy as np
import pytest

import planspec

TOP = 400


def amount(rng):
    return f"{rng.randrange(TOP * 20) / 20} CHF"


def money(rng, depth):
    if depth == 0:
        return rng.choice(["salary", "salary", "salary", "age * 3 CHF", amount(rng)])
    a, b = money(rng, depth - 1), money(rng, depth - 1)
    low, middle, high = sorted(rng.sample(range(TOP), 3))
    return rng.choice(
        [
            f"min({a}, {b})",
            f"max({a}, {b})",
            f"({a} + {b})",
            f"abs({a} - {b})",
            f"({amount(rng)} - {rng.randrange(1, 200)}% * {a})",
            f"(if {a} {rng.choice(['<', '<=', '==', '>'])} {amount(rng)} then {b} else {a})",
            f"(if sex == male then {a} else {b} / 3)",
            f"round({a}, {rng.choice([7, 25, 50])} CHF)",
            f"({rng.choice(['floor', 'ceil'])}({a} / 40 CHF) * 30 CHF)",
            f"(by {a} {{ {low} CHF..{high} CHF: {b}, else: {amount(rng)} }})",
            f"(by clamp({a}, {low} CHF, {high} CHF) linear "
            f"{{ {low} CHF: {amount(rng)}, {middle} CHF: {amount(rng)}, {high} CHF: {amount(rng)} }})",
        ]
    )


@pytest.fixture(scope="module")
def members():
    """Every five Rappen, which holds all written thresholds, and as many salaries off them."""
    salaries = np.concatenate([np.arange(TOP * 20 + 1) / 20, np.random.default_rng(0).uniform(0, TOP, 8000)])
    salary, age, sex = (part.ravel() for part in np.meshgrid(salaries, [30, 31], ["male", "female"]))
    return {"salary": salary, "age": age, "sex": sex}


def test_sampling_never_refutes_a_proof_and_every_counterexample_is_one(members):
    proved = refuted = 0
    for seed in range(25):
        rng = random.Random(seed)
        text = f"input salary in 0 CHF..{TOP} CHF\ninput birth_year in 1995..1996\nx = {money(rng, 3)}\n"
        values = planspec.loads(text).eval("x", year=2026, members=members)
        # Bounds at and near the sampled extremes are those that a missed break point would decide wrongly.
        least, most, some = (round(float(one), 6) for one in (values.min(), values.max(), rng.choice(values)))
        conditions = [f"x >= {least} CHF", f"x > {least} CHF", f"x <= {most + 0.5} CHF", f"x != {some} CHF"]
        outcomes = [
            values >= least - 1e-9,
            values > least + 1e-9,
            values <= most + 0.5,
            abs(values - some) > 1e-12,
        ]
        for condition, holds in zip(conditions, outcomes, strict=True):
            plan = planspec.loads(f'{text}require "R" {condition}')
            result = plan.check(year=2026)
            if result.ok:
                assert holds.all(), (seed, condition)
                proved += result.passed[-1].startswith('"R": proved')
            else:
                assert plan.eval(condition, set=result.problems[0].counterexample) is False, (seed, condition)
                refuted += 1
    assert proved > 25
    assert refuted > 25
