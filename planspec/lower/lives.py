"""Survival and annuities, along the member's own future."""

import math
from typing import TYPE_CHECKING

from planspec.ir.nodes import Fault, Node
from planspec.lower.builtins import complaint
from planspec.lower.frames import Environment, Frame, Marker
from planspec.lower.provenance import CallMark
from planspec.model.expressions import Call
from planspec.model.members import LifeTable
from planspec.model.units import short_number
from planspec.numerics.lives.present_value import LAST_AGE
from planspec.numerics.lives.survivors import Annuity, Survival
from planspec.numerics.lives.table import LifeLookup
from planspec.resolve.functions import arguments_of, life_table_options
from planspec.resolve.graph import AGE
from planspec.support.notes import warning
from planspec.support.problems import Problem, error

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

_MOST_RATE = 0.99
"""Short of 100%, so that 2 written for 2% is caught."""


class Lives:
    """Lowers `life_table`, `survival` and `annuity`."""

    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder, self._tolerance = lowerer, lowerer.builder, lowerer.tolerance
        self._tables: dict[object, LifeTable] = {}
        self._probabilities: dict[tuple[str, Frame], Node] = {}
        self._series: dict[tuple[str, Frame, int], list[Node]] = {}
        self._in_future = Marker("in the future", lowerer.graph[AGE].bit)

    def read_table(self, call: Call) -> LifeTable:
        lowerer = self._lowerer
        if call.span not in self._tables:
            from planspec.files.life_table.read import read_life_table

            options = life_table_options(call)
            data, name = lowerer.graph.library.data(options.pop("file"), call.span)
            table = self._tables[call.span] = read_life_table(data, name, **options)
            for found in table.notes:
                lowerer.note(found)
        return self._tables[call.span]

    def from_table(self, call: Call, env: Environment) -> Node:
        lowerer, frame, zero = self._lowerer, env.frame, self._builder.zero
        table = self.read_table(call)
        lowerer.stand_at(call, env)
        sex = lowerer.rules.value(env.body.links["<sex>"], frame) if table.sexes else zero
        time = lowerer.rules.value(table.time, frame) if table.time else zero
        sexes = tuple(map(lowerer.probe.labels.number, table.sexes))
        lookup = LifeLookup(table, sexes, closed=self._in_future in frame.settings.values)
        age, end = lowerer.rules.value(AGE, frame), table.closed_early_at
        if lookup.closed and end is not None and lowerer.probe.span(age)[1] >= end:
            lowerer.note(warning("life_table.ends_early", span=call.span, file=table.name, age=end))
        return self._builder.custom(lookup, sex, time, age)

    def survival(self, call: Call, env: Environment) -> Node:
        builder = self._builder
        years = self._argument(call, env, "years", builder.zero, least=0)
        most = LAST_AGE if years.known is None or years.is_faulty else math.ceil(years.known)
        life = self._life(call, env, env.frame, most)
        self._lowerer.stand_at(call, env)
        return self._lowerer.marked(CallMark(call, env), builder.custom(Survival(), years, *life), years)

    def interest(self, call: Call, env: Environment) -> Node:
        return self._argument(call, env, "interest", self._builder.zero, -_MOST_RATE, _MOST_RATE)

    def in_future(self, frame: Frame) -> Frame:
        """Return the frame in which an age past a life table's end means certain death."""
        return frame.plus({self._in_future: self._builder.one})

    def annuity(self, call: Call, env: Environment) -> Node:
        builder, zero, one = self._builder, self._builder.zero, self._builder.one
        interest = self.interest(call, env)
        growth = self._argument(call, env, "growth", zero, -_MOST_RATE, _MOST_RATE)
        payments = self._argument(call, env, "payments", one, least=1, whole=True)
        deferred = self._argument(call, env, "deferred", zero, least=0, whole=True)
        term = self._argument(call, env, "term", builder.const(LAST_AGE + 1), least=0, whole=True)
        share = self._argument(call, env, "spouse_share", zero, 0, 1)
        end = builder.add(deferred, term)
        most = LAST_AGE if end.known is None or end.is_faulty else int(end.known)
        member, spouse = self._life(call, env, env.frame, most), self._spouse(call, env, most)
        self._lowerer.stand_at(call, env)
        yearly = builder.div(builder.add(one, growth), builder.add(one, interest))
        value = builder.custom(
            Annuity(len(member)), yearly, payments, deferred, term, share, *member, *spouse
        )
        return self._lowerer.marked(CallMark(call, env), value, interest, growth, payments, deferred)

    def _spouse(self, call: Call, env: Environment, most: int) -> list[Node]:
        arguments = arguments_of(call)
        if ("spouse_share" in arguments) != ("spouse_age" in arguments):
            raise error("a survivor's pension needs both spouse_share and spouse_age", call.span)
        if "spouse_age" not in arguments:
            return []
        age = self._lowerer.whole(arguments["spouse_age"], env, "spouse_age")
        return self._life(call, env, self._lowerer.clock.aged(self._other_sex(call, env), age), most)

    def _other_sex(self, call: Call, env: Environment) -> Frame:
        lowerer, key = self._lowerer, env.body.links["<sex>"]
        male, female = (self._builder.const(lowerer.probe.labels.number(sex)) for sex in ("male", "female"))
        lowerer.stand_at(call, env)
        is_male = self._tolerance.compare("==", lowerer.rules.value(key, env.frame), male)
        return env.frame.plus({lowerer.graph[key]: self._builder.choose(is_male, male, female)})

    def _life(self, call: Call, env: Environment, frame: Frame, most: int) -> list[Node]:
        """Return the years that are left at most, then the probability of death in each of them, up to `most`."""
        lowerer, builder = self._lowerer, self._builder
        key, last = env.body.links["<mortality>"], builder.const(LAST_AGE)
        lowerer.stand_at(call, env)
        age = lowerer.rules.value(AGE, frame)
        too_old = builder.problem(Problem(f"lives are followed from age 0 to age {LAST_AGE}", call.span))
        left = builder.choose(
            self._tolerance.within(age, builder.zero, last), too_old, builder.sub(last, age)
        )
        years = min(lowerer.probe.span(left)[1], most)
        if (key, frame, years) not in self._series:
            self._series[key, frame, years] = self._along_cohort(call, env, frame, years)
        builder.count_step(len(self._series[key, frame, years]))
        return [left, *self._series[key, frame, years]]

    def _along_cohort(self, call: Call, env: Environment, frame: Frame, years: int) -> list[Node]:
        """Return the probability of death in each of the next years, up to the first that ends the life."""
        lowerer, key, future = self._lowerer, env.body.links["<mortality>"], self.in_future(frame)
        series: list[Node] = []
        for step in range(years):
            then = lowerer.clock.later(future, step) if step else frame
            if (key, then) not in self._probabilities:
                lowerer.stand_at(call, env)
                self._probabilities[key, then] = self._probability_of_death(key, then)
            series.append(self._probabilities[key, then])
            if series[-1].known == 1 or series[-1].is_faulty:
                break
        return series

    def _probability_of_death(self, key: str, frame: Frame) -> Node:
        builder, span = self._builder, self._lowerer.graph[key].span
        q, age = self._lowerer.rules.value(key, frame), self._lowerer.clock.age(frame)

        def describe(found: float, at: float) -> Problem:
            return Problem(f"{key} must be in 0..1, but at age {at:g} it is {short_number(found)}", span)

        inside = self._tolerance.within(q, builder.zero, builder.one)
        return builder.guard(q, inside, lambda: builder.fault(Fault((key, q, age), describe, (q, age))))

    def _argument(
        self,
        call: Call,
        env: Environment,
        name: str,
        default: Node,
        least: float,
        most: float | None = None,
        whole: bool = False,
    ) -> Node:
        lowerer, builder, expression = self._lowerer, self._builder, arguments_of(call).get(name)
        if expression is None:
            return default
        value = lowerer.whole(expression, env, name) if whole else lowerer.expression(expression, env)
        form = "g" if whole or most is None else ".0%"
        allowed = f"at least {least:{form}}" if most is None else f"in {least:{form}}..{most:{form}}"
        inside = self._tolerance.within(
            value, builder.const(least), None if most is None else builder.const(most)
        )
        return builder.guard(
            value,
            inside,
            lambda: complaint(lowerer, call, env, f"{name} must be {allowed}", {value: expression}),
        )
