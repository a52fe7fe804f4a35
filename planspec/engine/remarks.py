"""Collects the notes and warnings that go with an evaluation's results."""

from collections.abc import Iterator

import numpy as np

from planspec.engine.scenario import Scenario
from planspec.ir.nodes import OPEN, Node
from planspec.lower.builtins import counted_again
from planspec.lower.expressions import Lowerer
from planspec.lower.frames import Frame
from planspec.model.core_names import (
    EVENTS_OF,
    PART_OF_YEAR_ACTIVE,
    RETIREMENT_CAPITAL,
    RETIREMENT_YEAR,
    YEARS_OF_MEMBERSHIP,
)
from planspec.model.units import Unit, show_value
from planspec.resolve.graph import CLOCK, START_YEAR, Definition, calls_of
from planspec.support.notes import Note, note, warning
from planspec.support.wording import first_few

__all__ = ["Remarks", "counted_again"]

_MOST_NAMED = 5


class Remarks:
    def __init__(self, lowerer: Lowerer, scenario: Scenario, frame: Frame) -> None:
        self._lowerer, self._scenario, self._frame = lowerer, scenario, frame
        self._graph, self._rules, self._probe = lowerer.graph, lowerer.rules, lowerer.probe

    def all(self) -> list[Note]:
        return [
            *self._lowerer.notes.reached(),
            *self._simulations(),
            *self._unread_settings(),
            *self._partial_totals(),
            *self._misdated(),
            *self._retired(),
            *self._lowerer.traps.warnings(),
        ]

    def _simulations(self) -> Iterator[Note]:
        errors: dict[tuple[str, Unit], list[Node]] = {}
        for one in self._lowerer.simulated:
            errors.setdefault((one.text, one.unit), []).append(one.error)
        for (text, unit), nodes in errors.items():
            settled = [node for node in nodes if not node.free & OPEN]
            sizes = np.concatenate(self._probe.run([*settled, self._lowerer.builder.zero]))
            yield note(
                "engine.simulated_many" if len(sizes) > 2 else "engine.simulated",
                text=text,
                paths=f"{self._probe.paths:,}",
                seed=self._probe.seed,
                error=show_value(float(f"{np.nanmax(sizes):.2g}"), unit),
            )

    def _unread_settings(self) -> Iterator[Note]:
        """Warn of what was varied, or set in place of a rule, and never read. So too of a member's event."""
        rules, scenario = self._rules, self._scenario
        chosen = [rules.settable(name) for name in scenario.varied]
        chosen += [one for rule in scenario.settings if (one := rules.settable(rule.name)).kind != "input"]
        unread = [one for one in chosen if one not in rules.read]
        unread += [one for one in self._given_events() if not self._is_booked(one)]
        for one in dict.fromkeys(unread):
            if one.name not in CLOCK:
                yield warning("engine.no_effect", name=one.name)

    def _is_booked(self, event: Definition) -> bool:
        """Whether the event has been read, and for more than the years of membership."""
        read, years = self._rules.read, set(map(self._graph.shipped_name, YEARS_OF_MEMBERSHIP))
        if event not in read or years.isdisjoint(one.name for one in read):
            return event in read
        bodies = (body for one in read if one.name not in years for body in one.bodies)
        return any(use.key == event.key for body in bodies for use in body.reads)

    def _given_events(self) -> list[Definition]:
        """Return the inputs of events that have a value, and that should move a result that has been read."""
        graph, rules = self._graph, self._rules
        names = [
            name for result, events in EVENTS_OF.items() if graph[result] in rules.read for name in events
        ]
        inputs = [rules.settable(graph.shipped_name(name)) for name in names]
        return [one for one in inputs if one in self._frame.settings.values or graph.is_setting(one)]

    def _partial_totals(self) -> Iterator[Note]:
        members = self._scenario.members
        if members and members.is_part:
            names = sorted({one.name for one in self._rules.read if calls_of("total", one.bodies)})
            if names:
                yield warning("engine.partial_totals", names=first_few(names, _MOST_NAMED))

    def _misdated(self) -> Iterator[Note]:
        members = self._scenario.members
        if members and members.dated and (start := self._lowerer.clock.start_year(self._frame).known):
            for header, year in members.dated.items():
                if year != start:
                    yield warning("engine.misdated", header=header, start=int(start), year=year)

    def _retired(self) -> Iterator[Note]:
        """Name the members who get no credit and no interest. Asking for their capital is an error instead."""
        graph, rules, members = self._graph, self._rules, self._scenario.members
        if (
            not members
            or graph[PART_OF_YEAR_ACTIVE] not in rules.read
            or graph[RETIREMENT_CAPITAL] in rules.read
        ):
            return
        last, first = (rules.quietly(graph[name], self._frame) for name in (RETIREMENT_YEAR, START_YEAR))
        has_retired = self._lowerer.tolerance.compare("<", last, first)
        if has_retired.free & OPEN:
            return
        is_late = np.broadcast_to(self._probe.run([has_retired])[0] == 1, self._scenario.count)
        rows = np.flatnonzero(is_late & ~members.pensioners)
        if rows.size:
            yield warning("engine.retired", members=members.some(rows))
