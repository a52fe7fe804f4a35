"""Answers an editor over the Language Server Protocol."""

import asyncio
from pathlib import Path
from urllib.parse import quote

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from planspec.files.shipped import SUFFIX
from planspec.lsp.completion import completions
from planspec.lsp.cursor import Cursor, cursor_at
from planspec.lsp.diagnostics import Diagnoser
from planspec.lsp.document import Document
from planspec.lsp.hover import hover_text
from planspec.lsp.navigation import definition_of
from planspec.lsp.outline import Outline
from planspec.lsp.workspace import Workspace
from planspec.support.problems import PlanError, Source
from planspec.syntax.format import format_source
from planspec.version import __version__

_PAUSE = 0.1
"""Seconds without a key stroke after which errors are shown."""


class _Server(LanguageServer):
    def __init__(self, allow: tuple[str, ...]) -> None:
        # pygls applies partial changes by Python's idea of a line, which is not the protocol's.
        super().__init__("planspec", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self._allow, self._round = allow, 0
        self._diagnoser = Diagnoser()

    def snapshot(self) -> tuple[Workspace, dict[str, Document]]:
        units = self.workspace.position_codec.client_num_units
        documents = {
            one.uri: Document(one.uri, _path(one.uri), one.source, units)
            for one in self.workspace.text_documents.values()
        }
        return Workspace(list(documents.values()), units, self._allow), documents

    def at(self, uri: str, position: types.Position) -> tuple[Outline, Cursor] | None:
        workspace, documents = self.snapshot()
        if uri not in documents:
            return None
        document = documents[uri]
        return Outline(workspace, document), cursor_at(document.text, document.offset(position))

    async def refresh(self, pause: float = 0) -> None:
        """Looks at every open document, since any of them may build on the one that has changed."""
        self._round += 1
        this_round = self._round
        await asyncio.sleep(pause)
        workspace, documents = self.snapshot()
        for document in documents.values() if this_round == self._round else ():
            found = await asyncio.to_thread(self._diagnoser.diagnose, workspace, document)
            if this_round != self._round:
                return
            self.show(document.uri, found)

    async def examine(self, uri: str) -> None:
        """Runs examples and requirements: this document's, and those of the others that are out of date."""
        await self.refresh()
        workspace, documents = self.snapshot()
        for document in sorted(documents.values(), key=lambda one: one.uri != uri):
            if await asyncio.to_thread(self._diagnoser.examine, workspace, document, document.uri == uri):
                await self.refresh()

    def show(self, uri: str, diagnostics: list[types.Diagnostic]) -> None:
        version = next(
            (one.version for one in self.workspace.text_documents.values() if one.uri == uri), None
        )
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics, version))


def _path(uri: str) -> Path:
    """A buffer without a file counts as lying in the working folder."""
    path = to_fs_path(uri) if uri.startswith("file:") else None
    return Path(path or quote(uri, safe="")[-100:] + SUFFIX).resolve()


def serve(allow: tuple[str, ...]) -> None:
    """Speaks over standard input and output until the editor says to stop."""
    server = _Server(allow)
    _watch_documents(server)
    _answer_requests(server)
    server.start_io()


def _watch_documents(server: _Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_DID_OPEN)
    async def opened(params: types.DidOpenTextDocumentParams) -> None:
        await server.examine(params.text_document.uri)

    @server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
    async def changed(params: types.DidChangeTextDocumentParams) -> None:
        await server.refresh(_PAUSE)

    @server.feature(types.TEXT_DOCUMENT_DID_SAVE)
    async def saved(params: types.DidSaveTextDocumentParams) -> None:
        await server.examine(params.text_document.uri)

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    async def closed(params: types.DidCloseTextDocumentParams) -> None:
        server.show(params.text_document.uri, [])
        await server.refresh(_PAUSE)


def _answer_requests(server: _Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_HOVER)
    def hover(params: types.HoverParams) -> types.Hover | None:
        found = server.at(params.text_document.uri, params.position)
        if not (found and (text := hover_text(*found))):
            return None
        outline, cursor = found
        word = outline.document.between(cursor.start, cursor.start + len(cursor.word))
        return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, text), word)

    @server.feature(
        types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=[".", '"', "/"])
    )
    def complete(params: types.CompletionParams) -> list[types.CompletionItem]:
        found = server.at(params.text_document.uri, params.position)
        is_operator = params.context and params.context.trigger_character in ("/", '"')
        return completions(*found) if found and (found[1].kind == "plan" or not is_operator) else []

    @server.feature(types.TEXT_DOCUMENT_DEFINITION)
    def definition(params: types.DefinitionParams) -> types.Location | None:
        found = server.at(params.text_document.uri, params.position)
        return definition_of(*found) if found else None

    @server.feature(types.TEXT_DOCUMENT_FORMATTING)
    def formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
        document = server.snapshot()[1].get(params.text_document.uri)
        if document is None:
            return None
        try:
            text = format_source(Source(document.path.name, document.text))
        except PlanError:
            # The error is in view already, and a file with one is left alone.
            return None
        if text == document.text:
            return []
        return [types.TextEdit(document.whole, text.replace("\n", document.line_end))]
