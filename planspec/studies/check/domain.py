"""The members that a plan admits, as far as one condition can tell them apart."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario, input_specs
from planspec.model.core_names import RETIREMENT_YEAR, SALARY
from planspec.model.expressions import Binary, ByTable, Expression, Name, Text, walk
from planspec.model.members import InputSpec
from planspec.model.plan import Rule
from planspec.model.units import Unit
from planspec.resolve.graph import AGE, BIRTH_YEAR, CLOCK, START_YEAR, YEAR, Body, Graph, calls_of
from planspec.studies.check.events import is_event
from planspec.studies.check.overlay import PREFIX
from planspec.studies.request import setting

_YOUNGEST, _OLDEST = 18, 120
_MOST_LISTED = 25
"""A whole-numbered input with no more values than this is tried at each."""
_asked_in = WeakKeyDictionary[Body, list[str]]()
"""Each requirement and case would else walk through all rules again."""


@dataclass(frozen=True)
class Choice:
    """An input that is tried at each of its values. A counterexample prefers the first.

    With `labels`, the numbers are places among them.
    """

    name: str
    numbers: tuple[int, ...]
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Amount:
    """A numeric input. It is `loose` if no plan but `core` has said which values it admits.

    It is `optional` if it has no default and the plan asks whether it is given. It `has_own_range` if one of the
    user's files declares that.
    """

    name: str
    unit: Unit
    whole: bool
    has_default: bool
    has_range: bool
    loose: bool
    optional: bool
    has_own_range: bool

    @property
    def is_discrete(self) -> bool:
        return self.whole or self.unit.kind == "date"


@dataclass(frozen=True)
class Domain:
    """`scenario` holds what is the same in all cases. Without a `year`, the ages are those of one life."""

    graph: Graph
    scenario: Scenario
    year: int | None
    is_dated: bool
    choices: tuple[Choice, ...]
    amounts: tuple[Amount, ...]
    last_years: tuple[Name, ...]
    """A member counts up to the latest of these years: the plan's retirement, and that under the law."""
    events: tuple[str, ...] = ()
    """The inputs for events and for assumptions on the law that the condition may read. They are not varied."""


def domain_of(graph: Graph, scenario: Scenario, condition: Expression, is_model: bool = False) -> Domain:
    """Find what to vary. For a model member, a number with a default rests unless the condition names it."""
    evaluation = Evaluation(graph, scenario)
    laid, body = evaluation.graph, evaluation.ask(condition)
    fixed = {rule.name for rule in scenario.settings}
    reach, ages = laid.reach(body), _ages(evaluation, fixed, takes_salary=bool(graph.input_behind(SALARY)))
    is_dated = bool(reach & (laid[YEAR].bit | laid[START_YEAR].bit))
    choices, amounts, events = [], [], []
    last_years = _last_years(laid)
    if ages and reach & laid[BIRTH_YEAR].bit:
        choices.append(Choice(AGE, tuple(ages)))
        reach |= laid.reach(evaluation.ask(last_years[0]))
    inputs, core = laid.inputs, laid.library.shipped("core").source
    asked, named = set(asked_for(laid, body)), {laid[read.key].name for read in body.reads}
    for spec in input_specs(laid):
        definition = inputs[spec.name]
        # What the block of a `use` has set is part of the plan.
        if spec.name in (*fixed, *CLOCK) or isinstance(definition.statement, Rule):
            continue
        if not definition.bit & reach:
            continue
        low = definition.low
        loose = low is None or low.expression.span.source == core
        optional = not spec.has_default and spec.name in asked
        can_rest = spec.has_default or optional
        # `buy_in_date` goes with `buy_in`.
        is_named = spec.name in named or spec.name.rpartition("_")[0] in named
        has_own_range = low is not None and low.expression.span.source.name not in laid.shipped_sources
        if can_rest and is_event(definition, laid) and not (is_named or has_own_range):
            events.append(spec.name)
        elif (
            is_model
            and can_rest
            and spec.unit.kind in ("number", "date")
            and spec.name != SALARY
            and (loose or not is_named)
        ):
            continue
        elif choice := _choice(evaluation, body, spec):
            choices.append(choice)
        else:
            amounts.append(
                Amount(
                    spec.name,
                    spec.unit,
                    spec.whole,
                    spec.has_default,
                    bool(low),
                    loose,
                    optional,
                    has_own_range,
                )
            )
    follows_career = any(one.name == AGE for one in choices) and is_one_life(laid) and YEAR not in fixed
    year = None if follows_career else year_of(evaluation)
    if year is not None and YEAR not in fixed:
        scenario = replace(scenario, settings=(setting(graph, YEAR, year), *scenario.settings))
    return Domain(graph, scenario, year, is_dated, tuple(choices), tuple(amounts), last_years, tuple(events))


