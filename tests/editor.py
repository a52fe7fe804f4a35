"""A real language-server client, talking to `planspec lsp` in another process."""

import asyncio
import sys

from lsprotocol import types
from pygls.lsp.client import LanguageClient

PATIENCE = 60


def utf16(text):
    return len(text.encode("utf-16-le")) // 2


class Editor:
    """In the texts given to `at`, `‸` marks the cursor."""

    def __init__(self, folder):
        self.folder, self.texts, self.versions, self.published = folder, {}, {}, {}
        self._loop = asyncio.new_event_loop()
        self.client = LanguageClient("test", "1")

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params):
            self.published[params.uri] = params

        command = (sys.executable, "-m", "planspec", "lsp", "--stdio")
        self.wait(self.client.start_io(*command, cwd=folder))
        self.wait(self.client.initialize_async(types.InitializeParams(types.ClientCapabilities())))
        self.client.initialized(types.InitializedParams())

    def wait(self, coroutine):
        return self._loop.run_until_complete(asyncio.wait_for(coroutine, PATIENCE))

    def stop(self):
        self.wait(self.client.shutdown_async(None))
        self.client.exit(None)
        self.wait(self.client.stop())
        self._loop.close()

    def uri(self, name):
        return name if name.startswith("untitled:") else (self.folder / name).as_uri()

    def identifier(self, name):
        return types.TextDocumentIdentifier(self.uri(name))

    def type(self, name, text):
        """Opens the buffer with this text, or changes it to that."""
        uri, version = self.uri(name), self.versions.get(name, 0) + 1
        if name in self.texts:
            change = types.TextDocumentContentChangeWholeDocument(text)
            document = types.VersionedTextDocumentIdentifier(version, uri)
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        else:
            item = types.TextDocumentItem(uri, "planspec", version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.texts[name], self.versions[name] = text, version

    def save(self, name):
        (self.folder / name).write_text(self.texts[name], encoding="utf-8")
        self.client.text_document_did_save(types.DidSaveTextDocumentParams(self.identifier(name)))

    def close(self, name):
        del self.texts[name]
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.identifier(name)))

    def diagnostics(self, name, count):
        """Waits until the buffer's present text has so many."""

        async def arrived():
            while True:
                last = self.published.get(self.uri(name))
                if last and last.version == self.versions[name] and len(last.diagnostics) == count:
                    return last.diagnostics
                await asyncio.sleep(0.01)

        return self.wait(arrived())

    def at(self, name, marked):
        before = marked[: marked.index("‸")]
        self.type(name, marked.replace("‸", ""))
        position = types.Position(before.count("\n"), utf16(before.rpartition("\n")[2]))
        return {"text_document": self.identifier(name), "position": position}

    def hover(self, marked, name="fund.plan"):
        found = self.wait(self.client.text_document_hover_async(types.HoverParams(**self.at(name, marked))))
        return found and found.contents.value

    def items(self, marked, name="fund.plan"):
        params = types.CompletionParams(**self.at(name, marked))
        return {item.label: item for item in self.wait(self.client.text_document_completion_async(params))}

    def definition(self, marked, name="fund.plan"):
        params = types.DefinitionParams(**self.at(name, marked))
        return self.wait(self.client.text_document_definition_async(params))

    def format(self, text, name="fund.plan"):
        self.type(name, text)
        params = types.DocumentFormattingParams(self.identifier(name), types.FormattingOptions(2, True))
        return self.wait(self.client.text_document_formatting_async(params))


def covered(text, where):
    """What a range within one line covers, counted in UTF-16 code units."""
    line = text.replace("\r\n", "\n").split("\n")[where.start.line].encode("utf-16-le")
    return line[2 * where.start.character : 2 * where.end.character].decode("utf-16-le")
