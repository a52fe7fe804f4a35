"""What changed in a plan, and what each change costs."""

import re
from dataclasses import replace

from planspec.model.units import MONEY
from planspec.report.diff.wording import focused
from planspec.report.html.blocks import Aside, Changes, Edited, Entry
from planspec.report.words import Words
from planspec.studies.compare.changes import Means
from planspec.studies.diff.result import Change, Detail, Edit, PlanDiff

_SHORT = 60
"""Plan text up to this length is shown even to a reader who does not write plans."""


def change_blocks(plan: PlanDiff, words: Words) -> list[object]:
    if not plan.priced:
        return [Aside(words("no_change"))]
    means, year = Means(plan.priced), plan.priced.year
    main = [one for one in plan.ranked if one.is_main]
    others = [one.lead.rule for one in plan.changes if not one.is_main]
    measures = [name for name, whole in plan.effect.items() if whole is not None]
    columns = [plan.in_whole_francs(name) for name in measures]
    priced = sum(one.is_read for one in main)
    rows = [[words.number(column[row], MONEY, True) for column in columns] for row in range(priced + 1)]
    entries = [
        _entry(one, rows[at] if one.is_read else [""] * len(measures), means, words)
        for at, one in enumerate(main)
    ]
    head = [words("effect"), *(words.term("measure", name, year=year) for name in measures)]
    blocks: list[object] = []
    if main:
        blocks.append(Changes(head, entries, [words("all_changes"), *rows[-1]], words("wording")))
    for name, problems in plan.obstacles.items():
        text = words("not_computed", name=words.term("measure", name, year=year), why=problems[0].message)
        blocks.append(Aside(text, is_warning=True))
    if others:
        blocks.append(Aside(words("without_effect", names=", ".join(others))))
    return blocks


def _entry(change: Change, cells: list[str], means: Means, words: Words) -> Entry:
    """Of edits that only work together, those that only serve the others are merely named."""
    shown = [one for one in change.edits if one.kind != "added" and means.is_read(one.rule)] or [change.lead]
    shown.sort(key=lambda one: words.term("rule", one.rule) == one.rule)
    others = ", ".join(one.rule for one in change.edits if one not in shown)
    return Entry(
        words("together") if len(shown) > 1 else "",
        [_edited(one, means, words) for one in shown],
        words("together_with", names=others) if others else "",
        cells,
    )


def _edited(edit: Edit, means: Means, words: Words) -> Edited:
    """Values say more than formulas, so a formula steps back wherever there are values."""
    found = list(map(focused, edit.details))
    if edit.kind in ("added", "removed"):
        found = [Detail("", edit.old or "", edit.new or "")]
    values = [replace(one, where=_translated(one.where, words)) for one in found if one.where]
    texts = [one for one in found if not one.where]
    is_figure = all(
        text[:1].isdigit() and len(text) < _SHORT / 3 for one in texts for text in (one.old, one.new)
    )
    if edit.kind == "changed" and not values and not is_figure and (mean := means.of(edit.rule)):
        unit, before, after = mean
        where = words("mean_of_members", year=means.year)
        values = [Detail(where, words.amount(before, unit), words.amount(after, unit))]
    if not values and all(len(one.old + one.new) <= _SHORT for one in texts):
        values, texts = texts, []
    title = words.term("rule", edit.rule)
    remarks = [words(f"edit_{edit.kind}") if edit.kind != "changed" else "", edit.was, edit.source]
    name = edit.rule if title != edit.rule else ""
    return Edited(title, name, "; ".join(filter(None, remarks)), values, texts)


def _translated(where: str, words: Words) -> str:
    """As in `in 2026, ages 25..34`. A condition is plan text, and stays as it is."""
    if "if " in where:
        return where
    ranged = re.sub(r"(?<=[\d%])\.\.(?=\d)", "–", where)
    phrases = r"mean of the members|for these members|birth years?|\b[a-z]+\b"
    return re.sub(phrases, lambda phrase: words.term("where", phrase[0]), ranged)
