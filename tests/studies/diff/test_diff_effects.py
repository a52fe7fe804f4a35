"""Effects in francs, against plans that are written out and evaluated one by one."""

import itertools
import json
import math

import openpyxl
import pytest
from support import cli

import planspec

MEMBERS = {
    "birth_year": [1965, 1978, 1990],
    "sex": ["male", "female", "female"],
    "salary": [120_000, 60_000, 30_000],
    "opening_balance": [400_000, 90_000, 0],
}
OPTIONS = {"members": MEMBERS, "year": 2026}


def diff(old, new, **options):
    return planspec.diff(planspec.loads(old), planspec.loads(new), **OPTIONS | options)


def total(text, measure, **options):
    return planspec.loads(text).eval(measure, **OPTIONS | options).sum()


def rules_of(change):
    return [change["rule"], *(edit["rule"] for edit in change["with"])]


def on_bvg(*lines):
    return "\n".join(['extends "bvg"', *lines])


VERSIONS = {
    "conversion.rate": ("conversion { rate = 6% }", "conversion { rate = 5% }"),
    "crediting.rate": ("crediting { rate = 1% }", "crediting { rate = inherited + 1% }"),
    "contributions.rate": ("", "contributions { rate = by age { 25..44: 12%, else: 20% } }"),
    "retirement_age": ("input retirement_age = 64", "input retirement_age = 66"),
}


def test_effects_are_the_mean_over_all_orders_of_the_changes():
    def plan(made):
        return on_bvg(*(texts[name in made] for name, texts in VERSIONS.items()))

    mixtures = [frozenset(made) for size in range(5) for made in itertools.combinations(VERSIONS, size)]
    worth = {made: total(plan(made), "pension") for made in mixtures}
    found = diff(plan(()), plan(VERSIONS))
    assert len(found.changes) == 4
    for change in found.changes:
        earlier = [
            frozenset(order[: order.index(change["rule"])]) for order in itertools.permutations(VERSIONS)
        ]
        expected = sum(worth[made | {change["rule"]}] - worth[made] for made in earlier) / 24
        assert change["effect"]["pension"] == pytest.approx(expected, rel=1e-10)
    for measure in ("pension", "retirement_capital", "employer_contribution", "employee_contribution"):
        whole = total(plan(VERSIONS), measure) - total(plan(()), measure)
        assert found.effect[measure] == pytest.approx(whole, rel=1e-10)
        for order in itertools.permutations(found.changes):
            assert sum(change["effect"][measure] for change in order) == found.effect[measure]


def test_the_order_of_the_file_does_not_matter_and_going_back_turns_the_signs():
    old, new = ([texts[side] for texts in VERSIONS.values()] for side in (0, 1))
    forth, shuffled = diff(on_bvg(*old), on_bvg(*new)), diff(on_bvg(*old[::-1]), on_bvg(*new[::-1]))
    back = diff(on_bvg(*new), on_bvg(*old))
    assert [one["effect"] for one in forth.changes] == [one["effect"] for one in shuffled.changes]
    assert [-one["effect"]["pension"] for one in back.changes] == [
        one["effect"]["pension"] for one in forth.changes
    ]


def test_many_changes_are_estimated_and_still_add_up():
    def plan(value):
        names = [f"a{number}" for number in range(10)]
        parts = " + ".join(f"{number + 1} * {name}" for number, name in enumerate(names))
        return "\n".join([*(f"{name} = {value} CHF" for name in names), f"pension = {parts}"])

    found = diff(plan(1), plan(2))
    assert [change["effect"]["pension"] for change in found.changes] == [3.0 * (n + 1) for n in range(10)]
    assert found.effect["pension"] == 165
    assert any("estimated from 24 orders" in note for note in found.notes)


