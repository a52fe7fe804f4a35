"""A solved value satisfies its equation, and an equation with no root or several is refused."""

from random import Random

import numpy as np
import pytest
from properties.cases import REFUSED, as_columns, outcome, seeds

import planspec

# Each is a plan's expression and, with ** for ^, a NumPy expression.
SHAPES = [
    "{0} * u + p",
    "(u + {0}) / (u + p)",
    "exp({0} * u / 4) * p",
    "log(u + p) * {0}",
    "sqrt(u + p)",
    "{0} / (u - p)",
    "(u - p) * (u - {0})",
    "(u - p) ^ 3 / 10",
    "abs(u - p) * {0}",
    "max(u * {0}, p)",
    "min(u + {0}, p * u)",
    "floor(u + p) + u / 3",
    "abs(log(u + p))",
]
NUMPY = {"min": np.minimum, "max": np.maximum} | {
    name: getattr(np, name) for name in ("exp", "log", "sqrt", "abs", "floor")
}
LOW, HIGH = -4, 9
SCAN = np.linspace(LOW, HIGH, 40_001)
NEAR = np.geomspace(1e-13, 1e-3, 200)
"""Distances from the edge of a logarithm."""
STEP = (HIGH - LOW) / 128
"""Of planspec's scan. A root that shares a step with a pole or a jump may go unseen."""


def decimal(random, most=3):
    return round(random.uniform(-most, most), 3)


def worked_out(text, **values):
    with np.errstate(all="ignore"):
        return eval(
            text.replace("^", "**"), NUMPY | {name: np.float64(value) for name, value in values.items()}
        )


def roots_by_scan(text, row):
    """The roots, and those of them that lie apart from every other root, jump and pole."""
    points = np.unique(np.concatenate([SCAN, NEAR - row["p"]]))
    signs = np.sign(worked_out(text, u=points, **row))
    at = np.flatnonzero(signs[:-1] * signs[1:] < 0)
    low, high = points[at], points[at + 1]
    for _ in range(45):
        middle = (low + high) / 2
        same = np.sign(worked_out(text, u=middle, **row)) == signs[at]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    roots = [*low[np.abs(worked_out(text, u=low, **row)) < 1e-3], *points[signs == 0]]
    # Any closer to the edge of a logarithm, no float may satisfy the equation well enough.
    clear = [root for root in roots if abs(root + row["p"]) > 1e-4]
    return roots, [root for root in clear if np.sum(np.abs(low - root) < STEP) <= 1]


@pytest.mark.parametrize("seed", seeds(40))
def test_one_equation_against_a_fine_scan(seed):
    random = Random(seed)
    shapes = random.sample(SHAPES, random.choice((1, 1, 2)))
    left = " + ".join(shape.format(f"({decimal(random)})") for shape in shapes)
    plan = planspec.loads(f"input p\ninput q\nsolve u in {LOW}..{HIGH} where {left} == q")
    solved = []
    for row in ({"p": decimal(random), "q": decimal(random, 5)} for _ in range(4)):
        (roots, apart), found = roots_by_scan(f"{left} - q", row), outcome(plan, "u", set=row)
        if found is not REFUSED:
            # Beside the edge of a logarithm, the next float already moves the side by more than 1e-9.
            sides = worked_out(left, u=found * np.array([1, 1 - 1e-15, 1 + 1e-15]), **row)
            assert abs(sides[0] - row["q"]) < 1e-9 + min(np.nanmax(sides) - np.nanmin(sides), 0.5), (
                left,
                row,
            )
            assert apart == pytest.approx([found] * len(apart), abs=1e-9), (left, row)
            solved.append((row, found))
        else:
            assert len(roots) != 1 or not apart, (left, row, roots)
    if solved:
        rows, alone = zip(*solved, strict=True)
        assert plan.eval("u", members=as_columns(rows)) == pytest.approx(alone, rel=1e-12), (left, rows)


@pytest.mark.parametrize("seed", seeds(6))
def test_linear_systems_whose_coefficients_differ_by_member(seed):
    random, names = Random(seed), "abc"
    cells = [[random.choice(["0", "1", "1e-17", "0.3", "p", "q", "(1 - p)"]) for _ in names] for _ in names]
    sides = (" + ".join(f"{cell} * {name}" for cell, name in zip(line, names, strict=True)) for line in cells)
    equations = " and ".join(f"{side} == {index + 1}" for index, side in enumerate(sides))
    plan = planspec.loads(f"input p\ninput q\nsolve a, b, c where {equations}")
    rows, wanted = [], []
    for row in ({"p": p, "q": q} for p in (0, 1, 0.7) for q in (0, -2)):
        matrix = np.array([[worked_out(cell, **row) for cell in line] for line in cells], dtype=float)
        if np.linalg.matrix_rank(matrix) == 3:
            rows.append(row)
            wanted.append(pytest.approx(np.linalg.solve(matrix, [1, 2, 3])[0], abs=1e-11))
            assert outcome(plan, "a", set=row) == wanted[-1], (equations, row)
        elif "1e-17" not in equations:
            assert outcome(plan, "a", set=row) is REFUSED, (equations, row)
    if rows:
        assert plan.eval("a", members=as_columns(rows)).tolist() == wanted, (equations, rows)


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("sides", [("a * b", "a + b ^ 3"), ("a ^ 2 + exp(b)", "b ^ 3 - log(a)")])
def test_systems_that_are_not_linear_find_a_planted_solution(seed, sides):
    random = Random(seed)
    planted = {"a": random.uniform(0.5, 2), "b": random.uniform(1.5, 3)}
    equations = " and ".join(f"{side} == {worked_out(side, **planted)}" for side in sides)
    plan = planspec.loads(f"solve a in 0.4..2, b in 1.5..3 where {equations}")
    assert plan.table("a", "b").rows() == [pytest.approx(planted, rel=1e-9)]


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("per", ["", ", per: employer"])
@pytest.mark.parametrize("paid", ["u * p", "min(u * p, 900) + u", "(1 + u / 100) ^ (p / 100) * p"])
def test_equations_over_totals(seed, per, paid):
    random = np.random.default_rng(seed)
    members = {"p": random.uniform(100, 999, 30).round(2), "employer": random.choice(list("ABC"), 30)}
    plan = planspec.loads(f"input p\nsolve u in 0..2000 where total({paid}{per}) == total(2 * p{per})")
    found = plan.table("u", "p", members=members)["u"]
    groups = [members["employer"] == name for name in "ABC"] if per else [slice(None)]
    for group in groups:
        assert len(set(found[group])) == 1
        total = worked_out(paid, u=found[group], p=members["p"][group]).sum()
        assert total == pytest.approx(2 * members["p"][group].sum(), rel=1e-12)


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("credit, interest", [("u", "0.02"), ("0.1", "u"), ("min(u, 0.08) + 0.02", "u / 2")])
def test_equations_over_each_members_career(seed, credit, interest):
    random = np.random.default_rng(seed)
    years, salaries = random.integers(15, 40, 6), random.uniform(40_000, 120_000, 6).round(2)
    plan = planspec.loads(f"""
        contributions {{ rate = {credit} }}
        crediting {{ rate = {interest} }}
        solve u in 0..50% where retirement_capital == 500'000 CHF
    """)
    found = plan.eval("u", members={"age": 66 - years, "salary": salaries}, year=2026)
    for u, count, salary in zip(found, years, salaries, strict=True):
        growth = (1 + worked_out(interest, u=u)) ** np.arange(count)
        assert salary * worked_out(credit, u=u) * growth.sum() == pytest.approx(500_000, rel=1e-11)
