"""Made-up members on whom two versions of a rule are tried. Nothing of a real member goes into them."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario, input_specs
from planspec.engine.summary import path_figures
from planspec.ir.nodes import PATH, Booleans, Floats
from planspec.model.core_names import BIRTH_YEAR, START_YEAR
from planspec.model.members import Coded, InputSpec, Members
from planspec.resolve.editions import names_in_1_0
from planspec.resolve.graph import YEAR, Graph
from planspec.studies.formulas import formula_of
from planspec.studies.request import setting
from planspec.support.problems import PlanError

Cell = float | str
_PATHS = 20
_AMOUNT = 80_000.0


def needed_inputs(graph: Graph, reach: int, year: int) -> dict[str, Sequence[Cell]]:
    """Choose values for the inputs within `reach` that a member must have, but for the years."""
    return {
        spec.name: _usual_values(spec, year)
        for spec in required_inputs(graph)
        if graph[spec.name].bit & reach and spec.name not in (BIRTH_YEAR, START_YEAR)
    }


def required_inputs(graph: Graph) -> list[InputSpec]:
    """List the inputs without a default, other than the events and options that `core` can do without."""
    core = graph.library.shipped("core").source
    return [
        spec
        for spec in input_specs(graph)
        if not spec.has_default
        and (graph[spec.name].oldest.span.source != core or spec.name in names_in_1_0("core"))
    ]


def _usual_values(spec: InputSpec, year: int) -> Sequence[Cell]:
    if spec.unit.kind in ("label", "text"):
        return spec.unit.labels[:2] or ["A"]
    if spec.unit.kind == "date":
        return [(year - 1) * 10_000 + 101.0]
    value = _AMOUNT if spec.unit.is_money else 1.0
    return [
        min(max(value, value if spec.low is None else spec.low), value if spec.high is None else spec.high)
    ]


def combinations(choices: Mapping[str, Sequence[Cell]]) -> dict[str, Sequence[Cell]]:
    """Make columns with a row for each combination. The last name changes fastest."""
    return dict(zip(choices, zip(*product(*choices.values()), strict=True), strict=True))


class ModelMembers:
    """Rows of inputs that hold in `year`, in two versions of a plan."""

    def __init__(self, graphs: Sequence[Graph], rows: Mapping[str, Sequence[Cell]], year: int) -> None:
        self._graphs, self._count = graphs, len(rows[BIRTH_YEAR])
        members = Members(self._count, {name: _column(cells) for name, cells in rows.items()})
        self._scenario = Scenario((setting(graphs[0], YEAR, year),), members=members, paths=_PATHS)
        self._evaluations: list[Evaluation] = []

    def values(self, text: str) -> tuple[Floats, Floats] | None:
        """Compute an expression in both versions, with NaN where it has no value. None if it cannot be compiled."""
        try:
            self._evaluations = self._evaluations or [
                Evaluation(graph, self._scenario) for graph in self._graphs
            ]
            old, new = (self._run(evaluation, text) for evaluation in self._evaluations)
        except PlanError:
            return None
        return old, new

    @property
    def steps(self) -> int:
        """The steps of lowering that have been taken so far."""
        return sum(one.builder.steps for one in self._evaluations)

    def _run(self, evaluation: Evaluation, text: str) -> Floats:
        node = formula_of(evaluation, text)
        if node.free & PATH:
            values = evaluation.run_unchecked([node], lambda lines: path_figures((), lines))[0][:, 1]
        else:
            values = evaluation.run_unchecked([node])[0]
        return np.broadcast_to(values, self._count)


def _column(cells: Sequence[Cell]) -> Floats | Coded:
    if isinstance(cells[0], str):
        names, codes = np.unique(cells, return_inverse=True)
        return Coded(codes, tuple(names.tolist()))
    return np.array(cells, dtype=np.float64)


def differ(old: Floats, new: Floats, least: float = 0.0) -> Booleans:
    """Return where two columns differ beyond rounding, or only one has a value."""
    return ~np.isclose(old, new, rtol=1e-9, atol=least, equal_nan=True)
