"""The verdict on a plan, for a terminal."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator

from planspec.report.reconcile import to_lines
from planspec.studies.check.result import Checked
from planspec.support.problems import printable

_WIDTH = 110
_SHORT_SCOPE = 45
"""A scope up to this length is quicker to read on each line than in a heading."""


def to_text(name: str, checked: Checked) -> str:
    verdict = "ok" if checked.ok else "failed"
    if checked.ok and checked.unchecked:
        verdict += f", but {len(checked.unchecked)} not checked"
    reconciled = [line for one in checked.reconciled for line in to_lines(one)]
    details = (*_passed(checked), *checked.unchecked, *reconciled)
    lines = [f"{name}: {verdict}", *(f"  {line}" for line in details)]
    return "".join(printable(line) + "\n" for line in lines)


def _passed(checked: Checked) -> Iterator[str]:
    """Yield the lines, and put those with the same long scope under one heading."""
    groups = defaultdict[str, list[str]](list)
    for line in checked.passed:
        parts = checked.parts.get(line)
        groups[parts.scope if parts and len(parts.scope) > _SHORT_SCOPE else line].append(line)
    for scope, lines in groups.items():
        if len(lines) == 1:
            yield from lines
        else:
            yield from textwrap.wrap(f"{scope[0].upper()}{scope[1:]}:", _WIDTH)
            yield from (f"  {checked.parts[line].without_scope}" for line in lines)
