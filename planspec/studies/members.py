"""Reads the members that a request names, and leaves out those whom it is not about."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario, input_specs
from planspec.model.core_names import (
    DISABILITY_DEGREE,
    LUMP_SUM_SHARE,
    MEMBER_STATUS,
    PARTIAL_RETIREMENT_AGE,
    PENSION_IN_PAYMENT,
)
from planspec.model.expressions import Expression, Name
from planspec.model.members import InputSpec, Members
from planspec.model.origin import DoubtChoice
from planspec.model.units import BOOLEAN, Unit
from planspec.resolve.editions import is_in_first_edition
from planspec.resolve.graph import Definition, Graph, calls_of
from planspec.support.notes import Note, note, warning
from planspec.support.problems import PlanError, error

if TYPE_CHECKING:
    from planspec.files.member_file.answers import Answers
    from planspec.files.member_file.read import Reading


class MemberOptions(TypedDict, total=False):
    """The keyword arguments that say how members are read."""

    members: object
    columns: Mapping[str, str] | None
    sheet: str | Sequence[str] | None
    codes: Mapping[str, Mapping[str, str]] | None
    answers: str | os.PathLike[str] | None
    save_answers: str | os.PathLike[str] | None


_FLAGS = {
    "columns": "column",
    "sheet": "sheet",
    "codes": "code",
    "member": "member",
    "answers": "answers",
    "save_answers": "save-answers",
}


@dataclass(frozen=True)
class Selection:
    """Whom and what a command needs of the members. `scenario` has its settings, under which `only` is tested."""

    graph: Graph
    scenario: Scenario
    only: Expression | None = None
    with_pensioners: bool = False
    extra_columns: Mapping[str, Unit] | None = None
    fixed: Collection[str] = ()
    """The inputs that have one value for all, so that it does not matter what their columns hold."""


def member_inputs(graph: Graph) -> list[InputSpec]:
    """Describe the inputs that a member file can supply, and which of them may be empty."""
    return list(graph.prepared(_member_inputs))


def _member_inputs(graph: Graph) -> list[InputSpec]:
    specs = input_specs(graph)
    is_shipped = {spec.name: _is_shipped(graph, graph[spec.name].oldest) for spec in specs}
    tested = set[str]()
    if not all(is_shipped[spec.name] or spec.has_default for spec in specs):
        bodies = (body for definition in graph.definitions.values() for body in definition.bodies)
        parts = (one.value for call, _ in calls_of("has", bodies) for one in call.arguments)
        tested = {part.name for part in parts if isinstance(part, Name) and not is_shipped.get(part.name)}
    new = {name for name, shipped in is_shipped.items() if shipped and not is_in_first_edition(name)}
    # A stored plan with a `lump_sum` of its own has already dealt with what `lump_sum_share` stands for.
    own_events = tuple(f"{name}_" for name in graph.renamed)
    return [
        replace(
            spec,
            is_new=spec.name in new,
            is_optional=spec.name in new | tested,
            needs_exact_header=spec.name in new and spec.name.startswith(own_events),
        )
        for spec in specs
    ]


def _is_shipped(graph: Graph, definition: Definition) -> bool:
    return definition.kind == "clock" or definition.span.source.name in graph.shipped_sources


def asks_about_pensioners(graph: Graph, texts: Iterable[str]) -> bool:
    """Whether expressions name a member's status or pension in payment, or rules of the user's that do."""
    wanted = {graph.shipped_name(MEMBER_STATUS), graph.shipped_name(PENSION_IN_PAYMENT)}
    names = {name for text in texts for name in re.findall(r"[\w.]+", str(text))}
    waiting = list(names)
    while waiting:
        definition = graph.definitions.get(waiting.pop())
        if definition and not _is_shipped(graph, definition.oldest):
            read = {one.key for body in definition.bodies for one in body.reads} - names
            names |= read
            waiting += read
    return not names.isdisjoint(wanted)


def load_members(
    options: MemberOptions, selection: Selection, inputs: Sequence[InputSpec] | None = None
) -> Members | None:
    """Read the members. A faulty cell is refused only if its member takes part."""
    source, graph = options.get("members"), selection.graph
    if source is None:
        for flag in (flag for name, flag in _FLAGS.items() if options.get(name)):
            raise error(f"--{flag} is about a member file, and none is given", hint="add --members FILE")
        return None
    if isinstance(source, Members):
        members = _without_foreign_columns(source, graph)
        return _without(members, *_pensioners_left_out(members, selection))
    from planspec.files.member_file.one_table import Wishes
    from planspec.files.member_file.read import start_reading

    inputs = member_inputs(graph) if inputs is None else inputs
    answers = _answers(options, {spec.name for spec in inputs}, selection.fixed)
    wishes = Wishes(
        {spec.name: "" for spec in inputs if spec.name in selection.fixed} | answers.columns,
        answers.codes,
        selection.extra_columns or {},
        selection.with_pensioners,
        {rule.name for rule in selection.scenario.settings},
        selection.scenario.threads,
    )
    reading = start_reading(source, inputs, answers.sheets, wishes)
    left, notes = _pensioners_left_out(reading.members, selection)
    spared = _faulty_and_unwanted(reading, selection, left)
    members = reading.checked(~(left | spared))
    if spared.any():
        notes.append(note("members.only_unchecked", members=members.some(np.flatnonzero(spared))))
        members = replace(members, is_part=True)
    if answers.unused:
        notes.append(note("members.answers_unused", names=answers.unused))
    if path := options.get("save_answers"):
        from planspec.files.member_file.answers import write_answers

        write_answers(_answers(options), path)
        notes.append(note("members.answers_saved", file=os.fspath(path)))
    ignored = (header for origin in members.origins for header in origin.ignored)
    rules = [name for name in ignored if name in graph.definitions and graph[name].kind == "rule"]
    notes += (warning("members.rule_as_column", header=f'"{name}"') for name in rules)
    if graph.is_stored:
        notes += _newly_read(members, inputs, answers.columns)
    return _without(members, left | spared, notes)


def _newly_read(members: Members, inputs: Sequence[InputSpec], chosen: Collection[str]) -> list[Note]:
    """Name the columns that a stored plan did not read in release 1.0.

    To ignore a date or a payment was wrong. To ignore a choice or a degree of disability was not, so that is a warning.
    """
    new = {spec.name for spec in inputs if spec.is_new} | {DISABILITY_DEGREE}
    taken = {
        name: header
        for origin in members.origins
        for name, header in origin.taken.items()
        if name in new and name in members.columns and name not in chosen and header != name
    }
    if not taken:
        return []
    remark = warning if taken.keys() & {LUMP_SUM_SHARE, PARTIAL_RETIREMENT_AGE, DISABILITY_DEGREE} else note
    headers = tuple(f'"{header}"' for header in taken.values())
    return [remark("members.newly_read", headers=headers, options=str(DoubtChoice(dict.fromkeys(taken, ""))))]


def _answers(
    options: MemberOptions, inputs: Collection[str] | None = None, fixed: Collection[str] = ()
) -> "Answers":
    """Lay the options over the kept answers. Of those, only the ones for `inputs` count: a file serves many plans."""
    from planspec.files.member_file.answers import Answers, read_answers
    from planspec.files.member_file.vocabulary import BIRTH_NAMES, ID

    sheet = options.get("sheet")
    codes = {name: dict(meanings) for name, meanings in (options.get("codes") or {}).items()}
    given = Answers(
        [sheet] if isinstance(sheet, str) else list(sheet or ()), dict(options.get("columns") or {}), codes
    )
    if not (path := options.get("answers")):
        return given
    kept = read_answers(path)
    if inputs is not None:
        used = {*inputs, ID, *BIRTH_NAMES} - set(fixed)
        kept = Answers(
            kept.sheets,
            {name: header for name, header in kept.columns.items() if name in used},
            {name: meanings for name, meanings in kept.codes.items() if name in used},
            tuple(name for name in (*kept.columns, *kept.codes) if name not in {*used, *fixed}),
        )
    return kept.updated(given)


def _without_foreign_columns(members: Members, graph: Graph) -> Members:
    """Drop what was read for another plan's own input, where this plan has a shipped one of the same name."""
    suspects = [name for name in members.own_names & members.columns.keys() if not is_in_first_edition(name)]
    foreign = {
        name for name in suspects if name in graph.definitions and _is_shipped(graph, graph[name].oldest)
    }
    if not foreign:
        return members
    return replace(
        members, columns={name: one for name, one in members.columns.items() if name not in foreign}
    )


