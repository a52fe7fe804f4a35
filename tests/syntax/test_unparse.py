import pytest
from hypothesis import given
from syntax.generated_plans import expression_texts, seeded

from planspec.syntax.parser import parse_expression
from planspec.syntax.unparse import unparse


@pytest.mark.parametrize(
    "text",
    [
        "a - (b - c)",
        "a / (b * c)",
        "(a ^ b) ^ c",
        "a ^ b ^ c",
        "(-2) ^ 2",
        "-2 ^ 2",
        "not (a or b) and c",
        "(a < b) == c",
        "1 + (if a then 1 else 2)",
        "a thereafter previous(a) * 1.50%",
        "26'460.05 CHF + 3.9‰ * 2.7e-6 * 2024",
        "sum(k in 0..39: balance(age: 25 + k))",
        'by year { 1985..2004: 1 source "a \\"b\\"", from 2005: 2, else: 0 }',
        "by age linear { -1: 1, 2: 2 }",
    ],
)
def test_canonical_text_comes_back_as_written(text):
    assert unparse(parse_expression(text)) == text


@pytest.mark.parametrize(
    ("text", "expected"),
    [("(a*b)+(c)", "a * b + c"), ("(a-b)-c", "a - b - c"), ("1_000 CHF", "1'000 CHF"), ("(\n1 # c\n)", "1")],
)
def test_needless_brackets_and_spellings_go(text, expected):
    assert unparse(parse_expression(text)) == expected


@seeded
@given(expression_texts)
def test_any_expression_reads_back_as_the_same_model(text):
    expression = parse_expression(text)
    assert parse_expression(unparse(expression)).model_dump() == expression.model_dump()
