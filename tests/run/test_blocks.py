"""Keys, cohorts and blocks change no result."""

import math

import numpy as np
import pytest
from support import shipped, workforce

import planspec
from planspec.ir.builder import Builder
from planspec.ir.nodes import Variable
from planspec.ir.operations import KERNELS
from planspec.numerics.sums import Sums, slices_of
from planspec.run import blocks, columns, native
from planspec.run.keys import KeyFinder

pytestmark = pytest.mark.usefixtures("with_and_without_kernel")

COUNT = 600
SHAPES = {
    "cohorts": (64, 4, 10_000),
    "single keys": (3, 1, 10_000),
    "merged cohorts in stretches": (100, 30, 250),
    "no keys": (77, 10**9, 10_000),
}


def cut(monkeypatch, shape):
    monkeypatch.setattr(columns, "CHUNK", 70)
    if native.is_on():
        # The kernel sorts the members of this shape by key, and takes those of the others as they come.
        monkeypatch.setattr("planspec.run.compiled.FEWEST_PER_KEY", 1 if shape == "cohorts" else 10**9)
    for name, size in zip(("BLOCK", "SMALLEST_COHORT", "SORT_CHUNK"), SHAPES[shape], strict=True):
        monkeypatch.setattr(blocks, name, size)


def columns_of(plan, asked, members, **options):
    rows = plan.table(*asked, members=members, year=2026, **options)
    return np.array([rows[name] for name in rows.keys() if name != "id"], float)  # noqa: SIM118


def pension_by_hand(birth_year, birth_month, sex, salary, opening_balance):
    months = birth_month + 780 - (sex == "female") * {1962: 6, 1963: 3}.get(birth_year, 0)
    balance = opening_balance
    for year in range(2026, birth_year + 66):
        ahv, interest = (30_240, 0.0125) if year == 2026 else (30_720, 0.02)
        age = year - birth_year
        part = min(max(months - 12 * age, 0), 12) / 12
        insured = max(min(salary, 3 * ahv) - 7 / 8 * ahv, ahv / 8) if salary > 0.75 * ahv else 0
        rate = [0.07, 0.10, 0.15, 0.18, 0.18][(age - 25) // 10]
        balance += part * (interest * balance + rate * insured)
    return 0.068 * balance


def test_cohorts_give_what_a_loop_over_each_member_gives():
    members = workforce(45_000)
    found = shipped("bvg").eval("pension", year=2026, members=members)
    rows = zip(*(column[::9].tolist() for column in members.values()), strict=True)
    assert found[::9] == pytest.approx([pension_by_hand(*row) for row in rows], rel=1e-13)


CASES = {
    "plain": ("bvg", ["pension", "insured_salary", "retirement_year", "opening_balance"], {}),
    "growth": ("bvg", ["replacement_ratio", "(1 + salary_growth) ^ (age / 2 - 13)"], {}),
    "paths": ("surplus/variant-5", ["pension", "pension / total(pension, per: sex)"], {"paths": 3}),
}


@pytest.mark.parametrize("case", CASES)
def test_no_bit_depends_on_blocks_or_row_order(monkeypatch, case):
    name, asked, options = CASES[case]
    count = 90 if options else COUNT
    members, random = workforce(count), np.random.default_rng(8)
    if case == "growth":
        members["salary_growth"] = random.uniform(0, 0.03, count)
        members["retirement_age"] = random.choice([64.5, 65, 66.25], count)
        members["birth_year"] += 1
    whole = columns_of(shipped(name), asked, members, **options)
    for shape in SHAPES:
        cut(monkeypatch, shape)
        order = random.permutation(count)
        shuffled = {key: column[order] for key, column in members.items()}
        assert (columns_of(shipped(name), asked, shuffled, **options) == whole[:, order]).all(), shape


def test_a_rare_value_is_no_neighbours_value():
    plan = planspec.loads("input x\ninput n: whole\ny = x * 2 + n")
    x, n = np.resize([0.5, 1.5, 2.5], 5_000), np.resize([1, 2], 5_000)
    x[[1, 2, 3]], n[4] = (1.25, -7, 99), 10**6
    assert (plan.eval("y", members={"x": x, "n": n}) == x * 2 + n).all()


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("salary / (n - 41)", "division by zero"),
        ("(salary + 1 CHF) * 10 ^ (n + 266) * 1 + 0 CHF", "too large"),
        ("0 * by n { 1..40: 1 } * salary", "no row of this table covers n = 41"),
        ("if 1 / (n - 41) < salary / 1 CHF then salary else 0 CHF", "division by zero"),
    ],
)
def test_an_error_names_the_member(rule, cause):
    members = {"n": np.resize([1, 2], 5_000), "salary": np.linspace(50_000, 90_000, 5_000)}
    members["n"][3_210] = 41
    with pytest.raises(planspec.PlanError, match=f"(?s){cause}.*member 3211"):
        planspec.loads(f"input n: whole\ny = {rule}").eval("y", members=members, year=2026)


