"""What-if: later plans against the first."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

from planspec.api.plan import Folders, Plan, graph_of, load
from planspec.api.views import Table
from planspec.report import document
from planspec.report.compare import data
from planspec.report.compare.sections import Sections
from planspec.report.words import Words
from planspec.studies.compare import run
from planspec.studies.compare.result import Compared
from planspec.studies.request import Options
from planspec.support.problems import error
from planspec.support.recursion import deep_recursion, deep_recursion_in_methods


@deep_recursion
def compare(
    *plans: str | os.PathLike[str] | Plan,
    show: str | Sequence[str] = (),
    allow: Folders = (),
    **options: Unpack[Options],
) -> "Comparison":
    """Compares later plans with the first, or one plan's cases under `vary`, as `planspec compare` does.

    `show` picks the measures, of which the first decides who gains and who loses.
    """
    if not plans:
        raise error("name at least one plan")
    folders = tuple(allow)
    named = [
        (plan.name, graph_of(plan))
        if isinstance(plan, Plan)
        else (os.fspath(plan), graph_of(load(plan, allow=folders)))
        for plan in plans
    ]
    return Comparison(run.compare(named, [show] if isinstance(show, str) else show, options))


@deep_recursion_in_methods
class Comparison:
    """Made by `compare`. It prints as the command would print it."""

    def __init__(self, compared: Compared) -> None:
        self._compared = compared

    @property
    def totals(self) -> Table:
        """A row for each plan: the shape of `--format csv`."""
        return Table(data.to_totals(self._compared))

    @property
    def members(self) -> Table:
        """A row for each plan and member: what `--out` writes."""
        return Table(data.to_members(self._compared))

    @property
    def notes(self) -> list[str]:
        return list(self._compared.notes)

    def to_dict(self) -> dict[str, Any]:
        """The shape of `--format json`."""
        return data.to_dict(self._compared)

    def to_markdown(self) -> str:
        return document.to_markdown(Sections(self._compared, Words()).in_order())

    def save(self, path: str | os.PathLike[str], *, lang: str = "en", names: bool = False) -> None:
        """Writes the format that the suffix names, as `--out` does. `lang` and `names` are for `.html` and `.xlsx`."""
        from planspec.files.write import OUT_SUFFIXES, check_destination, write_page, write_results

        path = Path(path)
        check_destination(path, OUT_SUFFIXES)
        suffix = path.suffix.lower()
        if suffix == ".html":
            from planspec.report.html.comparison import comparison_page
            from planspec.studies.background.prepare import of_comparison

            write_page(comparison_page(of_comparison(self._compared), lang, names), path)
        else:
            more = data.summary_sheets(self._compared) if suffix == ".xlsx" else ()
            write_results(data.to_members(self._compared), path, more, language=lang, names=names)

    def __str__(self) -> str:
        return document.to_text(Sections(self._compared, Words()).in_order()).rstrip("\n")

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from planspec.report.html.notebook import fragment

        return fragment(Sections(self._compared, Words(typeset=True)).in_order())