def test_a_new_rule_and_its_reader_are_one_change():
    new = on_bvg("bonus = 100 CHF", "contributions { extra = bonus }", "unread = 1")
    both, unread = diff(on_bvg(), new).changes
    assert rules_of(both) == ["contributions.extra", "bonus"]
    assert both["effect"]["pension"] == pytest.approx(total(new, "pension") - total(on_bvg(), "pension"))
    assert (unread["rule"], unread["effect"]["pension"]) == ("unread", 0)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a = 1\nb = by a { 1: 5% }", "a = 2\nb = by a { 2: 6% }"),
        ("a = 5%\nb = a", "a = b\nb = 6%"),
        ("a = 5%\nb = a", "a = 600 CHF\nb = a / 10'000 CHF"),
    ],
    ids=["no value", "circle", "unit"],
)
def test_changes_whose_mixtures_make_no_sense_are_one(old, new):
    texts = [
        on_bvg(rules, "conversion { rate = b }", f"crediting {{ rate = {n}% }}")
        for n, rules in enumerate((old, new))
    ]
    found = diff(*texts)
    assert list(map(rules_of, found.changes)) == [["a", "b"], ["crediting.rate"]]
    assert found.effect["pension"] == pytest.approx(total(texts[1], "pension") - total(texts[0], "pension"))


def test_totals_over_members_are_taken_within_each_mixture():
    def plan(a, b, c):
        return f"a = {a}\nb = {b}\nc = {c} CHF\npension = a * total(b * salary) + c"

    found = diff(plan(1, 1, 0), plan(2, 3, 5))
    assert [one["effect"]["pension"] for one in found.changes] == [3 * 210_000 * 2, 3 * 210_000 * 3, 15]


def test_a_renamed_input_reads_another_column():
    old, new = (f"input {name}: CHF = 0 CHF\npension = {name}" for name in ("bonus", "top_up"))
    (change,) = diff(old, new, members=MEMBERS | {"bonus": [1, 2, 3]}).changes
    assert (change["kind"], change["was"], change["effect"]["pension"]) == ("renamed", "bonus", -6)


def test_an_input_that_becomes_a_rule_had_the_members_values():
    old, new = "input bonus: CHF = 0 CHF\npension = bonus", "bonus = 10 CHF\npension = bonus"
    assert diff(old, new, members=MEMBERS | {"bonus": [1, 2, 3]}).effect["pension"] == 30 - 6


def test_what_is_set_holds_on_both_sides_and_hides_no_change():
    old = on_bvg("i = 1%", "crediting { rate = i }", "conversion { rate = 6% }")
    new = on_bvg("i = 2%", "crediting { rate = i }", "conversion { rate = 5% }")
    given = {"set": {"i": "3%", "salary": "2 * ahv_max", "salary_growth": "1%"}}
    effects = {change["rule"]: change["effect"]["pension"] for change in diff(old, new, **given).changes}
    whole = total(new, "pension", **given) - total(old, "pension", **given)
    assert effects == {"conversion.rate": pytest.approx(whole), "i": 0}
    with pytest.raises(planspec.PlanError, match='did you mean "salary"'):
        diff(old, new, set={"salry": 1})


def test_a_solved_value_that_moves_is_named_and_paths_are_shared():
    old = 'extends "surplus/variant-3"'
    new = old + "\nmean_return = 8%\nvolatility = 18%"
    found = diff(old, new, paths=50, seed=7)
    # Deprez, Furrer and Gerber 2001, section 4.
    moved = found.changes[-1]
    assert (moved["rule"], moved["kind"]) == ("cap", "moved")
    assert [round(float(moved[side][:-1]), 3) for side in ("old", "new")] == [8.184, 12.688]
    before, after = (total(text, "pension", paths=50, seed=7) for text in (old, new))
    assert found.effect["pension"] == pytest.approx(after - before)
    assert any("the same 50 simulated paths on both sides, seed 7" in note for note in found.notes)


def test_what_cannot_be_computed_is_never_zero():
    found = diff("contributions { rate = 10% }", "contributions { rate = 12% }")
    assert found.effect["pension"] is None
    assert found.changes[0]["effect"]["pension"] is None
    assert found.effect["employer_contribution"] == pytest.approx(0.5 * 0.02 * 210_000)
    assert "could not be computed: the plan sets no conversion.rate" in str(found)


def test_a_scale_is_shown_by_age_however_it_is_written():
    found = diff(
        on_bvg(), on_bvg("contributions { rate = if age >= 45 and age < 50 then 16% else inherited }")
    )
    assert found.changes[0]["details"][-1] == {"where": "in 2026, ages 45..49", "old": "15%", "new": "16%"}


