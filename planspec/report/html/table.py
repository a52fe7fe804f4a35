"""The report on a table of results: a sweep, a projection or single values."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from planspec.engine.summary import total
from planspec.model.results import Column, Results
from planspec.model.units import RATE, TEXT, show_value, swiss
from planspec.report.document import Section
from planspec.report.html import charts, closing
from planspec.report.html.blocks import Aside, Columns, Figure, Heading, Steps, Verdict
from planspec.report.html.charts import Line, Scale
from planspec.report.html.notebook import grid_of
from planspec.report.html.page import page
from planspec.report.tables import cells, is_number
from planspec.report.words import Words
from planspec.resolve.graph import AGE, YEAR
from planspec.studies.background.result import TableBackground

_MOST_ROWS, _MOST_POINTS, _MOST_BARS, _MOST_CHARTS = 2_000, 1_000, 20, 8
_OF_PATHS = (": se", ": p5", ": p50", ": p95")

_Rows = NDArray[np.intp]


def table_page(results: Results, origin: TableBackground | None, language: str, names: bool) -> str:
    words, facts, equations = Words(language, typeset=True), dict(results.assumptions), list[object]()
    # A comparison's tables have no origin, and name the case before the member.
    found = [column.name for column in results.columns]
    keys = found[: found.index("id") if "id" in found else 1]
    if origin:
        keys = list(origin.varied)
        facts |= {f"vary {name}": values for name, values in origin.varied.items()}
        firsts = [f"{one.name} = {_first(one)}" for one in results.columns[: len(keys)]]
        equations += closing.equation_blocks(
            ", ".join([results.title or origin.plan, *firsts]), origin.equations, words
        )
        if "where" in facts:
            equations += [Heading(facts["solve for"]), Steps([("", [facts["where"]])])]
    view = _View(results.columns, keys, names, words)
    sections = [
        Section("", [Verdict("", charts.colour(1), "", "", said)] if (said := view.answer()) else []),
        closing.warnings_section(results.notes, words, names),
        Section(words("results"), [*view.figures(), *view.table()]),
        closing.equations_section(equations, words) if origin else Section(""),
        closing.notes_section(results.notes, words, names),
        closing.reproduce_section(facts, origin.checkouts if origin else {}, words),
    ]
    title = results.title or facts.get("plan", "")
    return page(
        words("calculation"), title, " · ".join(filter(None, (title, view.basis()))), language, sections
    )


def _first(column: Column) -> str:
    return show_value(column.values[:1].tolist()[0], column.unit)


def _alike(keys: Sequence[Column], count: int) -> list[_Rows]:
    """The rows that agree in all keys, in the order in which they first occur."""
    found: dict[tuple[object, ...], list[int]] = {}
    for row, *key in zip(range(count), *(one.values.tolist() for one in keys), strict=True):
        found.setdefault(tuple(key), []).append(row)
    return [np.array(rows) for rows in found.values()]


def _taken(column: Column, rows: _Rows | Sequence[int] | slice) -> Column:
    return replace(column, values=column.values[rows])


class _View:
    """`keys` tell the rows apart, and `values` are the results. Members are summed up in both."""

    def __init__(self, columns: Sequence[Column], keys: Sequence[str], names: bool, words: Words) -> None:
        self._words, found = words, [column.name for column in columns]
        is_projection = found[len(keys) : len(keys) + 2] == [YEAR, AGE] and len(found) > len(keys) + 2
        self._has_members = "id" in found and columns[found.index("id")].unit == TEXT
        keys = [AGE, *keys] if is_projection and not self._has_members else keys
        self._keys = [columns[found.index(name)] for name in keys]
        others = set(keys)
        if self._has_members:
            others.add("id")
        if is_projection:
            others.add(YEAR)
        self._values = [column for column in columns if column.name not in others]
        self._count, self._columns, self._members = len(columns[0].values), list(columns), 0
        self._is_summed = self._has_members and not names
        if self._has_members:
            self._sum_up()
        if self._is_summed:
            self._columns = [*self._keys, *self._values]

    def _sum_up(self) -> None:
        """A quantile over paths has no sum, nor has a label or a date. Blanks are left out."""
        # Each case lists the same members, and each of them once.
        ids = next(column.values for column in self._columns if column.name == "id")
        cases = np.split(np.arange(self._count), self._count // len(set(ids.tolist())))
        self._keys = [_taken(key, [rows[0] for rows in cases]) for key in self._keys]
        summed = []
        for one in self._values:
            if one.values.dtype.kind not in "OM" and not one.name.endswith(_OF_PATHS):
                unit = RATE if one.unit.kind == "boolean" else one.unit
                for key in ("as_sum", "as_mean") if unit.is_money else ("as_mean",):
                    parts = [one.values[rows][~np.isnan(one.values[rows])] for rows in cases]
                    sums = [total(part) if part.size else np.nan for part in parts]
                    values = np.array(sums) / (
                        1 if key == "as_sum" else [max(part.size, 1) for part in parts]
                    )
                    summed.append(Column(self._words(key, name=one.name), unit, values))
        self._values, self._count, self._members = summed, len(cases), len(cases[0])

    @property
    def _numbers(self) -> list[Column]:
        return [
            one
            for one in self._values
            if is_number(one) and not one.name.endswith(_OF_PATHS) and not np.isnan(one.values).all()
        ]

    @property
    def _across(self) -> Column | None:
        """The numeric key with the most values, which a chart runs along."""
        keys = [key for key in self._keys if is_number(key) and len(np.unique(key.values)) > 1]
        return max(keys, key=lambda key: len(np.unique(key.values)), default=None)

    def _series(self, across: Column) -> list[_Rows]:
        found = _alike([key for key in self._keys if key is not across], self._count)
        return [rows[np.argsort(across.values[rows], kind="stable")] for rows in found]

    def _place(self, row: int, keys: Sequence[Column]) -> str:
        return ", ".join(f"{key.name} = {_first(_taken(key, [row]))}" for key in keys)

    def basis(self) -> str:
        parts = [self._words.counted("members", self._members)] if self._has_members else []
        parts += [", ".join(one.name for one in self._values if not one.name.endswith(_OF_PATHS))]
        return " · ".join(filter(None, parts))

    def answer(self) -> list[str]:
        words = self._words
        if self._count == 1:
            shown = [one for one in self._values if not one.name.endswith(_OF_PATHS)][:3]
            return [words("value_is", name=one.name, value=cells(one)[0]) for one in shown]
        if not self._numbers:
            return []
        lead = next(
            (one for one in self._numbers if np.nanmin(one.values) < np.nanmax(one.values)), self._numbers[0]
        )
        ends = int(np.nanargmin(lead.values)), int(np.nanargmax(lead.values))
        low, high = cells(_taken(lead, list(ends)))
        if low == high:
            return [words("value_always", name=lead.name, value=low)]
        said = [words("value_range", name=lead.name, low=low, high=high)]
        if self._keys:
            said.append(
                words(
                    "value_ends", low=self._place(ends[0], self._keys), high=self._place(ends[1], self._keys)
                )
            )
        if across := self._across:
            steps = np.concatenate([np.diff(lead.values[rows]) for rows in self._series(across)])
            tolerance = 1e-12 * np.nanmax(np.abs(lead.values))
            signs = frozenset(np.sign(np.where(np.abs(steps) > tolerance, steps, 0)).astype(int).tolist())
            trends = {(1,): "up_always", (-1,): "down_always", (0, 1): "up", (-1, 0): "down", (0,): "flat"}
            return [*said, words(f"trend_{trends.get(tuple(sorted(signs)), 'mixed')}", name=across.name)]
        middle = replace(lead, values=np.array([np.nanmedian(lead.values)]))
        return [*said, words("trend_none", value=cells(middle)[0])]

    def figures(self) -> Iterator[Columns]:
        shown = self._numbers[:_MOST_CHARTS]
        if across := self._across:
            yield Columns([self._lines(across, one) for one in shown])
        elif self._keys and 1 < self._count <= _MOST_BARS:
            labels = [", ".join(texts) for texts in zip(*map(cells, self._keys), strict=True)]
            yield Columns(
                [Figure(one.name, charts.bars(labels, one.values, _scale(one, ""))) for one in shown]
            )

    def _lines(self, across: Column, up: Column) -> Figure:
        every, others = self._series(across), [key for key in self._keys if key is not across]
        picked = np.unique(np.linspace(0, len(every) - 1, charts.MOST_LINES - 1).round().astype(int))
        edges = [one.values for one in self._values if one.name in (f"{up.name}: p5", f"{up.name}: p95")]
        drawn, legend = [], []
        for number, place in enumerate(picked.tolist(), 1):
            rows = every[place][:: math.ceil(len(every[place]) / _MOST_POINTS)]
            bands = [(edges[0][rows], edges[1][rows])] if len(edges) == 2 else []
            drawn.append(Line(number, across.values[rows].astype(np.float64), up.values[rows], bands))
            if others:
                legend.append(charts.key(number, self._place(rows[0], others)))
        captions = [self._words("band_meaning")] if edges else []
        if len(drawn) < len(every):
            captions.append(self._words("lines_cut", shown=len(drawn), count=swiss(len(every))))
        svg = charts.lines(drawn, _scale(across, across.name), _scale(up, ""))
        return Figure(up.name, svg, legend, " ".join(captions))

    def table(self) -> Iterator[object]:
        if self._is_summed:
            yield Aside(self._words("summed_up"))
        if self._columns:
            yield grid_of([_taken(one, slice(_MOST_ROWS)) for one in self._columns], len(self._keys))
            if (count := len(self._columns[0].values)) > _MOST_ROWS:
                yield Aside(
                    self._words("rows_cut", shown=swiss(_MOST_ROWS), count=swiss(count)), is_warning=True
                )


def _scale(column: Column, label: str) -> Scale:
    return Scale(", ".join(filter(None, (label, "CHF" if column.unit.is_money else ""))), column.unit)
