"""Gives each requirement its verdict: it holds, it fails, or it could not be checked."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

from planspec.model.expressions import Argument, Call, Element, Name, walk
from planspec.model.plan import Requirement
from planspec.model.rewrite import rewritten
from planspec.resolve.functions import arguments_of
from planspec.studies.check.counterexample import advice, explain
from planspec.studies.check.coverage import Covered, coverage
from planspec.studies.check.domain import domain_of
from planspec.studies.check.failure import Subject
from planspec.studies.check.members import try_members
from planspec.studies.check.overlay import PREFIX
from planspec.studies.check.search import Search
from planspec.studies.check.trial import NotApplicableError
from planspec.support.garbage import without_collecting
from planspec.support.notes import Note
from planspec.support.problems import NoMembersProblem, PlanError, Problem, noting


@dataclass
class RequirementVerdict:
    """`covered` says for whom the requirement holds, and `why_not` why it was not checked.

    It has `covered` beside `problems` if only a made-up value of a guessed input makes it fail.
    """

    title: str
    covered: Covered | None = None
    why_not: str = ""
    problems: tuple[Problem, ...] = ()
    notes: list[Note] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    """The last notes of the first problem, on how to exclude its counterexample."""
    events: tuple[str, ...] = ()
    """The inputs for events that were left at their defaults."""
    later_years: tuple[int, ...] = ()
    """The later years in which the plan changes, and the requirement holds too."""
    later_problems: tuple[Problem, ...] = ()


def title_of(requirement: Requirement) -> str:
    return f'"{requirement.name}" ({requirement.source})' if requirement.source else f'"{requirement.name}"'


@without_collecting()
def decide(
    subject: Subject, written: Requirement, *, is_model: bool = False, guessed: Collection[str] = ()
) -> RequirementVerdict:
    """Test a requirement on the members, or else on all that the plan admits."""
    verdict = RequirementVerdict(title_of(written))
    waivers = {part.span for part in walk(written.condition) if is_waiver(part)}
    requirement = rewritten(written, _without_value)
    try:
        if subject.scenario.members:
            verdict.covered = Covered(try_members(subject, requirement, verdict.notes))
        else:
            _try_all(subject, requirement, verdict, is_model, guessed)
    except NotApplicableError as reason:
        verdict.covered = Covered(f"does not apply: {reason}")
    except PlanError as failure:
        problems = without_prefix(failure.problems)
        verdict.problems = tuple(
            one for one in problems if not (isinstance(one, NoMembersProblem) or one.span in waivers)
        )
        if not verdict.problems:
            needs_totals = isinstance(problems[0], NoMembersProblem)
            verdict.why_not = "it needs totals, so give --members" if needs_totals else problems[0].message
    return verdict


def is_waiver(element: Element) -> bool:
    """`noted(true, "why")` lets a case pass without testing it."""
    if not (isinstance(element, Call) and element.name == "noted"):
        return False
    value = arguments_of(element)["x"]
    return isinstance(value, Name) and value.name == "true"


def _without_value(element: Element) -> Element:
    """Turns a waiver into an error, so that the search finds any case that takes it."""
    if not (isinstance(element, Call) and is_waiver(element)):
        return element
    message = Argument.model_construct(span=element.span, value=arguments_of(element)["note"])
    return element.model_copy(update={"name": "error", "arguments": (message,)})


def without_prefix(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    return tuple(
        replace(
            one,
            message=one.message.replace(PREFIX, ""),
            notes=tuple(note.replace(PREFIX, "") for note in one.notes),
        )
        for one in problems
    )


def as_warning(found: Note, failure: Problem) -> Problem:
    """Show a failure's place and counterexample under the message of a warning."""
    notes = (failure.message, *failure.notes)
    return replace(failure, message=str(found), notes=notes, severity="warning", note=found)


def _try_all(
    subject: Subject,
    requirement: Requirement,
    verdict: RequirementVerdict,
    is_model: bool,
    guessed: Collection[str],
) -> None:
    """Fill in what was covered, or raise what is wrong."""
    try:
        domain = domain_of(subject.graph, subject.scenario, requirement.condition, is_model)
        found = Search(domain, requirement.condition, guessed).run()
    except PlanError as failure:
        raise PlanError(*map(requirement.mentioned_in, failure.problems)) from None
    first_of_each_kind = {suspect.is_false: suspect for suspect in reversed(found.suspects)}
    problems = [explain(subject, requirement, suspect) for suspect in first_of_each_kind.values()]
    if problems:
        verdict.advice = advice(subject, domain, problems[0].counterexample or {})
        problems[0] = noting(problems[0], *verdict.advice)
    if not all((one.counterexample or {}).keys() & guessed for one in problems):
        raise PlanError(*problems)
    if problems:
        found = replace(found, others=[], left_out=0)
    verdict.covered, verdict.problems = coverage(domain, found), without_prefix(problems)
    # Every plan has the requirement of `core`, and the note would then stand under every check.
    if requirement.span.source != subject.graph.library.shipped("core").source:
        verdict.events = found.events
