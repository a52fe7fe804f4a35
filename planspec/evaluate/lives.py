"""Survival and annuities, along the member's own future."""

import math
from typing import TYPE_CHECKING, Any

from planspec.evaluate.builtins import arguments_of, complaint
from planspec.evaluate.frames import Frame, Marker, Place
from planspec.evaluate.marks import CallMark
from planspec.formula.lives.survivors import Annuity, Survival
from planspec.formula.lives.table import LifeLookup
from planspec.formula.nodes import Fault, Node
from planspec.model.expressions import Call, Expression, Name, Number, Text
from planspec.model.members import LifeTable
from planspec.model.problems import Problem, error
from planspec.model.units import short_number
from planspec.resolve.graph import AGE

if TYPE_CHECKING:
    from planspec.evaluate.unfold import Unfolder

LAST_AGE = 120
_MOST_RATE = 0.99
"""Short of 100%, so that 2 written for 2% is caught."""


class Lives:
    def __init__(self, unfolder: "Unfolder") -> None:
        self._unfolder, self._builder, self._noise = unfolder, unfolder.builder, unfolder.noise
        self._tables: dict[object, LifeTable] = {}
        self._chances: dict[tuple[str, Frame], Node] = {}
        self._in_future = Marker("in the future", unfolder.graph[AGE].bit)

    def read_table(self, call: Call) -> LifeTable:
        unfolder = self._unfolder
        if call.span not in self._tables:
            from planspec.files.life_table import read_life_table

            options = life_table_options(call)
            data, name = unfolder.graph.library.data(options.pop("file"), call.span)
            table = self._tables[call.span] = read_life_table(data, name, **options)
            for note in table.notes:
                unfolder.note(note)
        return self._tables[call.span]

    def from_table(self, call: Call, place: Place) -> Node:
        unfolder, frame, zero = self._unfolder, place.frame, self._builder.zero
        table = self.read_table(call)
        unfolder.stand_at(call, place)
        sex = unfolder.rules.value(place.body.links["<sex>"], frame) if table.sexes else zero
        time = unfolder.rules.value(table.time, frame) if table.time else zero
        sexes = tuple(map(unfolder.survey.labels.number, table.sexes))
        lookup = LifeLookup(table, sexes, closed=self._in_future in frame.settings.values)
        return self._builder.custom(lookup, sex, time, unfolder.rules.value(AGE, frame))

    def survival(self, call: Call, place: Place) -> Node:
        builder = self._builder
        years = self._argument(call, place, "years", builder.zero, least=0)
        most = LAST_AGE if years.known is None or years.is_faulty else math.ceil(years.known)
        life = self._life(call, place, place.frame, most)
        self._unfolder.stand_at(call, place)
        return self._unfolder.marked(CallMark(call, place), builder.custom(Survival(), years, *life), years)

    def annuity(self, call: Call, place: Place) -> Node:
        builder, zero, one = self._builder, self._builder.zero, self._builder.one
        interest = self._argument(call, place, "interest", zero, -_MOST_RATE, _MOST_RATE)
        growth = self._argument(call, place, "growth", zero, -_MOST_RATE, _MOST_RATE)
        payments = self._argument(call, place, "payments", one, least=1, whole=True)
        deferred = self._argument(call, place, "deferred", zero, least=0, whole=True)
        term = self._argument(call, place, "term", builder.const(LAST_AGE + 1), least=0, whole=True)
        share = self._argument(call, place, "spouse_share", zero, 0, 1)
        end = builder.add(deferred, term)
        most = LAST_AGE if end.known is None or end.is_faulty else int(end.known)
        member, spouse = self._life(call, place, place.frame, most), self._spouse(call, place, most)
        self._unfolder.stand_at(call, place)
        yearly = builder.div(builder.add(one, growth), builder.add(one, interest))
        value = builder.custom(
            Annuity(len(member)), yearly, payments, deferred, term, share, *member, *spouse
        )
        return self._unfolder.marked(CallMark(call, place), value, interest, growth, payments, deferred)

    def _spouse(self, call: Call, place: Place, most: int) -> list[Node]:
        arguments = arguments_of(call)
        if ("spouse_share" in arguments) != ("spouse_age" in arguments):
            raise error("a survivor's pension needs both spouse_share and spouse_age", call.span)
        if "spouse_age" not in arguments:
            return []
        age = self._unfolder.whole(arguments["spouse_age"], place, "spouse_age")
        return self._life(call, place, self._unfolder.clock.aged(self._other_sex(call, place), age), most)

    def _other_sex(self, call: Call, place: Place) -> Frame:
        unfolder, key = self._unfolder, place.body.links["<sex>"]
        male, female = (self._builder.const(unfolder.survey.labels.number(sex)) for sex in ("male", "female"))
        unfolder.stand_at(call, place)
        is_male = self._noise.compare("==", unfolder.rules.value(key, place.frame), male)
        return place.frame.plus({unfolder.graph[key]: self._builder.choose(is_male, male, female)})

    def _life(self, call: Call, place: Place, frame: Frame, most: int) -> list[Node]:
        """The years that are left at most, then the chance of dying in each of them, up to `most`."""
        unfolder, builder = self._unfolder, self._builder
        key, last = place.body.links["<mortality>"], builder.const(LAST_AGE)
        unfolder.stand_at(call, place)
        age = unfolder.rules.value(AGE, frame)
        too_old = builder.problem(Problem(f"lives are followed from age 0 to age {LAST_AGE}", call.span))
        left = builder.choose(self._noise.within(age, builder.zero, last), too_old, builder.sub(last, age))
        future, life = frame.plus({self._in_future: builder.one}), [left]
        for step in range(min(unfolder.survey.span(left)[1], most)):
            builder.count_step()
            then = unfolder.clock.later(future, step) if step else frame
            if (key, then) not in self._chances:
                unfolder.stand_at(call, place)
                self._chances[key, then] = self._chance_of_dying(key, then)
            life.append(self._chances[key, then])
            if life[-1].known == 1 or life[-1].is_faulty:
                break
        return life

    def _chance_of_dying(self, key: str, frame: Frame) -> Node:
        builder, span = self._builder, self._unfolder.graph[key].span
        q, age = self._unfolder.rules.value(key, frame), self._unfolder.clock.age(frame)

        def describe(found: float, at: float) -> Problem:
            return Problem(f"{key} must be in 0..1, but at age {at:g} it is {short_number(found)}", span)

        inside = self._noise.within(q, builder.zero, builder.one)
        return builder.guard(q, inside, lambda: builder.fault(Fault((key, q, age), describe, (q, age))))

    def _argument(
        self,
        call: Call,
        place: Place,
        name: str,
        default: Node,
        least: float,
        most: float | None = None,
        whole: bool = False,
    ) -> Node:
        unfolder, builder, expression = self._unfolder, self._builder, arguments_of(call).get(name)
        if expression is None:
            return default
        value = unfolder.whole(expression, place, name) if whole else unfolder.expression(expression, place)
        form = "g" if whole or most is None else ".0%"
        allowed = f"at least {least:{form}}" if most is None else f"in {least:{form}}..{most:{form}}"
        inside = self._noise.within(
            value, builder.const(least), None if most is None else builder.const(most)
        )
        return builder.guard(
            value,
            inside,
            lambda: complaint(unfolder, call, place, f"{name} must be {allowed}", {value: expression}),
        )


def life_table_options(call: Call) -> dict[str, Any]:
    return {name: _literal(value) for name, value in arguments_of(call).items()}


def _literal(expression: Expression) -> Any:
    if isinstance(expression, Number):
        if expression.value.denominator != 1:
            raise error("a year is a whole number", expression.span)
        return int(expression.value)
    if isinstance(expression, Name):
        return expression.name == "true"
    assert isinstance(expression, Text)
    return expression.value
