"""The charts of a comparison."""

from collections.abc import Sequence

import numpy as np

from planspec.model.core_names import SALARY
from planspec.model.members import Floats
from planspec.model.units import MONEY, NUMBER, RATE, swiss
from planspec.report.compare.answer import mark, years
from planspec.report.compare.sections import group_name
from planspec.report.document import Section
from planspec.report.html import charts
from planspec.report.html.blocks import Aside, Columns, Figure, Key
from planspec.report.html.charts import Line, Scale
from planspec.report.words import Words
from planspec.studies.background.result import ENTRY_AGE, Curve, Mechanics
from planspec.studies.compare.impact import EDGES, Impact, bands
from planspec.studies.compare.result import CaseResult, Compared

_LEAST_REACH = 0.02
"""Smaller changes stay pale, even where they are the largest."""


def mechanics(compared: Compared, found: Mechanics, words: Words) -> Section:
    outcomes = compared.outcomes[: len(found.scales)]
    marks = [mark(compared, outcome) for outcome in outcomes]
    names = [f"{letter} {outcome.case.label}" for letter, outcome in zip(marks, outcomes, strict=True)]
    age, francs = Scale(words("trait_age"), NUMBER), Scale("CHF", MONEY)

    def figure(
        title: str, curves: Sequence[Curve | None], across: Scale, up: Scale, **style: bool
    ) -> list[Figure]:
        drawn = [Line(number, one.x, one.y) for number, one in enumerate(curves) if one]
        if not drawn:
            return []
        legend = [charts.key(line.number, names[line.number]) for line in drawn]
        if style.get("diagonal"):
            legend.append(Key(words("all_passed_on"), charts.DIAGONAL.colour, charts.DIAGONAL.dashes))
        missing = ", ".join(letter for letter, one in zip(marks, curves, strict=True) if not one)
        caption = words("left_out", plans=missing) if missing else ""
        return [Figure(title, charts.lines(drawn, across, up, **style), legend, caption)]

    balances, scales, salary, sex = found.balances, found.scales, found.salary, found.sex
    fans = [(number, one.x, one.fan) for number, one in enumerate(balances) if one and one.fan is not None]
    returns = Scale(words("realised"), RATE), Scale(words("credited"), RATE)
    share = Scale(words("scale_axis"), RATE)
    figures = [
        *figure(words("scale", year=years(compared)), scales, age, share, steps=True, from_zero=True),
        *figure(words("balance_mean" if fans else "balance"), balances, age, francs, from_zero=True),
    ]
    top = 1.04 * max((float(fan.max()) for _, _, fan in fans), default=0) or None
    for number, x, fan in fans:
        line = Line(number, x, fan[2], [(fan[0], fan[4]), (fan[1], fan[3])])
        svg = charts.lines([line], age, francs, from_zero=True, top=top)
        legend = [charts.key(number, names[number])]
        figures.append(Figure(words("fan", plan=marks[number]), svg, legend, words("fan_meaning")))
    figures += figure(words("crediting"), found.crediting, *returns, diagonal=True)
    who = words(
        "model_member",
        person=words(f"person_{sex}" if sex in ("male", "female") else "person"),
        age=ENTRY_AGE,
        year=years(compared),
        salary=words.amount(salary, MONEY) if salary is not None else "–",
    )
    if len(outcomes) < len(compared.outcomes):
        who += " " + words("lines_cut", shown=len(outcomes), count=swiss(len(compared.outcomes)))
    return Section(words("mechanics"), [Aside(who), Columns(figures)] if figures else [])


def maps(compared: Compared, words: Words) -> dict[CaseResult, Figure]:
    """For each later case, all on one scale of colours."""
    shares = {
        later: _shares(first, Impact(first, later, compared.lead))
        for first, later in compared.pairs
        if EDGES.keys() <= first.traits.keys()
    }
    shares = {later: grid for later, grid in shares.items() if not np.isnan(grid).all()}
    if not shares:
        return {}
    # A few tiny pensions that treble must not wash out all other fields.
    reach = max(_LEAST_REACH, float(np.nanpercentile(np.abs(list(shares.values())), 70)))
    across, up = (
        (words(f"trait_{trait}"), [group_name(trait, one, words) for one in bands(np.empty(0), EDGES[trait])])
        for trait in ("age", SALARY)
    )
    ages = [f"<{EDGES['age'][0]}", *across[1][1:-1], f"{EDGES['age'][-1]}+"]
    return {
        later: Figure(
            words("map"), charts.heat_map(grid, reach, (across[0], ages), up), caption=words("map_meaning")
        )
        for later, grid in shares.items()
    }


def _shares(first: CaseResult, impact: Impact) -> Floats:
    ages, salaries = (bands(first.traits[trait].values, EDGES[trait]) for trait in ("age", SALARY))
    fields = [[age.chosen & salary.chosen for age in ages] for salary in salaries]
    found = [[impact.split(field).relative if field.any() else None for field in row] for row in fields]
    return np.array(found, dtype=np.float64)
