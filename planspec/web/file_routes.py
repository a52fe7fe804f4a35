"""The routes that read and write the folder and its history."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Path, Request
from starlette.concurrency import run_in_threadpool

from planspec.files.member_file.answers import Answers, write_answers
from planspec.files.shipped import shipped_names
from planspec.support.catalogue import catalogue
from planspec.support.problems import PlanError
from planspec.web import limits, schema
from planspec.web.drafts import Drafts
from planspec.web.folder import MEMBER_SUFFIXES, PLAN_SUFFIXES, Folder
from planspec.web.guard import UPLOAD_PATH
from planspec.web.history import History

_STANDARD_BASIS = "bases/standard"
_PARENT = re.compile(r'(?m)^\s*extends\s+"([^"]*)"')
_BYTES = {"requestBody": {"required": True, "content": {"application/octet-stream": {}}}}


def file_routes(folder: Folder, start: Callable[[], None]) -> APIRouter:
    router, history = APIRouter(tags=["Files"]), History(folder)

    @router.get("/api/folder")
    def list_the_folder() -> schema.FolderView:
        stamps = folder.stamps()
        plans = [name for name in stamps if name.lower().endswith(PLAN_SUFFIXES)]
        return schema.FolderView(
            name=folder.root.name,
            plans=plans,
            member_files=[name for name in stamps if name.lower().endswith(MEMBER_SUFFIXES)],
            bases=[*_bases(folder, plans), _STANDARD_BASIS],
            shipped=shipped_names(),
            stamps=stamps,
            head=history.head(),
            most_upload_bytes=limits.UPLOAD_BYTES,
        )

    @router.post("/api/starter", status_code=204)
    def write_the_starter_fund() -> None:
        start()

    @router.get("/api/plan")
    def read_a_plan(path: str) -> schema.PlanText:
        return folder.read_plan(path)

    @router.put(
        "/api/plan", responses={409: {"description": "The file has changed. `found` is its text now."}}
    )
    def save_a_plan(plan: schema.PlanText) -> schema.PlanText:
        return folder.save_plan(plan)

    @router.put(UPLOAD_PATH, openapi_extra=_BYTES)
    async def store_a_member_file(path: str, request: Request) -> dict[str, str]:
        """No file is overwritten. The answer has the `path` that this one got."""
        return {"path": await run_in_threadpool(folder.add_members, path, await request.body())}

    @router.put("/api/members/answers", status_code=204)
    def keep_the_answers(path: str, answers: schema.MemberAnswers) -> None:
        """They are written beside the member file, in the form that `--answers` reads."""
        write_answers(Answers(answers.sheets, answers.columns, answers.codes), folder.answers_path(path))

    @router.get("/api/commits")
    def list_revisions(path: str) -> list[schema.Commit]:
        return history.commits(path)

    @router.get("/api/uncommitted")
    def list_uncommitted_files() -> list[str]:
        return history.uncommitted()

    @router.post("/api/commits")
    def commit_files(commit: schema.CommitRequest) -> dict[str, str]:
        return {"id": history.commit(commit.paths, commit.message)}

    return router


def _bases(folder: Folder, plans: list[str]) -> list[str]:
    """Find the plans that extend a shipped basis, directly or through others. They are not loaded for this."""
    parents = {}
    for name in plans:
        with suppress(PlanError):
            if found := _PARENT.search(folder.read_plan(name).text):
                parents[name] = found[1].removesuffix(".plan")
    bases = [name for name, parent in parents.items() if parent.startswith("bases/")]
    for basis in bases:
        stem = basis.rpartition("/")[2].removesuffix(".plan")
        bases += [
            name for name, one in parents.items() if one.rpartition("/")[2] == stem and name not in bases
        ]
    return bases


def page_routes(drafts: Drafts) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["The page's own"])

    @router.get("/words/{language}")
    def list_words(language: schema.Language) -> dict[str, str]:
        return catalogue("report", language) | catalogue("web", language)

    @router.get("/drafts")
    def list_drafts() -> list[schema.Draft]:
        return drafts.all()

    @router.put("/drafts", status_code=204)
    def keep_a_draft(draft: schema.Draft) -> None:
        drafts.keep(draft)

    @router.delete("/drafts/{draft}", status_code=204)
    def discard_a_draft(draft: Annotated[str, Path(pattern=schema.DRAFT_ID)]) -> None:
        drafts.discard(draft)

    @router.get("/choices")
    def read_choices() -> schema.PageChoices:
        return drafts.choices()

    @router.put("/choices", status_code=204)
    def keep_choices(choices: schema.PageChoices) -> None:
        drafts.keep_choices(choices)

    return router
