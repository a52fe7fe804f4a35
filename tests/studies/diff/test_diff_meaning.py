"""What counts as a change, and how it is described."""

import pytest

import planspec
from planspec.studies.diff.changes import ChangeSet

HEAD = "input x\ninput y\ninput flag: true | false\ninput category: staff | chief | other\n"


def edits(old, new):
    changes = ChangeSet(planspec.loads(old)._graph, planspec.loads(new)._graph)
    return [edit for bundle in changes.bundles for edit in bundle.edits]


def described(old, new):
    return [(one.where, one.old, one.new) for edit in edits(old, new) for one in edit.details]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("6%", "0.06"),
        ("x * 0.75", "3/4 * x"),
        ("0.1 + 0.2", "0.3"),
        ("(x + y) ^ 2", "y * y + x * (x + 2 * y)"),
        ("x / 2 / y", "x / (y * 2)"),
        ("1 / (2 * x + 2)", "0.5 / (1 + x)"),
        ("max(x, y, 1, 2)", "max(2, max(y, x))"),
        ("clamp(x, 1, 2)", "min(max(1, x), 2)"),
        ("by age { 25..34: 7%, 35..44: 10% }", "by age { 35..44: 0.1, 25..29: 7%, 30..34: 7% }"),
        ("by year { from 2020: 1, from 2022: 2 }", "by year { 2020: 1, 2021: 1, from 2022: 2 }"),
        (
            "by retirement_year { from 2020: 1, from 2022: 2 }",
            "by retirement_year { 2020..2021: 1, from 2022: 2 }",
        ),
        ("by age { 25..34: 7%, else: 0% }", "if age > 24 and 34 >= age then 7% else 0%"),
        ("by age { 25..34: 7%, else: 0% }", "by age { 18..24: 0%, 25..34: 7%, else: 0% }"),
        ("by category { staff: 1, else: 2 }", "by category { other: 2, chief: 2, staff: 1 }"),
        ("if sex == male then 1 else 2", "by sex { female: 2, male: 1 }"),
        ("if not flag then x else y", "if flag then y else x"),
        ("if x < y then 1 else 2", "if y <= x then 2 else 1"),
        ("by x linear { 0: 0, 10: 5 }", "by x linear { 10: 5, 4: 2, 0: 0 }"),
        ("sum(k in 1..3: k * x)", "sum(j in 1..3: x * j)"),
        ("round(x, 0.05)", "round(step: 5%, x: x)"),
        ("balance(age: 64, salary_growth: 1%)", "balance(salary_growth: 0.01, age: 64)"),
        ('noted(x, "provisional")', "x"),
    ],
)
def test_other_words_are_no_change(old, new):
    assert edits(f"{HEAD}r = {old}", f"{HEAD}r = {new}") == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0 * x", "0"),
        ("x / x", "1"),
        ("x + y - y", "x"),
        ("x ^ 0", "1"),
        ("1 / (1 / x)", "x"),
        ("if x > 0 then 1 else 1", "1"),
        ("x > 0 and 1 / y > 0", "1 / y > 0 and x > 0"),
        ("x > 1", "x >= 1"),
        ("x > 24", "x >= 25"),
        ("1/3", "0.333333333333333333333"),
        ("6", "6 CHF"),
        ("by x { 0..10: 1 }", "by x { 0..5: 1, 6..10: 1 }"),
        ("by age { 55..65: 1 }", "by age { from 55: 1 }"),
        ("by category { staff: 1, else: 2 }", "by category { staff: 1, chief: 2 }"),
        ("clamp(1, x, y)", "min(max(1, x), y)"),
        ("sum(j in 1..2: sum(k in 1..3: j))", "sum(j in 1..2: sum(k in 1..3: k))"),
        ("x thereafter previous(r)", "x thereafter previous(x)"),
    ],
)
def test_what_can_give_another_result_is_a_change(old, new):
    assert [edit.rule for edit in edits(f"{HEAD}r = {old}", f"{HEAD}r = {new}")] == ["r"]


def test_has_tells_apart_what_algebra_does_not():
    old, new = (f"input x\nr = {text}\ns = has(r)" for text in ("x", "2 * x - x"))
    assert planspec.loads(old).eval("s") != planspec.loads(new).eval("s")
    assert [edit.rule for edit in edits(old, new)] == ["r"]


