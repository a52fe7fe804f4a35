"""Starts the workbench and a browser as a user would, for tests and benchmarks."""

import http.client
import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import urlsplit

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


class Answer(NamedTuple):
    status: int
    data: object
    headers: object


class Served:
    def __init__(self, folder, *options):
        command = [sys.executable, "-m", "planspec", "serve", str(folder), "--no-browser", *options]
        self.folder, self.process = folder, subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = next(line for line in self.process.stdout if line.startswith("http")).strip()
        parts = urlsplit(self.address)
        self.port, self.token = parts.port, parts.query.removeprefix("token=")

    def begin(self, method, path, body=None, headers=None):
        """Send a request with the token. A header that is given as None is left out."""
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"} | (
            headers or {}
        )
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        data = json.dumps(body) if isinstance(body, dict) else body
        connection.request(
            method, path, data, {name: one for name, one in headers.items() if one is not None}
        )
        return connection

    def ask(self, method, path, body=None, headers=None):
        connection = self.begin(method, path, body, headers)
        response = connection.getresponse()
        data = response.read()
        connection.close()
        is_json = data and response.headers["Content-Type"] == "application/json"
        return Answer(response.status, json.loads(data) if is_json else data, response.headers)

    def job(self, name, **body):
        answer = self.ask("POST", f"/api/{name}", body)
        assert answer.status == 200, answer.data
        return answer.data

    def stop(self):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        self.process.wait(30)
        self.process.stdout.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET.split())
        yield browser
        browser.close()
