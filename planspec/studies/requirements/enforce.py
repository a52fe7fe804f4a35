"""Gives each requirement its verdict: it holds, it fails, or it could not be checked."""

from dataclasses import dataclass, field, replace

from planspec.evaluate.builtins import arguments_of, lacks_members
from planspec.model.expressions import Argument, Call, Element, Name, walk
from planspec.model.plan import Requirement
from planspec.model.problems import PlanError, Problem, Span
from planspec.studies.requirements.counterexample import explain
from planspec.studies.requirements.domain import Domain, domain_of
from planspec.studies.requirements.failure import Subject
from planspec.studies.requirements.members import try_members
from planspec.studies.requirements.overlay import PREFIX
from planspec.studies.requirements.rewrite import rewritten
from planspec.studies.requirements.search import Findings, Search


@dataclass
class Verdicts:
    problems: list[Problem] = field(default_factory=list)
    passed: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)


def enforce(subject: Subject) -> Verdicts:
    verdicts = Verdicts()
    for written, _ in subject.graph.requirements:
        title = f'"{written.name}"' + f" ({written.source})" * bool(written.source)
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
    faults = [one for one in problems if not (lacks_members(one) or one.span in waivers)]
    # A table without a row for some age would else be reported once for each requirement.
    known = {(one.span, one.message) for one in verdicts.problems}
    if new := [one for one in faults if (one.span, one.message) not in known]:
        verdicts.problems += new
        return
    reason = (faults or problems)[0]
    why = "it needs totals, so give --members" if lacks_members(reason) else reason.message
    verdicts.unchecked.append(f"{title}: not checked: {why}")


def _try_all(subject: Subject, requirement: Requirement) -> str:
    """Says what was covered, or raises what is wrong."""
    try:
        domain = domain_of(subject.graph, subject.scenario, requirement.condition)
        found = Search(domain, requirement.condition).run()
    except PlanError as failure:
        note = f'in the requirement "{requirement.name}"'
        raise PlanError(*(replace(one, notes=(*one.notes, note)) for one in failure.problems)) from None
    first_of_each_kind = {suspect.is_false: suspect for suspect in reversed(found.suspects)}
    if found.suspects:
        problems = [explain(subject, requirement, suspect) for suspect in first_of_each_kind.values()]
        raise PlanError(*problems)
    return _coverage(domain, found)


def _coverage(domain: Domain, found: Findings) -> str:
    over = [str(domain.year)] * (domain.is_dated and domain.year is not None)
    over += ["ages {} to {}".format(*found.ages)] if found.ages else []
    varied = found.varied[bool(found.ages) :] + ["draws"] * found.is_random
    over += [f"{'varied' if found.tested else 'every'} {_listed(varied)}"] if varied else []
    text = f"tested on {_cases(found.tested)}" if found.tested else "proved"
    text += f" for {', '.join(over)}" * bool(over)
    fixed = [f"{rule.name} = {rule.expression.span.text}" for rule in domain.scenario.settings]
    given = [one for one in fixed if one != f"year = {domain.year}"]
    given += [f"the default {_listed(found.at_default)}"] if found.at_default else []
    text += f", with {', '.join(given)}" * bool(given)
    text += f", without {_listed(found.not_given)}" * bool(found.not_given)
    if found.others and found.others_tested:
        which = "" if found.others == found.at_default else f" of {_listed(found.others)}"
        text += f"; tested on {_cases(found.others_tested)} with other values{which}"
    return text + f" ({found.left_out:,} more have no result, as: {found.why_left_out})" * bool(
        found.left_out
    )


def _cases(count: int) -> str:
    return f"{count:,} case{'s' * (count != 1)}"


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
