"""Survival and annuities, along the member's own future."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from planspec.evaluate.builtins import arguments_of, complaint
from planspec.evaluate.frames import Frame, Marker, Place
from planspec.evaluate.marks import CallMark
from planspec.formula.life import LifeLookup
from planspec.formula.nodes import Fault, Node
from planspec.model.expressions import Call, Expression, Name, Number, Text
from planspec.model.members import LifeTable
from planspec.model.problems import Problem, error
from planspec.model.units import short_number
from planspec.resolve.graph import AGE

if TYPE_CHECKING:
    from planspec.evaluate.unfold import Unfolder

LAST_AGE = 120


class Lives:
    def __init__(self, unfolder: "Unfolder") -> None:
        self._unfolder, self._builder, self._noise = unfolder, unfolder.builder, unfolder.noise
        self._tables: dict[object, LifeTable] = {}
        self._in_future = Marker("in the future", unfolder.graph[AGE].bit)

    def read_table(self, call: Call) -> LifeTable:
        unfolder = self._unfolder
        if call.span not in self._tables:
            from planspec.files.life_table import read_life_table

            options = life_table_options(call)
            data, name = unfolder.graph.library.data(options.pop("file"), call.span)
            table = self._tables[call.span] = read_life_table(data, name, **options)
            unfolder.notes |= dict.fromkeys(f"{name}: {note}" for note in table.notes)
        return self._tables[call.span]

    def from_table(self, call: Call, place: Place) -> Node:
        unfolder, frame, zero, table = self._unfolder, place.frame, self._builder.zero, self.read_table(call)
        unfolder.stand_at(call, place)
        sex = unfolder.rules.value(place.body.links["<sex>"], frame) if table.sexes else zero
        time = unfolder.rules.value(table.time, frame) if table.time else zero
        sexes = tuple(map(unfolder.survey.labels.number, table.sexes))
        lookup = LifeLookup(table, sexes, closed=self._in_future in frame.settings.values)
        return self._builder.custom(lookup, sex, time, unfolder.rules.value(AGE, frame))

    def survival(self, call: Call, place: Place) -> Node:
        self._unfolder.stand_at(call, place)
        return self._builder.following_a_life(lambda: self._survival(call, place))

    def annuity(self, call: Call, place: Place) -> Node:
        self._unfolder.stand_at(call, place)
        return self._builder.following_a_life(lambda: self._annuity(call, place))

    def _survival(self, call: Call, place: Place) -> Node:
        """Within a year, deaths are spread evenly."""
        builder = self._builder
        years = self._argument(call, place, "years", builder.zero, least=0)
        count = builder.op("min", self._noise.call("ceil", years), builder.const(LAST_AGE + 1))
        value, path = builder.one, self._survivors(call, place, place.frame)
        alive = now = next(path)
        for step in range(self._unfolder.survey.span(count)[1]):
            following = next(path, builder.zero)
            part = builder.sub(years, builder.const(step))
            between = builder.add(alive, builder.mul(part, builder.sub(following, alive)))
            reached = builder.choose(self._noise.compare(">=", part, builder.one), between, following)
            value, alive = (
                builder.choose(self._noise.compare(">", part, builder.zero), value, reached),
                following,
            )
        value = self._needing(self._unfolder.survey.limited(value, count), now)
        return self._unfolder.marked(CallMark(call, place), value, years)

    def _needing(self, value: Node, *needed: Node) -> Node:
        """`value` where all of `needed` have one, even if it has no term that reads them."""
        builder = self._builder
        doubtful = [node for node in needed if node.known is None or node.is_faulty]
        return builder.sum([value, *(builder.op("mul", builder.zero, node) for node in doubtful)])

    def _annuity(self, call: Call, place: Place) -> Node:
        builder, compare, zero, one = (
            self._builder,
            self._noise.compare,
            self._builder.zero,
            self._builder.one,
        )
        # Short of 100%, so that 2 written for 2% is caught.
        interest, growth = (
            self._argument(call, place, name, zero, -0.99, 0.99) for name in ("interest", "growth")
        )
        payments = self._argument(call, place, "payments", one, least=1, whole=True)
        start = self._argument(call, place, "deferred", zero, least=0, whole=True)
        end = builder.add(
            start, self._argument(call, place, "term", builder.const(LAST_AGE + 1), least=0, whole=True)
        )
        self._unfolder.stand_at(call, place)
        yearly = builder.div(builder.add(one, growth), builder.add(one, interest))
        # Instalments take (m - 1) / 2m off the first payment's value, and give it back on the one after the last.
        delay = builder.div(builder.sub(payments, one), builder.add(payments, payments))
        terms, discount, needed = [], one, [yearly, end]
        for step, chance in enumerate(self._chances_of_payment(call, place)):
            if step == 0:
                needed.append(chance)
            now, worth = builder.const(step), builder.mul(discount, chance)
            due = builder.both(compare("<=", start, now), compare("<", now, end))
            terms.append(builder.choose(due, zero, worth))
            if delay.known != 0:
                shifted = builder.mul(delay, worth)
                terms.append(builder.choose(compare("==", now, start), zero, builder.neg(shifted)))
                terms.append(builder.choose(compare("==", now, end), zero, shifted))
            if end.known is not None and not step < end.known - (delay.known == 0):
                break
            discount = builder.mul(discount, yearly)
        value = self._needing(builder.sum(terms), *needed)
        return self._unfolder.marked(CallMark(call, place), value, interest, growth, payments, start)

    def _chances_of_payment(self, call: Call, place: Place) -> Iterator[Node]:
        """For each year from now, the share of the pension that is expected to be paid."""
        builder, arguments = self._builder, arguments_of(call)
        member = self._survivors(call, place, place.frame)
        if ("spouse_share" in arguments) != ("spouse_age" in arguments):
            raise error("a survivor's pension needs both spouse_share and spouse_age", call.span)
        if "spouse_share" not in arguments:
            yield from member
            return
        share = self._argument(call, place, "spouse_share", builder.zero, 0, 1)
        age = self._argument(call, place, "spouse_age", builder.zero, 0, LAST_AGE, whole=True)
        spouse = self._survivors(call, place, self._unfolder.clock.aged(self._other_sex(call, place), age))
        while True:
            own, other = next(member, None), next(spouse, None)
            if not (own or other):
                return
            own = own or builder.zero
            yield builder.add(
                own, builder.mul(builder.mul(share, other or builder.zero), builder.sub(builder.one, own))
            )

    def _other_sex(self, call: Call, place: Place) -> Frame:
        unfolder, key = self._unfolder, place.body.links["<sex>"]
        male, female = (self._builder.const(unfolder.survey.labels.number(sex)) for sex in ("male", "female"))
        unfolder.stand_at(call, place)
        is_male = self._noise.compare("==", unfolder.rules.value(key, place.frame), male)
        return place.frame.plus({unfolder.graph[key]: self._builder.choose(is_male, male, female)})

    def _survivors(self, call: Call, place: Place, frame: Frame) -> Iterator[Node]:
        """The chance of being alive now, in a year, in two years, and so on while it is not 0."""
        unfolder, builder, compare = self._unfolder, self._builder, self._noise.compare
        key, last = place.body.links["<mortality>"], builder.const(LAST_AGE)
        unfolder.stand_at(call, place)
        age = unfolder.rules.value(AGE, frame)
        too_old = Problem(f"lives are followed from age 0 to age {LAST_AGE}", call.span)
        alive = builder.choose(
            self._noise.within(age, builder.zero, last), builder.problem(too_old), builder.one
        )
        steps = builder.sub(last, age)
        yield unfolder.survey.limited(alive, steps)
        future = frame.plus({self._in_future: builder.one})
        for step in range(min(unfolder.survey.span(steps)[1], LAST_AGE)):
            if alive.known == 0:
                return
            if alive.is_faulty:
                yield alive
                continue
            then = unfolder.clock.later(future, step) if step else frame
            unfolder.stand_at(call, place)
            q = self._chance_of_dying(key, then)
            lives_on = builder.both(
                builder.op("less", builder.zero, alive, builder.zero),
                compare(">", steps, builder.const(step)),
            )
            alive = builder.choose(lives_on, builder.zero, builder.mul(alive, builder.sub(builder.one, q)))
            yield alive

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
