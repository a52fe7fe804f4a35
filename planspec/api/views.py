"""Results as a program receives them. Each prints as the command would print it."""

import os
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from planspec.model.results import Results
from planspec.report import tables
from planspec.support.notes import Note
from planspec.support.problems import did_you_mean
from planspec.support.recursion import deep_recursion_in_methods

if TYPE_CHECKING:
    from planspec.resolve.graph import Graph
    from planspec.studies.derivation.result import Derived
    from planspec.studies.explain.result import Step
    from planspec.studies.request import Request


@deep_recursion_in_methods
class Table:
    """Columns of equal length. `table["pension"]` is one as an array, and `dict(table)` has them all."""

    def __init__(self, results: Results, origin: "tuple[Graph, Request] | None" = None) -> None:
        self._results, self._origin = results, origin

    @property
    def notes(self) -> list[str]:
        """How the numbers came about: methods, assumptions taken, columns read."""
        return list(self._results.notes)

    def keys(self) -> list[str]:
        return [column.name for column in self._results.columns]

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self.keys():
            raise KeyError(f"{name} {did_you_mean(str(name), self.keys())}".strip())
        return self._results[name]

    def __len__(self) -> int:
        return len(self._results)

    def rows(self) -> list[dict[str, Any]]:
        """The shape of `--format json`."""
        return self._results.rows()

    def to_markdown(self) -> str:
        return tables.to_markdown(self._results)

    def save(self, path: str | os.PathLike[str], *, lang: str = "en", names: bool = False) -> None:
        """Writes the format that the suffix names, as `--out` does. `lang` and `names` are for `.html` and `.xlsx`."""
        from planspec.files.write import OUT_SUFFIXES, check_destination, write_page, write_results

        check_destination(os.fspath(path), OUT_SUFFIXES)
        if os.fspath(path).lower().endswith(".html"):
            from planspec.report.html.table import table_page
            from planspec.studies.background.prepare import of_table

            background = self._origin and of_table(self._results, *self._origin)
            write_page(table_page(self._results, background, lang, names), os.fspath(path))
        else:
            threads = self._origin[1].scenario.threads if self._origin else None
            write_results(self._results, os.fspath(path), language=lang, names=names, threads=threads)

    def _repr_html_(self) -> str:
        from planspec.report.html.notebook import table_fragment

        return table_fragment(self._results)

    def __str__(self) -> str:
        return tables.to_text(self._results).rstrip("\n")

    __repr__ = __str__


def results_of(table: Table) -> Results:
    """For commands. It is not public."""
    return table._results


@deep_recursion_in_methods
class Explanation:
    def __init__(self, top: "Step", notes: list[Note]) -> None:
        self._top = top
        self.value, self.notes = top.value, notes

    def to_dict(self, *, shown: bool = False) -> dict[str, object]:
        """The shape of `--format json`. With `shown`, each value also stands there as text with its unit."""
        from planspec.report.explanation import to_dict

        return to_dict(self._top, shown)

    def __str__(self) -> str:
        from planspec.report.explanation import to_text

        return to_text(self._top).rstrip("\n")

    __repr__ = __str__


@deep_recursion_in_methods
class Derivation:
    def __init__(self, derived: "Derived") -> None:
        self._derived = derived
        self.value, self.notes = derived.value, list(derived.notes)

    def to_latex(self) -> str:
        """A fragment for a document that loads amsmath."""
        from planspec.report.derivation import to_latex

        return to_latex(self._derived)

    def to_mathml(self, lang: str = "en") -> list[list[list[str] | None]]:
        """For each step and line of `to_dict`, pieces of MathML between which it may break; None for plan text."""
        from planspec.report.html.mathml import typeset
        from planspec.report.words import Words

        return [
            [None if isinstance(line, str) else list(map(str, line)) for line in lines]
            for _, lines in typeset(self._derived, Words(lang)).steps
        ]

    def to_markdown(self) -> str:
        from planspec.report.derivation import to_markdown

        return to_markdown(self._derived)

    def to_dict(self) -> dict[str, object]:
        """The shape of `--format json`."""
        from planspec.report.derivation import to_dict

        return to_dict(self._derived)

    def to_text(self, width: int = 120) -> str:
        """A formula that is too wide for fraction bars is written on a line and wrapped."""
        from planspec.report.derivation import to_text

        return to_text(self._derived, width)

    def __str__(self) -> str:
        return self.to_text().rstrip("\n")

    __repr__ = __str__
    _repr_markdown_ = to_markdown
