import re

import pytest
from hypothesis import given
from syntax.generated_plans import plan_texts, seeded

from planspec.files.shipped import PLANS
from planspec.support.problems import PlanError, Source
from planspec.syntax import format as formatter
from planspec.syntax.parser import parse_plan
from planspec.syntax.trees import parse_tree

UNTIDY = """

plan   "Fund"
use "bvg" as legal{opening_balance=0CHF}


input kind :staff|boss=staff
input bonus:CHF in 0 CHF .. 1_000 CHF=0 CHF source "art. 3"#why
contributions{

\t## By age.
\trate=by age{25 .. 34:7 %,35..44:10%
   # the old
        else:0%,}

}
x=( 1+2 )* - y^2
capped=min(a,
b)
total=(a+ # first
b*c-d)
step=(if a then 1 else
if b then 2 else 3)
solve a in 0..1,b where a==b and b==1’000
example "e"{given a=1,b=2
expect a rounds to - 1.0E3}"""

TIDY = """\
plan "Fund"
use "bvg" as legal { opening_balance = 0 CHF }

input kind: staff | boss = staff
input bonus: CHF in 0 CHF..1'000 CHF = 0 CHF  source "art. 3"  #why
contributions {
  ## By age.
  rate = by age {
    25..34: 7%
    35..44: 10%
    # the old
    else: 0%
  }
}
x = (1 + 2) * -y ^ 2
capped = min(
  a,
  b,
)
total = (
  a  # first
  + b * c
  - d
)
step = (
  if a then 1
  else if b then 2
  else 3
)
solve a in 0..1, b where a == b and b == 1'000
example "e" {
  given a = 1, b = 2
  expect a rounds to -1.0e3
}
"""


def formatted(text):
    return formatter.format_source(Source("f.plan", text))


def meaning(text):
    return parse_plan(Source("f.plan", text)).model_dump()


def comments(text):
    """Whatever follows a # and belongs to no token."""
    letters = list(text)
    for token in parse_tree(Source("f.plan", text)).scan_values(lambda token: token.type == "STRING"):
        letters[token.start_pos : token.end_pos] = " " * len(token)
    return [text[slice(*match.span())].rstrip() for match in re.finditer("#.*", "".join(letters))]


def test_the_layout():
    assert formatted(UNTIDY) == TIDY
    assert formatted(UNTIDY.replace("\n", "\r\n")) == TIDY


@pytest.mark.parametrize(("text", "expected"), [("", ""), ("\n \n", ""), ("  # only  ", "# only\n")])
def test_files_without_statements(text, expected):
    assert formatted(text) == expected


@seeded
@given(plan_texts)
def test_meaning_and_comments_stay_and_one_pass_settles(text):
    once = formatted(text)
    assert meaning(once) == meaning(text)
    assert comments(once) == comments(text)
    assert formatted(once) == once


@seeded
@given(plan_texts)
def test_a_changed_value_changes_one_line(text):
    before = formatted(text)
    numbers = list(parse_tree(Source("f.plan", before)).scan_values(lambda token: token.type == "NUMBER"))
    for number in numbers[:: len(numbers) // 2 + 1]:
        after = formatted(before[: number.start_pos] + "123_456_789.0123456789" + before[number.end_pos :])
        pairs = zip(before.split("\n"), after.split("\n"), strict=True)
        assert [line for line, (old, new) in enumerate(pairs, 1) if old != new] == [number.line]


def test_only_fractions_of_whole_numbers_are_set_tight():
    text = "x = 7/8 * a + a * 3/4 + -1/2 + a ^ 2 / 3 + a / 2 / 3 + 1 / 13.15 + 1 / 2%\n"
    assert formatted(text.replace("/", " / ")) == formatted(text.replace(" ", "")) == text


def test_a_long_sum_is_formatted():
    assert formatted("x=1" + "+1" * 900) == "x = 1" + " + 1" * 900 + "\n"


@pytest.mark.parametrize(
    ("result", "cause"), [("x = 2  # c\n", "meaning"), ("x = 1\n", "comments"), ("x", "read")]
)
def test_a_faulty_layout_is_never_handed_out(monkeypatch, result, cause):
    monkeypatch.setattr(formatter, "lay_out", lambda *_: result)
    with pytest.raises(PlanError, match=cause):
        formatted("x=1 # c")


@pytest.mark.parametrize("path", sorted(PLANS.rglob("*.plan")), ids=lambda path: path.stem)
def test_shipped_plans_are_formatted(path):
    text = path.read_text(encoding="utf-8")
    assert formatted(text) == text, "run: planspec fmt plans"
