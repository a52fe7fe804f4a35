"""A fund to begin with: the starter plan, a basis, and made-up members."""

import datetime
import random
from contextlib import suppress

from planspec.support.problems import PlanError, error
from planspec.web.folder import Folder
from planspec.web.history import History
from planspec.web.schema import PlanText

PLAN, BASIS, MEMBERS = "fund.plan", "basis.plan", "sample-members.csv"
_BASIS_TEXT = """\
## The actuarial assumptions. Replace these with those of your expert's report.
plan "Our basis"
edition "1.1"
extends "bases/standard"

opening_funding_ratio = 112%
"""
_MEMBER_COUNT = 400


def write_starter(folder: Folder, plan_text: str) -> None:
    """Write the files, and commit the plans so that there is a revision to compare with."""
    if folder.has_plans():
        raise error("the folder has plans already")
    # Its example pins amounts, and would fail at the first move of a slider.
    rules = plan_text.partition("\nexample ")[0]
    for name, text in ((PLAN, rules), (BASIS, _BASIS_TEXT)):
        folder.save_plan(PlanText(path=name, text=text, version=None))
    folder.add_members(MEMBERS, _made_up_members().encode())
    # Without git, the page compares with the saved file.
    with suppress(PlanError):
        History(folder).commit([PLAN, BASIS], "Start from the starter fund")


def _made_up_members() -> str:
    draw, year = random.Random(1), datetime.date.today().year
    rows = ["id,birth_year,birth_month,sex,salary,employment,opening_balance,opening_bvg_balance"]
    for number in range(1, _MEMBER_COUNT + 1):
        age, employment = draw.randint(23, 63), draw.choice((100, 100, 100, 80, 80, 60))
        salary = round(draw.lognormvariate(11.1 + age / 150, 0.25) * employment / 100, -2)
        saved = max(0, age - 25) * (0.055 + age / 1000) * draw.uniform(0.8, 1.1)
        balance = round(saved * max(salary - 20_000, 5_000))
        bvg_balance = round(0.8 * saved * min(max(salary - 20_000, 5_000), 60_000))
        sex, month = draw.choice(("female", "male")), draw.randint(1, 12)
        rows.append(
            f"M{number:03},{year - age},{month},{sex},{salary:.0f},{employment}%,{balance},{bvg_balance}"
        )
    return "\n".join([*rows, ""])
