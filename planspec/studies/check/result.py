"""What a check has found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from planspec.studies.reconcile.result import Reconciliation
from planspec.support.notes import Note
from planspec.support.problems import Problem


class LineParts(NamedTuple):
    """A line of `passed`, split so that a scope which several lines share can be said once."""

    scope: str
    without_scope: str


@dataclass(frozen=True)
class Checked:
    """`passed` has a line for each thing that was checked and holds, `unchecked` for each that could not be.

    `reconciled` has an entry for each expression that was set against a column. `parts` are by line of `passed`.
    """

    problems: tuple[Problem, ...] = ()
    passed: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    reconciled: tuple[Reconciliation, ...] = ()
    parts: Mapping[str, LineParts] = field(default_factory=dict, compare=False, repr=False)

    @property
    def ok(self) -> bool:
        return all(problem.severity != "error" for problem in self.problems)

    def to_dict(self) -> dict[str, object]:
        """Return the result as `planspec check --format json` gives it."""
        return {
            "ok": self.ok,
            "problems": [problem.to_dict() for problem in self.problems],
            "passed": list(self.passed),
            "unchecked": list(self.unchecked),
            "notes": [one.to_dict() for one in self.notes],
            "reconciled": [one.to_dict() for one in self.reconciled],
        }


def combined(results: Mapping[str, Checked]) -> Checked:
    """Join the results of several plans, given by name. A problem in a file that they share counts once."""
    return Checked(
        tuple(dict.fromkeys(problem for result in results.values() for problem in result.problems)),
        tuple(f"{name}: {line}" for name, result in results.items() for line in result.passed),
        tuple(f"{name}: {line}" for name, result in results.items() for line in result.unchecked),
        tuple(dict.fromkeys(note for result in results.values() for note in result.notes)),
        tuple(replace(one, plan=name) for name, result in results.items() for one in result.reconciled),
    )
