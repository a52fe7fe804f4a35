"""`--per`, `--member` and `--only` with plans that read totals."""

import pytest
from support import cli, shipped

import planspec

SUBSIDY = "sicherheitsfonds/subsidy"
MEMBERS = {
    "id": list("ABCD"),
    "birth_year": [1996, 1966, 1970, 1968],
    "sex": list("mfmm"),
    "salary": [80_000, 80_000, 60_000, 50_000],
    "employer": list("YXXY"),
}
FUND = {"members": MEMBERS, "year": 2026}
# Both of X's staff are credited 18% on what their salaries exceed the deduction of 26'460 by.
OF_X = (0.18 - 0.14) * (53_540 + 33_540)


def test_a_row_for_each_employer(tmp_path):
    file = tmp_path / "members.csv"
    file.write_text(
        "\n".join(",".join(map(str, row)) for row in [MEMBERS, *zip(*MEMBERS.values(), strict=True)])
    )
    ran = cli(f"eval {SUBSIDY} employer_subsidy --per employer --members {file} --year 2026 --format json")
    assert ran.json == [
        {"employer": "Y", "employer_subsidy": 0},
        {"employer": "X", "employer_subsidy": pytest.approx(OF_X)},
    ]


def test_an_equation_for_each_employer():
    table = shipped("bvg").solve(
        "contributions.rate", "total(credit, per: employer) == 9000 CHF", per="employer", **FUND
    )
    assert table["contributions.rate"] == pytest.approx(
        [9_000 / (53_540 + 23_540), 9_000 / (53_540 + 33_540)]
    )


def test_members_of_a_group_must_agree():
    with pytest.raises(planspec.PlanError, match="subsidy differs between member B and member C"):
        shipped(SUBSIDY).table("subsidy", per="employer", **FUND)
    with pytest.raises(planspec.PlanError, match="no member file is given"):
        shipped(SUBSIDY).table("subsidy_threshold", per="employer")


@pytest.mark.parametrize(
    "asked", ["subsidy", "sum(y in 2026..2033: subsidy(year: y))", "salary / total(salary)"]
)
def test_a_picked_member_has_the_result_of_the_whole_run(asked):
    together = shipped(SUBSIDY).eval(asked, **FUND).tolist()
    assert [shipped(SUBSIDY).eval(asked, member=name, **FUND) for name in "ABCD"] == together


def test_a_subsidy_can_be_explained():
    explanation = shipped(SUBSIDY).explain("employer_subsidy", member="C", **FUND)
    assert explanation.value == pytest.approx(OF_X)
    assert "total(saving_salary, per: employer) = 87'080 CHF" in str(explanation)


def test_what_a_call_sets_for_one_member_does_not_reach_the_others():
    with pytest.raises(planspec.PlanError, match="cannot be worked out for one member"):
        shipped(SUBSIDY).eval("subsidy(salary: 2 * salary)", member="C", **FUND)


def test_notes_on_totals_that_may_mislead():
    def notes(asked, **options):
        return "\n".join(shipped(SUBSIDY).table(asked, **FUND, **options).notes)

    assert "missing from the totals in employer_credits" in notes("subsidy", only="age > 55")
    assert "missing from" not in notes("total(credit)", only="age > 55") + notes("subsidy")
    assert "counts it again" in notes("total(employer_subsidy)")
    assert "counts it again" not in notes("total(subsidy)")
    compared = planspec.compare(
        SUBSIDY, vary={"subsidy_threshold": [0.14, 0.15]}, show=["employer_subsidy"], **FUND
    )
    assert any("counts it again" in note for note in compared.notes)
