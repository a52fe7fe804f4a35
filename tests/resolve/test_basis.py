"""What a plan and a basis share, and what they keep apart."""

import pytest
from support import shipped

import planspec
from planspec.resolve.renaming import defined_names

MEMBERS = {
    "member_status": ["active", "retired"],
    "birth_year": [1980, 1950],
    "sex": ["male", "female"],
    "salary": [80_000, None],
    "opening_balance": [100_000, None],
    "pension_in_payment": [None, 20_000],
}
MODEL = [name for name in planspec.shipped() if name.startswith("bases/")]


def own_names(*plans):
    return {name for plan in plans for name in defined_names(shipped(plan).model)}


@pytest.fixture
def under(tmp_path):
    def evaluate(plan, basis, expression, **options):
        (tmp_path / "basis.plan").write_text(f'extends "bases/standard"\n{basis}')
        plan = planspec.loads(plan) if "\n" in plan else shipped(plan)
        return plan.eval(expression, basis=tmp_path / "basis.plan", members=MEMBERS, year=2026, **options)

    return evaluate


def test_the_model_replaces_no_rule_of_the_law_by_accident():
    shared = own_names(*MODEL) & own_names("core", "bvg")
    assert shared == {"earlier_pension", "exit_interest", "lump_sum_share", "salary_growth", "spouse_age_gap"}


def test_a_plan_that_owns_every_name_of_the_model_is_valued_as_before(under):
    names = own_names(*MODEL) - own_names("core", "bvg") - {"fund_return"}
    crowded = 'extends "bvg"\n' + "".join(f"{name} = 7\n" for name in sorted(names))
    basis, ratio = "opening_assets = 500'000 CHF", "basis.funding_ratio(year: 2027)"
    options = {"set": {"basis.fund_return": 0.03}}
    assert under(crowded, basis, ratio, **options) == under("bvg", basis, ratio, **options)
    assert under(crowded, basis, "funding_ratio").tolist() == [7, 7]


def test_the_basis_wins_over_the_plan_and_the_plan_over_a_default(under):
    plan = 'extends "bvg"\ntechnical_interest = 3%\nsalary_growth = 4%\n'
    assert under(plan, "technical_interest = 1%", "technical_interest + salary_growth") == pytest.approx(0.05)


def test_a_plan_on_core_is_valued_with_the_statutory_spouses_pension(under):
    assert under("conversion { rate = 5% }\n", "", "pensioner_capital") == under(
        "bvg", "", "pensioner_capital"
    )


def test_the_plans_interest_follows_the_funds_ratio(under):
    basis = "opening_funding_ratio = 101%\nfund_return = -20%"
    assert under("funds/bvk", basis, "crediting.rate") == 0.02
    assert under("funds/bvk", basis, "crediting.rate(year: 2027)") == 0


def test_a_call_in_the_plan_does_not_revalue_the_fund(under):
    plan = 'extends "bvg"\ninput funding_ratio = 100%\nseen = next_year(crediting.rate: 50%)\n'
    plan += "next_year = funding_ratio(year: 2027)\n"
    basis = "opening_funding_ratio = 100%\nfund_return = 2%"
    assert under(plan, basis, "seen") == under(plan, basis, "next_year")
    assert under(plan, basis, "next_year(crediting.rate: 50%)") < 0.95


def test_a_surplus_variant_and_the_fund_see_the_same_return(under):
    basis = "opening_funding_ratio = 100%\nfund_return ~ discrete { 0%: 50%, 30%: 50% }"
    both = "expected(if investment_income > 0 CHF and crediting.rate > 4% then 1 else 0)"
    assert under("surplus/variant-5", basis, both) == pytest.approx(0.5, abs=0.02)
