"""The report on a valuation or a forecast."""

from collections.abc import Iterator, Sequence

import numpy as np

from planspec.model.members import Floats
from planspec.model.units import NUMBER, RATE, Unit
from planspec.report.document import Section
from planspec.report.fund import forecast, valuation
from planspec.report.fund.words import FundWords
from planspec.report.html import charts, closing
from planspec.report.html.blocks import Aside, Columns, Facts, Figure, Heading, Verdict
from planspec.report.html.page import page
from planspec.studies.background.result import Checkouts
from planspec.studies.fund import names
from planspec.studies.fund.result import Assumption, FundCase, FundStudy

_MILLION = 1_000_000


def fund_page(study: FundStudy, checkouts: Checkouts, language: str, with_names: bool) -> str:
    words = FundWords(language, typeset=True)
    first = study.cases[0].rows[0]
    body = _forecast(study, words) if study.is_forecast else valuation.sections(study, words)
    sections = [
        _answer(study, words),
        closing.warnings_section(study.results.notes, words, with_names),
        *body,
        Section(words("assumptions"), [*_assumptions(study, words), Aside(words("limits"))]),
        closing.notes_section(study.results.notes, words, with_names),
        closing.reproduce_section(study.results.assumptions, checkouts, words),
    ]
    counts = {name: words.fixed(first[name]) for name in ("actives", "pensioners")}
    about = [study.results.title, words("population", year=first["year"], **counts)]
    if study.paths and study.is_forecast:
        about.append(words("paths", count=words.fixed(study.paths)))
    kind = words("forecast" if study.is_forecast else "valuation")
    return page(kind, study.results.title, " · ".join(about), language, sections)


def _answer(study: FundStudy, words: FundWords) -> Section:
    answer = forecast.answer if study.is_forecast else valuation.answer
    blocks: list[object] = [
        Verdict(
            "", charts.colour(number), case.label if len(study.cases) > 1 else "", "", answer(case, words)
        )
        for number, case in enumerate(study.cases, 1)
    ]
    if study.is_made_up:
        blocks.append(Aside(words("made_up_warning"), is_warning=True))
    return Section("", blocks)


def _forecast(study: FundStudy, words: FundWords) -> list[Section]:
    figures = [_funding_ratio(study, words)]
    if forecast.LOW in study.cases[0].rows[0]:
        figures.append(_by_case(study, names.UNDERFUNDING_PROBABILITY, words))
    if len(study.cases) == 1:
        figures.append(_cash_flows(study.cases[0], words))
    if len(figures) % 2:
        figures.append(_by_case(study, "required_return", words))
    tables = [forecast.sections(case, words) for case in study.cases]
    sections = [Section("", [Columns(figures)])]
    for alike in zip(*tables, strict=True):
        blocks: list[object] = []
        for case, section in zip(study.cases, alike, strict=True):
            blocks += [*([Heading(case.label)] if len(tables) > 1 else []), *section.blocks]
        sections.append(Section(alike[0].title, blocks))
    return sections


def _series(case: FundCase, name: str) -> Floats:
    return np.array([row[name] for row in case.rows], np.float64)


def _figure(
    title: str,
    lines: Sequence[charts.Line],
    labels: Sequence[str],
    unit: Unit,
    words: FundWords,
    caption: str = "",
    from_zero: bool = False,
) -> Figure:
    svg = charts.lines(
        lines, charts.Scale(words("year"), NUMBER), charts.Scale("", unit), from_zero=from_zero
    )
    legend = [charts.key(line.number, label) for line, label in zip(lines, labels, strict=True) if label]
    return Figure(title, svg, legend, caption)


def _labels(study: FundStudy) -> list[str]:
    return [case.label if len(study.cases) > 1 else "" for case in study.cases[: charts.MOST_LINES - 1]]


def _funding_ratio(study: FundStudy, words: FundWords) -> Figure:
    years, is_fan = _series(study.cases[0], "year"), forecast.LOW in study.cases[0].rows[0]
    lines = [charts.Line(0, years, np.ones(len(years)))]
    for number, case in enumerate(study.cases[: charts.MOST_LINES - 1], 1):
        has_spread = forecast.LOW in case.rows[0]
        bands = [(_series(case, forecast.LOW), _series(case, forecast.HIGH))] if has_spread else []
        middle = _series(case, forecast.MEDIAN if has_spread else names.FUNDING_RATIO)
        lines.append(charts.Line(number, _series(case, "year"), middle, bands))
    labels = [words("full_funding"), *_labels(study)]
    return _figure(
        words.name(names.FUNDING_RATIO), lines, labels, RATE, words, words("fan") if is_fan else ""
    )


def _by_case(study: FundStudy, name: str, words: FundWords) -> Figure:
    cases = enumerate(study.cases[: charts.MOST_LINES - 1], 1)
    # As in the tables, the last year has only its balance sheet.
    shown = slice(-1 if name in names.FLOWS else None)
    lines = [
        charts.Line(number, _series(case, "year")[shown], _series(case, name)[shown])
        for number, case in cases
    ]
    return _figure(
        words.name(name), lines, _labels(study), RATE, words, from_zero=name == names.UNDERFUNDING_PROBABILITY
    )


def _cash_flows(case: FundCase, words: FundWords) -> Figure:
    groups = {"inflows": names.INFLOWS, "outflows": names.OUTFLOWS, "rule_net_cash_flow": ("net_cash_flow",)}
    lines = [
        charts.Line(
            number,
            _series(case, "year")[:-1],
            np.sum([_series(case, one)[:-1] for one in rules], 0) / _MILLION,
        )
        for number, rules in enumerate(groups.values(), 1)
    ]
    return _figure(
        words("cash_flows", unit=words("in_millions")), lines, list(map(words, groups)), NUMBER, words
    )


def _assumptions(study: FundStudy, words: FundWords) -> Iterator[object]:
    """Give one table for all cases that have the same assumptions."""
    labels: dict[tuple[object, ...], list[str]] = {}
    for case in study.cases:
        labels.setdefault(tuple(case.assumptions), []).append(case.label)
    for case in study.cases:
        alike = labels[tuple(case.assumptions)]
        if case.label == alike[0]:
            if len(labels) > 1:
                yield Heading(", ".join(alike))
            yield Facts(
                [(words.name(one.name), f"{one.text}  ({_origin(one, words)})") for one in case.assumptions]
            )


def _origin(assumption: Assumption, words: FundWords) -> str:
    return words("default") if assumption.origin == "default" else assumption.place
