"""What every format for people says of a diff: its headings, its order and its rounded figures."""

from collections.abc import Callable, Iterator, Sequence

from planspec.model.units import swiss
from planspec.studies.diff.result import Change, Detail, Diffed, Edit, Francs, PlanDiff
from planspec.studies.phrases import counted

NO_CHANGE = "No change in meaning."
_UNKNOWN = "?"
_LONG, _CONTEXT = 90, 4
_STATUS = {
    "added": "new plan",
    "removed": "deleted plan",
    "same": "no change in meaning",
    "unreadable": "cannot be compared, as it has errors",
}
_SHORT = {
    "retirement_capital": "capital",
    "employer_contribution": "employer pays",
    "employee_contribution": "employees pay",
}

Rows = list[list[str]]


def heading(diffed: Diffed, plan: PlanDiff) -> str:
    return f"{diffed.old} → {diffed.new}" if plan.name == diffed.new else plan.name


def summary(plan: PlanDiff, quote: Callable[[str], str] = str) -> str:
    count = sum(change.lead.kind != "moved" for change in plan.changes)
    status = _STATUS.get(plan.status) or counted(count, "change")
    return f"renamed from {quote(plan.was)}, {status}" if plan.was else status


def edit_name(edit: Edit) -> str:
    return f"{edit.was} → {edit.rule}" if edit.was else edit.rule


def focused(detail: Detail) -> Detail:
    """Two long texts without most of the words that they begin and end with alike."""
    old, new = detail.old.split(" "), detail.new.split(" ")
    if min(len(detail.old), len(detail.new)) <= _LONG:
        return detail
    head = _alike(old, new)
    tail = _alike(old[head:][::-1], new[head:][::-1])
    head, tail = (count - _CONTEXT if count > _CONTEXT + 1 else 0 for count in (head, tail))

    def cut(words: list[str]) -> str:
        text = " ".join(words[head : len(words) - tail])
        return ("… " if head else "") + text + (" …" if tail else "")

    return Detail(detail.where, cut(old), cut(new))


def _alike(old: list[str], new: list[str]) -> int:
    return next(
        (at for at, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), min(len(old), len(new))
    )


def moved_how(edit: Edit) -> str:
    where = edit.details[0].where
    return "solved anew" if where == "value" else f"solved anew, {where}"


def origin(edit: Edit) -> str:
    """The file of the edit, if that is a parent or a used plan, and the legal basis."""
    is_elsewhere = edit.file and not edit.is_own and edit.kind != "removed"
    return "; ".join(filter(None, [f"in {edit.file}" if is_elsewhere else "", edit.source]))


def sections(plan: PlanDiff) -> list[tuple[str, list[Change]]]:
    main, others = list[Change](), list[Change]()
    for change in plan.ranked:
        (main if change.is_main else others).append(change)
    title = (
        "Other figures, whose effect, if any, is counted above"
        if plan.is_dated
        else "No effect of their own on pension or cost"
    )
    found = [("", main), (title, others)]
    return [section for section in found if section[1]]


def is_priced(plan: PlanDiff) -> bool:
    has_amounts = any(amount is not None for amount in plan.effect.values())
    return has_amounts and any(change.is_read for change in plan.changes)


def column_heads(plan: PlanDiff, measures: Sequence[str]) -> list[str]:
    return [f"Effect in CHF, {plan.basis}", *(_SHORT.get(measure, measure) for measure in measures)]


def figures(plan: PlanDiff, measures: Sequence[str]) -> tuple[Rows, Rows]:
    """A row for each change, if there are several, and the totals."""
    changes = [change for change in plan.ranked if change.is_read]
    columns = [
        [", ".join(edit.rule for edit in one.edits) for one in changes] + ["all changes", "in per cent"]
    ]
    for measure in measures:
        whole, before = plan.effect[measure], plan.before[measure]
        if whole is None:
            columns.append([_UNKNOWN] * (len(changes) + 2))
            continue
        amounts = [("+" if francs > 0 else "") + swiss(francs) for francs in plan.in_whole_francs(measure)]
        columns.append([*amounts, _relative(whole, before)])
    rows = [list(row) for row in zip(*columns, strict=True)]
    ends = [["before", *_amounts(plan.before, measures)], ["after", *_amounts(plan.after, measures)]]
    return rows[:-2] if len(changes) > 1 else [], rows[-2:] + ends


def _relative(whole: float, before: float | None) -> str:
    if not round(whole):
        return "0%"
    return f"{whole / before:+.2%}" if before else ""


def _amounts(francs: Francs, measures: Sequence[str]) -> list[str]:
    return [_UNKNOWN if (amount := francs[measure]) is None else swiss(amount) for measure in measures]


def obstacles(plan: PlanDiff) -> Iterator[tuple[str, str]]:
    """What could not be computed, and why."""
    alike: dict[tuple[str, str], list[str]] = {}
    for measure, problems in plan.obstacles.items():
        failing = [
            name for name, totals in (("old", plan.before), ("new", plan.after)) if totals[measure] is None
        ]
        side = f" for the {failing[0]} version" if len(failing) == 1 else ""
        alike.setdefault((side, str(problems[0].to_dict()["message"])), []).append(measure)
    for (side, why), measures in alike.items():
        yield f"{', '.join(measures)} could not be computed{side}", why
