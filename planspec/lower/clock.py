"""Places a member in time: `year`, `age`, `birth_year` and `start_year`."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from planspec.ir.nodes import OPEN, Fault, Node, Op, bare
from planspec.lower.frames import Frame, Settable, Settings
from planspec.lower.rules import held_in
from planspec.resolve.graph import AGE, BIRTH_YEAR, START_YEAR, YEAR, Definition
from planspec.support import limits
from planspec.support.notes import Note, note
from planspec.support.problems import Problem

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer


class Clock:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder, self._rules = lowerer, lowerer.builder, lowerer.rules
        graph = lowerer.graph
        self._year, self._age = graph[YEAR], graph[AGE]
        self._birth, self._start = self._rules.settable(BIRTH_YEAR), self._rules.settable(START_YEAR)
        # Years are counted from this one where none is given, so that ages and spans of years still have values.
        self._missing_year = self._builder.fault(
            Fault(YEAR, lambda: Problem('"year" has no value'), missing=YEAR)
        )
        self.assumed: set[str] = set()
        """The names whose values rest on a year that the user did not give."""
        self._note: Note | None = None
        self.asked_year = self._missing_year
        """The year that the user asks about. With `--set age=65` it differs by member."""

    def first_frame(
        self, given: Mapping[Settable, Node], age_at_start: Node | None, today: int | None
    ) -> Frame:
        """The frame that the user's values describe. `today` is the year to take if they name none."""
        builder = self._builder
        moves: dict[Settable, Node] = {key: given[key] for key in (self._year, self._age) if key in given}
        frame = Frame(
            Settings({key: node for key, node in given.items() if key not in moves}), self._missing_year
        )
        has_start = self._start in given or self._start.value is not None
        if self._year in moves:
            year = self._canonical(moves[self._year], YEAR)
        elif has_start:
            year = self._canonical(self.start_year(frame), START_YEAR)
        elif (
            self._age in moves
            and not self._lowerer.probe.has_members
            and not self._birth_year(frame).is_faulty
        ):
            year = self._year_at(frame, moves[self._age])
            self.assumed = {START_YEAR}
            self._note = note("engine.start_at_age")
        else:
            year = self._missing_year if today is None else builder.const(today)
            follows_year = BIRTH_YEAR if age_at_start or self._age in moves else AGE
            self.assumed = {YEAR, START_YEAR, follows_year} if today else set()
            self._note = note("engine.current_year", year=today)
        frame = frame.at(year) if has_start else Frame(frame.settings.plus({self._start: year}), year)
        if age_at_start and self._birth not in given:
            frame = frame.plus({self._birth: self._earlier(self.start_year(frame), age_at_start)})
        if len(moves) == 2 and self._birth in frame.settings.values:
            moves[self._birth] = frame.settings.values[self._birth]
        self._rules.missing.clear()
        frame = self.called(frame, moves)
        self.asked_year = frame.year
        return frame

    def note_assumption(self) -> None:
        if self._note:
            self._lowerer.note(self._note)

    def start_year(self, frame: Frame) -> Node:
        return self._rules.quietly(self._lowerer.graph[START_YEAR], frame)

    def _birth_year(self, frame: Frame) -> Node:
        return self._rules.quietly(self._lowerer.graph[BIRTH_YEAR], frame)

    def age(self, frame: Frame) -> Node:
        return self._builder.difference(frame.year, self._birth_year(frame))

    def later(self, frame: Frame, years: int) -> Frame:
        return frame.at(self._builder.shift(frame.year, years))

    def aged(self, frame: Frame, age: Node) -> Frame:
        """Someone else, who has this age in the frame's year."""
        builder, written = self._builder, bare(age)
        if (ruled := self._lowerer.graph[BIRTH_YEAR]) is not self._birth:
            frame = Frame(frame.settings.minus(ruled), frame.year)
        if written.op in (Op.ADD, Op.SUB) and written.known is None and written.whole:
            own, gap = map(bare, written.args)
            if own is self.age(frame):
                # Someone three years younger is the same person in every year, and is lowered once.
                move = builder.sub if written.op == Op.ADD else builder.add
                return frame.plus({self._birth: move(bare(self._birth_year(frame)), gap)})
        return frame.plus({self._birth: self._earlier(frame.year, self._canonical(age, AGE))})

    def called(
        self, frame: Frame, values: Mapping[Settable, Node], carried: Sequence[Definition] = ()
    ) -> Frame:
        """Return the frame in which a call with these values runs. It sets the inputs in `carried`."""
        year, age = values.get(self._year), values.get(self._age)
        frame = frame.plus({key: node for key, node in values.items() if key not in (self._year, self._age)})
        if year:
            frame = frame.at(self._canonical(year, YEAR))
        if age and year and self._birth in values:
            frame = frame.plus({self._birth: self._agreeing(frame.year, age, values[self._birth])})
        elif age and (year or not self._has_birth_year(frame)):
            frame = self.aged(frame, age)
        elif age:
            frame = frame.at(self._year_at(frame, age))
        if carried and self._may_precede_start(frame):
            frame = frame.plus({held_in(definition): frame.year for definition in carried})
        return frame

    def _may_precede_start(self, frame: Frame) -> bool:
        probe, elapsed = self._lowerer.probe, self._builder.difference(frame.year, self.start_year(frame))
        return not elapsed.free & OPEN and probe.span(elapsed)[0] < 0

    def is_held(self, definition: Definition, frame: Frame) -> Node:
        """Whether the frame's year lies before `start_year`, and a call has set the input for just that year."""
        builder, compare = self._builder, self._lowerer.tolerance.compare
        year = frame.settings.values.get(held_in(definition))
        if year is None:
            return builder.zero
        elapsed = builder.difference(frame.year, self.start_year(frame))
        if elapsed.known is not None and elapsed.known >= 0:
            return builder.zero
        is_that_year = compare("==", builder.difference(frame.year, year), builder.zero)
        return builder.both(is_that_year, compare("<", elapsed, builder.zero))

    def _has_birth_year(self, frame: Frame) -> bool:
        return self._birth in frame.settings.values or self._birth.value is not None

    def _canonical(self, value: Node, name: str) -> Node:
        """One node for each year, however it was reached."""
        return self._builder.shift(self._rules.whole(value, name), 0)

    def _earlier(self, year: Node, years: Node) -> Node:
        builder = self._builder
        if years.known is None or years.is_faulty:
            return builder.sub(bare(year), bare(years))
        return builder.shift(year, -int(years.known))

    def _year_at(self, frame: Frame, age: Node) -> Node:
        builder, age = self._builder, self._canonical(age, AGE)
        for year, years in (
            (self._birth_year(frame), age),
            (frame.year, builder.difference(age, self.age(frame))),
        ):
            if years.known is not None and not years.is_faulty:
                return builder.shift(year, int(years.known))
        return builder.add(bare(self._birth_year(frame)), age)

    def _agreeing(self, year: Node, age: Node, birth: Node) -> Node:
        builder, span = self._builder, self._builder.origin.span

        def describe(year: float, age: float, birth: float) -> Problem:
            message = f"year {year:g}, age {age:g} and birth_year {birth:g} do not agree"
            return Problem(message, span, "give two of them; the year in which the data hold is start_year")

        shown = (year, age, birth)
        agree = self._lowerer.tolerance.compare("==", builder.sub(year, birth), age)
        return builder.branch(
            agree, lambda: birth, lambda: builder.fault(Fault(("clock", shown), describe, shown))
        )

    def is_undefined(self, year: Node) -> bool:
        """Whether it has no value, and does not merely count from the missing year."""
        return year.is_faulty and self._builder.split_offset(year)[0] is not self._missing_year

    def without_missing_year(self, a: Node, b: Node) -> tuple[Node, Node]:
        """Two years that count from the missing one still have a difference."""
        (base_a, offset_a), (base_b, offset_b) = self._builder.split_offset(a), self._builder.split_offset(b)
        if base_a is base_b is self._missing_year:
            return self._builder.const(offset_a), self._builder.const(offset_b)
        return a, b

    def in_one_year(self, frame: Frame, over_members: Callable[[Frame], Node]) -> Node:
        """A value over all members. Where a call has moved each to another year, each sees all the others in that."""
        builder, probe, year = self._builder, self._lowerer.probe, frame.year
        is_as_asked = builder.difference(year, self.asked_year).known is not None
        if is_as_asked or not (probe.has_members and year.free & ~OPEN):
            return over_members(frame)
        origin, (first, last) = builder.origin, self._lowerer.needs.span(year)
        years = range(first, min(last, first + limits.YEARS) + 1)
        branches = [over_members(frame.at(builder.const(one))) for one in years]
        builder.origin = origin
        outside = builder.problem(
            Problem("the years in which this is needed could not be determined in advance", origin.span)
        )
        return self._by_year(year, years, branches, outside)

    def by_elapsed_years(self, frame: Frame, name: str, in_year: Callable[[Frame, bool], Node]) -> Node:
        """A value that begins in `start_year`. `in_year` is told whether its frame lies in that year."""
        builder, origin = self._builder, self._builder.origin
        start = self.start_year(frame)
        elapsed = builder.difference(frame.year, start)
        if elapsed.is_faulty:
            return elapsed
        if elapsed.known is not None and 0 <= elapsed.known <= limits.YEARS:
            return in_year(frame, elapsed.known == 0)

        def describe(years: float, year: float, first: float) -> Problem:
            asked = f"{abs(years):g} year(s) from the start" if math.isnan(year) else f"{year:g}"
            if years < 0:
                message = f"{name} has no value in {asked}, before start_year"
                if not math.isnan(first):
                    message += f" {first:g}"
                return Problem(
                    message, origin.span, "to look back, give the member's data for an earlier start_year"
                )
            if years > limits.YEARS:
                return Problem(
                    f"{asked} lies over the limit of {limits.YEARS} years after start_year", origin.span
                )
            return Problem(
                f"it could not be determined in advance that {name} is needed in {asked}", origin.span
            )

        shown = (elapsed, frame.year, start)
        outside = builder.fault(Fault((name, shown), describe, shown))
        least, most = self._lowerer.needs.span(elapsed)
        years = range(max(least, 0), min(most, limits.YEARS) + 1)
        branches = []
        for count in years:
            with self._lowerer.notes.under(elapsed, count):
                branches.append(in_year(frame.at(builder.shift(start, count)), count == 0))
        builder.origin = origin
        return self._by_year(elapsed, years, branches, outside)

    def _by_year(self, year: Node, years: range, branches: list[Node], outside: Node) -> Node:
        builder = self._builder
        number = builder.op(Op.MAX, builder.sub(year, builder.const(years.start - 1)), builder.zero)
        return builder.choose(
            builder.op(Op.MIN, number, builder.const(len(years) + 1)), outside, *branches, outside
        )