def _pensioners_left_out(members: Members, selection: Selection) -> tuple[np.ndarray, list[Note]]:
    left, nobody = members.pensioners, np.zeros(members.count, bool)
    if selection.with_pensioners or not left.any():
        return nobody, []
    if left.all():
        return nobody, [warning("members.all_pensioners")]
    return left, [note("members.pensioners", members=members.some(np.flatnonzero(left)))]


def _faulty_and_unwanted(reading: "Reading", selection: Selection, left: np.ndarray) -> np.ndarray:
    """Mark the members with a faulty cell who fail `--only`, whatever that cell was meant to hold."""
    nobody = np.zeros(reading.members.count, bool)
    if selection.only is None or not (faulty := reading.faulty() & ~left).any():
        return nobody
    present = np.flatnonzero(~left)
    scenario = replace(selection.scenario, members=reading.without_faulty_cells().take(present))
    try:
        evaluation = Evaluation(selection.graph, scenario)
    except PlanError:
        # The faults of the cells are the likelier cause, and are raised next.
        return nobody
    body = evaluation.ask(selection.only, BOOLEAN)
    try:
        (meets,) = evaluation.run_unchecked([evaluation.compile(body)])
    except PlanError:
        return nobody
    fails = nobody.copy()
    fails[present] = meets == 0
    if fails[present].all():
        return nobody
    read = {definition.name for definition in evaluation.rules_read}
    return np.asarray(faulty & fails & ~reading.faulty(read))


def _without(members: Members, left: np.ndarray, notes: Sequence[Note]) -> Members:
    kept = members.take(np.flatnonzero(~left)) if left.any() else members
    return replace(kept, notes=(*members.notes, *notes)) if notes else kept
