"""The TextMate grammar keeps up with the Lark grammar. Its patterns also mean the same to Python's `re`."""

import json
import re

import pytest

from planspec.files.shipped import GRAMMAR
from planspec.model.plan import BLOCKS
from planspec.syntax.trees import lark_parser

TEXTMATE = json.loads((GRAMMAR.parent / "plan.tmLanguage.json").read_text(encoding="utf-8"))
TERMINALS = {terminal.name: terminal.pattern.value for terminal in lark_parser().terminals}
KEYWORDS = {word for word in TERMINALS.values() if word.isalpha()}


def rules(rule=TEXTMATE):
    if "include" in rule:
        return rules(TEXTMATE["repository"][rule["include"].removeprefix("#")])
    if "match" in rule or "begin" in rule:
        return [rule]
    return [found for inner in rule["patterns"] for found in rules(inner)]


def first_token(line):
    """The text and scope that an editor gives the start of the line."""
    rule, match = next((each, m) for each in rules() if (m := re.match(each.get("match", '"'), line)))
    return match[0], rule.get("name") or rule["captures"]["1"]["name"]


def test_both_grammars_have_the_same_keywords():
    patterns = TEXTMATE["repository"]["keywords"]["patterns"]
    listed = {word for rule in patterns for word in re.match(r"\(\?:(.*?)\)", rule["match"])[1].split("|")}
    assert listed == KEYWORDS >= {"thereafter", "and"}


def test_keywords_are_coloured_only_as_whole_words():
    for word in KEYWORDS:
        assert first_token(word)[1].startswith("keyword.")
        assert first_token(word + "s") == (word + "s", "variable.other.planspec")


@pytest.mark.parametrize("block", BLOCKS)
def test_blocks_are_coloured(block):
    assert first_token(block + " {") == (block, "entity.name.type.block.planspec")


def test_numbers_are_matched_by_the_same_pattern():
    plain = TEXTMATE["repository"]["numbers"]["match"].replace("(?:", "(")
    assert plain.startswith(f"({TERMINALS['NUMBER']})")
    assert first_token("26’460.05 CHF") == ("26’460.05 CHF", "constant.numeric.planspec")


def test_the_extension_names_the_grammar_and_files_that_exist():
    folder = GRAMMAR.parent / "vscode"
    package = json.loads((folder / "package.json").read_text(encoding="utf-8"))
    (language,), (grammar,) = package["contributes"]["languages"], package["contributes"]["grammars"]
    assert (grammar["scopeName"], grammar["language"]) == (TEXTMATE["scopeName"], language["id"])
    assert (folder / package["main"]).is_file()
    assert json.loads((folder / language["configuration"]).read_bytes())["comments"] == {"lineComment": "#"}
