"""The verdict on a plan, for a terminal."""

from planspec.studies.check.run import Checked
from planspec.support.problems import printable


def to_text(name: str, checked: Checked) -> str:
    verdict = "ok" if checked.ok else "failed"
    if checked.ok and checked.unchecked:
        verdict += f", but {len(checked.unchecked)} not checked"
    lines = [f"{name}: {verdict}", *(f"  {line}" for line in (*checked.passed, *checked.unchecked))]
    return "".join(printable(line) + "\n" for line in lines)
