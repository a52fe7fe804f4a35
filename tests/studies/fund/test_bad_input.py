"""Bad input to a valuation or a forecast is a located error."""

import pytest

import planspec

MEMBERS = {
    "member_status": ["active", "retired"],
    "birth_year": [1980, 1950],
    "sex": ["male", "female"],
    "salary": [80_000, None],
    "opening_balance": [100_000, None],
    "pension_in_payment": [None, 20_000],
}
PLAN = "conversion { rate = 5% }\nspouse_share = 60%\n"
ASSETS = "opening_assets = 500'000 CHF\nreplacement = 0%\n"


@pytest.mark.parametrize(
    ("basis", "changed", "message"),
    [
        ("", {}, "the basis gives no assets"),
        (ASSETS, {"pension_in_payment": [0, None]}, "pension is missing"),
        (ASSETS, {"birth_year": [1955, 1950]}, "retired before start_year(?s:.*)member 1"),
        (ASSETS + "exit_rate = 70%\ndisability_rate = 40%", {}, "add up to more than 100%(?s:.*)member 1"),
        (ASSETS + "spouse_probability = 75", {}, "spouse_probability must be in 0%..100%"),
        (ASSETS + "fund_return = 3", {}, "fund_return must be in"),
        (ASSETS + "fund_return = by year { 2025: 3% }", {}, "2026(?s:.*)basis.plan:4"),
        (ASSETS + "mortality = by age { 0..89: 2% }", {}, "90(?s:.*)basis.plan:4"),
        (ASSETS + "admin_cost = 1% * salary(year: start_year)", {"salary": [1, 2]}, "differs by member"),
    ],
)
def test_the_error_names_cause_and_place(fund, basis, changed, message):
    with pytest.raises(planspec.PlanError, match=message):
        fund(PLAN, basis, MEMBERS | changed, 1)


def test_a_life_table_that_ends_too_early_is_refused(fund, tmp_path):
    (tmp_path / "q.csv").write_text("age,qx\n" + "".join(f"{age},0.01\n" for age in range(81)))
    with pytest.raises(planspec.PlanError, match=r"q.csv ends at age 80"):
        fund(PLAN, ASSETS + 'mortality = life_table("q.csv")', MEMBERS)


def test_returns_for_the_years_of_the_forecast_are_enough(fund):
    table = fund(PLAN, ASSETS + "fund_return = by year { 2026: -20% }", MEMBERS, 1)
    first, last = table.rows()
    assert last["funding_ratio"] < 0.85 * first["funding_ratio"]
    assert last["investment_income"] is None
    assert "fund.no_last_flows" in [note.kind for note in table.notes]


def test_a_pension_of_0_is_valued_with_a_warning(fund):
    table = fund(PLAN, ASSETS, MEMBERS | {"pension_in_payment": [0, 0]})
    assert table["pensioner_capital"][0] == 0
    assert [one for one in table.notes if one.severity == "warning" and "pension_in_payment of 0" in one]
