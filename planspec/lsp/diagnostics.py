"""A plan's problems as the editor shows them."""

import re
from pathlib import PurePosixPath

from lsprotocol.types import Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity

from planspec.lsp.document import Document
from planspec.lsp.navigation import location_of
from planspec.lsp.outline import REFERENCE, Outline
from planspec.lsp.workspace import Workspace
from planspec.resolve.assemble import Assembly
from planspec.studies.check.run import check
from planspec.support.problems import PlanError, Problem

_TABLE_FILE = re.compile(r'\bfrom\s*(?:file\s*\(\s*)?"([^"\n]+)"')


class Diagnoser:
    """Examples and requirements may take seconds, so what they found is kept until a file that they read changes."""

    def __init__(self) -> None:
        self._examined: dict[str, tuple[dict[str, str], tuple[Problem, ...]]] = {}

    def diagnose(self, workspace: Workspace, document: Document) -> list[Diagnostic]:
        try:
            graph = workspace.graph(document)
            digests, found = self._examined.get(document.uri, ({}, ()))
            problems = found if digests == graph.library.digests else tuple(graph.warnings)
        except PlanError as failure:
            problems = failure.problems
        if not problems:
            return []
        outline = Outline(workspace, document)
        return [_diagnostic(outline, problem) for problem in problems]

    def examine(self, workspace: Workspace, document: Document, anew: bool) -> bool:
        """Runs them, unless the plan has an error or they are up to date. Says whether it did."""
        try:
            graph = workspace.graph(document)
        except PlanError:
            return False
        digests = dict(graph.library.digests)
        if not anew and document.uri in self._examined and self._examined[document.uri][0] == digests:
            return False
        try:
            self._examined[document.uri] = digests, check(graph, {}).problems
        except PlanError as failure:
            self._examined[document.uri] = digests, failure.problems
        return True


def _diagnostic(outline: Outline, problem: Problem) -> Diagnostic:
    document, related = outline.document, None
    message = "\n".join(filter(None, (problem.message, problem.hint, *problem.notes)))
    place = document.range(problem.span)
    if problem.file != outline.file.source.name:
        place = document.between(*_way_to(outline, problem))
        message = f"{problem.span}: {message}" if problem.file else message
        if location := location_of(outline, problem.span):
            related = [DiagnosticRelatedInformation(location, problem.message)]
    severity = DiagnosticSeverity.Error if problem.severity == "error" else DiagnosticSeverity.Warning
    return Diagnostic(place, message, severity, source="planspec", related_information=related)


def _way_to(outline: Outline, problem: Problem) -> tuple[int, int]:
    """The name, after `extends`, `use` or `from`, that leads to the file at fault; or else the first line."""
    text = outline.document.text
    for table in _TABLE_FILE.finditer(text):
        if f"{PurePosixPath(table[1]).name}," in (problem.file or ""):
            return table.span(1)
    for reference in REFERENCE.finditer(text):
        file, assembly = outline.named_plan(reference[1].strip('"')), Assembly(outline.library)
        if file is None:
            continue
        try:
            assembly.add_plan(file)
        except PlanError:
            return reference.span(1)
        if any(one.source.name == problem.file for one in assembly.files):
            return reference.span(1)
    return 0, len(text.partition("\n")[0])
