"""Puts the rows of a file in the place of `by … from "file"`, so that all else sees an ordinary table."""

from collections import Counter
from collections.abc import Iterable

from planspec.model.expressions import CELL_MARK, Element, Expression, FileTable, walk
from planspec.model.rewrite import rewritten
from planspec.resolve.graph import Graph
from planspec.support.problems import PlanError, Problem, noting

_MOST_CELLS_REPORTED = 3


def with_file_tables(graph: Graph, expression: Expression, problems: list[Problem]) -> Expression:
    """Read the expression's files. A table whose file is faulty stays as it is, and `problems` gets the fault."""
    if not any(isinstance(part, FileTable) for part in walk(expression)):
        return expression
    from planspec.files.table_file.read import read_table

    def filled(element: Element) -> Element:
        if not isinstance(element, FileTable):
            return element
        try:
            data, name = graph.library.data(element.file.value, element.file.span)
            table, warnings = read_table(element, data, name, frozenset(graph.labels))
        except PlanError as failure:
            problems.extend(failure.problems)
            return element
        problems.extend(warnings)
        return table

    return rewritten(expression, filled)


def without_most_cells(problems: Iterable[Problem]) -> list[Problem]:
    """Keep the first few faults of each file's cells, since a wrong unit is a fault of them all."""
    kept, counts, last = list[Problem](), Counter[str](), dict[str, int]()
    for problem in problems:
        file, mark, _ = problem.span.source.name.rpartition(CELL_MARK)
        counts[file] += bool(mark)
        if counts[file] <= _MOST_CELLS_REPORTED:
            last[file] = len(kept)
            kept.append(problem)
    for file, count in counts.items():
        if count > _MOST_CELLS_REPORTED:
            more = f"{count - _MOST_CELLS_REPORTED:,} more cells of {file} are faulty"
            kept[last[file]] = noting(
                kept[last[file]], more, 'a unit for all cells is stated as file("…", unit: "%")'
            )
    return kept
