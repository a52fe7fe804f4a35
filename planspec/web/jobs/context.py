"""From a request to the arguments of the public API, and from its notes and problems to plain data."""

from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import TypeVar, cast

from planspec.api.folder import PlanFolder
from planspec.api.members import MemberReading, read_members
from planspec.api.plan import Plan
from planspec.files.git import Repository
from planspec.studies.request import Options
from planspec.support.notes import Note
from planspec.support.problems import Problem, error
from planspec.web.folder import MEMBER_SUFFIXES, PLAN_SUFFIXES, Folder
from planspec.web.schema import Json, PlanSource, Study

_Kept = TypeVar("_Kept")
_MOST_KEPT = 24


class JobContext:
    """Keeps plans, members and results from one job to the next, until a file of the folder changes."""

    def __init__(self, root: Path) -> None:
        self.folder, self._plans = Folder(root), PlanFolder(root)
        self._stamps: dict[str, str] = {}
        self._kept: dict[Hashable, object] = {}
        # So that the first job finds the parser and the shipped plans at hand.
        self._plans.loads('extends "funds/base"')

    def refresh(self) -> None:
        if (stamps := self.folder.stamps()) != self._stamps:
            self._kept, self._stamps = {}, stamps

    def kept(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        found = self._kept.pop(key) if key in self._kept else make()
        self._kept[key] = found
        if len(self._kept) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        return cast(_Kept, found)

    def plan(self, source: PlanSource) -> Plan:
        if source.text is not None:
            if source.revision is not None:
                raise error("a plan is given either as a text or by a revision")
            return self.loads(source.text, source.path)
        self._check_name(source.path)
        if source.revision is None:
            return self.kept(("file", source.path), lambda: self._plans.load(source.path))
        key = ("revision", source.path, source.revision, self.commit_of(source))
        return self.kept(key, lambda: self._plans.load(source.path, revision=source.revision))

    def commit_of(self, source: PlanSource) -> str | None:
        """Tell what the revision stands for now, since a name such as HEAD moves."""
        if source.revision is None or (len(source.revision) == 40 and source.revision.isalnum()):
            return source.revision
        return Repository.around(self.folder.root).commit(source.revision)

    def loads(self, text: str, path: str) -> Plan:
        self.folder.path(path, PLAN_SUFFIXES)
        return self.kept(("text", path, text), lambda: self._plans.loads(text, path=path))

    def text(self, source: PlanSource) -> str:
        if source.revision is not None:
            raise error("a revision cannot be edited", hint="give the plan as a text or a file")
        self.folder.path(source.path, PLAN_SUFFIXES)
        return self.folder.read_plan(source.path).text if source.text is None else source.text

    def _check_name(self, name: str) -> None:
        if name.lower().endswith(PLAN_SUFFIXES):
            self.folder.path(name)

    def member_file(self, name: str) -> Options:
        """Name a member file with its kept answers. The worker runs in the folder."""
        self.folder.path(name, MEMBER_SUFFIXES)
        answers = self.folder.answers_path(name)
        return {
            "members": name,
            "answers": answers.relative_to(self.folder.root) if answers.exists() else None,
        }

    def options(self, study: Study, *plans: Plan) -> Options:
        """Turn a request into options. For these `plans`, members that have been read may stand for their file."""
        options: Options = {
            "set": study.set,
            "year": study.year,
            "only": study.only,
            "member": study.member,
            "paths": study.paths,
            "seed": study.seed,
        }
        if study.basis:
            self._check_name(study.basis)
            options["basis"] = study.basis
        if isinstance(study.members, list):
            names = dict.fromkeys(name for row in study.members for name in row)
            options["members"] = {name: [row.get(name, "") for row in study.members] for name in names}
        elif study.members:
            options.update(self.member_file(study.members))
            # Settings, conditions and a basis bear on how the file is read.
            if plans and not (study.set or study.basis or study.only):
                reading = self._reading(study.members, plans[0])
                if reading.members and all(map(reading.fits, plans)):
                    options.update({"members": reading.members, "answers": None})
        return options

    def _reading(self, name: str, plan: Plan) -> MemberReading:
        file = self.member_file(name)
        return self.kept(("members", name), lambda: read_members(plan, members=name, answers=file["answers"]))


def notes_of(notes: Iterable[str], language: str) -> list[Json]:
    return [
        one.to_dict() | {"message": one.text(language)}
        if isinstance(one, Note)
        else {"severity": "note", "message": one}
        for one in notes
    ]


def problems_of(problems: Iterable[Problem], language: str) -> list[Json]:
    """Give each problem as `check --format json` does, and with the `length` of its place."""
    return [
        one.to_dict()
        | {"length": max(0, one.span.end - one.span.start)}
        | ({"message": one.note.text(language)} if one.note else {})
        for one in problems
    ]
