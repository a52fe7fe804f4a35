"""A diff on a terminal."""

from collections.abc import Callable, Iterator
from typing import Any

import click

from planspec.model.problems import printable
from planspec.report import diff_words as words
from planspec.report.tables import aligned
from planspec.studies.diff.result import Detail, Diffed, Edit, PlanDiff

_ONE_LINE = 70
"""Longer texts of a rule stand one below the other."""
_LONGEST_NAME = 44

_Paint = Callable[..., str]


def to_text(diffed: Diffed, colour: bool = False) -> str:
    def paint(text: str, **style: Any) -> str:
        return click.style(printable(text), **style) if colour and style else printable(text)

    blocks = [block for plan in diffed.plans for block in _blocks(diffed, plan, paint)] or [[words.NO_CHANGE]]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _blocks(diffed: Diffed, plan: PlanDiff, paint: _Paint) -> Iterator[list[str]]:
    yield [f"{paint(words.heading(diffed, plan), bold=True)}: {paint(words.summary(plan))}"]
    for title, changes in words.sections(plan):
        lines = [f"{title}:"] * bool(title)
        for change in changes:
            for edit in change.edits:
                first, *others = _edit_lines(edit, paint)
                indent, prefix = ("  ", "") if edit is change.lead else ("    ", "together with ")
                lines += [indent + prefix + first, *(f"{indent}  {line}" for line in others)]
        yield lines
    if words.is_priced(plan):
        shares, totals = words.figures(plan, diffed.measures)
        rows = [[f"  {_shortened(name)}", *cells] for name, *cells in (*shares, *totals)]
        head = words.column_heads(plan, diffed.measures)
        lines = aligned([head, *rows], [False, *[True] * len(diffed.measures)])
        yield [paint(line, bold=True) if line is lines[-len(totals)] else paint(line) for line in lines]
    yield [paint(f"{what}: {why}", fg="yellow") for what, why in words.obstacles(plan)]
    yield ["Also:", *(f"  {paint(remark)}" for remark in plan.remarks)] if plan.remarks else []


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def _edit_lines(edit: Edit, paint: _Paint) -> list[str]:
    aside = words.moved_how(edit) if edit.kind == "moved" else words.origin(edit)
    name, tail = (
        paint(words.edit_name(edit), bold=True),
        "  " + paint(f"({aside})", dim=True) if aside else "",
    )

    def arrow(detail: Detail) -> str:
        return f"{paint(detail.old, fg='red')} → {paint(detail.new, fg='green')}"

    if edit.kind == "renamed":
        return [f"{name}: renamed{tail}"]
    if edit.kind == "moved":
        return [f"{name}: {arrow(edit.details[0])}{tail}"]
    if edit.kind != "changed":
        plain = edit.new or edit.old or ""
        text = paint(plain, fg="green" if edit.new else "red")
        return (
            [f"{name}: {edit.kind}: {text}{tail}"]
            if len(plain) <= _ONE_LINE
            else [f"{name}: {edit.kind}{tail}", text]
        )
    lines = [name + tail]
    for detail in map(words.focused, edit.details):
        if len(detail.old) + len(detail.new) > _ONE_LINE:
            indent = "  " * bool(detail.where)
            lines += [f"{paint(detail.where)}:"] * bool(detail.where)
            lines += [
                indent + paint(f"- {detail.old}", fg="red"),
                indent + paint(f"+ {detail.new}", fg="green"),
            ]
        elif detail.where:
            lines.append(f"{paint(detail.where)}: {arrow(detail)}")
        else:
            lines[0] = f"{name}: {arrow(detail)}{tail}"
    return lines
