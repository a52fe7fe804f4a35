"""Compiles and runs rules of the basis for a series of years."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from planspec.engine import entrants
from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.engine.summary import QUANTILES, figure_names
from planspec.ir.nodes import PATH, Floats, Node
from planspec.model.core_names import FUND_RETURN
from planspec.model.results import Column
from planspec.model.units import NUMBER, RATE
from planspec.resolve.basis import basis_key
from planspec.resolve.graph import YEAR, Graph
from planspec.studies.formulas import are_fund_wide
from planspec.studies.fund.names import TARGET_RESERVE_RATE
from planspec.studies.request import Setting, setting
from planspec.studies.table.tabulate import computed
from planspec.support.notes import Note
from planspec.support.problems import error
from planspec.support.progress import progress
from planspec.syntax.parser import parse_expression

_SPREADS = figure_names(QUANTILES)


def with_values(graph: Graph, scenario: Scenario, values: Mapping[str, Setting]) -> Scenario:
    """Set rules of the basis, unless the user has set them."""
    own = {rule.name for rule in scenario.settings}
    keys = {basis_key(graph, name): value for name, value in values.items()}
    added = tuple(setting(graph, key, value) for key, value in keys.items() if key not in own)
    return replace(scenario, settings=scenario.settings + added)


def evaluation_for(graph: Graph, scenario: Scenario, entry_years: int) -> Evaluation:
    """Return an evaluation with no more years of entrants than are needed."""
    return Evaluation(graph, with_values(graph, scenario, {entrants.YEARS: entry_years}))


def compiled(evaluation: Evaluation, names: Sequence[str], years: range) -> dict[tuple[str, int], Node]:
    """Compile each rule for each year. Early years come first, so that no recursion is deep."""
    graph = evaluation.graph
    bodies = {name: evaluation.ask(parse_expression(basis_key(graph, name), name)) for name in names}
    nodes: dict[tuple[str, int], Node] = {}
    with progress("compiling", len(years), in_one_go=len(years) == 1) as advance:
        for year in years:
            frame = evaluation.frame.at(evaluation.builder.const(year))
            nodes |= {(name, year): evaluation.compile(body, frame) for name, body in bodies.items()}
            advance(1)
    return nodes


def columns_of(evaluation: Evaluation, nodes: Mapping[tuple[str, int], Node], years: range) -> list[Column]:
    """Run the formulas, and give a column for each rule with a row for each year. A year that is left out is blank."""
    units = {name: evaluation.graph[basis_key(evaluation.graph, name)].unit for name, _ in nodes}
    found = computed(
        evaluation, [(name, units[name], node) for (name, _), node in nodes.items()], spread=False
    )
    figures = {name: np.full((1 + len(_SPREADS), len(years)), np.nan) for name in units}
    for ((name, year), node), (value, *spread) in zip(nodes.items(), found, strict=True):
        figure = _for_the_fund(evaluation, name, node, value.values.astype(np.float64))
        line = [figure, *(one.values[0] for one in spread)] if spread else [figure, 0 * figure]
        figures[name][:, year - years.start] = line + [figure] * (len(figures[name]) - len(line))
    random = {name for (name, _), node in nodes.items() if node.free & PATH}
    columns = [Column(YEAR, NUMBER, np.array(years))]
    for name, lines in figures.items():
        is_boolean = units[name].kind == "boolean"
        spreads = _SPREADS[: 1 if is_boolean else None] if name in random else []
        labels = [name, *(f"{name}: {key}" for key in spreads)]
        unit = RATE if is_boolean else units[name]
        columns += [
            Column(label, unit, line, is_total=True) for label, line in zip(labels, lines, strict=False)
        ]
    return columns


def _for_the_fund(evaluation: Evaluation, name: str, node: Node, values: Floats) -> float:
    if not are_fund_wide([node]) and not np.array_equal(values[1:], values[:-1], equal_nan=True):
        span = evaluation.graph[basis_key(evaluation.graph, name)].span
        hint = "what holds for the whole fund, such as admin_cost or a provision, must not depend on a member"
        raise error(f"{name} differs by member", span, f"{hint}; add up with total(…, entrants: true)")
    return float(values[0])


def notes_of(evaluation: Evaluation) -> list[Note]:
    """Return the notes, except those on exact means and on what the study has set itself."""
    own = {basis_key(evaluation.graph, name) for name in (entrants.YEARS, TARGET_RESERVE_RATE, FUND_RETURN)}
    return [
        one
        for one in evaluation.notes()
        if one.kind != "engine.closed_form"
        and (one.kind != "engine.no_effect" or one.parameters["name"] not in own)
    ]


def notes_of_both(first: Iterable[Note], second: Iterable[Note]) -> list[Note]:
    """Join the notes of two evaluations. A setting is only without effect if neither reads it."""
    sides = list(first), list(second)
    unread = set.intersection(*({_unread_name(one) for one in side} for side in sides))
    return [one for one in dict.fromkeys(sides[0] + sides[1]) if _unread_name(one) in {None, *unread}]


def _unread_name(found: Note) -> object:
    inner = found.parameters.get("note")
    if isinstance(inner, Note):
        return _unread_name(inner)
    return found.parameters["name"] if found.kind == "engine.no_effect" else None
