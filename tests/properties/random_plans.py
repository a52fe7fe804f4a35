"""Generates plans and members. Their numbers are few and short, so that many cases sit on ties and thresholds."""

from fractions import Fraction

from properties import exact_terms as t
from properties.exact_plans import CORE, USED, Environment, Input

DECIMALS = [
    Fraction(str(one))
    for one in (0, 0.1, 0.2, 0.3, 0.7, 1, 1.1, 1.005, 2, 2.5, 3, 0.35, -0.1, -0.3, -1, -2.5)
]
STEPS = [Fraction(str(one)) for one in (0.01, 0.05, 0.1, 0.2, 1, 2)]
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
GRADES = ("low", "middle", "high")
FRANCS = ("salary", "insured_salary", "credit", "interest", "balance", "retirement_capital", "pension")
INPUTS = "input x\ninput y\ninput n: whole\ninput grade: low | middle | high\n"


def member(random):
    start = random.randint(2024, 2026)
    return {
        "x": random.choice(DECIMALS),
        "y": random.choice(DECIMALS),
        "n": random.randint(-1, 4),
        "grade": random.choice(GRADES),
        "start_year": start,
        "birth_year": start - random.randint(60, 64),
        "birth_month": random.randint(1, 12),
        "retirement_age": Fraction(random.randint(63 * 4, 66 * 4), 4),
        "salary": random.choice([0, 20_000, 22_000, 24_200, Fraction("61234.55"), 150_000]),
        "salary_growth": random.choice([0, Fraction("0.1"), Fraction("0.015")]),
        "opening_balance": random.choice([0, Fraction("100000.05")]),
    }


class Writer:
    """Writes expressions over `rules`, and over the variables of the sums around them."""

    def __init__(self, random):
        self.random, self.rules, self.variables = random, [], []

    def decimal(self):
        return t.number(self.random.choice(DECIMALS))

    def leaf(self):
        if self.random.random() < 0.3:
            return self.decimal()
        if self.random.random() < 0.1:
            return self.random.choice([_less("age", 62), _less("year", 2026)])
        return self.reading(self.random.choice(["x", "y", "n", *self.rules, *self.variables * 3]))

    def reading(self, rule, arguments=None):
        term = t.call(rule, arguments) if arguments else t.name(rule)
        if rule.removeprefix(USED) in FRANCS:
            return t.binary(t.without_unit(term), "/", t.number(10_000))
        return term

    def count(self):
        """A small number that is mostly whole."""
        n = t.name(self.random.choice(["n", *self.variables]))
        cut = t.function("clamp", t.function("floor", self.leaf()), t.number(-1), t.number(3))
        tenths = t.binary(t.binary(n, "*", t.number("0.1")), "*", t.number(10))
        return self.random.choice([n, n, cut, tenths, _less("age", 62), t.number(self.random.randint(0, 3))])

    def truth(self, depth):
        kind = self.random.randrange(8 if depth > 0 else 5)
        if kind == 0:
            return t.binary(
                t.name("grade"), self.random.choice(("==", "!=")), t.label(self.random.choice(GRADES))
            )
        if kind < 5:
            return t.binary(self.value(depth), self.random.choice(COMPARISONS), self.value(depth - 1))
        if kind == 5:
            return t.negation(self.truth(depth - 1))
        return (t.both if kind == 6 else t.either)(self.truth(depth - 1), self.truth(depth - 1))

    def value(self, depth):
        if depth <= 0:
            return self.leaf()
        kinds = [self.arithmetic] * 5 + [self.function, self.call, self.table] * 2
        return self.random.choice([*kinds, self.conditional, self.summation, self.in_time])(depth - 1)

    def arithmetic(self, depth):
        sign = self.random.choice("+++---***/^")
        return t.binary(self.value(depth), sign, self.count() if sign == "^" else self.value(depth))

    def function(self, depth):
        called = self.random.choice(list(t.FUNCTIONS))
        others = {
            "min": [self.leaf(), self.leaf()],
            "max": [self.value(depth)],
            "clamp": [t.number("-0.3"), self.leaf()],
            "round": [t.number(self.random.choice(STEPS))],
        }
        return t.function(called, self.value(depth), *others.get(called, ()))

    def conditional(self, depth):
        return t.conditional(self.truth(depth), self.value(depth), self.value(depth))

    def summation(self, depth):
        variable, low, high = f"k{len(self.variables)}", self.count(), self.count()
        self.variables.append(variable)
        term = self.value(depth)
        self.variables.pop()
        return t.summation(variable, low, high, term)

    def in_time(self, depth):
        return t.thereafter(self.value(depth), t.previous(self.value(depth)))

    def table(self, depth):
        random, kind = self.random, self.random.randrange(4)
        if kind == 0:
            heads = [*random.sample(GRADES, 2), "else"][: random.choice((2, 3, 3))]
            return t.by_label(t.name("grade"), {head: self.value(depth) for head in heads})
        keys = sorted({-3, *random.sample(DECIMALS, 3), 4})
        if kind == 1:
            return t.by_line(self.value(depth), {key: self.leaf() for key in keys})
        rows = [(key, None, self.leaf()) for key in keys]
        if kind == 2:
            rows = [(-2, -2, self.leaf()), (-1, 0, self.leaf()), (1, 2, self.leaf()), (3, None, self.leaf())]
            rows = rows[random.randint(0, 1) : random.randint(2, 4)]
        return t.by_number(self.value(depth), rows, self.leaf() if random.random() < 0.7 else None)

    def call(self, depth):
        random = self.random
        rule = random.choice([rule for rule in self.rules if rule != "inherited"] or ["x"])
        years = random.choice([t.number(2025), t.name("year"), t.name("start_year")])
        year, age, birth = (
            t.binary(first, "+", random.choice([t.name("n"), t.number(random.randint(-1, 2))]))
            for first in (years, t.number(62), t.number(1962))
        )
        times = [{}, {}, {"year": year}, {"age": age}, {"age": age, "year": year}, {"birth_year": birth}]
        arguments = random.choice([*times, {"age": age, "birth_year": birth}])
        plain = [one for one in self.rules if one[0] == "a" and not rule.startswith(USED)]
        for key in random.sample(["x", "y", "salary", *plain], random.randint(0 if arguments else 1, 2)):
            arguments[key] = t.number(50_000) if key == "salary" else self.value(depth)
        return self.reading(rule, arguments)

    def rate(self, most):
        return t.binary(
            t.function("min", t.function("abs", self.value(1)), t.number(most)), "/", t.number(100)
        )

    def recurrence(self, rule):
        carried = t.binary(
            t.Term(f"previous({rule})", Environment.own_last_value), self.random.choice("+-*"), self.leaf()
        )
        return t.thereafter(self.value(1), carried)


