"""`by` tables as formulas."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from planspec.ir.lookup import Lookup
from planspec.ir.nodes import Node
from planspec.lower.frames import Environment
from planspec.lower.probe import Labels
from planspec.lower.provenance import RowMark
from planspec.model.expressions import ByTable
from planspec.model.units import show_value
from planspec.resolve.driver import unit_within
from planspec.resolve.graph import Graph
from planspec.resolve.tables import Band, bands, row_finder
from planspec.support.problems import Problem

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer


class _TableLayout:
    """What a table's text alone decides. It holds the table, so that the table's id is not used again."""

    def __init__(self, table: ByTable) -> None:
        self.table, self.points, self.values = table, bands(table), [row.value for row in table.rows]
        self.is_constant = all(value.kind == "number" for value in self.values)
        # The tables for a second key share its expression, and mostly their keys: one search serves them all.
        self.search = table.by.span, table.linear, repr([row.key.identity for row in table.rows])
        self._without_labels: tuple[list[float], list[float]] | None = None

    def edges_and_rows(self, labels: Labels) -> tuple[list[float], list[float]]:
        """Return the arguments for a `Lookup`. The numbers of labels differ between evaluations."""
        if self._without_labels:
            return self._without_labels
        table, all_bands = self.table, list(self.points)
        if table.linear:
            edges = [band.low for band in all_bands]
            rows = [math.nan, *range(2 * len(edges) - 1), math.nan]
        else:
            otherwise = next(
                (float(i) for i, row in enumerate(table.rows) if row.key.form == "else"), math.nan
            )
            for index, row in enumerate(table.rows):
                if row.key.label:
                    number = Fraction(labels.number(row.key.label))
                    all_bands.append(Band(index, number, number, row.key))
            all_bands.sort(key=lambda band: band.low)
            edges = sorted({end for band in all_bands for end in (band.low, band.high) if end is not None})
            rows = _rows_along(edges, all_bands, otherwise)
        found = [float(edge) for edge in edges], rows
        if len(all_bands) == len(self.points):
            self._without_labels = found
        return found


def _no_layouts(graph: Graph) -> dict[int, _TableLayout]:
    """Make the store for the tables in a graph's rules, which all its evaluations fill together."""
    return {}


class Tables:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder = lowerer, lowerer.builder
        self._of_rules = lowerer.graph.prepared(_no_layouts)
        self._prepared: dict[int, tuple[_TableLayout, Lookup]] = {}
        self._lookups: dict[object, Lookup] = {}
        self._constant_values: dict[tuple[int, Node], Node] = {}

    def row_number(self, table: ByTable, env: Environment) -> tuple[Node, Node]:
        """The key, and the number of the row that covers it."""
        lowerer = self._lowerer
        key = lowerer.expression(table.by, env)
        if id(table) not in self._prepared:
            self._prepared[id(table)] = self._prepare(table, env)
        lowerer.stand_at(table.by, env)
        return key, self._builder.custom(self._prepared[id(table)][1], key, lowerer.tolerance.of(key))

    def _prepare(self, table: ByTable, env: Environment) -> tuple[_TableLayout, Lookup]:
        layout = self._of_rules.get(id(table)) or _TableLayout(table)
        if env.rule:
            self._of_rules[id(table)] = layout
        if layout.search not in self._lookups:
            edges, rows = layout.edges_and_rows(self._lowerer.probe.labels)
            self._lookups[layout.search] = Lookup(edges, rows, lambda key: self._uncovered(table, env, key))
        return layout, self._lookups[layout.search]

    def look_up(self, table: ByTable, env: Environment) -> Node:
        lowerer = self._lowerer
        key, number = self.row_number(table, env)
        layout = self._prepared[id(table)][0]
        points = layout.points
        value = self._constant_values.get((id(table), key)) or (
            self._interpolate(table, points, key, number, env)
            if table.linear
            else lowerer.pick(number, layout.values, env)
        )
        if layout.is_constant:
            self._constant_values[id(table), key] = value
        if not lowerer.annotate or number.known is None or number.is_faulty:
            return value
        taken = int(number.known)
        rows = [band.row for band in points[taken // 2 : (taken + 3) // 2]] if table.linear else [taken]
        return lowerer.marked(RowMark(table, tuple(table.rows[row] for row in rows), env), value, key)

    def _interpolate(
        self, table: ByTable, points: list[Band], key: Node, number: Node, env: Environment
    ) -> Node:
        """Even numbers are the points, odd ones the intervals between them."""
        builder = self._builder
        if number.is_faulty:
            return number

        def line(index: int) -> tuple[Node, Node, Node]:
            left, right = points[index // 2], points[(index + 1) // 2]
            start, end = (self._lowerer.expression(table.rows[band.row].value, env) for band in (left, right))
            slope = (
                builder.div(builder.sub(end, start), builder.const(float(right.low - left.low)))
                if index % 2
                else None
            )
            return builder.const(float(left.low)), start, slope or builder.zero

        if number.known is None:
            lines = [line(index) for index in range(2 * len(points) - 1)]
            left, start, slope = (builder.choose(number, *parts) for parts in zip(*lines, strict=True))
        else:
            left, start, slope = line(int(number.known))
        return (
            start if slope is builder.zero else builder.add(start, builder.mul(slope, builder.sub(key, left)))
        )

    def _uncovered(self, table: ByTable, env: Environment, key: float) -> Problem:
        unit = unit_within(self._lowerer.graph, env.body, table.by)
        shown = show_value(
            self._lowerer.probe.labels.names(key) if unit.kind in ("label", "text") else key, unit
        )
        all_bands, hint = bands(table), ""
        below = [band for band in all_bands if band.low < key]
        if below and len(below) < len(all_bands):
            hint = f"it lies between the rows {below[-1].key.span.text} and {all_bands[len(below)].key.span.text}"
        elif all_bands:
            hint = f"the {'last' if below else 'first'} row is {all_bands[-1 if below else 0].key.span.text}"
        return Problem(f"no row of this table covers {table.by.span.text} = {shown}", table.by.span, hint)


def _rows_along(edges: list[Fraction], all_bands: list[Band], otherwise: float) -> list[float]:
    """The row below the first edge, at it, between it and the next, and so on."""
    # Whole numbers in the same order stand in for the edges, since fractions are slow to compare.
    ranks: dict[Fraction | None, Any] = {None: None} | {
        edge: 2 * place + 1 for place, edge in enumerate(edges)
    }
    ranked = [Band(row, ranks[low], ranks[high], key) for row, low, high, key in all_bands]
    return list(map(row_finder(ranked, otherwise), range(2 * len(edges) + 1)))
