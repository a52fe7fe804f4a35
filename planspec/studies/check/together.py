"""Decides several requirements in one search, since each would lower and cut the same careers again."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import reduce

from planspec.model.expressions import Argument, Binary, Call, Expression, Unary
from planspec.model.plan import Requirement
from planspec.studies.check.enforce import RequirementVerdict, decide, title_of, without_prefix
from planspec.studies.check.failure import Subject, reproduce
from planspec.support.problems import Problem, noting


def decide_together(
    subject: Subject,
    requirements: Sequence[Requirement],
    *,
    is_model: bool = False,
    guessed: Collection[str] = (),
) -> list[RequirementVerdict]:
    """Give the verdicts in the same order. After a counterexample, the search goes on for the others."""
    verdicts: dict[int, RequirementVerdict] = {}
    left = dict(enumerate(requirements))
    while len(left) > 1:
        condition = all_of([one.condition for one in left.values()])
        joint = decide(
            subject,
            requirements[0].model_copy(update={"condition": condition}),
            is_model=is_model,
            guessed=guessed,
        )
        broken = _broken(subject, left, joint.problems)
        if not (broken or (joint.covered and not joint.problems)):
            break
        for place in list(left if joint.covered else broken):
            problems = without_prefix([noting(broken[place], *joint.advice)] if place in broken else [])
            verdicts[place] = replace(joint, title=title_of(left.pop(place)), problems=problems)
    verdicts |= {
        place: decide(subject, one, is_model=is_model, guessed=guessed) for place, one in left.items()
    }
    return [verdicts[place] for place in range(len(requirements))]


def all_of(conditions: Sequence[Expression]) -> Expression:
    """Join conditions by `and`. One that does not apply must not hide the others."""

    def where_it_applies(condition: Expression) -> Expression:
        span = condition.span
        argument = Argument.model_construct(span=span, value=condition)
        applies = Call.model_construct(span=span, name="applies", arguments=(argument,))
        is_void = Unary.model_construct(span=span, operator="not", operand=applies)
        return Binary.model_construct(span=span, operator="or", left=is_void, right=condition)

    def both(left: Expression, right: Expression) -> Expression:
        return Binary.model_construct(span=left.span, operator="and", left=left, right=right)

    return reduce(both, [where_it_applies(one) for one in conditions])


def _broken(
    subject: Subject, requirements: dict[int, Requirement], problems: Sequence[Problem]
) -> dict[int, Problem]:
    """Find the requirements that the first counterexample breaks."""
    values = next((one.counterexample for one in problems if one.counterexample), None)
    found = {place: reproduce(subject, one, values) for place, one in requirements.items()} if values else {}
    return {place: problem for place, problem in found.items() if problem}