def _last_years(graph: Graph) -> tuple[Name, ...]:
    """A plan that lets its members retire early must not take the older ones out of a test against the law."""
    scopes = ["", *sorted(one for one in graph.scopes if one.startswith(PREFIX) and one.count(".") == 1)]
    return tuple(Name.model_construct(name=scope + RETIREMENT_YEAR) for scope in scopes)


def year_of(evaluation: Evaluation) -> int | None:
    year = evaluation.frame.year
    return None if year.known is None or year.is_faulty else int(year.known)


def is_one_life(graph: Graph) -> bool:
    """Whether the plan follows one model career, whose birth and start it gives itself."""
    return bool(graph[BIRTH_YEAR].value and graph[START_YEAR].value)


def _ages(evaluation: Evaluation, fixed: set[str], takes_salary: bool) -> range:
    """The ages to try; none if the user's values leave only one."""
    graph = evaluation.graph
    if fixed & {AGE, BIRTH_YEAR}:
        return range(0)
    # In a given year, a plan that takes members' salaries must serve all ages. A model career has only its own.
    serves_all_ages = YEAR in fixed and (takes_salary or START_YEAR in fixed)
    if is_one_life(graph) and not serves_all_ages:
        start = evaluation.rule(START_YEAR)
        first = evaluation.age(evaluation.frame.at(start))
        if first.known is not None and not first.is_faulty:
            return range(int(first.known), _OLDEST + 1)
        if YEAR not in fixed:
            return range(0)
    return range(_YOUNGEST, _OLDEST + 1) if graph[BIRTH_YEAR].kind == "input" else range(0)


def _choice(evaluation: Evaluation, body: Body, spec: InputSpec) -> Choice | None:
    """All values of an input that has few."""
    labels = spec.unit.labels
    if spec.unit.kind == "text":
        named = tuple(dict.fromkeys(_texts(evaluation.graph, body)))
        labels = (*named, "not " + max(named, key=len, default="named"))
    if labels:
        return Choice(spec.name, tuple(range(len(labels))), labels)
    if spec.unit.kind == "boolean":
        return Choice(spec.name, (0, 1))
    if (
        not spec.whole
        or spec.low is None
        or spec.high is None
        or not 0 <= spec.high - spec.low < _MOST_LISTED
    ):
        return None
    default = evaluation.rule(spec.name).known
    numbers = range(int(spec.low), int(spec.high) + 1)
    return Choice(spec.name, tuple(sorted(numbers, key=lambda number: number != default)))


def _bodies(graph: Graph, body: Body) -> list[Body]:
    return [body, *(other for definition in graph.reached(body) for other in definition.bodies)]


def asked_for(graph: Graph, body: Body) -> Iterator[str]:
    """The inputs that `has` is asked about."""
    for one in _bodies(graph, body):
        if one not in _asked_in:
            names = [name for call, _ in calls_of("has", [one]) for name in walk(call)]
            _asked_in[one] = [one.links.get(name.name, "") for name in names if isinstance(name, Name)]
        yield from _asked_in[one]


def _texts(graph: Graph, body: Body) -> Iterator[str]:
    """The texts that a value may be compared with."""
    for one in _bodies(graph, body):
        for part in walk(one.expression):
            if isinstance(part, Binary):
                yield from (side.value for side in (part.left, part.right) if isinstance(side, Text))
            elif isinstance(part, ByTable):
                labels = [row.key.label for row in part.rows if row.key.label]
                yield from (label for label in labels if label not in graph.labels)
