"""An empty cell means the default, and a plan's note appears only if a member reaches it."""

import numpy as np
import pytest

import planspec
from planspec.model.members import Coded, Members

PLAN = """
input bonus: CHF in 0 CHF..100 CHF = noted(5 CHF, "guessed")
input extra: CHF in 0 CHF..100 CHF
input grade: low | high = high
use "core" as other
safe = if has(extra) then extra else -1 CHF
for_women = noted(1, "about women")
x = if sex == female then for_women else 2
y = sex == female and for_women > 0
"""


def table(*expressions, **columns):
    count = max(len(one.codes if isinstance(one, Coded) else one) for one in columns.values())
    columns = {name: one if isinstance(one, Coded) else np.array(one, float) for name, one in columns.items()}
    return planspec.loads(PLAN).table(*expressions, year=2026, members=Members(count, columns))


def test_an_empty_cell_takes_the_default_and_its_note():
    found = table("bonus", "grade", bonus=[1, np.nan, 3], grade=Coded(np.array([0, 1, 0]), ("low", "")))
    assert (found["bonus"].tolist(), found["grade"].tolist()) == ([1, 5, 3], ["low", "high", "low"])
    assert "guessed" in found.notes
    assert "guessed" not in table("if extra > 1 CHF then bonus else 0", bonus=[1, np.nan], extra=[2, 1]).notes


def test_has_differs_by_member_also_in_a_used_plan():
    found = table(
        "safe", "has(other.salary)", "has(bonus)", extra=[np.nan, 7], salary=[1, np.nan], bonus=[1, np.nan]
    )
    assert [list(row.values())[1:] for row in found.rows()] == [[-1, True, True], [7, False, True]]


def test_an_empty_cell_without_a_default_is_an_error_that_names_the_member():
    with pytest.raises(
        planspec.PlanError, match=r'(?s)"extra" is needed here, and its cell is empty.*member 2'
    ):
        table("2 * extra", extra=[1, np.nan])


@pytest.mark.parametrize("name", ["x", "y", "total(x)"])
@pytest.mark.parametrize("women", [0, 1])
def test_a_note_in_a_branch_that_nobody_takes_is_left_out(name, women):
    sexes = Coded(np.array([0] * 999 + [women]), ("male", "female"))
    assert ("about women" in table(name, sex=sexes).notes) == bool(women)


def test_a_total_reads_the_members_who_do_not_ask_for_it():
    sexes = Coded(np.array([0, 1]), ("male", "female"))
    assert "about women" in table("if sex == male then total(x) else 0", sex=sexes).notes


def test_an_empty_cell_that_is_only_listed_is_blank():
    assert [row["extra"] for row in table("extra", extra=[1, np.nan]).rows()] == [1, None]


def test_a_member_to_whom_a_condition_does_not_apply_reaches_no_note():
    known = 'if extra > 1 CHF then extra else not_applicable("too small")'
    found = table(f"if ({known}) > 50 CHF then for_women else 0", extra=[1, 7])
    assert "about women" not in found.notes
