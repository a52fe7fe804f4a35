"""The measures' totals over the members, in any mixture of two versions of a plan."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from planspec.engine.batch import Batch
from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.engine.summary import path_mean
from planspec.ir.nodes import Booleans, Floats, Node, Op, in_order
from planspec.model.core_names import PART_OF_YEAR_ACTIVE, RETIREMENT_YEAR
from planspec.resolve.graph import CLOCK
from planspec.studies.diff.mixing import Mixer, switch_name
from planspec.studies.diff.reading import given_links, layers, probed_by_has
from planspec.studies.diff.shapley import Made
from planspec.studies.diff.totals import sum_over
from planspec.studies.formulas import formula_of
from planspec.studies.measures import measure_text
from planspec.support import limits
from planspec.support.problems import PlanError

_HORIZON = (RETIREMENT_YEAR, PART_OF_YEAR_ACTIVE, *CLOCK)
_SAME = 1e-12
_MOST_FORMULAS = 32

_MOST_VALUES = 1 << 18
"""Rows times paths in one run of several mixtures."""

_Totals = tuple[float, ...]
_Formula = Callable[[Sequence[Made]], list[_Totals | None]]


class TooManyMixturesError(Exception):
    """The shares take more mixtures than `limits.DIFF_MIXTURES`, or more steps than `limits.DIFF_STEPS`."""


class Mixtures:
    """`measures` has the members who count in each total, and `changes` the rules of each change.

    A mixture in which a measure has no value for one of these members has no totals.

    Lowering a plan takes far longer than running it. So where it can be, a change is a switch in one formula,
    which is then run once for each mixture.
    """

    def __init__(
        self,
        mixer: Mixer,
        scenario: Scenario,
        measures: Mapping[str, Booleans],
        changes: Sequence[frozenset[str]],
        ends: tuple[_Totals, _Totals],
    ) -> None:
        self._mixer, self._scenario, self._measures, self._changes = mixer, scenario, measures, changes
        everything = frozenset(range(len(changes)))
        self._known: dict[Made, _Totals | None] = {frozenset(): ends[0], everything: ends[1]}
        self._size, self._spent = 0, 0
        """The steps of the largest formula so far, and those of all the work."""
        self._runs: dict[Made, _Formula] = {}
        self._switched = self._find_switches() if len(changes) > 2 else frozenset()
        if self._switched and not all(map(_agree, self._by_switches(list(self._known)), ends)):
            self._switched = frozenset()

    def compute_together(self, wanted: Sequence[Made]) -> None:
        """Compute in few runs those of the mixtures that switches can give. `totals` does the others one by one."""
        new = [made for made in wanted if made not in self._known]
        formulas = {made - self._switched for made in new}
        if self._spent + len(formulas - self._runs.keys()) * self._size > limits.DIFF_STEPS:
            raise TooManyMixturesError
        if self._switched and len(self._known) + len(new) <= limits.DIFF_MIXTURES:
            self._known |= {made: one for made, one in zip(new, self._by_switches(new), strict=True) if one}

    def totals(self, made: Made) -> _Totals | None:
        if made not in self._known:
            if len(self._known) >= limits.DIFF_MIXTURES:
                raise TooManyMixturesError
            self._known[made] = (self._by_switches([made])[0] if self._switched else None) or self._alone(
                made
            )
        return self._known[made]

    def _spend(self, steps: int) -> None:
        self._spent += steps
        if self._spent > limits.DIFF_STEPS:
            raise TooManyMixturesError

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
            shaping |= {graph[key].name for one in graph.definitions.values() for _, key in given_links(one)}

        def is_plain(name: str) -> bool:
            versions = self._mixer.versions(name)
            kinds = {layer.kind for version in versions for layer in layers(version)}
            return len(versions) < 2 or (kinds == {"rule"} and name not in shaping)

        return frozenset(number for number, names in enumerate(self._changes) if all(map(is_plain, names)))

    def _alone(self, made: Made) -> _Totals | None:
        return self._prepare(made, frozenset())([made])[0]

    def _by_switches(self, wanted: Sequence[Made]) -> list[_Totals | None]:
        by_formula: dict[Made, list[Made]] = {}
        for made in wanted:
            by_formula.setdefault(made - self._switched, []).append(made)
        found: dict[Made, _Totals | None] = {}
        for fixed, mixtures in by_formula.items():
            if fixed not in self._runs:
                # Each holds a whole formula.
                self._runs = dict(list(self._runs.items())[-_MOST_FORMULAS:])
                self._runs[fixed] = self._prepare(fixed, self._switched)
            # Starting a run takes about a quarter of the time of compiling it.
            self._spend(self._size // 4)
            found |= zip(mixtures, self._runs[fixed](mixtures), strict=True)
        return [found[made] for made in wanted]

    def _prepare(self, fixed: Made, switched: Made) -> _Formula:
        self._spend(self._size)
        numbers = {name: number for number in switched for name in self._changes[number]}
        graph = self._mixer.graph(self._names(fixed), numbers)
        try:
            evaluation = Evaluation(graph, self._scenario, more_rows=bool(switched))
            switches = {
                number: evaluation.switch(definition)
                for number in switched
                if (definition := graph.definitions.get(switch_name(number)))
            }
            nodes = [formula_of(evaluation, measure_text(measure)) for measure in self._measures]
        except PlanError:
            return lambda mixtures: [None] * len(mixtures)
        self._size = max(self._size, evaluation.builder.steps)
        counted = list(self._measures.values())
        if any(np.size(one) > evaluation.count for one in evaluation.variables.values()):
            # The rows of entrants follow the members', and only the evaluation itself leaves them out of results.
            return lambda mixtures: (
                [None if switched else _of_whole_fund(evaluation, nodes, counted)] * len(mixtures)
            )
        return _Switchable(evaluation, nodes, switches, counted).totals


class _Switchable:
    """The measures, compiled with a switch for some changes. Several mixtures run as one batch, one below the other."""

    def __init__(
        self,
        evaluation: Evaluation,
        nodes: Sequence[Node],
        switches: Mapping[int, Node],
        counted: Sequence[Booleans],
    ) -> None:
        self._nodes, self._switches, self._counted = nodes, switches, counted
        self._count, self._paths = evaluation.count, evaluation.paths_of(nodes)
        self._columns = evaluation.variables
        # A total would reach into the other mixtures' rows.
        has_totals = any(node.op == Op.CUSTOM and node.payload.gathers for node in in_order(nodes))
        size = self._count * (evaluation.paths if self._paths else 1)
        self._at_once = 1 if has_totals else max(1, _MOST_VALUES // size)

    def totals(self, mixtures: Sequence[Made]) -> list[_Totals | None]:
        starts = range(0, len(mixtures), self._at_once)
        return [one for start in starts for one in self._run(mixtures[start : start + self._at_once])]

    def _run(self, mixtures: Sequence[Made]) -> Iterator[_Totals | None]:
        count = self._count
        columns: dict[Node, float | Floats] = dict(self._columns)
        if len(mixtures) > 1:
            rows = np.tile(np.arange(count), len(mixtures))
            columns = {node: values.take(rows) for node, values in self._columns.items()}
        for number, node in self._switches.items():
            made = [float(number in one) for one in mixtures]
            columns[node] = np.repeat(made, count) if len(mixtures) > 1 else made[0]
        results = Batch(columns, count * len(mixtures)).run(self._nodes, self._paths)
        for start in range(0, count * len(mixtures), count):
            parts = [values[start : start + count] if len(values) > 1 else values for values in results]
            yield _summed(parts, self._counted)


def _of_whole_fund(
    evaluation: Evaluation, nodes: Sequence[Node], counted: Sequence[Booleans]
) -> _Totals | None:
    return _summed(evaluation.run_unchecked(nodes), counted)


def _summed(results: Sequence[Floats], counted: Sequence[Booleans]) -> _Totals | None:
    totals = tuple(path_mean(sum_over(*pair))[0] for pair in zip(results, counted, strict=True))
    return None if any(map(math.isnan, totals)) else totals


def _agree(a: _Totals | None, b: _Totals | None) -> bool:
    return (
        a is not None
        and b is not None
        and all(math.isclose(x, y, rel_tol=_SAME) for x, y in zip(a, b, strict=True))
    )
