"""Runs a valuation or a forecast for each plan and each varied value, and joins the rows."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.model.core_names import START_YEAR
from planspec.model.expressions import Call
from planspec.model.results import Column, Results
from planspec.model.units import TEXT, show_value
from planspec.resolve.basis import PREFIX, basis_key, is_basis
from planspec.resolve.functions import NOTING
from planspec.resolve.graph import Definition, Graph
from planspec.studies.assumptions import assumptions, hashes_last
from planspec.studies.basis import under_basis
from planspec.studies.fund import made_up, names
from planspec.studies.fund.assets import SharedAssets
from planspec.studies.fund.result import Assumption, FundCase, FundStudy
from planspec.studies.request import Options, Request, chosen_members, make_request, setting
from planspec.studies.sweep import Axis, sweep
from planspec.support.garbage import without_collecting
from planspec.support.notes import Note, about, note
from planspec.support.problems import PlanError, error, noting
from planspec.support.progress import progress

STANDARD = "bases/standard"

Job = Callable[[Graph, Scenario], tuple[list[Column], Evaluation, list[Note]]]
"""Gives the columns of one case, the evaluation that made them, and the notes."""


def run_study(plans: Sequence[tuple[str, Graph]], options: Options, job: Job) -> FundStudy:
    if options.get("member") is not None:
        raise error("a fund is valued as a whole, so there is no --member", hint="use explain with --basis")
    parts, cases, facts, notes = [], [], dict[str, str](), dict[str, dict[Note, None]]()
    prepared = [(label, *_prepared(graph, options)) for label, graph in plans]
    assets, on_assets = SharedAssets(), list[Note]()
    for label, graph, request in prepared:
        scenario = chosen_members(graph, request.scenario, request.only)
        assert scenario.members is not None
        said = notes[label] = dict.fromkeys(scenario.members.notes)
        varied = list(sweep(scenario, request.axes, one_by_one=True))
        with progress("varying", len(varied), in_one_go=len(varied) == 1) as advance:
            for case, places in varied:
                values = [
                    _heading(axis, int(np.ravel(at)[0]))
                    for axis, at in zip(request.axes, places, strict=True)
                ]
                title = ", ".join([label] * (len(plans) > 1 or not values) + values)
                is_one_of_many = len(plans) * len(varied) > 1
                try:
                    with without_collecting():
                        funded, shared = assets.applied(title, graph, case) if is_one_of_many else (case, [])
                        columns, evaluation, found = job(graph, funded)
                        said |= dict.fromkeys(one for one in found if not (shared and _is_unread_ratio(one)))
                        on_assets += shared
                except PlanError as failure:
                    where = [f"with {title}"] * is_one_of_many
                    raise PlanError(*(noting(one, *where) for one in failure.problems)) from None
                count = len(columns[0].values)
                keys = [Column("plan", TEXT, np.full(count, label, dtype=object))] * (len(plans) > 1)
                keys += [
                    axis.column(np.broadcast_to(at, count))
                    for axis, at in zip(request.axes, places, strict=True)
                ]
                parts.append({column.name: column for column in (*keys, *columns)})
                cases.append(FundCase(title, Results(tuple(columns)).rows(), _assumptions(evaluation, case)))
                advance(1)
        facts |= assumptions(graph, request)
    facts["plan"] = ", ".join(graph.file.source.name for _, graph, _ in prepared)
    title = ", ".join(dict.fromkeys(graph.file.model.name or label for label, graph, _ in prepared))
    results = Results(_joined(parts), (*_merged(notes), *dict.fromkeys(on_assets)), title, hashes_last(facts))
    files = [one for _, graph, _ in prepared for one in (graph.file, graph.file.basis) if one]
    return FundStudy(results, cases, files, options.get("members") is None, options.get("paths"))


def _heading(axis: Axis, index: int) -> str:
    (value,) = axis.column(np.array([index])).values.tolist()
    return f"{axis.name} = {show_value(value, axis.unit)}"


def _is_unread_ratio(found: Note) -> bool:
    """A case that has the assets of the first does not read the ratio from which they come."""
    name = str(found.parameters.get("name")).removeprefix(PREFIX)
    return found.kind == "engine.no_effect" and name == names.OPENING_FUNDING_RATIO


def _prepared(graph: Graph, options: Options) -> tuple[Graph, Request]:
    """Lay the basis over the plan and read the members. The standard basis and a made-up fund stand in."""
    if options.get("basis") is None and not is_basis(graph):
        options = options | {"basis": STANDARD}
    graph, options = under_basis(graph, options)
    request = make_request(graph, options)
    if request.scenario.members:
        return graph, request
    varied = [axis.name for axis in request.axes]
    return graph, replace(request, scenario=with_made_up_fund(graph, request.scenario, varied))


def with_made_up_fund(graph: Graph, scenario: Scenario, varied: Collection[str] = ()) -> Scenario:
    """Give a scenario made-up members and pensioners, and assets if only a shipped basis speaks of them."""
    members, settings = made_up.made_up_fund(start_year(graph, scenario)), scenario.settings
    keys = [basis_key(graph, name) for name in (names.OPENING_ASSETS, names.OPENING_FUNDING_RATIO)]
    given = {rule.name for rule in settings} | set(varied)
    if (graph.file.basis or graph.file).is_shipped and given.isdisjoint(keys):
        settings += (setting(graph, keys[1], made_up.FUNDING_RATIO),)
        members = replace(
            members, notes=(*members.notes, note("fund.made_up_assets", ratio=made_up.FUNDING_RATIO))
        )
    return replace(scenario, members=members, settings=settings)


def start_year(graph: Graph, scenario: Scenario) -> int:
    evaluation = Evaluation(graph, scenario, entrants=False)
    (years,) = evaluation.run([evaluation.rule(START_YEAR)])
    if years.min() != years.max():
        raise error("the members' data must all hold in the same start_year", hint="set it with --year")
    return int(years[0])


def _joined(parts: list[dict[str, Column]]) -> tuple[Column, ...]:
    """Put the cases below each other. A case in which a figure is not random has no spread of it."""
    columns = {name: column for part in sorted(parts, key=len, reverse=True) for name, column in part.items()}

    def values(part: dict[str, Column], name: str) -> np.ndarray:
        figure, _, spread = name.partition(": ")
        if name in part or spread != "se":
            return part.get(name, part.get(figure, columns[name])).values
        return np.zeros(len(part[figure].values))

    return tuple(
        replace(column, values=np.concatenate([values(part, name) for part in parts]))
        for name, column in columns.items()
    )


def _merged(notes: dict[str, dict[Note, None]]) -> tuple[Note, ...]:
    """Name the plan in a note that does not hold for all of them."""
    merged = [
        one if all(one in others for others in notes.values()) else about(label, one)
        for label, own in notes.items()
        for one in own
    ]
    return tuple(dict.fromkeys(merged))


def _assumptions(evaluation: Evaluation, scenario: Scenario) -> list[Assumption]:
    graph, found = evaluation.graph, []
    settings = {rule.name: rule.expression.span.text for rule in scenario.settings}
    read = {definition.name for definition in evaluation.rules_read}
    for name in names.ASSUMPTIONS:
        key = basis_key(graph, name)
        if key in settings:
            found += [Assumption(name, settings[key], "setting", "--set")] * (key in read)
        elif scenario.members and key in scenario.members.columns:
            found.append(Assumption(name, "", "file", scenario.members.file))
        elif key in read:
            found.append(_as_written(name, graph[key], graph))
    return found


def _as_written(name: str, definition: Definition, graph: Graph) -> Assumption:
    assert definition.value is not None
    expression = definition.value.expression
    is_noted = isinstance(expression, Call) and expression.name in NOTING
    if isinstance(expression, Call) and is_noted:
        expression = expression.arguments[0].value
    source = expression.span.source.name
    is_default = source in graph.shipped_sources and (is_noted or "bases/" in source)
    return Assumption(
        name, " ".join(expression.span.text.split()), "default" if is_default else "file", source
    )
