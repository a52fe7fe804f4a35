import pytest

from planspec.support.problems import PlanError, Source
from planspec.support.recursion import deep_recursion
from planspec.syntax.parser import parse_expression, parse_leniently, parse_plan


@deep_recursion
def problems_of(text):
    with pytest.raises(PlanError) as caught:
        parse_plan(Source("fund.plan", text))
    return caught.value.problems


def test_an_error_shows_place_caret_and_suggestion():
    (problem,) = problems_of("\n" * 12 + "conversion {\n  rat = 5.2%\n}\n")
    assert str(problem).split("\n") == [
        'error: conversion has no field "rat"',
        "  --> fund.plan:14:3",
        "   |",
        "14 |   rat = 5.2%",
        '   |   ^^^ did you mean "rate"?',
    ]


def test_the_caret_counts_letters_and_not_bytes():
    (problem,) = problems_of("kürzung = 1’000 Franken")
    quoted, carets = str(problem).split("\n")[-2:]
    assert carets.index("^") == quoted.index("Franken")
    assert carets.count("^") == len("Franken")


def test_the_caret_stays_in_sight_in_a_long_line():
    (problem,) = problems_of("x = " + "1 + " * 200 + "$")
    quoted, carets = str(problem).split("\n")[-2:]
    assert carets.index("^") == quoted.index("$") < 100


# The ▸ stands before the place that the error must name.
@pytest.mark.parametrize(
    ("marked", "advice"),
    [
        ("rate = 6▸,8%", "decimals take a point"),
        ("x = by a { 1: 2,5 ▸}", "decimals take a point"),
        ("x = CHF ▸500", "the unit follows the amount"),
        ("x = 26 ▸460 CHF", "group thousands with an apostrophe"),
        ("x = 5 ▸Fr.", "money is written with CHF"),
        ("x = 85'000▸.-", "money is written with CHF"),
        ("x = by age { 25▸-34: 7% }", "25..34"),
        ("x = by age {\n  65▸+: 5%\n}", '"from 65"'),
        ("x = by age {\n  25..34 ▸= 5%\n}", 'expected ":"'),
        ("x = ▸.5", "0.5"),
        ("x = 2 *▸* 3", '"^"'),
        ("x = 3 ▸× 4", '"*"'),
        ("x = a ▸≥ 4", '">="'),
        ("x = a ▸&& b", '"and"'),
        ("x = a ▸|| b", '"or"'),
        ("x = a ▸– b", 'the minus sign is "-"'),
        ("x = min(1▸; 2)", "a comma parts arguments"),
        ("x = 1 /▸/ why", 'a comment begins with "#"'),
        ("x = 1 < a ▸< 3", "join two comparisons"),
        ("x = 1 + if ▸a then 1 else 2", 'brackets around an "if"'),
        ("x = if a then 1▸", 'needs an "else"'),
        ("x = if a then 1 ▸elif b then 2 else 3", '"else if"'),
        ("x = a +▸\n  b", "use round brackets"),
        ("x = a\n  ▸+ b", "use round brackets"),
        ("x = a ▸order", "expected an operator"),
        ('x = 1\nsource ▸"art. 1"', "at the end of its rule's line"),
        ("plan ▸“A”", "straight double quotes"),
        ('plan ▸"A', "never closed"),
        ("rate▸: 5%", 'defined with "="'),
        ("solve x where x ▸= 1", '"=="'),
        ('extend ▸"bvg"', 'did you mean "extends"?'),
        ("extends ▸bvg", "text in double quotes"),
        ('use "bvg"▸', 'expected "as"'),
        ('example "a" {\n  expect x ▸round to 5\n}', '"rounds to"'),
        ('example ▸"a" {\n  given x = 5\n}', 'add an "expect" line'),
        ("x = 1▸\u200b", "U+200B"),
        ("x = ▸(1 + 2\ny = 3", 'this "(" is never closed'),
        ("conversion ▸{\n  rate = 5%\n\nx = 3", 'this "{" is never closed'),
        ("▸convertion {\n  rate = 5%\n}", 'did you mean "conversion"?'),
        ("x = 1\n▸x = 2", "also stands in line 1"),
        ("conversion { rate = 5% }\n▸conversion.rate = 6%", "defined twice"),
        ("▸legal.pension = 1", "a name has no dot"),
        ("x = ▸1e999", "beyond the limit"),
    ],
)
def test_a_mistake_is_one_error_at_its_place(marked, advice):
    (problem,) = problems_of(marked.replace("▸", ""))
    before = marked.partition("▸")[0].split("\n")
    assert (problem.line, problem.column) == (len(before), len(before[-1]) + 1)
    assert advice in f"{problem.message} {problem.hint}"


def test_all_syntax_errors_come_in_one_run():
    text = "a = 1 +* 2\nb = 2\nc = by age {\n  1: 2 3\n  2 4\n}\nd = 1 +\ne = )\n"
    assert [problem.line for problem in problems_of(text)] == [1, 4, 5, 7, 8]


def test_lenient_parsing_keeps_the_sound_statements():
    plan, problems = parse_leniently(Source("f", "a = 1\nconversion { rat = 1% }\npoll {}\nb = 2"))
    assert [rule.name for rule in plan.rules] == ["a", "b"]
    assert [problem.line for problem in problems] == [2, 3]


def test_an_expression_is_named_by_its_origin():
    with pytest.raises(PlanError, match="--set:1:4"):
        parse_expression("1 +", "--set")


@pytest.mark.parametrize("text", ["(" * 200 + "1" + ")" * 200, "1" + " + 1" * 2000, "9" * 60])
def test_outsized_expressions_name_the_limit(text):
    assert "limit" in problems_of("x = " + text)[0].message
