"""Models are built without validation, to keep the start short. These tests validate them, however they were made."""

import pytest
from hypothesis import given, settings
from syntax.generated_plans import plan_texts, seeded

import planspec
from planspec.files.shipped import PLANS
from planspec.model.plan import PlanModel
from planspec.support.problems import Source
from planspec.syntax.parser import parse_expression, parse_leniently, parse_plan
from planspec.syntax.shipped_cache import parse_shipped


def shipped_source(name):
    return Source(name, (PLANS / f"{name}.plan").read_text(encoding="utf-8"))


def assert_valid(model):
    data = model.model_dump(warnings="error")
    assert PlanModel.model_validate(data).model_dump() == data
    assert PlanModel.model_validate_json(model.model_dump_json(), strict=True).model_dump() == data


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    parse_shipped.cache_clear()
    return tmp_path / "planspec"


@pytest.mark.parametrize("name", planspec.shipped())
def test_a_shipped_plan_is_valid_and_comes_back_from_the_cache_with_its_spans(name, cache_folder):
    parsed, _ = parse_shipped.__wrapped__(shipped_source(name))
    assert_valid(parsed)
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr("planspec.syntax.shipped_cache.parse_leniently")
        assert parse_shipped.__wrapped__(shipped_source(name)) == (parsed, [])


@settings(seeded, max_examples=60)
@given(plan_texts)
def test_a_generated_plan_is_valid(text):
    assert_valid(parse_leniently(Source("a", text))[0])


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"": ["Path", [], []], "span": null}', b"\xff"])
def test_a_damaged_cache_is_built_anew(damage, cache_folder):
    source = Source("a", "x = 1.5%")
    parse_shipped.__wrapped__(source)
    (file,) = cache_folder.glob("plan-*")
    file.write_bytes(damage)
    assert parse_shipped.__wrapped__(source) == (parse_plan(source), [])


def test_only_shipped_plans_are_stored(cache_folder):
    planspec.loads("secret_rule = 1")
    stored = [file.read_text() for file in cache_folder.glob("plan-*")]
    assert stored
    assert not any("secret_rule" in text for text in stored)


@pytest.mark.parametrize(
    "text", ["0", "007", "80000", "female", "e5", "iffy", "birth_year", "source", "plan"]
)
def test_a_lone_word_or_number_is_read_as_lark_reads_it(text):
    quick, by_lark = parse_expression(text), parse_expression(text + " ")
    assert quick.model_dump() == by_lark.model_dump()
    assert (str(quick.span), quick.span.text) == (str(by_lark.span), by_lark.span.text)


@pytest.mark.parametrize("text", ["if", "not", "by", "sum"])
def test_a_lone_keyword_is_a_syntax_error(text):
    with pytest.raises(planspec.PlanError):
        parse_expression(text)
