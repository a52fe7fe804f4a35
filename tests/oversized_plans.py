"""Plans that pass one limit each, with words from the refusal. `benchmarks/scaling.py` times them."""

from planspec.support import limits

EXAMPLE = 'example "E" {\n  given year = 2026, age = 40, sex = male\n  expect y > -1\n}\n'
DRAWS = "r ~ normal(mean: 1%, sd: 5%)\ns ~ normal(mean: 1%, sd: 5%)\n"


def lines(pattern, count):
    """`@` counts from 0, and `§` is one more."""
    return "".join(pattern.replace("@", str(i)).replace("§", str(i + 1)) + "\n" for i in range(count))


def _plans(pattern, count):
    files = {f"p{i}.plan": pattern.replace("§", str(i + 1)) for i in range(count)}
    return files | {f"p{count}.plan": "y = 1\n"}


_NESTED = "input p@ = 1\nsolve x@ in 0..9 where x@ + exp(x@) == 2 + p@ + x§(p§: x@)"
_TEXTS = {
    "bytes": ("#" * (limits.PLAN_BYTES + 1), "larger than the limit"),
    "tokens": ("y = " + "1+" * 400_000 + "1", "words, numbers and signs"),
    "brackets": ("y = " + "(" * 101 + "1" + ")" * 101, "brackets nest deeper"),
    "chain": ("y = " + "1+" * 2_000 + "1", "chains more than the limit"),
    "digits": ("y = " + "9" * 900_000, "digits"),
    "exponent": ("y = 1e999999999", "exponent is beyond"),
    "power": ("y = 9^9^9^9", "too large to compute"),
    "rule depth": ("y = a0\na3100 = 1\n" + lines("a@ = a§", 3_100), "deeper than the limit of 3000"),
    "depths together": ("y = a0\na36 = age\n" + lines("a@ = " + "-" * 900 + "a§", 36), "nest too deeply"),
    "sum": ("y = sum(k in 1..1e9: k)", "terms"),
    "years": ("y = balance(year: 1e9) / 1 CHF", "years after start_year"),
    "sums in sums": ("y = sum(k in 1..9000: sum(j in 1..9000: k * j))", "expand into more"),
    "calls": (
        "input x = 1\ny = a0\na40 = x\n" + lines("a@ = a§(x: 2 * x) + a§(x: 2 * x + 1)", 40),
        "expand into more",
    ),
    "annuities": ("mortality = 5%\ny = sum(k in 1..9000: annuity(interest: k / 1e6))", "expand into more"),
    "solves in solves": ("y = x0\ninput p6 = 1\nx6 = p6 / 10\n" + lines(_NESTED, 6), "equations and means"),
    "simulation in solves": (
        DRAWS + "y = x0\ninput p3 = 1\nx3 = expected(exp(p3 * r * s))\n" + lines(_NESTED, 3),
        "equations and means",
    ),
}
OVERSIZED = {name: ({"p0.plan": f"{text}\n{EXAMPLE}"}, words) for name, (text, words) in _TEXTS.items()} | {
    "extends": (_plans('extends "p§"\n', 40), "plans build on each other deeper"),
    "uses": (_plans('use "p§" as a\nuse "p§" as b\n', 25), "with all that it uses"),
}
"""Each has files, of which `p0.plan` is the one to check."""
