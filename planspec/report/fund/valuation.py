"""The sections of a valuation: the answer, the technical balance sheet and the sensitivities."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

from planspec.report.document import Grid, GridRow, Section
from planspec.report.fund.words import FundWords
from planspec.studies.fund import names
from planspec.studies.fund.result import FundCase, FundStudy

_Kind = Literal["plain", "minor", "total"]
_Figures = dict[str, Any]

BALANCE_SHEET: tuple[tuple[str, _Kind], ...] = (
    ("active_capital", "plain"),
    ("pensioner_capital", "plain"),
    *((name, "minor") for name in names.PENSIONER_CAPITALS),
    ("provisions", "plain"),
    *((name, "minor") for name in names.PROVISIONS),
    ("liabilities", "total"),
    ("fluctuation_reserve", "plain"),
    ("free_funds", "plain"),
    ("assets", "total"),
)
"""In the order of Swiss GAAP FER 26."""


def answer(case: FundCase, words: FundWords) -> list[str]:
    row = case.rows[0]
    amounts = {name: words.francs(row[name]) for name in ("assets", "liabilities", "target_reserve")}
    reserve, free = words.francs(row["fluctuation_reserve"]), words.francs(abs(row["free_funds"]))
    if round(row["free_funds"]) < 0:
        state = words("shortfall", amount=free, **amounts)
    elif round(row["free_funds"]) > 0 or not row["target_reserve"]:
        state = words("reserve_is_full", amount=free, **amounts)
    else:
        share = words.rate(row["fluctuation_reserve"] / row["target_reserve"], 0)
        state = words("reserve_is_short", amount=reserve, share=share, **amounts)
    ratio = words.rate(row[names.FUNDING_RATIO])
    return [words("ratio_is", year=row["year"], ratio=ratio), words("assets_against", **amounts), state]


def shown_lines(study: FundStudy) -> Iterator[tuple[str, _Kind]]:
    """Leave out the parts that are 0, and those of a sum that the basis has replaced."""
    rows = [case.rows[0] for case in study.cases]
    adds_up = all(abs(sum(row[one] for one in names.PROVISIONS) - row["provisions"]) < 0.5 for row in rows)
    for name, kind in BALANCE_SHEET:
        if kind != "minor" or (any(row[name] for row in rows) and (adds_up or name not in names.PROVISIONS)):
            yield name, kind


def sections(study: FundStudy, words: FundWords) -> list[Section]:
    figures = [case.rows[0] for case in study.cases]

    def row(label: str, cell: Callable[[_Figures], str], kind: _Kind = "plain") -> GridRow:
        return GridRow([label, *map(cell, figures)], kind)

    def amount(name: str, kind: _Kind = "plain") -> GridRow:
        return row(words.name(name), lambda one: words.fixed(one[name]), kind)

    def head(text: str) -> list[str]:
        return ["", *([case.label for case in study.cases] if len(figures) > 1 else [text])]

    def moved(name: str) -> GridRow:
        def cell(one: _Figures) -> str:
            if None in (one[name], one[names.FUNDING_RATIO]):
                return words.rate(None)
            return (
                f"{words.rate(one[name])} ({words.fixed(one[name] - one[names.FUNDING_RATIO], 100, 1, True)})"
            )

        return row(words.name(name), cell)

    def gain(name: str) -> GridRow:
        return row(words.name(name), lambda one: words.points(one[name]))

    sheet = [
        *(amount(*line) for line in shown_lines(study)),
        row(words.name(names.FUNDING_RATIO), lambda one: words.rate(one[names.FUNDING_RATIO]), "total"),
        amount("target_reserve"),
        row(
            words.name(names.TARGET_RESERVE_RATE),
            lambda one: words.rate(one[names.TARGET_RESERVE_RATE]),
            "minor",
        ),
        amount("actives"),
        amount("pensioners"),
    ]
    gains = [gain(name) for name in names.RECOVERY if any(one[name] for one in figures)]
    found = [
        Section(words("balance_sheet", year=figures[0]["year"]), [Grid(head("CHF"), sheet)]),
        Section(
            words("sensitivities"),
            [Grid(head(words.name(names.FUNDING_RATIO)), [moved(name) for name in names.SENSITIVITIES])],
        ),
    ]
    return (
        [*found, Section(words("recovery"), [Grid(head(words("points_a_year")), gains)])] if gains else found
    )
