"""A diff on a terminal."""

from collections.abc import Callable, Iterator
from typing import Any

import click

from planspec.report.diff import wording
from planspec.report.tables import aligned, cut_to
from planspec.studies.diff.result import Detail, Diffed, Edit, PlanDiff
from planspec.support.problems import printable

_ONE_LINE = 70
"""Longer texts of a rule stand one below the other."""
_LONGEST_NAME = 40

_Paint = Callable[..., str]


def to_text(diffed: Diffed, colour: bool = False) -> str:
    def paint(text: str, **style: Any) -> str:
        return click.style(printable(text), **style) if colour and style else printable(text)

    blocks = [block for plan in diffed.plans for block in _blocks(diffed, plan, paint)] or [
        [wording.NO_CHANGE]
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _blocks(diffed: Diffed, plan: PlanDiff, paint: _Paint) -> Iterator[list[str]]:
    yield [f"{paint(wording.heading(diffed, plan), bold=True)}: {paint(wording.summary(plan))}"]
    for title, changes in wording.sections(plan):
        lines = [f"{title}:"] if title else []
        for change in changes:
            for edit in change.edits:
                first, *others = _edit_lines(edit, paint)
                indent, prefix = ("  ", "") if edit is change.lead else ("    ", "together with ")
                lines += [indent + prefix + first, *(f"{indent}  {line}" for line in others)]
        yield lines
    for table in wording.tables(plan):
        head = [list(line) for line in zip(*table.head, strict=True) if any(line)]
        rows = [[f"  {cut_to(name, _LONGEST_NAME)}", *cells] for name, *cells in (*table.rows, *table.totals)]
        lines = aligned([*head, *rows], [False, *[True] * (len(table.head) - 1)])
        stressed = len(head) + len(table.rows)
        yield [paint(line, bold=True) if at == stressed else paint(line) for at, line in enumerate(lines)]
    yield [paint(one, fg="yellow") for one in plan.obstacle_warnings]
    yield ["Also:", *(f"  {paint(remark)}" for remark in plan.remarks)] if plan.remarks else []


def _edit_lines(edit: Edit, paint: _Paint) -> list[str]:
    aside = wording.moved_how(edit) if edit.kind == "moved" else wording.origin(edit)
    name = paint(wording.edit_name(edit), bold=True)
    tail = "  " + paint(f"({aside})", dim=True) if aside else ""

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
    for detail in map(wording.focused, edit.details):
        if len(detail.old) + len(detail.new) > _ONE_LINE:
            indent = "  " if detail.where else ""
            if detail.where:
                lines.append(f"{paint(detail.where)}:")
            lines += [
                indent + paint(f"- {detail.old}", fg="red"),
                indent + paint(f"+ {detail.new}", fg="green"),
            ]
        elif detail.where:
            lines.append(f"{paint(detail.where)}: {arrow(detail)}")
        else:
            lines[0] = f"{name}: {arrow(detail)}{tail}"
    return lines
