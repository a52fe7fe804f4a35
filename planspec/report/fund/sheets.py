"""The sheets of a workbook: the report's tables as real numbers, and then all figures under their rules' names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planspec.model.results import Column, Results
from planspec.model.units import MONEY, RATE, TEXT, Unit
from planspec.report.fund import forecast, valuation
from planspec.report.fund.words import FundWords
from planspec.studies.fund import names
from planspec.studies.fund.result import FundStudy


def sheets(study: FundStudy, words: FundWords) -> list[Results]:
    answer = forecast.answer if study.is_forecast else valuation.answer
    said = [(case.label, sentence) for case in study.cases for sentence in answer(case, words)]
    listed = [
        (case.label, words.name(one.name), one.text) for case in study.cases for one in case.assumptions
    ]
    return [
        _texts(words("sheet_answer"), [words("case"), words("sheet_answer")], said),
        *(_years(study, words) if study.is_forecast else _balance_sheet(study, words)),
        _texts(words("assumptions"), [words("case"), words("assumption"), words("written")], listed),
        replace(study.results, title=words("sheet_data")),
    ]


def _texts(title: str, head: Sequence[str], rows: Sequence[Sequence[str]]) -> Results:
    columns = (
        Column(name, TEXT, np.array([row[at] for row in rows], dtype=object)) for at, name in enumerate(head)
    )
    return Results(tuple(columns), title=title)


def _balance_sheet(study: FundStudy, words: FundWords) -> list[Results]:
    def sheet(title: str, lines: Sequence[tuple[str, str]], unit: Unit) -> Results:
        labels = ["  " * (kind == "minor") + words.name(name) for name, kind in lines]
        values = [
            Column(case.label, unit, np.array([case.rows[0][name] for name, _ in lines], np.float64))
            for case in study.cases
        ]
        return Results((Column(title, TEXT, np.array(labels, dtype=object)), *values), title=title)

    rates = (names.FUNDING_RATIO, *names.SENSITIVITIES, *names.RECOVERY)
    return [
        sheet(words("sheet_balance"), [*valuation.shown_lines(study), ("target_reserve", "plain")], MONEY),
        sheet(words("sheet_sensitivities"), [(name, "plain") for name in rates], RATE),
    ]


def _years(study: FundStudy, words: FundWords) -> list[Results]:
    columns = {column.name: column for column in study.results.columns}
    keys = [replace(one, name=words("case")) if one.name == "plan" else one for one in columns.values()]
    keys = [*keys[: list(columns).index("year")], replace(columns["year"], name=words("year"))]

    def sheet(title: str, rules: Sequence[str]) -> Results:
        shown = [
            replace(columns[name], name=words.name(name.replace(": ", "_")))
            for name in rules
            if name in columns
        ]
        return Results((*keys, *shown), title=title)

    spread = (forecast.LOW, forecast.MEDIAN, forecast.HIGH, names.UNDERFUNDING_PROBABILITY)
    return [
        sheet(words("sheet_balance"), (*names.STOCKS, *spread)),
        sheet(words("sheet_flows"), names.FLOWS[: names.FLOWS.index("ratio_change")]),
        sheet(words("sheet_movement"), (*names.MOVEMENT, "ratio_change")),
    ]
