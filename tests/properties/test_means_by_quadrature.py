"""Closed forms agree with SciPy's quadrature of the same rule, written a second time in Python."""

import math
from itertools import pairwise
from random import Random

import pytest
from properties.cases import as_columns, seeds
from scipy.integrate import quad

import planspec

LAWS = {
    "normal": "normal(mean: mean, sd: sd)",
    "lognormal": "lognormal_return(mean: mean, sd: sd)",
    "discrete": "discrete { mean - sd: 25%, 2%: 12.5%, a: 12.5%, mean + sd: 50% }",
}
MARKS = [-0.1, -0.02, 0, 0.01, 0.02, 0.05, 0.12]
SLOPES = [-2, -0.5, 0, 0, 0.5, 1, 1.5]
INPUTS = {"a": MARKS, "b": MARKS, "s": SLOPES, "t": SLOPES, "mean": [0, 0.03, 0.06], "sd": [0.02, 0.1, 0.18]}


def coefficient(random, names, values):
    if random.random() < 0.6:
        name = random.choice(names)
        return name, lambda row: row[name]
    value = random.choice(values)
    return f"({value})", lambda row: value


def rule(random, depth):
    """The text, and a function that gives value and path taken. Where the path changes lies a break point."""
    if depth == 0:
        (offset, offset_in), (slope, slope_in) = (
            coefficient(random, "ab", MARKS),
            coefficient(random, "st", SLOPES),
        )
        return f"({offset} + {slope} * r)", lambda r, row: (offset_in(row) + slope_in(row) * r, ())
    kind = random.choice(["min", "max", "abs", "sum", "if", "if", "steps", "line"])
    inner = [rule(random, random.randint(0, depth - 1)) for _ in range(3)]
    (u, v, w), mark = (text for text, _ in inner), random.choice(MARKS)
    sign = random.choice(["<", "<=", ">", ">="])
    texts = {
        "min": f"min({u}, {v})",
        "max": f"max({u}, {v})",
        "abs": f"abs({u})",
        "sum": f"({u} - {v})",
        "if": f"(if {u} {sign} {mark} then {v} else {w})",
        "steps": f"(by r {{ from {mark}: {u}, from 0.15: {v}, else: {w} }})",
        "line": f"(by clamp({u}, -0.05, 0.1) linear {{ -0.05: a, 0.02: b, 0.1: 0.03 }})",
    }

    def at(r, row):
        (x, y, z), paths = zip(*(one(r, row) for _, one in inner), strict=True)
        value, turn = _taken(kind, sign, mark, r, row, x, y, z)
        return value, (turn, paths)

    return texts[kind], at


def _side(a, b):
    return 0 if abs(a - b) < 1e-14 else math.copysign(1, a - b)


def _taken(kind, sign, mark, r, row, x, y, z):
    match kind:
        case "min" | "max":
            return (min if kind == "min" else max)(x, y), _side(x, y)
        case "abs":
            return abs(x), _side(x, 0)
        case "sum":
            return x - y, None
        case "if":
            holds = _side(x, mark) in {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}[sign]
            return y if holds else z, holds
        case "steps":
            number = (_side(r, mark) >= 0) + (_side(r, 0.15) >= 0)
            return (z, x, y)[number], number
    a, b, held = row["a"], row["b"], min(max(x, -0.05), 0.1)
    value = a + (b - a) * (held + 0.05) / 0.07 if held < 0.02 else b + (0.03 - b) * (held - 0.02) / 0.08
    return value, (_side(x, -0.05), _side(x, 0.02), _side(x, 0.1))


def draw(law, row, z):
    if law == "normal":
        return row["mean"] + row["sd"] * z
    variance = math.log(1 + (row["sd"] / (1 + row["mean"])) ** 2)
    return (1 + row["mean"]) * math.exp(math.sqrt(variance) * z - variance / 2) - 1


def break_points(path_at, low, high):
    """Each comparison is of two lines, so a path that is left is never taken again."""
    if path_at(low) == path_at(high):
        return []
    middle = (low + high) / 2
    if high - low < 1e-11:
        return [middle]
    return break_points(path_at, low, middle) + break_points(path_at, middle, high)


def moments(law, row, at, level):
    """The mean, the variance, and the chance of exceeding `level`."""

    def value(z):
        return at(draw(law, row, z), row)[0]

    def path(z):
        found, turns = at(draw(law, row, z), row)
        return turns, _side(found, level) > 0

    if law == "discrete":
        chances = [
            (row["mean"] - row["sd"], 0.25),
            (0.02, 0.125),
            (row["a"], 0.125),
            (row["mean"] + row["sd"], 0.5),
        ]

        def mean_of(function):
            return sum(chance * function(at(r, row)[0]) for r, chance in chances)
    else:
        ends = [-10, *break_points(path, -10, 10), 10]
        stretches = [(low + 1e-11, high - 1e-11) for low, high in pairwise(ends) if high - low > 1e-10]

        def mean_of(function):
            parts = (
                quad(lambda z: function(value(z)) * math.exp(-z * z / 2), *one, epsabs=1e-12)
                for one in stretches
            )
            return sum(part for part, _ in parts) / math.sqrt(2 * math.pi)

    mean = mean_of(lambda x: x)
    return mean, mean_of(lambda x: (x - mean) ** 2), mean_of(lambda x: _side(x, level) > 0)


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.parametrize("law", LAWS)
def test_mean_spread_and_chance_of_a_piecewise_rule(law, seed):
    random = Random(f"{law} {seed}")
    (text, at), level = rule(random, 2), random.choice(MARKS)
    plan = planspec.loads("".join(f"input {name}\n" for name in INPUTS) + f"r ~ {LAWS[law]}\nf = {text}")
    rows = [{name: random.choice(values) for name, values in INPUTS.items()} for _ in range(5)]
    asked = ["expected(f)", "stdev(f) ^ 2", f"probability(f > {level})"]
    wanted = [pytest.approx(moments(law, row, at, level), abs=1e-9) for row in rows]
    alone, together = plan.table(*asked, set=rows[0]), plan.table(*asked, members=as_columns(rows))
    found = [tuple(row[one] for one in asked) for row in alone.rows() + together.rows()]
    assert found == wanted[:1] + wanted, f"{text} > {level}, {rows}, {together.notes}"
    assert not any("simulation" in note or "quadrature" in note for note in alone.notes)
