"""Runs the workbench on this machine's loopback address."""

import secrets
import socket
from collections.abc import Callable

import uvicorn

from planspec.support.problems import error
from planspec.web.app import create_app
from planspec.web.folder import Folder


def serve(folder: Folder, port: int, start: Callable[[], None], announce: Callable[[str], None]) -> None:
    """Serve until interrupted. Port 0 is any free one. `announce` gets the address once the port is open."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as failure:
        raise error(f"cannot listen on port {port}: {failure.strerror}", hint="leave out --port") from None
    with listener:
        # Else the second part of an answer waits 40 ms for the first to be acknowledged.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        app = create_app(folder, token, port, start)
        # A log of requests would hold the token.
        config = uvicorn.Config(
            app, log_level="error", access_log=False, ws="none", timeout_graceful_shutdown=1
        )
        announce(f"http://127.0.0.1:{port}/?token={token}")
        uvicorn.Server(config).run([listener])
