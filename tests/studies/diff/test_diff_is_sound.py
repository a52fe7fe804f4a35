"""Generated edits: wherever the diff sees no change, the evaluator must give the same results."""

import itertools
import random
from collections import defaultdict

import numpy as np

import planspec
from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.model.members import Coded
from planspec.studies.diff.algebra import Algebra
from planspec.studies.diff.changes import ChangeSet
from planspec.studies.diff.meaning import Meanings
from planspec.syntax.parser import parse_expression

SEED = 1
# `gap` has no value for some members, and `x` is 0 for some.
HEAD = "input x\ninput n: whole\ninput c: red | green | blue\ngap = by n { 0..1: 2, 2: 0 }\n"
GRID = np.array(list(itertools.product(np.arange(-1, 4, 0.5), range(-1, 5), range(3))))
CASES = Scenario(
    varied={"x": GRID[:, 0], "n": GRID[:, 1], "c": Coded(GRID[:, 2].astype(int), ("red", "green", "blue"))}
)
NUMBERS = [
    *(
        "(# + #)",
        "(# - #)",
        "(# * #)",
        "(# / #)",
        "(-#)",
        "(# ^ 2)",
        "(# ^ 0)",
        "(# ^ -1)",
        "min(#, #)",
        "max(#, #)",
    ),
    *("clamp(#, #, #)", "floor(#)", "(if ? then # else #)", "(if ? then # else #)", "sum(k in 1..2: k * #)"),
    *(
        "by # { 0..2: #, else: # }",
        "by # { 0..1: #, 2..3: # }",
        "by # { from 0: #, from 2: # }",
        "by # { 0..3: # }",
    ),
    *("by # { 1: #, else: # }", "by c { red: #, else: # }", "by c { red: #, green: # }"),
    *("by # linear { 0: #, 2: # }", "by # linear { 0: #, 1: #, 2: # }"),
]
BOOLEANS = ["(# < #)", "(# <= #)", "(# >= #)", "(# == #)", "(# != #)", "(c==red)", "(c!=green)"]
LOGIC = ["(? and ?)", "(? or ?)", "(not ?)"]
LEAVES = ["x", "n", "gap", "0", "1", "2", "0.5"]


def generated(draw, depth, mark="#"):
    if mark == "?":
        shape = draw.choice(BOOLEANS + LOGIC * (depth > 0))
    else:
        shape = draw.choice(NUMBERS if depth > 0 and draw.random() < 0.8 else LEAVES)
    return "".join(generated(draw, depth - 1, one) if one in "#?" else one for one in shape)


def results(graph, names):
    evaluation = Evaluation(graph, CASES)
    nodes = [evaluation.compile(evaluation.ask(parse_expression(name))) for name in names]
    return dict(zip(names, evaluation.run_unchecked(nodes), strict=True))


def are_equal(a, b):
    return np.allclose(*np.broadcast_arrays(a, b), rtol=1e-12, atol=1e-12, equal_nan=True)


def test_rules_with_one_form_have_one_result():
    draw = random.Random(SEED)
    texts = dict.fromkeys(generated(draw, draw.choice([1, 2, 2, 3])) for _ in range(800))
    rules = {f"r{number}": text for number, text in enumerate(texts)}
    graph = planspec.loads(HEAD + "\n".join(f"{name} = {text}" for name, text in rules.items()))._graph
    meanings, values, alike = Meanings(graph, Algebra()), results(graph, list(rules)), defaultdict(list)
    for name in rules:
        alike[meanings.of(graph[name])].append(name)
    pairs = [(names[0], other) for names in alike.values() for other in names[1:]]
    assert len(pairs) > 60
    assert [(rules[a], rules[b]) for a, b in pairs if not are_equal(values[a], values[b])] == []


def edited(draw, text):
    swaps = [
        LEAVES,
        ["+", "-", "*", "/"],
        ["<", "<=", ">=", "==", "!="],
        ["and", "or"],
        ["2..3:", "from 2:"],
        ["0..3:", "0..4:"],
    ]
    words = text.replace("(", "( ").replace(")", " )").replace(",", " ,").split()
    places = [(at, group) for at, word in enumerate(words) for group in swaps if word in group]
    at, group = draw.choice(places)
    words[at] = draw.choice([word for word in group if word != words[at]])
    return " ".join(words)


def test_an_edit_that_changes_a_result_is_reported():
    draw = random.Random(SEED)
    before = {f"r{number}": generated(draw, 3) + " + 0" for number in range(250)}
    after = {name: edited(draw, text) for name, text in before.items()}
    old, new = (
        planspec.loads(HEAD + "\n".join(f"{name} = {text}" for name, text in rules.items()))._graph
        for rules in (before, after)
    )
    reported = {name for bundle in ChangeSet(old, new).bundles for name in bundle.names}
    a, b = results(old, list(before)), results(new, list(before))
    differing = {name for name in before if not are_equal(a[name], b[name])}
    assert len(differing) > 75
    assert len(reported) < len(before) - 10
    assert [(before[name], after[name]) for name in differing - reported] == []
