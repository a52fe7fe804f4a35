"""What changed in a plan, and what each change costs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from planspec.model.units import MONEY, swiss
from planspec.report.diff.wording import focused, further_measures
from planspec.report.document import Grid, GridRow
from planspec.report.fund_side import cells_of, names_of
from planspec.report.html.blocks import Aside, Changes, Edited, Entry
from planspec.report.words import Words
from planspec.studies.background.result import ExplainedDiff
from planspec.studies.compare.impact import relative
from planspec.studies.diff.places import Place
from planspec.studies.diff.result import Change, Detail, Edit, PlanDiff
from planspec.studies.measures import MAIN_AMOUNTS
from planspec.support.notes import Note

_SHORT = 60
"""Plan text up to this length is shown even to a reader who does not write plans."""


def change_blocks(explained: ExplainedDiff, words: Words, names: bool) -> list[object]:
    plan = explained.diff
    if not plan.priced:
        return [Aside(words("no_change"))]
    blocks = [
        *_main_effects(explained, words),
        *_further_effects(plan, words),
        *_retirement_ages(plan, words),
        *_fund(plan, words),
    ]
    blocks += [
        Aside(one.text(words.language, names=names), is_warning=True) for one in plan.obstacle_warnings
    ]
    if others := [one.lead.rule for one in plan.changes if not one.is_main]:
        blocks.append(Aside(words("without_effect", names=", ".join(others))))
    return blocks


def _figures(plan: PlanDiff, measures: Sequence[str], words: Words) -> tuple[list[str], list[list[str]]]:
    """Return the measures' names, and a row for each change that is read and then for their sum."""
    assert plan.priced
    columns = [plan.in_whole_francs(name) for name in measures]
    count = sum(one.is_read for one in plan.changes) + 1
    rows = [[words.number(column[row], MONEY, True) for column in columns] for row in range(count)]
    return [words.term("measure", name, year=plan.priced.year) for name in measures], rows


def _main_effects(explained: ExplainedDiff, words: Words) -> Iterator[object]:
    plan = explained.diff
    head, rows = _figures(plan, [name for name in MAIN_AMOUNTS if plan.effect[name] is not None], words)
    entries = [
        _entry(one, rows[at] if one.is_read else [""] * len(head), explained, words)
        for at, one in enumerate(one for one in plan.ranked if one.is_main)
    ]
    if entries:
        yield Changes([words("effect"), *head], entries, [words("all_changes"), *rows[-1]], words("wording"))


def _further_effects(plan: PlanDiff, words: Words) -> Iterator[object]:
    if measures := further_measures(plan):
        head, rows = _figures(plan, measures, words)
        titles = [", ".join(words.term("rule", edit.rule) for edit in one.edits[:2]) for one in plan.ranked]
        entries = [
            Entry("", [Edited(title, "", "", [], [])], "", cells)
            for title, cells in zip(titles, rows[:-1], strict=False)
            if set(cells) != {"0"}
        ]
        yield Changes([words("further_effects"), *head], entries, [words("all_changes"), *rows[-1]], "")


def _retirement_ages(plan: PlanDiff, words: Words) -> Iterator[object]:
    rows = []
    for one in plan.retirement_ages:
        cells = ["" if amount is None else words.number(amount, MONEY) for amount in (one.before, one.after)]
        if one.effect is not None and one.before is not None:
            cells += [words.number(one.effect, MONEY, True), words.percent(relative(one.effect, one.before))]
        rows.append(GridRow([str(one.age), swiss(one.members), *cells]))
    if rows:
        yield Grid(
            list(map(words, ("if_all_retire_at", "count", "before", "after", "change", "in_percent"))), rows
        )


def _fund(plan: PlanDiff, words: Words) -> Iterator[object]:
    if plan.fund and plan.priced:
        entries = [
            Entry(
                "",
                [Edited(words.term("rule", one.lead.rule), "", "", [], [])],
                "",
                cells_of(one.fund, words, True),
            )
            for one in plan.ranked
            if one.fund
        ]
        whole = [words("all_changes"), *cells_of(plan.fund.effect, words, True)]
        yield Changes([words("fund"), *names_of(words, plan.priced.year)], entries, whole, "")


def _entry(change: Change, cells: list[str], explained: ExplainedDiff, words: Words) -> Entry:
    """Of edits that only work together, those that only serve the others are merely named."""
    shown = [one for one in change.edits if one.kind != "added" and one.rule in explained.read] or [
        change.lead
    ]
    shown.sort(key=lambda one: words.term("rule", one.rule) == one.rule)
    others = ", ".join(one.rule for one in change.edits if one not in shown)
    return Entry(
        words("together") if len(shown) > 1 else "",
        [_edited(one, explained, words) for one in shown],
        words("together_with", names=others) if others else "",
        cells,
    )


def _edited(edit: Edit, explained: ExplainedDiff, words: Words) -> Edited:
    """Values say more than formulas, so a formula steps back wherever there are values."""
    found = list(map(focused, edit.details))
    if edit.kind in ("added", "removed"):
        found = [Detail("", edit.old or "", edit.new or "")]
    values = [replace(one, where=_translated(one.where, words)) for one in found if one.where]
    texts = [one for one in found if not one.where]
    is_figure = all(
        text[:1].isdigit() and len(text) < _SHORT / 3 for one in texts for text in (one.old, one.new)
    )
    if not is_figure and explained.diff.priced and edit.rule in explained.moved:
        unit, before, after = explained.moved[edit.rule]
        where = words("mean_of_members", year=explained.diff.priced.year)
        values = [Detail(where, words.amount(before, unit), words.amount(after, unit))]
    if not values and all(len(one.old + one.new) <= _SHORT for one in texts):
        values, texts = texts, []
    title = words.term("rule", edit.rule)
    remarks = [words(f"edit_{edit.kind}") if edit.kind != "changed" else "", edit.was, edit.source]
    name = edit.rule if title != edit.rule else ""
    return Edited(title, name, "; ".join(filter(None, remarks)), values, texts)


def _translated(where: Place, words: Words) -> str:
    return where.text(words.language).replace("..", "–") if isinstance(where, Note) else where
