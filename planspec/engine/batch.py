"""Runs compiled formulas on rows that the caller supplies."""

from collections.abc import Mapping, Sequence

from planspec.ir.nodes import Floats, Node, as_floats
from planspec.run.diagnose import find_cause
from planspec.run.runner import Paths, Runner
from planspec.support.problems import Problem


class Batch:
    """`count` rows, with a column or a single value for each variable. A missing result is NaN, not an error."""

    def __init__(self, columns: Mapping[Node, float | Floats], count: int) -> None:
        self._runner = Runner(dict(columns), count)
        self.columns = {node: as_floats(values) for node, values in columns.items()}

    def run(self, nodes: Sequence[Node], paths: Paths | None = None) -> list[Floats]:
        """Return each formula as `(rows,)`, or with `paths` as `(rows, paths)`. A constant axis has length 1."""
        return self._runner.run(nodes, paths)

    def cause(self, node: Node, row: int = 0) -> Problem | None:
        """Explain why the formula has no value in this row."""
        return find_cause(node, self._runner, row).problem
