"""Sliders and the goal seek change figures in the text, and nothing else."""

import pytest

import planspec
from planspec.files.shipped import PLANS
from planspec.web import schema
from planspec.web.jobs import editing, goal
from planspec.web.jobs.context import JobContext

BVG = 'extends "bvg"\n'
SCALE, RATE, DEDUCTION = "contributions.rate", "conversion.rate", "coordination.deduction"


@pytest.fixture(scope="module")
def context(tmp_path_factory):
    return JobContext(tmp_path_factory.mktemp("parameters"))


def edited(context, text, rule, value, index=0):
    asked = schema.EditRequest(plan={"text": text}, rule=rule, index=index, value=value, year=2026)
    return editing.edit(context, asked)["text"]


@pytest.mark.parametrize(
    ("before", "rule", "index", "value", "after"),
    [
        ("conversion {rate  =  6%}  # 6% 🙂", RATE, 0, 0.0525, "conversion {rate  =  5.25%}  # 6% 🙂"),
        ("conversion { rate = (6%) }", RATE, 0, 0.05, "conversion { rate = (5%) }"),
        ("usual = 6%\nconversion { rate = usual }", RATE, 0, 0.05, "usual = 5%\nconversion { rate = usual }"),
        ("crediting { rate = -1% }", "crediting.rate", 0, 0.01, "crediting { rate = 1% }"),
        (
            "contributions { rate = by age {\n 25..44:   9%  # young\n else: 14%\n} }",
            SCALE,
            0,
            0.1,
            "contributions { rate = by age {\n 25..44:   10%  # young\n else: 14%\n} }",
        ),
        (
            "conversion { rate = by retirement_age, sex: male | female { 64: 5% | 5.2%, 65: 5.2% | 5.4% } }",
            RATE,
            3,
            0.055,
            "conversion { rate = by retirement_age, sex: male | female { 64: 5% | 5.2%, 65: 5.2% | 5.5% } }",
        ),
        (
            BVG + "coordination { deduction = inherited * min(employment, 100%) }",
            DEDUCTION,
            0,
            20_000,
            BVG + "coordination { deduction = (inherited - 6'460 CHF) * min(employment, 100%) }",
        ),
        (
            BVG + "coordination { deduction = min(30% * salary, 25'000 CHF) }",
            DEDUCTION,
            0,
            20_000,
            BVG + "coordination { deduction = min(30% * salary, 20'000 CHF) }",
        ),
        (
            BVG + "coordination {  # ours\n  ceiling = 100'000 CHF\n}\n",
            DEDUCTION,
            0,
            0,
            BVG + "coordination {  # ours\n  deduction = 0 CHF\n  ceiling = 100'000 CHF\n}\n",
        ),
        (
            BVG + "input retirement_age in 58..70  # art. 3",
            "retirement_age",
            0,
            64,
            BVG + "input retirement_age in 58..70 = 64  # art. 3",
        ),
        (
            BVG + '\n## Why.\nrequire "x" true\n',
            "retirement_age",
            0,
            66,
            BVG + '\ninput retirement_age = 66\n\n## Why.\nrequire "x" true\n',
        ),
    ],
)
def test_only_the_figure_changes(context, before, rule, index, value, after):
    assert edited(context, before, rule, value, index) == after


def test_one_band_of_an_inherited_scale_moves_and_the_others_stay(context):
    plan = planspec.loads(edited(context, BVG, SCALE, 0.12, index=1))
    members = {"age": [24, 30, 40, 50, 60], "sex": ["male"] * 5, "salary": [80_000] * 5}
    assert plan.eval(SCALE, members=members, year=2026).tolist() == pytest.approx([0, 0.07, 0.12, 0.15, 0.18])


def test_an_inherited_table_is_shifted_and_not_flattened(context):
    (context.folder.root / "parent.plan").write_text(
        "conversion { rate = by retirement_age { 62: 5%, 65: 6% } }"
    )
    context.refresh()
    text = edited(context, 'extends "parent"\n', RATE, 0.055)
    assert text == 'extends "parent"\n\nconversion {\n  rate = inherited - 0.5%\n}\n'
    assert edited(context, text, RATE, 0.0625) == text.replace("- 0.5%", "+ 0.25%")


@pytest.mark.parametrize("name", ["funds/bvk", "funds/publica-bund"])
def test_a_figure_of_a_real_fund_reads_back_as_it_was_set(context, name):
    text = (PLANS / f"{name}.plan").read_text("utf-8").replace('extends "base"', 'extends "funds/base"')
    listed = editing.parameters(context, schema.ParametersRequest(plan={"text": text}, year=2026))[
        "parameters"
    ]
    assert any(one["figures"] for one in listed)
    for one in filter(lambda one: one["figures"], listed):
        value = one["figures"][0]["value"] + one["step"]
        source = schema.PlanSource(text=edited(context, text, one["rule"], value))
        assert editing.parameter_figures(context, source, one["rule"], 2026).figures[
            0
        ].value == pytest.approx(value)


def test_the_cost_is_kept_on_a_larger_insured_salary(context):
    old = "coordination { deduction = 20'000 CHF }\ncontributions { rate = 12% }  # all\nconversion { rate = 6% }"
    new = old.replace("20'000", "0")
    members = [{"age": 40, "sex": "male", "salary": 80_000}]
    asked = {
        "plan": {"text": new},
        "against": {"text": old},
        "members": members,
        "goal": "cost",
        "year": 2026,
    }
    # 12% of 60'000 is 9% of 80'000.
    assert goal.seek(context, schema.GoalRequest(**asked, rule=SCALE))["text"] == new.replace("12%", "9%")
    with pytest.raises(planspec.PlanError, match=r"no value of conversion\.rate"):
        goal.seek(context, schema.GoalRequest(**asked, rule=RATE))
