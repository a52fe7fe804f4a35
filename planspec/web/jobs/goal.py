"""Goal seek: moves a parameter until a total is as under the earlier plan, and writes the answer into the text."""

from planspec.model.core_names import EMPLOYEE_CONTRIBUTION, EMPLOYER_CONTRIBUTION, PENSION
from planspec.support.problems import PlanError, Problem, error
from planspec.web import schema
from planspec.web.jobs.context import JobContext
from planspec.web.jobs.editing import parameter_figures
from planspec.web.jobs.figures import WITH_A_PENSION
from planspec.web.jobs.parameters import PARAMETERS, RETIREMENT_AGE
from planspec.web.jobs.text_edits import literal, replaced
from planspec.web.schema import Json

_TOTALS = {
    "pensions": f"total({PENSION})",
    "cost": f"total({EMPLOYER_CONTRIBUTION} + {EMPLOYEE_CONTRIBUTION})",
    "employer_cost": f"total({EMPLOYER_CONTRIBUTION})",
}
_SHIFT = "goal_seek_shift"
_DIGITS = {"%": 5, "CHF": 0}
"""The answer is rounded to a thousandth of a point, or to a franc."""
_REACH = 2
"""The search goes up to this multiple of the slider's upper end."""


def seek(context: JobContext, asked: schema.GoalRequest) -> Json:
    if asked.rule == RETIREMENT_AGE:
        raise error("the retirement age moves in whole months, so no goal can be met exactly with it")
    if not asked.members:
        raise error("a goal seek needs members", hint="choose or drop a member file")
    old, new = context.plan(asked.against), context.plan(asked.plan)
    found = parameter_figures(context, asked.plan, asked.rule, asked.year)
    figures = [one for one in found.figures if one.value] or found.figures
    if not figures:
        raise error(f"{asked.rule} has no figures in this plan's text that could be moved")
    parameter, total = PARAMETERS[asked.rule], _TOTALS[asked.goal]
    before, now = (one.table(total, WITH_A_PENSION, **context.options(asked, one)) for one in (old, new))
    if (asked.goal == "pensions" or asked.only) and before[WITH_A_PENSION][0] != now[WITH_A_PENSION][0]:
        hint = "some are already past the retirement age of one plan, so the totals cannot be set equal"
        raise error("the two plans do not pay a pension to the same members", hint=hint)
    target = float(before[total][0])

    values = [one.value for one in figures]
    most = _REACH * parameter.high if parameter.unit == "CHF" else min(_REACH * parameter.high, 1)
    ends = -min(values), most - max(values)
    low, high = (literal(end, parameter.unit) for end in ends)
    shifted = [(one.start, one.end, f"({one.written(one.value)} + {_SHIFT})") for one in figures]
    trial = context.loads(
        f"{replaced(found.text, shifted)}\ninput {_SHIFT} = {literal(0, parameter.unit)}\n", asked.plan.path
    )
    try:
        solved = trial.solve(_SHIFT, f"{total} == {target!r} CHF", (low, high), **context.options(asked))
    except PlanError as failure:
        # Their places lie in a text that the user has never seen.
        reasons = tuple(one.message.replace(_SHIFT, f"a change of {asked.rule}") for one in failure.problems)
        raise PlanError(
            Problem(f"no value of {asked.rule} was found that meets this goal", notes=reasons)
        ) from None
    shift = round(float(solved[_SHIFT][0]), _DIGITS[parameter.unit])
    edits = [(one.start, one.end, one.written(one.value + shift)) for one in figures]
    return {"text": replaced(found.text, edits) if shift else context.text(asked.plan), "shift": shift}
