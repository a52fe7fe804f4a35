"""A valuation or a forecast as sections of text, for the terminal and for Markdown."""

from dataclasses import replace

from planspec.report.document import Section
from planspec.report.fund import forecast, valuation
from planspec.report.fund.words import FundWords
from planspec.studies.fund.result import FundStudy


def sections(study: FundStudy, words: FundWords) -> list[Section]:
    is_several, answer = len(study.cases) > 1, forecast.answer if study.is_forecast else valuation.answer
    answers = [
        Section(case.label if is_several else "", [" ".join(answer(case, words))]) for case in study.cases
    ]
    if not study.is_forecast:
        return [*answers, *valuation.sections(study, words)]
    tables = [
        replace(section, title=f"{case.label}: {section.title}") if is_several else section
        for case in study.cases
        # Of several cases, the first table is enough to read. Files have the others.
        for section in forecast.sections(case, words)[: 1 if is_several else None]
    ]
    return [*answers, *tables]