def test_a_value_that_a_choice_passes_on_is_not_written_over():
    plan = planspec.loads("input x\na = x * 2\nb = if x > -1 then a else x\ny = (a + 5) * 3 + b")
    x = np.linspace(0, 1, 5_000)
    kept = x.copy()
    assert (plan.eval("y", members={"x": x}) == (x * 2 + 5) * 3 + x * 2).all()
    assert (x == kept).all()


@pytest.mark.parametrize("exponent", [2.0, 0.5, -1.0, 1.0, 3.0])
def test_a_power_is_the_same_for_one_exponent_and_for_many(exponent):
    bases = np.random.default_rng(1).uniform(0.1, 9, 20_000)
    assert (KERNELS["pow"](bases, exponent) == KERNELS["pow"](bases, np.full(len(bases), exponent))).all()


@pytest.mark.parametrize("size", [1, 7, 300])
def test_sums_are_exact_over_any_range_of_sizes(size):
    random = np.random.default_rng(2)
    large = random.normal(size=100) * 10.0 ** random.integers(-320, 300, 100)
    values = random.permutation(np.concatenate([large, -large, random.integers(0, 2**30, 100) / 4]))
    sums = Sums(1, 1)
    for start in range(0, 300, size):
        part = values[start : start + size]
        sums.add(slices_of(300, part[:, np.newaxis], np.zeros(len(part), int)))
    assert sums.result().item() == math.fsum(values)


@pytest.mark.parametrize("rare", ["male", "femal", "mole", "Female"])
def test_a_rare_text_is_not_taken_for_a_common_one(rare):
    texts = np.resize(["female", "m"], 20_000)
    texts[9_001] = rare
    sizes = planspec.loads("n = total(1, per: employer)").eval("n", members={"employer": texts})
    assert sizes[8_999:9_002].tolist() == [9_999, 10_000, 1]


def test_a_key_outside_the_sample_is_found():
    a, b = np.resize([-1, 0, 1], 200_000), np.resize([-3, -2], 200_000)
    b[70_001], x = -4, np.linspace(1, 2, 200_000)
    plan = planspec.loads("input a: whole\ninput b: whole\ninput x\ny = max(min((10 * a + b) * x, 9), -20)")
    assert (plan.eval("y", members={"a": a, "b": b, "x": x}) == np.clip((10 * a + b) * x, -20, 9)).all()


def test_columns_that_go_together_are_all_keys():
    """Their values have 100³ combinations, of which 100 occur."""
    builder, first = Builder(), np.random.default_rng(1).permutation(np.arange(2_000.0) % 100)
    given = {
        builder.variable(Variable(name), whole=True): values
        for name, values in (("a", first), ("b", 99 - first), ("c", first * 7 % 100))
    }
    keys = KeyFinder().keys(given, list(given), list)
    assert len(keys) == 100
    for node, values in given.items():
        assert (keys.spread(keys.columns[node]) == values).all()
