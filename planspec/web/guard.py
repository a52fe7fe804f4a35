"""The gate in front of every route: host name, origin, token and size."""

import secrets

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from planspec.web import limits

UPLOAD_PATH = "/api/members/file"
_HEADERS = {
    # The editor and the charts set styles from their scripts.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; object-src 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def refusal(status: int, message: str) -> JSONResponse:
    return JSONResponse({"problems": [{"severity": "error", "message": message}]}, status)


def assets_path(token: str) -> str:
    """Return where the page's files lie. A browser sends no header of ours with them, so the path has the token.

    A cookie would also be sent to every other program that listens on this machine.
    """
    return f"/assets/{token}"


class RequestGuard:
    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        self._hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        most = limits.UPLOAD_BYTES if scope["path"] == UPLOAD_PATH else limits.REQUEST_BYTES
        too_large, received = f"the request is larger than the limit of {most // 1_000_000} MB", 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            if (received := received + len(message.get("body", b""))) > most:
                raise HTTPException(413, too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers = Headers(scope=scope)
        answer = self._refusal(scope, headers)
        if not answer and int(headers.get("content-length", 0)) > most:
            answer = refusal(413, too_large)
        await (answer or self._app)(scope, counted, with_headers)

    def _refusal(self, scope: Scope, headers: Headers) -> JSONResponse | None:
        host = headers.get("host", "")
        if host not in self._hosts:
            return refusal(403, "this server answers only under the host name that it printed")
        is_own = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        if not is_own or headers.get("origin", f"http://{host}") != f"http://{host}":
            return refusal(403, "requests from another origin are refused")
        offered = (
            headers.get("authorization", "").removeprefix("Bearer "),
            QueryParams(scope["query_string"]).get("token", ""),
            scope["path"].removeprefix(assets_path("")).partition("/")[0],
        )
        if not any(
            secrets.compare_digest(one.encode(errors="replace"), self._token.encode()) for one in offered
        ):
            return refusal(401, "the token is missing or wrong; use the address that planspec serve printed")
        return None
