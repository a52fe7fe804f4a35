"""The application: routes, the page's files, and the form of refusals."""

import mimetypes
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from importlib.util import find_spec
from pathlib import Path

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from planspec.support.problems import PlanError, error
from planspec.version import __version__
from planspec.web.drafts import Drafts
from planspec.web.file_routes import file_routes, page_routes
from planspec.web.folder import ConflictError, Folder
from planspec.web.guard import RequestGuard, assets_path, refusal
from planspec.web.job_routes import LINES, job_routes
from planspec.web.pool import WorkerPool
from planspec.web.schema import Refused

_STATIC = Path(__file__).with_name("static")
# NiceGUI is never imported. Its wheel only brings these files.
_FROM_NICEGUI = {
    "codemirror": "elements/codemirror/dist",
    "echarts": "elements/echart/dist",
    "fonts": "static",
}
_DESCRIPTION = f"""\
Evaluate, compare and check pension plans. Send the token as `Authorization: Bearer TOKEN`.

A route that computes stops when the client hangs up. With `Accept: {LINES}` it answers with status 200 and a JSON
object on each line: any number with `progress`, and then one with `result` or `problems`."""


def create_app(folder: Folder, token: str, port: int, start: Callable[[], None]) -> FastAPI:
    """Make the application for one folder. `start` writes the starter fund."""
    quick, long = WorkerPool(folder.root, most=2), WorkerPool(folder.root)

    @asynccontextmanager
    async def with_workers(_: FastAPI) -> AsyncIterator[None]:
        for pool in (quick, long):
            pool.grow()
        try:
            yield
        finally:
            for pool in (quick, long):
                pool.close()

    app = FastAPI(
        title="planspec",
        version=__version__,
        description=_DESCRIPTION,
        lifespan=with_workers,
        # FastAPI's pages for the description load their scripts from the network.
        docs_url=None,
        redoc_url=None,
        openapi_url="/api/openapi.json",
        # The guard checks the token. This only puts it into the description.
        dependencies=[Depends(HTTPBearer(auto_error=False))],
        responses={422: {"model": Refused, "description": "The request, a plan or a file cannot be used."}},
    )
    for router in (job_routes(quick, long), file_routes(folder, start), page_routes(Drafts(folder.root))):
        app.include_router(router)
    _serve_page(app, assets_path(token))
    _word_refusals(app)
    app.add_middleware(RequestGuard, token=token, port=port)
    return app


def _serve_page(app: FastAPI, assets: str) -> None:
    # The registry of Windows may call a script plain text, and a browser then refuses it.
    mimetypes.add_type("text/javascript", ".js")
    found = find_spec("nicegui")
    if not (found and found.origin):
        raise error("the workbench needs the package nicegui, which is not installed")
    for name, place in _FROM_NICEGUI.items():
        app.mount(f"{assets}/{name}", StaticFiles(directory=Path(found.origin).parent / place))
    app.mount(assets, StaticFiles(directory=_STATIC))

    @app.get("/", include_in_schema=False)
    def page() -> HTMLResponse:
        return HTMLResponse((_STATIC / "index.html").read_text("utf-8").replace("{assets}", assets))


def _word_refusals(app: FastAPI) -> None:
    @app.exception_handler(PlanError)
    def unusable(_: Request, failure: PlanError) -> JSONResponse:
        return JSONResponse({"problems": [one.to_dict() for one in failure.problems]}, 422)

    @app.exception_handler(OSError)
    def unreadable(_: Request, failure: OSError) -> JSONResponse:
        return refusal(422, f"{failure.filename or 'the folder'}: {failure.strerror}")

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, failure: RequestValidationError) -> JSONResponse:
        faults = (f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in failure.errors()[:10])
        return refusal(422, "; ".join(faults).encode(errors="replace").decode())

    @app.exception_handler(HTTPException)
    def refused(_: Request, failure: HTTPException) -> JSONResponse:
        return refusal(failure.status_code, failure.detail)

    @app.exception_handler(ConflictError)
    def conflict(_: Request, failure: ConflictError) -> JSONResponse:
        problem = {
            "severity": "error",
            "message": "the file has changed on the disk, and was not overwritten",
        }
        return JSONResponse({"problems": [problem], "found": failure.found.model_dump()}, 409)
