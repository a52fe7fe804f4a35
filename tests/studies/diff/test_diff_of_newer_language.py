"""Tables with two keys and from files, dates, `given`, editions, headers and shared rules."""

import pytest
from pytest import approx
from support import cli

import planspec

HEAD = "contributions { rate = 10% }\ncrediting { rate = 0% }\nconversion { rate = 5% }\n"
MEMBERS = {"birth_year": [1962], "sex": ["male"], "salary": [100_000]}
"""He saves in 2026 and 2027."""


def diffed(old, new, head=HEAD):
    old, new = (planspec.loads(f"{head}{text}\n") for text in (old, new))
    return planspec.diff(old, new, members=MEMBERS, year=2026).to_dict()


def test_a_cell_of_a_table_with_two_keys_from_a_file_is_named_by_both(repo):
    plan = HEAD.replace("10%", 'by age, sex from "rates.csv"')
    repo.commit({"fund.plan": plan, "rates.csv": "age;male;female\n18-44;7%;8%\n45-70;10%;11%"})
    repo.write(
        {"rates.csv": "age;sex;rate\n45-70;male;10%\n45-70;female;11%\n18-44;female;8%\n18-44;male;7%"}
    )
    assert not planspec.diff().changed
    repo.write({"rates.csv": "age;male;female\n18-44;7%;8%\n45-70;12%;11%"})
    (change,) = planspec.diff(members=MEMBERS, year=2026).changes
    assert change["details"] == [{"where": "ages 45..70, male", "old": "10%", "new": "12%"}]
    assert change["effect"]["retirement_capital"] == approx(4_000)


def test_a_date_is_priced():
    rules = "cut = date({}, 1, 1)\npension = if date(retirement_year, 12, 31) >= cut then inherited / 2 else inherited"
    assert diffed(rules.format(2030), rules.format(2027))["effect"]["pension"] == approx(-500)


def test_given_reads_the_input_in_every_mixture():
    rest = "\ncredit = {} * given(salary)"
    found = diffed(rest.format("10%"), "salary = 2 * inherited" + rest.format("20%"))
    assert found["effect"]["retirement_capital"] == approx(20_000)


def test_the_default_of_an_input_that_only_given_reads_is_a_change(folder):
    for name, default in (("a", 1), ("b", 2)):
        folder.write({f"{name}0.plan": f"{HEAD}input factor = {default}"})
        folder.write(
            {f"{name}.plan": f'extends "{name}0.plan"\nfactor = 7\npension = inherited * given(factor)'}
        )
    assert planspec.diff("a.plan", "b.plan", members=MEMBERS, year=2026).effect["pension"] == approx(1_000)


@pytest.mark.parametrize(
    ("old", "new", "remark"),
    [
        ("", 'edition "1.1"', 'edition: none → "1.1"'),
        (
            'x = if age > 60 then 1 else not_applicable("a")',
            'x = if age > 60 then 1 else not_applicable("b")',
            'message of x: "a" → "b"',
        ),
        ('input x = 1  headers "A"', 'input x = 1  headers "B"', 'headers of x: "A" → "B"'),
    ],
)
def test_what_changes_no_rule_is_a_remark(old, new, remark):
    found = diffed(old, new)
    assert (found["changed"], found["plans"][0]["remarks"]) == (False, [remark])
    assert [one["kind"] for one in found["notes"]] == ["diff.headers_unpriced"] * ("headers" in old)


def test_a_shared_rule_reaches_the_used_plan_only_in_the_version_where_it_does(folder):
    folder.write(
        {"law.plan": "shared factor\nfactor = 1", "base.plan": 'extends "law.plan"\nuse "law.plan" as legal'}
    )
    rules = f"{HEAD}pension = inherited * legal.factor"
    folder.write({"old.plan": f'extends "law.plan"\nuse "law.plan" as legal\nfactor = 3\n{rules}'})
    folder.write({"new.plan": f'extends "base.plan"\nfactor = 2\n{rules}'})
    plan = cli("diff old.plan new.plan --year 2026 --format json").json["plans"][0]
    assert plan["after"]["pension"] == approx(2 * plan["before"]["pension"])