def _less(name, amount):
    return t.binary(t.name(name), "-", t.number(amount))


class RandomPlan:
    """`base.plan`, and a plan that both extends and uses it."""

    def __init__(self, random):
        writer, base, own = Writer(random), {}, {}

        def define(rule, term):
            base[rule] = term
            if random.random() < 0.3:
                inherited = t.name("inherited")
                own[rule] = t.conditional(
                    writer.truth(0), inherited, t.binary(inherited, "*", t.number("1.1"))
                )
            writer.rules.append(rule)

        for rule in ("a0", "a1", "a2"):
            define(rule, writer.recurrence(rule) if random.random() < 0.3 else writer.value(2))
        for part, francs in (
            ("threshold", 22_000),
            ("deduction", 25_000),
            ("minimum", 3_000),
            ("ceiling", 88_000),
        ):
            if random.random() < 0.7:
                base[f"coordination.{part}"] = t.in_francs(t.number(francs))
        rates = {"contributions.rate": writer.rate(25), "crediting.rate": writer.rate(4)}
        for rule, term in (rates | {"conversion.rate": writer.rate(7)}).items():
            define(rule, term)
        writer.rules += [*FRANCS, "replacement_ratio", "part_of_year_active"]
        define("b0", writer.value(2))
        for_used = {random.choice("xy"): t.binary(t.name("a0"), "+", writer.decimal())}
        if random.random() < 0.3:
            for_used["salary"] = t.in_francs(t.number(40_000))
        writer.rules += [USED + rule for rule in ("a1", "a2", "b0", "balance", "pension")]
        own |= {"c0": writer.value(2), "c1": writer.call(1), "c2": writer.summation(1)}

        inputs = dict.fromkeys(("x", "y", "n", "grade"), Input())
        self._plans = {"": (CORE, inputs, base, own), USED: (CORE, inputs, base)}
        self._plans |= {USED + key: term for key, term in for_used.items()}
        self.base = INPUTS + _text(base)
        self.text = f'extends "base"\nuse "base" as legal {{\n{_text(for_used)}}}\n{_text(own)}'
        self.asked = ["a1", "a2", "b0", "c0", "c1", "c2", "balance", "pension", "legal.pension"]

    def value(self, rule, row, year):
        """The exact value, or None if there is none."""
        try:
            return Environment(self._plans, row, year).read(rule)
        except t.NoValueError:
            return None


def _text(layer):
    lines, blocks = [], {}
    for rule, term in layer.items():
        block, _, part = rule.rpartition(".")
        (blocks.setdefault(block, []) if block else lines).append(f"{part} = {term.text}\n")
    return "".join(lines) + "".join(f"{block} {{\n{''.join(parts)}}}\n" for block, parts in blocks.items())
