"""A diff as Markdown for a pull request. Whatever a plan's author wrote stands in code spans, and so stays text."""

import re
from collections.abc import Iterator

from planspec.report.diff.wording import (
    NO_CHANGE,
    column_heads,
    edit_name,
    figures,
    focused,
    heading,
    is_priced,
    moved_how,
    obstacles,
    origin,
    sections,
    summary,
)
from planspec.report.tables import markdown_table
from planspec.studies.diff.result import Diffed, Edit, PlanDiff
from planspec.support.problems import printable


def to_markdown(diffed: Diffed) -> str:
    blocks = [block for plan in diffed.plans for block in _blocks(diffed, plan)] or [[NO_CHANGE]]
    if diffed.notes:
        notes = [f"- {_code(note)}" for note in diffed.notes]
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
    if is_priced(plan):
        shares, totals = figures(plan, diffed.measures)
        rows = [[_code(name, in_table=True), *cells] for name, *cells in shares]
        rows += [[f"**{cell}**" for cell in totals[0]], *totals[1:]]
        to_right = [False, *[True] * len(diffed.measures)]
        yield markdown_table(column_heads(plan, diffed.measures), rows, to_right)
    for what, why in obstacles(plan):
        yield [f"**{what}:** {_code(why)}"]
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
