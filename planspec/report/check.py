"""The verdict on a plan, for a terminal."""

from planspec.report.reconcile import to_lines
from planspec.studies.check.result import Checked
from planspec.support.problems import printable


def to_text(name: str, checked: Checked) -> str:
    verdict = "ok" if checked.ok else "failed"
    if checked.ok and checked.unchecked:
        verdict += f", but {len(checked.unchecked)} not checked"
    reconciled = [line for one in checked.reconciled for line in to_lines(one)]
    details = (*checked.passed, *checked.unchecked, *reconciled)
    lines = [f"{name}: {verdict}", *(f"  {line}" for line in details)]
    return "".join(printable(line) + "\n" for line in lines)
