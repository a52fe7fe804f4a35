"""Random plan texts that parse, with every construct, in untidy layouts and with comments everywhere.

A piece is a list of tokens. Between them stand marks for what the layout may put there.
"""

from itertools import count
from random import Random

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

LINE_END, MAY_END = object(), object()
NAMES = ["a", "order", "notice", "android", "input_x", "total", "kürzung", "legal.pension", "iffy", "e5"]
NAMES += ["edition", "headers"]
NUMBERS = [
    "0",
    "1",
    "2024",
    "0.50",
    "26'460",
    "1’000.05",
    "1_0",
    "2.70e-6",
    "5E3",
    "007",
    "0.00000",
    "1e-100",
]
TEXTS = ['""', '"art. 14"', '"a # b"', r'"say \"x\" \\"', '"( {"', r'"C:\plans"']
COMMENTS = ["# plain", "## doc", "#", "##", "### x = 1  ", '# "', "#(", "## }"]
# The grammar's levels, loosest first; None is a level without a binary operator.
LEVELS = [["or"], ["and"], None, ["<", ">=", "==", "!="], ["+", "-"], ["*", "/"], None, ["^"]]
ADDITION = 4


class _Generator:
    def __init__(self, random):
        self.random = random
        self.pick = random.choice
        self.serial = count()

    def maybe(self, chance):
        return self.random.random() < chance

    def some(self, make, least=0):
        return [make() for _ in range(self.random.randint(least, 3))]

    def optional(self, tokens):
        return tokens if self.maybe(0.4) else []

    def joined(self, items, *separators):
        tokens = []
        for item in items:
            tokens += (self.pick(separators) if tokens else []) + item
        return tokens

    def braced(self, items):
        if self.maybe(0.4):
            return ["{", *self.joined(items, [","]), "}"]
        rows = self.joined(items, [",", MAY_END], [LINE_END])
        return ["{", MAY_END, *rows, *self.optional([","] if items else []), MAY_END, "}"]

    def number(self):
        return [self.pick(NUMBERS), *self.optional([self.pick(["%", "‰", "CHF"])])]

    def signed(self):
        return self.optional(["-"]) + self.number()

    def source(self):
        return self.optional(["source", self.pick(TEXTS)])

    def expression(self, size):
        return self.choice(size) + (["thereafter", *self.choice(size - 1)] if self.maybe(0.1) else [])

    def choice(self, size):
        if size > 0 and self.maybe(0.25):
            condition, then, otherwise = self.choice(size - 2), self.choice(size - 2), self.choice(size - 1)
            return ["if", *condition, "then", *then, "else", *otherwise]
        return self.level(0, size)

    def level(self, level, size):
        if level == len(LEVELS):
            return self.atom(size)
        if size <= 0 or not self.maybe(0.2):
            return self.level(level + 1, size)
        operators = LEVELS[level]
        if operators is None:
            return ["not" if level < ADDITION else self.pick("+-"), *self.level(level, size - 1)]
        left = level + 1 if "<" in operators or "^" in operators else level
        right = level - 1 if "^" in operators else level + 1
        return [*self.level(left, size - 1), self.pick(operators), *self.level(right, size - 1)]

    def bounds(self, size):
        return ["in", *self.level(ADDITION, size), "..", *self.level(ADDITION, size)]

    def atom(self, size):
        match self.random.randrange(10 if size > 0 else 3):
            case 0 | 1:
                return self.number()
            case 2:
                return [self.pick(NAMES + TEXTS[:4])]
            case 3 | 4:
                return ["(", *self.expression(size - 1), ")"]
            case 5:
                return self.call(size - 1)
            case 6:
                return ["sum", "(", "k", *self.bounds(size - 2), ":", *self.expression(size - 1), ")"]
            case 7:
                options = ["file", "(", TEXTS[1], *self.optional([",", "unit", ":", TEXTS[2]]), ")"]
                second = self.optional([",", "b", *self.optional(["linear"])])
                return [
                    "by",
                    *self.level(ADDITION, size - 2),
                    *second,
                    "from",
                    *self.pick([options, [TEXTS[1]]]),
                ]
            case 8:
                columns = [*self.key(), "|", *self.key()]
                rows = self.some(lambda: [*self.key(), ":", *self.expression(size - 2), "|", *self.number()])
                return ["by", "a", ",", *self.level(ADDITION, size - 2), ":", *columns, *self.braced(rows)]
            case _:
                rows = self.some(lambda: [*self.key(), ":", *self.expression(size - 2), *self.source()])
                return ["by", *self.level(ADDITION, size - 2), *self.optional(["linear"]), *self.braced(rows)]

    def call(self, size):
        arguments = self.some(lambda: self.optional([self.pick(NAMES), ":"]) + self.expression(size - 1))
        last_comma = self.optional([","]) if arguments else []
        return [self.pick(NAMES), "(", *self.joined(arguments, [","]), *last_comma, ")"]

    def key(self):
        low, high = self.signed(), self.signed()
        return self.pick([low, [*low, "..", *high], ["from", *low], ["fromage"], ["else"]])

    def new_name(self):
        return f"{self.pick(NAMES[:7])}{next(self.serial)}"

    def rule(self, name=None):
        return [name or self.new_name(), "=", *self.expression(self.random.randrange(5)), *self.source()]

    def example(self):
        steps = self.some(lambda: ["given", *self.joined(self.some(self.rule, 1), [","])])
        steps += self.some(
            lambda: ["expect", *self.expression(2), *self.optional(["rounds", "to", *self.signed()])], 1
        )
        return ["example", self.pick(TEXTS), "{", MAY_END, *self.joined(steps, [LINE_END]), MAY_END, "}"]

    def statement(self):
        match self.random.randrange(9):
            case 0:
                kind = self.optional(self.pick([[":", "CHF"], [":", "staff", "|", "other"]]))
                values = self.optional(["=", *self.choice(2)]) + self.optional(
                    ["thereafter", *self.choice(2)]
                )
                return [
                    "input",
                    self.new_name(),
                    *kind,
                    *self.optional(self.bounds(1)),
                    *values,
                    *self.optional(
                        ["headers", *self.joined(self.some(lambda: [self.pick(TEXTS[1:])], 1), [","])]
                    ),
                    *self.source(),
                ]
            case 1:
                settings = self.optional(self.braced(self.some(self.rule)))
                return ["use", self.pick(TEXTS), "as", self.new_name(), *settings]
            case 2:
                unknowns = self.some(lambda: [self.new_name(), *self.optional(self.bounds(1))], 1)
                return ["solve", *self.joined(unknowns, [","]), "where", *self.expression(3), *self.source()]
            case 3:
                return ["require", self.pick(TEXTS), *self.expression(3), *self.source()]
            case 4:
                outcomes = self.some(lambda: [*self.expression(1), ":", *self.expression(1)])
                draw = self.pick([self.call(2), ["discrete", *self.braced(outcomes)]])
                return [self.new_name(), "~", *draw, *self.source()]
            case 5:
                return self.example()
            case _:
                return self.rule()

    def plan(self):
        fields = self.random.sample(["threshold", "deduction", "ceiling"], self.random.randrange(4))
        block = ["coordination", *self.braced([self.rule(field) for field in fields])]
        once = [["plan", self.pick(TEXTS)], ["edition", '"1.1"'], ["extends", self.pick(TEXTS)], block]
        statements = self.some(self.statement) + [each for each in once if self.maybe(0.3)]
        self.random.shuffle(statements)
        return [MAY_END, *self.joined(statements, [LINE_END]), MAY_END]

    def line_ends(self):
        ends = self.some(
            lambda: self.pick(["", " ", "\t"]) + "".join(self.optional([self.pick(COMMENTS)])), 1
        )
        return "\n".join(ends) + "\n"

    def text(self, tokens):
        text, brackets, breaking = "", [], self.pick([0, 0.05, 0.3])
        for token in tokens:
            if token is LINE_END or token is MAY_END:
                text += self.line_ends() if token is LINE_END or self.maybe(0.6) else ""
                continue
            if brackets[-1:] == ["("] and self.maybe(breaking):
                text += self.line_ends()
            may_touch = token in "(){},:" or text[-1:] in "(){},:"
            text += self.pick(["", " ", "  "] if may_touch else [" ", "  ", "\t"]) + token
            if token in "({":
                brackets.append(token)
            elif token in ")}":
                brackets.pop()
        return text


_GENERATORS = st.integers(0, 2**32).map(Random).map(_Generator)
plan_texts = _GENERATORS.map(lambda make: make.text(make.plan()))
expression_texts = _GENERATORS.map(lambda make: make.text(make.expression(4)))
seeded = settings(derandomize=True, max_examples=150, deadline=None, suppress_health_check=list(HealthCheck))
