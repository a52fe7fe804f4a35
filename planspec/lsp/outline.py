"""The names that a plan can use, as far as they can be made out while it has errors."""

import re
from functools import lru_cache
from pathlib import Path

from planspec.files.text import decode
from planspec.lsp.document import Document
from planspec.lsp.workspace import Workspace
from planspec.resolve.assemble import Assembly
from planspec.resolve.graph import Definition
from planspec.resolve.library import Library, PlanFile
from planspec.support import limits
from planspec.support.problems import PlanError, Source, Span
from planspec.syntax.parser import parse_leniently

_STATEMENT = re.compile(r"(?m)^(?=[^\W\d]|#)(?!then\b|else\b|and\b|or\b|given\b|expect\b|from\b)")
_HEAD_OF_USE = re.compile(r'use\s+"[^"\n]*"\s+as\s+\w+')
REFERENCE = re.compile(r'(?m)^[ \t]*(?:extends|use)[ \t]+("[^"\n]*")')


class Outline:
    """The document with all that it extends and uses. Nothing is linked or checked."""

    def __init__(self, workspace: Workspace, document: Document) -> None:
        self.workspace, self.document = workspace, document
        self.library = Library(_Repaired(workspace), workspace.allow)
        self.file = self.library.adopt(_repaired(document.text), document.path)
        assembly = Assembly(self.library)
        try:
            assembly.add_plan(self.file)
        except PlanError:
            assembly = Assembly(self.library)
            assembly.add_plan(self._without_broken_references())
        self.definitions: dict[str, Definition] = assembly.definitions
        self.files = list(assembly.files)

    def _without_broken_references(self) -> PlanFile:
        def is_sound(name: str, span: Span) -> bool:
            try:
                Assembly(self.library).add_plan(self.library.find(name, span))
            except PlanError:
                return False
            return True

        model, parent = self.file.model, self.file.model.extends
        sound = {
            "extends": parent if parent and is_sound(parent.plan, parent.span) else None,
            "uses": tuple(use for use in model.uses if is_sound(use.reference.plan, use.reference.span)),
        }
        return PlanFile(self.file.path, self.file.source, model.model_copy(update=sound), ())

    def named_plan(self, name: str) -> PlanFile | None:
        try:
            return self.library.find(name, Span(self.file.source))
        except PlanError:
            return None

    def path_of(self, span: Span) -> Path | None:
        return next((file.path for file in self.files if file.source.name == span.source.name), None)

    def declaring(self, label: str) -> Definition | None:
        """The input that has this label."""
        inputs = (one for one in self.definitions.values() if one.key == one.name and len(one.kinds) > 1)
        return next((one for one in inputs if label in one.kinds), None)


class _Repaired:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def read(self, path: Path, most: int) -> bytes | None:
        data = self._workspace.read(path, most)
        return data and _repaired(decode(data, path.name)).encode()


@lru_cache(maxsize=64)
def _repaired(text: str) -> str:
    """The text with blanks for the statements that do not parse, so that all else keeps its place."""
    if len(text) > limits.PLAN_BYTES:
        return ""
    if _parses(text):
        return text
    kept = []
    for statement in _STATEMENT.split(text):
        head = _HEAD_OF_USE.match(statement)
        length = head.end() if head else 0
        if _parses(statement):
            length = len(statement)
        kept.append(statement[:length] + re.sub(r"[^\n]", " ", statement[length:]))
    return "".join(kept) if _parses("".join(kept)) else ""


@lru_cache(maxsize=2048)
def _parses(text: str) -> bool:
    try:
        parse_leniently(Source("", text))
    except PlanError:
        return False
    return True
