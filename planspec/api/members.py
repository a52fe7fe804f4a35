"""How a member file is understood, for a program that shows it or reads it only once."""

from dataclasses import dataclass, field
from typing import Unpack

from planspec.api.plan import Plan, graph_of
from planspec.files.member_file.findings import MemberFileError
from planspec.model.members import InputSpec, Members
from planspec.model.origin import TableOrigin
from planspec.studies.members import member_inputs
from planspec.studies.request import Options, make_request
from planspec.support.notes import Note
from planspec.support.problems import Problem
from planspec.support.recursion import deep_recursion


@dataclass(frozen=True)
class MemberReading:
    """Made by `read_members`. `members` can be given as `members=`, and is None if there are `problems`."""

    members: Members | None = field(repr=False)
    tables: tuple[TableOrigin, ...]
    problems: tuple[Problem, ...]
    _inputs: list[InputSpec] = field(repr=False)

    @property
    def notes(self) -> list[Note]:
        return list(self.members.notes) if self.members else []

    @property
    def inputs(self) -> list[str]:
        """The names that a column can be taken for."""
        return [one.name for one in self._inputs]

    def fits(self, plan: Plan) -> bool:
        """Tell whether the file would be read in the same way for another plan."""
        return member_inputs(graph_of(plan)) == self._inputs


@deep_recursion
def read_members(plan: Plan, **options: Unpack[Options]) -> MemberReading:
    """Read the active members for a plan. Faulty cells and open doubts are returned, and not raised."""
    graph = graph_of(plan)
    try:
        members = make_request(graph, options).scenario.members
    except MemberFileError as failure:
        return MemberReading(None, failure.origins, failure.problems, member_inputs(graph))
    return MemberReading(members, members.origins if members else (), (), member_inputs(graph))
