"""The measures' totals over the members, in any mixture of two versions of a plan."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from planspec.engine.batch import Batch
from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.ir.nodes import Value
from planspec.resolve.graph import CLOCK, Graph
from planspec.studies.diff.mixing import Mixer, switch_name
from planspec.studies.diff.reading import layers, probed_by_has
from planspec.studies.diff.shapley import Made
from planspec.studies.formulas import formula_of
from planspec.support import limits
from planspec.support.notes import Note
from planspec.support.problems import PlanError, Problem

DEFAULT_PATHS = 200
_HORIZON = ("retirement_year", "part_of_year_active", *CLOCK)
_SAME = 1e-12
_MOST_FORMULAS = 32

_Totals = tuple[float, ...]


def with_paths(scenario: Scenario) -> Scenario:
    return replace(scenario, paths=scenario.paths or DEFAULT_PATHS)


def by_path(values: Value, count: int) -> Value:
    """The sum over the members on each path. It does not depend on their order."""
    lines = values.reshape(len(values), -1)
    return [math.fsum(line) * (count // len(lines)) for line in lines.T.tolist()]


def mean(values: Sequence[float]) -> float:
    return math.fsum(values) / len(values)


class TooManyMixturesError(Exception):
    """The shares take more mixtures than `limits.DIFF_MIXTURES`."""


class VersionTotals:
    """One version by itself: each measure's total on each path, or what stands in its way."""

    def __init__(self, graph: Graph, scenario: Scenario, measures: Sequence[str]) -> None:
        self.totals: dict[str, list[float]] = {}
        self.obstacles: dict[str, tuple[Problem, ...]] = {}
        self.notes: list[Note] = []
        evaluation = None
        for measure in measures:
            try:
                evaluation = evaluation or Evaluation(graph, scenario)
                values = evaluation.run([formula_of(evaluation, measure)])[0]
                self.totals[measure] = by_path(values, scenario.count)
            except PlanError as failure:
                self.obstacles[measure] = failure.problems
        if evaluation and self.totals:
            self.notes = evaluation.notes()


class Mixtures:
    """`changes` holds the rules of each change. A mixture in which a measure has no value has no totals.

    Lowering a plan takes far longer than running it. So where it can be, a change is a switch in one formula,
    which is then run once for each mixture.
    """

    def __init__(
        self,
        mixer: Mixer,
        scenario: Scenario,
        measures: Sequence[str],
        changes: Sequence[frozenset[str]],
        ends: tuple[_Totals, _Totals],
    ) -> None:
        self._mixer, self._scenario, self._measures, self._changes = mixer, scenario, measures, changes
        everything = frozenset(range(len(changes)))
        self._known: dict[Made, _Totals | None] = {frozenset(): ends[0], everything: ends[1]}
        self._runs: dict[Made, Callable[[Made], _Totals | None]] = {}
        self._switched = self._find_switches() if len(changes) > 2 else frozenset()
        if self._switched and not all(
            _agree(self._by_switches(made), self._known[made]) for made in self._known
        ):
            self._switched = frozenset()

    def totals(self, made: Made) -> _Totals | None:
        if made not in self._known:
            if len(self._known) >= limits.DIFF_MIXTURES:
                raise TooManyMixturesError
            self._known[made] = (self._by_switches(made) if self._switched else None) or self._alone(made)
        return self._known[made]

    def _names(self, made: Made) -> set[str]:
        return {name for number in made for name in self._changes[number]}

    def _find_switches(self) -> Made:
        """Plain rules that decide neither the years to lower, nor an equation, nor whether an input is there."""
        shaping = set()
        for made in self._known:
            graph = self._mixer.graph(self._names(made))
            mask = probed_by_has(graph)
            for one in graph.definitions.values():
                if one.kind == "solved" or one.name.removeprefix(one.scope) in _HORIZON:
                    mask |= one.reach
            shaping |= {one.name for one in graph.definitions.values() if one.bit & mask}

        def is_plain(name: str) -> bool:
            versions = self._mixer.versions(name)
            kinds = {layer.kind for version in versions for layer in layers(version)}
            return len(versions) < 2 or (kinds == {"rule"} and name not in shaping)

        return frozenset(number for number, names in enumerate(self._changes) if all(map(is_plain, names)))

    def _alone(self, made: Made) -> _Totals | None:
        return self._prepare(made, frozenset())(made)

    def _by_switches(self, made: Made) -> _Totals | None:
        fixed = made - self._switched
        if fixed not in self._runs:
            # Each holds a whole formula.
            self._runs = dict(list(self._runs.items())[-_MOST_FORMULAS:])
            self._runs[fixed] = self._prepare(fixed, self._switched)
        return self._runs[fixed](made)

    def _prepare(self, fixed: Made, switched: Made) -> Callable[[Made], _Totals | None]:
        numbers = {name: number for number in switched for name in self._changes[number]}
        graph, count = self._mixer.graph(self._names(fixed), numbers), self._scenario.count
        try:
            evaluation = Evaluation(graph, self._scenario, more_rows=bool(switched))
            switches = {
                number: evaluation.switch(definition)
                for number in switched
                if (definition := graph.definitions.get(switch_name(number)))
            }
            nodes = [formula_of(evaluation, measure) for measure in self._measures]
        except PlanError:
            return lambda _: None
        columns, paths = evaluation.variables, evaluation.paths_of(nodes)

        def run(made: Made) -> _Totals | None:
            batch = Batch(columns | {node: float(number in made) for number, node in switches.items()}, count)
            totals = tuple(mean(by_path(values, count)) for values in batch.run(nodes, paths))
            return None if any(map(math.isnan, totals)) else totals

        return run


def _agree(a: _Totals | None, b: _Totals | None) -> bool:
    return (
        a is not None
        and b is not None
        and all(math.isclose(x, y, rel_tol=_SAME) for x, y in zip(a, b, strict=True))
    )
