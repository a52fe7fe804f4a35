"""A name that was shipped after release 1.0 never captures the same name in a stored plan."""

import json
import tomllib

import pytest
from support import ROOT, cli, refusal, shipped, value

import planspec
from planspec.resolve.renaming import defined_names

LEDGER = tomllib.loads((ROOT / "plans/editions.toml").read_text("utf-8"))["1.0"]
MEMBER = {"year": 2026, "birth_year": 1976, "sex": "male", "salary": 100_000, "opening_balance": 300_000}
RESULTS = ("pension", "balance", "exit_benefit", "max_buy_in", "disability_pension")


def new_names(*plans):
    now = {name for plan in plans for name in defined_names(shipped(plan).model)}
    labels = {label for plan in plans for one in shipped(plan).model.inputs for label in one.kinds}
    old = {name for plan in plans for name in LEDGER[plan].split()}
    return sorted((now | labels) - old - {"CHF", "whole", "text", "male", "female", "true", "false"})


NEW = new_names("core", "bvg", "funds/base")


def results(text):
    return planspec.loads(text).table(*RESULTS, set=MEMBER).rows()


def test_the_ledger_holds_what_the_release_froze():
    surface = json.loads((ROOT / "tests/compatibility/1.0/results.json").read_text("utf-8"))["surface"]
    frozen = {owner[5:]: set(names) for owner, names in surface.items() if owner.startswith("plan ")}
    aliases = {plan: {use.alias for use in shipped(plan).model.uses} for plan in frozen}
    assert frozen == {plan: set(names.split()) - aliases[plan] for plan, names in LEDGER.items()}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ('{} = "mine"', "mine"),
        ("{} = 7 CHF", 7),
        ("input {} = 0.5", 0.5),
        ("input {}: yes | no = no", "no"),
        ("solve {0} where {0} == 3", 3),
    ],
)
def test_a_plan_may_have_every_new_name_for_itself(line, expected):
    text = 'extends "funds/base"\n' + "\n".join(map(line.format, NEW))
    assert results(text) == results('extends "funds/base"')
    assert planspec.loads(text).table(*NEW).rows() == [dict.fromkeys(NEW, expected)]


def test_every_new_name_may_be_a_label():
    rows = ", ".join(f"{name}: {count}" for count, name in enumerate(NEW))
    text = f'extends "funds/base"\ninput kind: {" | ".join(NEW)} = {NEW[2]}\nx = by kind {{ {rows} }}'
    assert results(text) == results('extends "funds/base"')
    assert value(text, f"x + x(kind: {NEW[3]})") == 5


def test_the_command_line_means_the_plans_own_name_and_can_reach_the_shipped_one():
    text = 'extends "funds/base"\ninput lump_sum_share: CHF\nbonus = 2 * lump_sum_share'
    whole = value(text, "pension", **MEMBER)
    assert value(text, "pension + bonus", lump_sum_share=100, **MEMBER) == whole + 200
    assert value(text, "pension", **{"shipped.lump_sum_share": "50%"}, **MEMBER) == pytest.approx(whole / 2)


@pytest.mark.parametrize(
    "lines",
    ['edition "1.1"\nlump_sum_share = 50%', "lump_sum_share = inherited + 50%"],
    ids=["stated", "implied"],
)
def test_a_plan_of_the_new_edition_overrides_the_name(lines):
    whole = value('extends "funds/base"', "pension", **MEMBER)
    assert value(f'extends "funds/base"\n{lines}', "pension", **MEMBER) == pytest.approx(whole / 2)


def test_an_override_that_lacks_the_edition_draws_a_warning():
    (found,) = planspec.loads('extends "bvg"\nlump_sum_share = 50%').warnings
    assert (found.note.kind, found.line) == ("plan.hidden_override", 2)
    assert planspec.loads('edition "1.0"\nextends "bvg"\nlump_sum_share = 50%').warnings == []


def test_parent_and_child_of_different_editions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "new.plan").write_text('edition "1.1"\nextends "bvg"\nlump_sum_share = 100%')
    (tmp_path / "old.plan").write_text('extends "new"\nlump_sum_share = 5 CHF')
    (tmp_path / "top.plan").write_text('edition "1.1"\nextends "old"\nx = 2 * lump_sum_share')
    settings = " ".join(f"--set {name}={given}" for name, given in MEMBER.items())
    assert cli(f"eval top.plan x pension {settings} --format json").json == [{"x": 10, "pension": 0}]


def test_an_unknown_edition_is_refused():
    assert 'there is no edition "9.9"' in refusal('edition "9.9"')
