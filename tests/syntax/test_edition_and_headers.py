import pytest
from support import refusal, value

import planspec
from planspec.engine.scenario import input_specs
from planspec.support.problems import Source
from planspec.syntax.format import format_source
from planspec.syntax.parser import parse_plan


def test_a_plan_states_its_edition():
    edition = parse_plan(Source("p", 'plan "P"\nedition "1.1"')).edition
    assert (edition.name, edition.span.line, edition.span.text) == ("1.1", 2, '"1.1"')
    assert parse_plan(Source("p", "edition = 1")).edition is None


def test_headers_reach_the_readers_of_member_files(tmp_path):
    (tmp_path / "a.plan").write_text('input grade: staff | senior = staff headers "Kader", "Cadre"')
    (tmp_path / "b.plan").write_text('extends "a"\ninput grade = senior headers "Stufe" source "art. 2"')
    specs = {spec.name: spec for spec in input_specs(planspec.load(tmp_path / "b.plan")._graph)}
    assert specs["grade"].headers == ("Stufe", "Kader", "Cadre")


def test_shared_names_are_listed():
    plan = parse_plan(Source("p", "shared a, shared\nshared conversion.rate"))
    assert [one.name for one in plan.shared] == ["a", "shared", "conversion.rate"]


def test_they_are_formatted():
    assert format_source(Source("p", "shared  a,b")) == "shared a, b\n"
    tidy = 'edition "1.1"\ninput a = 1  headers "A", "B"  source "art. 2"\n'
    assert format_source(Source("p", 'edition"1.1"\ninput a=1 headers"A","B"source"art. 2"')) == tidy


@pytest.mark.parametrize("word", ["edition", "headers", "shared"])
@pytest.mark.parametrize(
    "text",
    [
        'W = 7\nx = W source "s"',
        'input W = 7 headers "W"\nx = W',
        'W = 7\ninput x = W headers "W"',
        'input kind: other | W = W headers "K"\nx = by kind { W: 7, other: 0 }',
        'use "bvg" as W\nx = W.retirement_age - 58',
        "solve W where W == 7\nx = W",
        "W ~ normal(mean: 7, sd: 1)\nx = expected(W)",
        "x = sum(W in 3..4: W)",
        'W = 1\ny = W\nx = y(W: 7)\nrequire "r" W == 1\nexample "e" {\ngiven W = 2\nexpect W == 2\n}',
    ],
)
def test_the_words_stay_usable_as_names(word, text):
    assert value(text.replace("W", word), "x", year=2026) == 7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("edition 1.1", 'in quotes: edition "1.1"'),
        ('edition "1.1"\nedition "1.1"', "one edition line"),
        ('input a headers " "', "cannot be empty"),
        ("input a headers Kader", "headers stand in quotes"),
        ('input a source "s" headers "A"', "before the source"),
        ('input a\nheaders "A"', "in the line of their input"),
    ],
)
def test_mistakes_are_explained(text, message):
    assert message in refusal(text)
