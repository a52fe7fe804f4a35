"""The whole fund: its technical balance sheet, and its years to come."""

import os
from pathlib import Path
from typing import Unpack

from planspec.api.plan import Folders, Plan, graph_of, load
from planspec.api.views import Table
from planspec.report import document
from planspec.report.fund import plain
from planspec.report.fund.words import FundWords
from planspec.resolve.graph import Graph
from planspec.studies.fund.forecast import DEFAULT_YEARS, forecast_plans
from planspec.studies.fund.result import FundStudy
from planspec.studies.fund.value import value_plan
from planspec.studies.request import Options
from planspec.support.problems import error
from planspec.support.recursion import deep_recursion, deep_recursion_in_methods

_AnyPlan = str | os.PathLike[str] | Plan


@deep_recursion
def value(plan: _AnyPlan, *, allow: Folders = (), **options: Unpack[Options]) -> "FundTable":
    """Value the fund on 1 January of `start_year`, as `planspec value` does."""
    return FundTable(value_plan(*_named(plan, tuple(allow)), options))


@deep_recursion
def forecast(
    *plans: _AnyPlan, years: int = DEFAULT_YEARS, allow: Folders = (), **options: Unpack[Options]
) -> "FundTable":
    """Follow the fund for so many years under each plan, as `planspec forecast` does."""
    if not plans:
        raise error("name at least one plan")
    folders = tuple(allow)
    return FundTable(forecast_plans([_named(plan, folders) for plan in plans], years, options))


def _named(plan: _AnyPlan, allow: Folders) -> tuple[str, Graph]:
    if isinstance(plan, Plan):
        return plan.name, graph_of(plan)
    return os.fspath(plan), graph_of(load(plan, allow=allow))


@deep_recursion_in_methods
class FundTable(Table):
    """Made by `value` and `forecast`: a row for each year and case. It prints as the command would print it."""

    def __init__(self, study: FundStudy) -> None:
        super().__init__(study.results)
        self._study = study

    def to_markdown(self) -> str:
        return document.to_markdown(plain.sections(self._study, FundWords()))

    def save(self, path: str | os.PathLike[str], *, lang: str = "en", names: bool = False) -> None:
        """Write the format that the suffix names, as `--out` does. `lang` is for `.html` and `.xlsx`."""
        from planspec.files.write import OUT_SUFFIXES, check_destination, write_page, write_results

        path = Path(path)
        check_destination(path, OUT_SUFFIXES)
        if path.suffix.lower() == ".html":
            from planspec.report.html.fund import fund_page
            from planspec.studies.background.checkouts import checkouts_of

            write_page(fund_page(self._study, checkouts_of(self._study.files), lang, names), path)
        elif path.suffix.lower() == ".xlsx":
            from planspec.report.fund.sheets import sheets

            first, *more = sheets(self._study, FundWords(lang))
            write_results(first, path, more, language=lang, names=names)
        else:
            write_results(self._study.results, path)

    def _repr_html_(self) -> str:
        from planspec.report.html.notebook import fragment

        return fragment(plain.sections(self._study, FundWords(typeset=True)))

    def __str__(self) -> str:
        return document.to_text(plain.sections(self._study, FundWords())).rstrip("\n")

    __repr__ = __str__
