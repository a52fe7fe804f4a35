"""What every format for people says of a diff: its headings, its order and its rounded figures."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from planspec.model.core_names import RETIREMENT_CAPITAL, RISK_BENEFITS
from planspec.model.units import swiss
from planspec.report.fund_side import cells_of
from planspec.report.words import Words
from planspec.studies.diff.places import VALUE
from planspec.studies.diff.result import Change, Detail, Diffed, Edit, PlanDiff
from planspec.studies.measures import COSTS, FUND_YEARS, LASTING_COSTS, MAIN_AMOUNTS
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
_HEADS = {
    RETIREMENT_CAPITAL: ("capital", ""),
    COSTS[0]: ("employer pays", ""),
    COSTS[1]: ("employees pay", ""),
    LASTING_COSTS[0]: ("employer pays", "to retirement"),
    LASTING_COSTS[1]: ("employees pay", "to retirement"),
    **{name: (name.removesuffix("_pension"), "pension") for name in RISK_BENEFITS},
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
    return "solved anew" if where == VALUE else f"solved anew, {where}"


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
        else "No effect of their own on these measures"
    )
    found = [("", main), (title, others)]
    return [section for section in found if section[1]]


class AmountTable(NamedTuple):
    """A table of amounts. A column's head may have two lines. The first of the `totals` is stressed."""

    head: list[tuple[str, str]]
    rows: Rows
    totals: Rows


def further_measures(plan: PlanDiff) -> list[str]:
    """List the measures beyond the main ones that a change moves."""
    return [
        measure
        for measure in plan.effect
        if measure not in MAIN_AMOUNTS and any(round(change.effect[measure] or 0) for change in plan.changes)
    ]


def tables(plan: PlanDiff) -> Iterator[AmountTable]:
    """Yield the main effects, and then only what has moved."""
    if any(amount is not None for amount in plan.effect.values()) and any(
        one.is_read for one in plan.changes
    ):
        yield _effects(plan, f"Effect in CHF, {plan.scope}", MAIN_AMOUNTS)
    if measures := further_measures(plan):
        found = _effects(plan, "Further effects in CHF", measures)
        yield found._replace(rows=[row for row in found.rows if set(row[1:]) != {"0"}])
    if plan.retirement_ages:
        head = ["Pension in CHF, if all retire at", "members", "before", "after", "effect", "in per cent"]
        rows = []
        for one in plan.retirement_ages:
            ends = ["" if amount is None else swiss(amount) for amount in (one.before, one.after)]
            change = (
                ["", ""]
                if one.effect is None
                else [_signed(round(one.effect)), _relative(one.effect, one.before)]
            )
            rows.append([str(one.age), swiss(one.members), *ends, *change])
        yield AmountTable([(name, "") for name in head], rows, [])
    if plan.fund and plan.priced:
        year, words = plan.priced.year, Words()
        lines = [
            ("Effect on the fund", ""),
            ("retirement losses", f"CHF, {year}..{year + FUND_YEARS - 1}"),
            ("funding ratio", str(year)),
            ("funding ratio", str(year + FUND_YEARS)),
            ("underfunded in", f"{year + FUND_YEARS}, probability"),
        ]
        shares = [[one.lead.rule, *cells_of(one.fund, words, True)] for one in plan.ranked if one.fund]
        sides = [["before", *cells_of(plan.fund.before, words)], ["after", *cells_of(plan.fund.after, words)]]
        yield AmountTable(
            lines,
            shares if len(shares) > 1 else [],
            [["all changes", *cells_of(plan.fund.effect, words, True)], *sides],
        )


def _effects(plan: PlanDiff, title: str, measures: Sequence[str]) -> AmountTable:
    """Make a row for each change, if there are several, and the totals."""
    changes = [change for change in plan.ranked if change.is_read]
    names = [", ".join(edit.rule for edit in one.edits) for one in changes]
    columns = [[*names, "all changes", "in per cent", "before", "after"]]
    for measure in measures:
        whole, missing = plan.effect[measure], _UNKNOWN if measure in plan.obstacles else ""
        if whole is None:
            effects = [missing] * (len(changes) + 2)
        else:
            effects = [*map(_signed, plan.in_whole_francs(measure)), _relative(whole, plan.before[measure])]
        ends = [
            missing if (amount := side[measure]) is None else swiss(amount)
            for side in (plan.before, plan.after)
        ]
        columns.append(effects + ends)
    rows = [list(row) for row in zip(*columns, strict=True)]
    head = [(title, ""), *(_HEADS.get(measure, (measure, "")) for measure in measures)]
    return AmountTable(head, rows[:-4] if len(changes) > 1 else [], rows[-4:])


def _signed(francs: int) -> str:
    return ("+" if francs > 0 else "") + swiss(francs)


def _relative(whole: float, before: float | None) -> str:
    if not round(whole):
        return "0%"
    return f"{whole / before:+.2%}" if before else ""
