"""Gives each requirement its verdict: it holds, it fails, or it could not be checked."""

from dataclasses import dataclass, field, replace

from planspec.model.expressions import Argument, Call, Element, Name, walk
from planspec.model.plan import Requirement
from planspec.model.rewrite import rewritten
from planspec.resolve.functions import arguments_of
from planspec.resolve.graph import AGE
from planspec.studies.check.counterexample import explain
from planspec.studies.check.domain import Domain, domain_of
from planspec.studies.check.failure import Subject
from planspec.studies.check.members import try_members
from planspec.studies.check.overlay import PREFIX
from planspec.studies.check.search import Findings, Search
from planspec.studies.phrases import counted, listed
from planspec.support.notes import Note
from planspec.support.problems import NoMembersProblem, PlanError, Problem, Span


@dataclass
class Verdicts:
    problems: list[Problem] = field(default_factory=list)
    passed: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    notes: dict[Note, None] = field(default_factory=dict)


def enforce(subject: Subject) -> Verdicts:
    verdicts = Verdicts()
    for written, _ in subject.graph.requirements:
        title = f'"{written.name}" ({written.source})' if written.source else f'"{written.name}"'
        waivers = {part.span for part in walk(written.condition) if _is_waiver(part)}
        requirement = rewritten(written, _without_value)
        try:
            if subject.scenario.members:
                verdicts.passed.append(f"{title}: {try_members(subject, requirement, verdicts.notes)}")
            else:
                verdicts.passed.append(f"{title}: {_try_all(subject, requirement)}")
        except PlanError as failure:
            _record(verdicts, title, failure.problems, waivers)
    return verdicts


def _is_waiver(element: Element) -> bool:
    """`noted(true, "why")` lets a case pass without testing it."""
    if not (isinstance(element, Call) and element.name == "noted"):
        return False
    value = arguments_of(element)["x"]
    return isinstance(value, Name) and value.name == "true"


def _without_value(element: Element) -> Element:
    """Turns a waiver into an error, so that the search finds any case that takes it."""
    if not (isinstance(element, Call) and _is_waiver(element)):
        return element
    message = Argument.model_construct(span=element.span, value=arguments_of(element)["note"])
    return element.model_copy(update={"name": "error", "arguments": (message,)})


def _record(verdicts: Verdicts, title: str, problems: tuple[Problem, ...], waivers: set[Span]) -> None:
    problems = tuple(
        replace(one, notes=tuple(note.replace(PREFIX, "") for note in one.notes)) for one in problems
    )
    faults = [one for one in problems if not (isinstance(one, NoMembersProblem) or one.span in waivers)]
    # A table without a row for some age would else be reported once for each requirement.
    known = {(one.span, one.message) for one in verdicts.problems}
    if new := [one for one in faults if (one.span, one.message) not in known]:
        verdicts.problems += new
        return
    reason = (faults or problems)[0]
    why = "it needs totals, so give --members" if isinstance(reason, NoMembersProblem) else reason.message
    verdicts.unchecked.append(f"{title}: not checked: {why}")


def _try_all(subject: Subject, requirement: Requirement) -> str:
    """Says what was covered, or raises what is wrong."""
    try:
        domain = domain_of(subject.graph, subject.scenario, requirement.condition)
        found = Search(domain, requirement.condition).run()
    except PlanError as failure:
        raise PlanError(*map(requirement.mentioned_in, failure.problems)) from None
    first_of_each_kind = {suspect.is_false: suspect for suspect in reversed(found.suspects)}
    if found.suspects:
        problems = [explain(subject, requirement, suspect) for suspect in first_of_each_kind.values()]
        raise PlanError(*problems)
    return _coverage(domain, found)


def _coverage(domain: Domain, found: Findings) -> str:
    text = f"tested on {counted(found.tested, 'case')}" if found.tested else "proved"
    if covered := _covered(domain, found):
        text += f" for {', '.join(covered)}"
    fixed = [f"{rule.name} = {rule.expression.span.text}" for rule in domain.scenario.settings]
    given = [one for one in fixed if one != f"year = {domain.year}"]
    if found.at_default:
        given.append(f"the default {listed(found.at_default)}")
    if given:
        text += f", with {', '.join(given)}"
    if found.not_given:
        text += f", without {listed(found.not_given)}"
    if found.others and found.others_tested:
        which = "" if found.others == found.at_default else f" of {listed(found.others)}"
        text += f"; tested on {counted(found.others_tested, 'case')} with other values{which}"
    if found.left_out:
        text += f" ({found.left_out:,} more have no result, as: {found.why_left_out})"
    return text


def _covered(domain: Domain, found: Findings) -> list[str]:
    covered = []
    if domain.is_dated and domain.year is not None:
        covered.append(str(domain.year))
    if found.ages:
        covered.append("ages {} to {}".format(*found.ages))
    varied = [name for name in found.varied if name != AGE]
    if found.is_random:
        varied.append("draws")
    if varied:
        covered.append(f"{'varied' if found.tested else 'every'} {listed(varied)}")
    return covered
