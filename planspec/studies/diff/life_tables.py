"""The life tables and files of paths that two versions of a plan read, and how they differ."""

from functools import lru_cache
from typing import Any

import numpy as np

from planspec.model.expressions import Call, Text
from planspec.model.members import LifeTable
from planspec.model.units import swiss
from planspec.resolve.functions import arguments_of, life_table_options
from planspec.resolve.graph import Graph
from planspec.studies.diff.places import Place, keys, label, within
from planspec.studies.diff.result import Detail
from planspec.support.notes import note
from planspec.support.problems import PlanError

_MOST_SHOWN = 5


def life_table_bytes(graph: Graph, call: Call) -> bytes | None:
    try:
        return graph.library.data(life_table_options(call)["file"], call.span)[0]
    except PlanError:
        return None


def scenario_bytes(graph: Graph, call: Call) -> bytes | None:
    """Return the content of the file of paths that `scenarios(…)` names."""
    file = arguments_of(call)["file"]
    assert isinstance(file, Text)
    try:
        return graph.library.data(file.value, call.span)[0]
    except PlanError:
        return None


def read_life_table_of(graph: Graph, call: Call) -> LifeTable:
    options = life_table_options(call)
    return _parsed(*graph.library.data(options.pop("file"), call.span), **options)


@lru_cache(maxsize=8)
def _parsed(data: bytes, name: str, **options: Any) -> LifeTable:
    from planspec.files.life_table.read import read_life_table

    return read_life_table(data, name, **options)


def life_table_details(old: tuple[Graph, Call], new: tuple[Graph, Call]) -> list[Detail]:
    """List the probabilities that differ, or of many the one that differs most."""
    file = life_table_options(new[1])["file"]
    tables: list[LifeTable | str] = []
    for side in (old, new):
        try:
            tables.append(read_life_table_of(*side))
        except PlanError as failure:
            tables.append(failure.problems[0].message)
    a, b = tables
    if isinstance(a, str) or isinstance(b, str) or _extent(a) != _extent(b):
        return [Detail(file, *(one if isinstance(one, str) else _extent(one) for one in tables))]
    places = np.argwhere((a.q != b.q) & ~(np.isnan(a.q) & np.isnan(b.q)))
    whole: list[Place] = [file]
    if len(places) > _MOST_SHOWN:
        whole.append(note("place.most_of", count=swiss(len(places))))
        places = places[[np.nan_to_num(np.abs(a.q - b.q), nan=1)[tuple(places.T)].argmax()]]
    details = []
    for sex, time, age in places.tolist():
        key = str(a.first_age + age)
        where = [*whole, *map(label, a.sexes[sex : sex + 1]), keys("age", key, key)]
        where += [f"{a.time} {a.first_time + time}"] if a.time else []
        before, after = (float(table.q[sex, time, age]) for table in (a, b))
        details.append(Detail(within(*where), _probability(before), _probability(after)))
    return details


def _probability(q: float) -> str:
    return "no value" if q != q else f"{q:.10g}"


def _extent(table: LifeTable) -> str:
    _, times, ages = table.q.shape
    parts = [f"ages {table.first_age}..{table.first_age + ages - 1}", *table.sexes]
    if table.time:
        parts.append(f"{table.time} {table.first_time}..{table.first_time + times - 1}")
    return ", ".join(parts)
