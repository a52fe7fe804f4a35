"""The routes that compute. Each hands its request to a job in `jobs/`, which runs in a worker."""

import asyncio
import json
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse

from planspec.web import schema
from planspec.web.pool import Event, WorkerPool

LINES = "application/x-ndjson"
_FILE_TYPES = {
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class _JobRoute(NamedTuple):
    path: str
    job: str
    takes: type[schema.Shape]
    summary: str
    gives: str
    is_quick: bool = False
    """It answers a key stroke, so it does not wait among the long runs."""


_ROUTES = (
    _JobRoute(
        "eval",
        "figures.evaluate",
        schema.EvalRequest,
        "Evaluate expressions",
        "`rows`, as `planspec eval --format json` gives them, and `notes`.",
    ),
    _JobRoute(
        "totals",
        "figures.totals",
        schema.TwoPlans,
        "Sum pensions and costs under two plans",
        "`before`, `after` and `change`, each by measure; and the `year`.",
    ),
    _JobRoute(
        "compare",
        "figures.compare",
        schema.CompareRequest,
        "Find who gains and who loses",
        "The JSON of `planspec compare`. With a basis, each plan has `fund`.",
    ),
    _JobRoute(
        "diff",
        "figures.diff",
        schema.TwoPlans,
        "List and price the changes in meaning",
        "The JSON of `planspec diff`. The changes also have `whole_francs`, which add up.",
    ),
    _JobRoute(
        "check",
        "figures.check",
        schema.Study,
        "Check a plan against the BVG",
        "The JSON of `planspec check --against bvg`.",
    ),
    _JobRoute(
        "value",
        "figures.value",
        schema.Study,
        "Value the fund under a basis",
        "`rows`, as `planspec value --format json` gives them, and `notes`.",
    ),
    _JobRoute(
        "explain",
        "figures.explain",
        schema.ExplainRequest,
        "Explain how a value came about",
        "`top`, the JSON of `planspec explain` with each value also `shown` as text; and `notes`.",
    ),
    _JobRoute(
        "derive",
        "figures.derive",
        schema.ExplainRequest,
        "Derive a solved value or a mean",
        "The JSON of `planspec derive`, with `mathml` and `notes`.",
    ),
    _JobRoute(
        "export",
        "figures.export",
        schema.ExportRequest,
        "Write the report or the workbook",
        "The file that `planspec compare --out` writes.",
    ),
    _JobRoute(
        "goal",
        "goal.seek",
        schema.GoalRequest,
        "Move a parameter until a total is kept",
        "The new `text`, and the `shift` of the parameter's figures.",
    ),
    _JobRoute(
        "members",
        "members.describe",
        schema.MembersRequest,
        "Show how a member file is read",
        "`count`, `problems`, `notes`, `answers`, and `tables` with their columns, rows and doubts.",
    ),
    _JobRoute(
        "problems",
        "editing.problems",
        schema.OnePlan,
        "Find a plan's errors and warnings",
        "`problems`, each with its place, and `ok`.",
        True,
    ),
    _JobRoute(
        "completions",
        "editing.completions",
        schema.CompletionRequest,
        "List what may be typed at a place",
        "`options`, and the `start` of what they replace.",
        True,
    ),
    _JobRoute(
        "parameters",
        "editing.parameters",
        schema.ParametersRequest,
        "List the main parameters",
        "`parameters`, each with its `rule` and `figures`.",
        True,
    ),
    _JobRoute(
        "edit",
        "editing.edit",
        schema.EditRequest,
        "Set one figure of a parameter",
        "The new `text`. Nothing is saved.",
        True,
    ),
)


def job_routes(quick: WorkerPool, long: WorkerPool) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["Figures"])
    for route in _ROUTES:
        _add(router, route, quick if route.is_quick else long)
    return router


def _add(router: APIRouter, route: _JobRoute, pool: WorkerPool) -> None:
    async def answer(body: Any, request: Request) -> Response:
        events = pool.run(route.job, body)
        is_file = isinstance(body, schema.ExportRequest)
        if LINES in request.headers.get("accept", "") and not is_file:
            return StreamingResponse(_lines(events), media_type=LINES)
        kind, data = await _unless_abandoned(events, request)
        if kind != "result":
            return JSONResponse({"problems": data}, 422)
        if is_file:
            saved_as = {"Content-Disposition": f'attachment; filename="comparison.{body.format}"'}
            return Response(data, media_type=_FILE_TYPES[body.format], headers=saved_as)
        return JSONResponse(data)

    answer.__annotations__["body"] = route.takes
    router.post(
        f"/{route.path}", summary=route.summary, operation_id=route.path, response_description=route.gives
    )(answer)


async def _lines(events: AsyncGenerator[Event]) -> AsyncIterator[str]:
    async with aclosing(events):
        async for kind, data in events:
            yield json.dumps({kind: data}, allow_nan=False) + "\n"


async def _unless_abandoned(events: AsyncGenerator[Event], request: Request) -> Event:
    """Wait for the job's end, and stop the job if the client hangs up before."""

    async def last() -> Event:
        return [event async for event in events][-1]

    job, hang_up = asyncio.create_task(last()), asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait([job, hang_up], return_when=asyncio.FIRST_COMPLETED)
        return job.result() if job.done() else ("problems", [])
    finally:
        job.cancel()
        hang_up.cancel()
