"""Works out the measures of every case, and their differences, member by member and path by path."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.remarks import counted_again
from planspec.ir.nodes import PATH
from planspec.model.expressions import Expression
from planspec.model.members import Floats
from planspec.model.results import Column
from planspec.model.units import NUMBER, RATE, Unit, swiss
from planspec.numerics.draws import random_names
from planspec.numerics.totals import is_shared
from planspec.resolve.cycles import reads_of
from planspec.resolve.graph import AGE, YEAR
from planspec.studies.assumptions import assumptions, hashes_last
from planspec.studies.compare.blocks import Tally, block_size, blocks
from planspec.studies.compare.cases import blaming, make_cases
from planspec.studies.compare.impact import HALF_RAPPEN
from planspec.studies.compare.members import Named
from planspec.studies.compare.result import Case, Compared, Measure, Outcome, Shadow
from planspec.studies.formulas import are_fund_wide, column_of, formula_of
from planspec.studies.request import Options, Request
from planspec.studies.workforce import MEASURES
from planspec.support.notes import Note
from planspec.support.problems import PlanError, error
from planspec.support.progress import progress
from planspec.syntax.parser import parse_expression

PENSION = "pension"
COSTS = ("employer_contribution", "employee_contribution")
LASTING_COSTS = tuple(f"{name}_to_retirement" for name in COSTS)
"""A reform may start after the first year, and that year's contributions would not show it."""
_ABOUT_MEMBERS = ("sheet", "columns", "codes", "only", "member")


def compare(plans: Sequence[Named], show: Sequence[str], options: Options) -> Compared:
    asked = {one.span.source.text: one for one in (parse_expression(text, "--show") for text in show)}
    cases, notes = make_cases(plans, options)
    found = compare_cases(cases, asked, is_made_up=options.get("members") is None)
    extra = {name: str(given) for name in _ABOUT_MEMBERS if (given := options.get(name))}
    return replace(found, notes=(*notes, *found.notes), assumptions=hashes_last(found.assumptions | extra))


def compare_cases(cases: Sequence[Case], asked: Mapping[str, Expression], is_made_up: bool) -> Compared:
    asked = asked or _usual_measures()
    runs = []
    for case in cases:
        with blaming(case.label):
            runs.append(_Run(case, asked))
    measures = tuple(_measure(name, asked[name], runs) for name in asked)
    size = block_size([(run.evaluation, run.nodes) for run in runs])
    streams = [run.blocks(size) for run in runs]
    starts = range(0, cases[0].scenario.count, size)
    with progress("comparing", len(starts), in_one_go=len(starts) == 1) as advance:
        for _ in starts:
            firsts = {}
            for place, (run, stream) in enumerate(zip(runs, streams, strict=True)):
                block = next(stream)
                if run.case.against is None:
                    firsts[place] = block
                run.add(block, None if run.case.against is None else firsts[run.case.against])
            advance(1)
    outcomes = list[Outcome]()
    for run in runs:
        traits = run.traits() if run.case.against is None else outcomes[run.case.against].traits
        outcomes.append(run.outcome(measures, traits))
    measures = tuple(_with_settled_style(measure, outcomes) for measure in measures)
    members = cases[0].scenario.members
    assert members is not None
    sums = [one.name for one in measures if one.total == "sum"]
    shared = [name for name in sums if any(is_shared(run.measured[name]) for run in runs)]
    notes = (*members.notes, *_notes(runs), *map(counted_again, shared))
    return Compared(measures, tuple(outcomes), members, is_made_up, notes, _assumptions(outcomes))


def _usual_measures() -> dict[str, Expression]:
    texts = {name: name for name in MEASURES} | {
        name: f"sum(y in year..retirement_year: {cost}(year: y))"
        for name, cost in zip(LASTING_COSTS, COSTS, strict=True)
    }
    return {name: parse_expression(text, name) for name, text in texts.items()}


