"""What changed between two plans, two revisions or two years."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Unpack

from planspec.api.plan import Folders, Plan, graph_of
from planspec.report.diff import data
from planspec.resolve.graph import Graph
from planspec.studies.diff.result import Diffed
from planspec.studies.request import Options
from planspec.support.problems import PlanError
from planspec.support.recursion import deep_recursion, deep_recursion_in_methods

Version = str | os.PathLike[str] | Plan
SUFFIXES = (".json", ".md", ".csv", ".xlsx", ".parquet", ".html")
"""What `Diff.save` writes."""


@deep_recursion
def diff(
    old: Version | None = None,
    new: Version | None = None,
    *,
    files: Iterable[str | os.PathLike[str]] | None = None,
    allow: Folders = (),
    **options: Unpack[Options],
) -> "Diff":
    """Compares two plans, two years of a plan (`"bvg@2016"`), or git revisions, as `planspec diff` does.

    With `files`, `old` and `new` are revisions, and only the plans at these paths are compared.
    """
    from planspec.studies.diff.sides import compare

    if isinstance(files, str | os.PathLike):
        files = [files]
    paths = None if files is None else [os.fspath(path) for path in files]
    diffed = compare(_side(old), _side(new), paths, tuple(allow), options)
    if diffed.problems:
        raise PlanError(*diffed.problems)
    return Diff(diffed)


def _side(version: Version | None) -> Graph | str | None:
    if isinstance(version, Plan):
        return graph_of(version)
    return None if version is None else os.fspath(version)


@deep_recursion_in_methods
class Diff:
    """Made by `diff`. It prints as the command would print it."""

    def __init__(self, diffed: Diffed) -> None:
        self._diffed = diffed

    @property
    def changed(self) -> bool:
        """Whether any meaning differs, which is what `--exit-code` tells."""
        return self._diffed.has_changes

    @property
    def changes(self) -> list[dict[str, Any]]:
        """Each with `rule`, `old`, `new` and `effect`, as in `--format json`."""
        return list(self.to_dict()["changes"])

    @property
    def effect(self) -> dict[str, float | None]:
        """Francs by measure; None where they could not be computed."""
        return self._diffed.effect

    @property
    def notes(self) -> list[str]:
        return list(self._diffed.notes)

    def to_dict(self) -> dict[str, Any]:
        """The shape of `--format json`."""
        return data.to_dict(self._diffed)

    def to_markdown(self) -> str:
        from planspec.report.diff.markdown import to_markdown

        return to_markdown(self._diffed)

    def save(self, path: str | os.PathLike[str], *, lang: str = "en", names: bool = False) -> None:
        """Writes the format that the suffix names, as `--out` does. `lang` and `names` are for `.html` and `.xlsx`."""
        from planspec.files.write import check_destination, write_page, write_results

        path = Path(path)
        check_destination(path, SUFFIXES)
        suffix = path.suffix.lower()
        if suffix == ".json":
            write_page(data.to_json(self._diffed), path)
        elif suffix == ".html":
            from planspec.report.html.revision import revision_page
            from planspec.studies.background.prepare import of_revision

            write_page(revision_page(self._diffed, of_revision(self._diffed), lang, names), path)
        elif suffix == ".md":
            write_page(self.to_markdown(), path)
        else:
            write_results(
                data.to_table(self._diffed),
                path,
                data.summary_sheets(self._diffed),
                language=lang,
                names=names,
            )

    def __str__(self) -> str:
        from planspec.report.diff.text import to_text

        return to_text(self._diffed).rstrip("\n")

    __repr__ = __str__
    _repr_markdown_ = to_markdown