def test_two_years_of_the_law():
    def frozen(ahv_max, interest):
        return on_bvg(f"ahv_max = {ahv_max} CHF", f"bvg_interest = {interest}")

    found = planspec.diff("bvg@2016", "bvg@2019", members=MEMBERS)
    assert "coordination.deduction: 24'675 CHF → 24'885 CHF" in str(found)
    assert "subsidy_levy: 0.08% → no value" in str(found)
    before, after = (total(frozen(*law), "pension", year=2019) for law in ((28_200, "1.25%"), (28_440, "1%")))
    assert found.effect["pension"] == pytest.approx(after - before)
    assert not planspec.diff("bvg@2021", "bvg@2021").changed
    assert "female, ages 32..34: 10% → 7%" in str(planspec.diff("bvg@2004", "bvg@2005", members=MEMBERS))


@pytest.fixture
def two_plans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.plan").write_text(on_bvg("conversion { rate = 6% }"))
    (tmp_path / "b.plan").write_text(on_bvg('conversion { rate = 5%  source "`<b>|@all [x](y)\x1b[2J" }'))


def test_formats_and_exit_code(two_plans, tmp_path):
    ran = cli("diff a.plan b.plan --year 2026 --format json --exit-code")
    (change,) = ran.json["changes"]
    assert (ran.status, change["rule"], change["old"], change["new"]) == (1, "conversion.rate", "6%", "5%")
    assert change["effect"]["pension"] == pytest.approx(-ran.json["plans"][0]["before"]["pension"] / 6)
    assert cli("diff a.plan a.plan --exit-code").status == 0
    text = cli("diff a.plan b.plan --year 2026")
    assert text.status == 0
    assert "made-up members" in text.out
    assert "\x1b" not in text.out
    assert "(`` `<b>|@all [x](y)" in cli("diff a.plan b.plan --format markdown").out
    for name in ("d.json", "d.csv", "d.xlsx"):
        assert cli(f"diff a.plan b.plan --year 2026 --out {name}").status == 0
    assert json.loads((tmp_path / "d.json").read_text(encoding="utf-8")) == ran.json
    assert "conversion.rate,changed,6%,5%" in (tmp_path / "d.csv").read_text(encoding="utf-8")
    head, row = openpyxl.load_workbook(tmp_path / "d.xlsx")["Changes"].values
    assert math.isclose(row[head.index("pension")], change["effect"]["pension"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.plan c.plan", 'there is no plan "c.plan"'),
        ("bgv a.plan", 'did you mean "bvg"'),
        ("bvg@2016 bvg", "only one side names a year"),
        ("a.plan b.plan --members none.csv", "no such member file"),
        ("a.plan b.plan --out d.txt", "cannot tell a format"),
        ("", "not in a git repository"),
        ("HEAD~1 HEAD", "not in a git repository"),
    ],
)
def test_bad_requests(two_plans, words, message):
    ran = cli(f"diff {words}")
    assert ran.status == 2
    assert message in ran.err


def test_changes_that_share_a_new_rule_keep_their_own_effects():
    credits, interest = "contributions { rate = inherited + k }", "crediting { rate = k + own }\nown = 1%"
    found = diff(on_bvg(), on_bvg("k = 2%", credits, interest))
    effects = {tuple(rules_of(change)): change["effect"]["pension"] for change in found.changes}
    neither, first, second, both = (
        total(on_bvg("k = 2%", *lines), "pension")
        for lines in ((), (credits,), (interest,), (credits, interest))
    )
    assert effects == pytest.approx(
        {
            ("contributions.rate",): (first - neither + both - second) / 2,
            ("crediting.rate", "own"): (second - neither + both - first) / 2,
            ("k",): 0,
        }
    )


def test_two_years_of_the_law_leave_the_members_dates_and_past_alone():
    members = {"birth_year": [1976], "sex": ["male"], "salary": [100_000], "opening_balance": [300_000]}
    joins = {"entry_date": "2026-09-01"}
    (plan,) = planspec.diff("bvg@2019", "bvg@2026", members=members, set=joins).to_dict()["plans"]
    # Four months of 15%, on the largest coordinated salary of each year.
    paid = [plan[side]["employer_contribution"] for side in ("before", "after")]
    assert paid == pytest.approx([salary * 0.15 / 3 / 2 for salary in (60_435, 64_260)])
    estimate = planspec.load("funds/base").eval("opening_bvg_balance", members=members, year=2026)
    effects = [
        planspec.diff("funds/base@2008", "funds/base@2026", members=one).effect
        for one in (members, members | {"opening_bvg_balance": estimate})
    ]
    assert effects[0] == effects[1]