class _Run:
    """One case: its formulas, and what has been tallied of them."""

    def __init__(self, case: Case, asked: Mapping[str, Expression]) -> None:
        self.case, self.evaluation = case, Evaluation(case.graph, case.scenario)
        bodies = dict(zip(asked, self.evaluation.ask_all(list(asked.values())), strict=True))
        self.units = {name: body.unit for name, body in bodies.items()}
        self.measured = {name: self.evaluation.compile(body) for name, body in bodies.items()}
        for name, node in self.measured.items():
            if node.free & PATH and not case.scenario.paths:
                random = random_names(node)[0]
                hint = f"simulate with --paths 1000, or fix the draw with --set {random}=…"
                raise error(f"{name} is random: it depends on {random}", hint=hint)
        self._unshadowed = {
            alias: formula_of(self.evaluation, f"{PENSION}({alias}.{PENSION}: 0 CHF)")
            for alias in (self._shadow_accounts() if PENSION in asked else ())
        }
        self.nodes = [*self.measured.values(), *self._unshadowed.values()]
        self._values, self._changes = defaultdict[str, Tally](Tally), defaultdict[str, Tally](Tally)
        self._shadows = defaultdict[str, list[tuple[Floats, Floats]]](list)

    def _shadow_accounts(self) -> list[str]:
        """The used plans whose pension this plan's pension reads. In an equation it is a target, not a floor."""
        graph = self.evaluation.graph
        read, waiting = {PENSION}, [PENSION]
        while waiting:
            definition = graph[waiting.pop()]
            if definition.kind != "solved":
                found = {one.key for one in reads_of(definition)} - read
                read |= found
                waiting += found
        return sorted(scope.rstrip(".") for scope in graph.scopes if scope and scope + PENSION in read)

    def blocks(self, size: int) -> Iterator[list[Floats]]:
        with blaming(self.case.label):
            yield from blocks(self.evaluation, self.nodes, size)

    def add(self, block: list[Floats], first: list[Floats] | None) -> None:
        for place, name in enumerate(self.measured):
            self._values[name].add(block[place])
            if first:
                self._changes[name].add(block[place] - first[place])
        for alias, without in zip(self._unshadowed, block[len(self.measured) :], strict=True):
            fall = block[list(self.measured).index(PENSION)] - without
            is_set = fall >= HALF_RAPPEN
            self._shadows[alias].append((is_set.mean(axis=1), (fall * is_set).mean(axis=1) + 0.0))

    def traits(self) -> dict[str, Column]:
        """A plan may do without a member's sex or salary, and then members are not grouped by it."""
        found = {}
        for name in (AGE, "salary", "sex"):
            with suppress(PlanError):
                found[name] = column_of(self.evaluation, name)
        return found

    def outcome(self, measures: Sequence[Measure], traits: Mapping[str, Column]) -> Outcome:
        values, changes = (
            {one.name: tallies[one.name].values(one.total == "sum") for one in measures if tallies}
            for tallies in (self._values, self._changes)
        )
        shadows = tuple(
            Shadow(alias, *(np.concatenate(part) for part in zip(*parts, strict=True)))
            for alias, parts in self._shadows.items()
        )
        return Outcome(
            self.case, int(column_of(self.evaluation, YEAR).values.min()), traits, values, changes, shadows
        )


def _measure(name: str, expression: Expression, runs: Sequence[_Run]) -> Measure:
    units: dict[Unit, str] = {}
    for run in runs:
        if run.units[name].kind != "any":
            units.setdefault(run.units[name], run.case.name)
    unit = next(iter(units), NUMBER)
    if unit.kind in ("label", "text"):
        raise error(f"{name} is {unit}, which has no total", expression.span, f"show a share: {name} == …")
    if len(units) > 1:
        kinds = " and ".join(f"{one} in {plan}" for one, plan in units.items())
        raise error(f"{name} cannot be compared: it is {kinds}", expression.span)
    if unit.kind == "truth":
        unit = RATE
    if are_fund_wide([run.measured[name] for run in runs]):
        return Measure(name, unit, "fund")
    return Measure(name, unit, "sum" if unit.is_money else "mean")


def _with_settled_style(measure: Measure, outcomes: Sequence[Outcome]) -> Measure:
    """A quotient is shown in per cent everywhere or nowhere, though its changes may be far smaller than it."""
    if measure.unit.style != "fraction" or measure.unit.is_money:
        return measure
    is_small = all(abs(outcome.values[measure.name].total) < 1 for outcome in outcomes)
    return replace(measure, unit=RATE if is_small else NUMBER)


def _notes(runs: Sequence[_Run]) -> Iterator[str]:
    """A note that is not about all plans names those that it is about."""
    plans = defaultdict[Note, dict[str, None]](dict)
    for run in runs:
        for note in run.evaluation.notes():
            plans[note][run.case.name] = None
    everyone = {run.case.name for run in runs}
    for note, names in plans.items():
        yield note if names.keys() == everyone else f"{', '.join(names)}: {note}"
    drawn = {
        frozenset(name.rpartition(".")[2] for node in run.nodes for name in random_names(node))
        for run in runs
    } - {frozenset()}
    first = runs[0].evaluation
    if drawn:
        yield f"random results are means over {swiss(first.paths)} simulated paths, seed {first.seed}"
    elif runs[0].case.scenario.paths:
        yield "nothing that is compared is random, so no paths were simulated"
    if len(drawn) > 1:
        names = dict.fromkeys(sorted(frozenset[str]().union(*drawn)))
        yield f"plans share the draws of a random rule only if it has the same name; here are {', '.join(names)}"


def _assumptions(outcomes: Sequence[Outcome]) -> dict[str, str]:
    cases = [outcome.case for outcome in outcomes]
    found: dict[str, str] = {}
    varied = defaultdict[str, dict[str, None]](dict)
    for case in cases:
        names = {column.name for column in case.varied}
        for rule in case.scenario.settings:
            if rule.name in names:
                varied[f"vary {rule.name}"][rule.expression.span.text] = None
        settings = tuple(rule for rule in case.scenario.settings if rule.name not in names)
        found |= assumptions(case.graph, Request(replace(case.scenario, settings=settings)))
    found["plan"] = ", ".join(dict.fromkeys(case.name for case in cases))
    found["year"] = ", ".join(dict.fromkeys(str(outcome.year) for outcome in outcomes))
    found.pop("set year", None)
    return hashes_last(found | {name: ", ".join(values) for name, values in varied.items()})
