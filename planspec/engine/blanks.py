"""Leaves results blank where they do not apply, and notes why and for whom."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from planspec.engine.failures import Failures
from planspec.engine.scenario import Scenario
from planspec.ir.nodes import OPEN, Booleans, Floats, Node
from planspec.lower.expressions import Lowerer
from planspec.support.notes import Note, note
from planspec.support.problems import PlanError
from planspec.support.wording import first_few

_MOST_NAMED = 5


class Blanks:
    def __init__(self, lowerer: Lowerer, scenario: Scenario) -> None:
        self._lowerer, self._applicability, self._scenario = lowerer, lowerer.applicability, scenario
        self._names: dict[str, dict[str, None]] = defaultdict(dict)
        self._rows: dict[str, Booleans] = {}

    def accept(self, name: str, node: Node, undefined: Booleans, paths: Floats | None) -> None:
        """Record the rows to which a result does not apply. Raise for any other row without a value."""
        failures = Failures(self._lowerer, self._scenario)
        reason = self._applicability.reason(node)
        if reason is self._lowerer.builder.zero:
            raise PlanError(*failures.problems(node, undefined, paths))
        errors = self._applicability.errors(node)
        numbers, placeholders = self._lowerer.probe.run([reason, errors])
        if np.isnan(placeholders).any():
            raise PlanError(*failures.problems(errors, np.isnan(placeholders)))
        unexplained = undefined.reshape(len(undefined), -1) & (numbers == 0)[:, None]
        if unexplained.any():
            raise PlanError(*failures.problems(node, unexplained, paths))
        for text, rows in self._by_reason(numbers):
            self._names[text][name] = None
            self._rows[text] = self._rows.get(text, rows) | rows

    def notes(self) -> Iterator[Note]:
        members = None if self._scenario.alone else self._scenario.members
        for text, rows in self._rows.items():
            names = first_few(self._names[text], _MOST_NAMED)
            if members:
                who = members.some(np.flatnonzero(rows))
                yield note("language.not_applicable_to", names=names, reason=text, members=who)
            else:
                yield note("language.not_applicable", names=names, reason=text)
        yield from self._left_out_of_totals()

    def _left_out_of_totals(self) -> Iterator[Note]:
        members, found = self._scenario.members, dict[tuple[str, str], Booleans]()
        for name, reason in self._applicability.left_out_of_totals:
            if reason.free & OPEN:
                yield note("language.sometimes_left_out", name=name)
                continue
            for text, rows in self._by_reason(self._lowerer.probe.run([reason])[0]):
                found[name, text] = found.get((name, text), rows) | rows
        for (name, text), rows in found.items():
            assert members is not None
            yield note(
                "language.left_out", name=name, reason=text, members=members.some(np.flatnonzero(rows))
            )

    def _by_reason(self, numbers: Floats) -> Iterator[tuple[str, Booleans]]:
        for number, text in enumerate(self._applicability.reasons, 1):
            if (rows := np.broadcast_to(numbers == number, self._lowerer.probe.shown)).any():
                yield text, rows
