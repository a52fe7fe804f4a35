"""A diff as Markdown for a pull request. Whatever a plan's author wrote stands in code spans, and so stays text."""

import re
from collections.abc import Iterator

from planspec.report.diff.wording import (
    NO_CHANGE,
    edit_name,
    focused,
    heading,
    moved_how,
    origin,
    sections,
    summary,
    tables,
)
from planspec.report.tables import markdown_table
from planspec.studies.diff.result import Diffed, Edit, PlanDiff
from planspec.support.problems import printable


def to_markdown(diffed: Diffed) -> str:
    blocks = [block for plan in diffed.plans for block in _blocks(diffed, plan)] or [[NO_CHANGE]]
    if notes := [f"- {_code(one)}" for one in diffed.notes if one.severity != "warning"]:
        blocks += [["<details><summary>Notes</summary>"], notes, ["</details>"]]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _code(text: str | None, in_table: bool = False) -> str:
    text = printable(text or " ")
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if len(fence) > 1 else ""
    return fence + padding + (text.replace("|", "\\|") if in_table else text) + padding + fence


def _blocks(diffed: Diffed, plan: PlanDiff) -> Iterator[list[str]]:
    yield [f"### {_code(heading(diffed, plan))}: {summary(plan, _code)}"]
    for title, changes in sections(plan):
        if title:
            yield [f"{title}:"]
        lines = []
        for change in changes:
            lines += _item(change.lead, origin(change.lead), "")
            for edit in change.edits[1:]:
                lines += [f"  {line}" for line in _item(edit, origin(edit), "together with ")]
        yield lines
    for table in tables(plan):
        rows = [[_code(name, in_table=True), *cells] for name, *cells in table.rows]
        rows += [[cell and f"**{cell}**" for cell in row] for row in table.totals[:1]] + table.totals[1:]
        head = [" ".join(lines).strip() for lines in table.head]
        yield markdown_table(head, rows, [False, *[True] * (len(head) - 1)])
    for one in (*plan.obstacle_warnings, *(one for one in plan.notes if one.severity == "warning")):
        yield [f"**Warning:** {_code(one)}"]
    yield [
        f"- {_code(str(problem.span))}: {_code(str(problem.to_dict()['message']))}"
        for problem in plan.problems
    ]
    if plan.remarks:
        yield ["Also:"]
        yield [f"- {_code(remark)}" for remark in plan.remarks]


def _item(edit: Edit, where: str, prefix: str) -> list[str]:
    name, tail = f"- {prefix}**{_code(edit_name(edit))}**", f" ({_code(where)})" if where else ""
    if edit.kind == "renamed":
        return [f"{name}: renamed{tail}"]
    if edit.kind in ("added", "removed"):
        return [f"{name}: {edit.kind}: {_code(edit.new or edit.old)}{tail}"]
    if edit.kind == "moved":
        return [f"{name}: {_code(edit.old)} → {_code(edit.new)} ({moved_how(edit)})"]
    lines = [name + tail]
    for detail in map(focused, edit.details):
        arrow = f"{_code(detail.old)} → {_code(detail.new)}"
        if detail.where:
            lines.append(f"  - {_code(detail.where)}: {arrow}")
        else:
            lines[0] = f"{name}: {arrow}{tail}"
    return lines