def test_a_rule_that_would_explode_is_compared_by_its_text():
    def plan(last):
        return f"input x\ninput y\nr = (((x + y + 3) ^ 60) ^ 60) ^ 60 + ((7 ^ 60) ^ 60) ^ {last}"

    assert edits(plan(60), "# comment\n" + plan(60)) == []
    assert len(edits(plan(60), plan(59))) == 1


def test_inherited_stands_for_what_it_replaces():
    assert edits('extends "bvg"', 'extends "bvg"\npension = inherited') == []
    assert edits('extends "bvg"\nahv_min = 2 * inherited', 'extends "bvg"\nahv_min = ahv_max') == []


def test_tables_are_compared_by_key():
    old = "r = by age { 25..44: 10%, 45..54: 15%, 55..65: 18% }"
    new = "r = by age { 22..44: 10%, 45..49: 16%, 50..53: 15%, 54: 17%, from 55: 18% }"
    assert described(old, new) == [
        ("ages 22..24", "no value", "10%"),
        ("ages 45..49", "15%", "16%"),
        ("age 54", "15%", "17%"),
        ("ages from 66", "no value", "18%"),
    ]


def test_nested_tables_and_a_new_label():
    old = "input c: a | b\nr = 2 * by c { a: by year { from 2020: 1 }, b: 5 }"
    new = "input c: a | b | z\nr = 2 * by c { a: by year { from 2020: 1, from 2027: 2 }, else: 5 }"
    assert described(old, new) == [
        ("kind", "a | b", "a | b | z"),
        ("a, years from 2027", "1", "2"),
        ("z", "no value", "5"),
    ]


def test_a_gap_between_bands_of_money_is_shown():
    old, new = "r = by salary { 0 CHF..99 CHF: 1 }", "r = by salary { 0 CHF..50 CHF: 1, 51 CHF..99 CHF: 1 }"
    assert described(old, new) == [("salary above 50 CHF and below 51 CHF", "1", "no value")]


def test_a_new_point_is_set_against_the_old_line():
    old, new = "r = by age linear { 60: 4%, 70: 6% }", "r = by age linear { 60: 4%, 64: 5%, 70: 6% }"
    assert described(old, new) == [("age 64", "4.8%", "5%")]


def test_an_input_is_compared_part_by_part():
    assert described("input x in 0..9 = 1", "input x in 0..5 = 2") == [
        ("range", "0..9", "0..5"),
        ("default", "1", "2"),
    ]


def test_renamed_rules_are_named_and_their_readers_are_no_change():
    old = "a = 5%\nb = 5%\nc = a + 2 * b thereafter previous(c)\ncrediting { rate = c + b }"
    new = "q = 5%\np = 5%\nz = q + 2 * p thereafter previous(z)\ncrediting { rate = z + p }"
    assert [(edit.kind, edit.was, edit.rule) for edit in edits(old, new)] == [
        ("renamed", "b", "p"),
        ("renamed", "a", "q"),
        ("renamed", "c", "z"),
    ]


def test_a_used_plan_comes_goes_and_is_renamed_as_a_whole():
    used = 'use "bvg" as legal\nr = legal.pension'
    assert [(edit.rule, edit.kind) for edit in edits("r = pension", used)] == [
        ("r", "changed"),
        ("use legal", "added"),
    ]
    assert [edit.kind for edit in edits(used, "r = pension")] == ["changed", "removed"]
    assert [(edit.was, edit.rule) for edit in edits(used, used.replace("legal", "law"))] == [
        ("use legal", "use law")
    ]


def test_requirements():
    old = 'require "A" salary > 0 CHF\nrequire "B" age > 1\nrequire "C" age > 2\nrequire "D" age > 3'
    new = 'require "A" 0 CHF < salary\nrequire "B" age > 5\nrequire "E" age >= 3\nrequire "F" age > 9'
    assert [(edit.rule[-2], edit.kind) for edit in edits(old, new)] == [
        ("B", "changed"),
        ("E", "renamed"),
        ("F", "added"),
        ("D", "removed"),
    ]


def test_wording_is_mentioned_and_is_no_change():
    old, new = '## Old words.\nr = 1  source "art. 1"', '## New words.\nr = 1  source "art. 2"'
    found = planspec.diff(planspec.loads(old), planspec.loads(new))
    assert not found.changed
    assert found.changes == []
    assert 'source of r: "art. 1" → "art. 2"' in str(found)
    assert 'documentation of r: "Old words." → "New words."' in str(found)
