"""`bvg` against the figures of every year. Rates are in percent, and an empty cell is a figure not on record.

The amounts from 1997 to 2025 are those of BVV 2 art. 5. The earlier ones are unverified but reproduce the published
balances, and 2027 is provisional. The years of birth are those of the cohorts that reach the reference age.
"""

import csv
from pathlib import Path

import pytest
from support import shipped

YEARS = list(csv.DictReader(Path(__file__).with_name("bvg_by_year.csv").read_text().splitlines()))
EXPRESSIONS = {
    "ahv_max": "ahv_max",
    "threshold": "coordination.threshold",
    "deduction": "coordination.deduction",
    "ceiling": "coordination.ceiling",
    "minimum": "insured_salary(salary: coordination.threshold + 1 CHF)",
    "maximum": "insured_salary(salary: 1'000'000 CHF)",
    "interest": "100 * crediting.rate",
    "subsidy_levy": "100 * subsidy_levy",
    "insolvency_levy": "100 * insolvency_levy",
    "pillar_3a": "pillar_3a_with_fund",
    "pillar_3a_alone": "pillar_3a_without_fund",
}


def test_no_year_is_left_out():
    assert [int(row["year"]) for row in YEARS] == list(range(1985, 2028))


@pytest.mark.parametrize("column", EXPRESSIONS)
def test_figure_of_each_year(column):
    printed = {int(row["year"]): float(row[column]) for row in YEARS if row[column]}
    computed = shipped("bvg").eval(EXPRESSIONS[column], vary={"year": list(printed)})
    assert dict(zip(printed, computed, strict=True)) == pytest.approx(printed, rel=1e-12)


@pytest.mark.parametrize(("sex", "who"), [("male", "men"), ("female", "women")])
def test_conversion_rate_and_age_of_each_cohort(sex, who):
    for row in YEARS:
        settings = {"year": row["year"], "sex": sex}
        rate = pytest.approx(float(row[f"{who}_rate"]) / 100, rel=1e-12)
        assert shipped("bvg").eval("conversion.rate", set=settings) == rate, row["year"]
        if born := row[f"{who}_born"]:
            settings["birth_year"] = born
            age = float(row["women_age"]) if sex == "female" else 65
            assert shipped("bvg").eval("conversion.rate", set=settings) == rate, row["year"]
            assert shipped("bvg").eval("retirement_age", set=settings) == age, row["year"]
