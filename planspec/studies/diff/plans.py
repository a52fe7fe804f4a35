"""The diff of two resolved plans."""

from collections.abc import Mapping
from dataclasses import replace

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario, is_constant
from planspec.model.plan import Rule
from planspec.model.units import swiss
from planspec.resolve.basis import is_basis
from planspec.resolve.driver import with_settings
from planspec.resolve.graph import START_YEAR, YEAR, Graph
from planspec.studies.assumptions import assumptions, hashes
from planspec.studies.diff.changes import ChangeSet
from planspec.studies.diff.effects import Effects
from planspec.studies.diff.figures import with_estimates
from planspec.studies.diff.mixing import Mixer
from planspec.studies.diff.reading import read_by
from planspec.studies.diff.remarks import header_changes, remarks
from planspec.studies.diff.result import Change, Francs, PlanDiff, Priced
from planspec.studies.diff.retirement_ages import retirement_effects, terms_by_age
from planspec.studies.diff.totals import VersionTotals, with_paths
from planspec.studies.diff.unpriced import unpriced_warnings
from planspec.studies.diff.values import RuleValues
from planspec.studies.diff.years import in_year
from planspec.studies.formulas import formula_of
from planspec.studies.measures import amounts_of
from planspec.studies.request import Options, Request, chosen_members, make_request, setting
from planspec.studies.workforce import made_up_workforce
from planspec.support.notes import Note, note, warning
from planspec.support.problems import error

_HALF_RAPPEN = 0.005


def diff_plans(name: str, old: Graph, new: Graph, options: Options, *, with_fund: bool = True) -> PlanDiff:
    """List and price the changes. Without `with_fund`, a basis only lends its assumptions to the members' side."""
    changes = ChangeSet(old, new)
    found = PlanDiff(name, "same", new.file.model.name, remarks=tuple(remarks(old, new, changes.renamed)))
    if options.get("members") is not None:
        said = tuple(warning("diff.headers_unpriced", change=one) for one in header_changes(old, new))
        found = replace(found, notes=said)
    if not changes.bundles:
        return replace(found, effect=dict.fromkeys(amounts_of(old, new), 0.0))
    # What is set changes the effects, and hides no change.
    options, laid = _split_settings(old, new, options)
    was = {now: before for before, now in changes.renamed.items()}
    return _priced(found, changes, _lay(old, laid, was), _lay(new, laid, {}), options, with_fund=with_fund)


def diff_years(name: str, old: tuple[Graph, int], new: tuple[Graph, int], options: Options) -> PlanDiff:
    options, laid = _split_settings(old[0], new[0], options)
    members = make_request(new[0], options | {"member": None}, with_pensioners=True).scenario.members
    options = options | {"members": members} if old[0].file.path == new[0].file.path else options
    given = {*(members.columns if members else ()), *(options.get("set") or ())}
    (before, old_notes), (after, new_notes) = (
        in_year(_lay(graph, laid, {}), year, given) for graph, year in (old, new)
    )
    changes = ChangeSet(before, after)
    found = PlanDiff(
        name, "same", after.file.model.name, is_dated=True, notes=tuple(dict.fromkeys(old_notes + new_notes))
    )
    if not changes.bundles:
        return replace(found, effect=dict.fromkeys(amounts_of(before, after), 0.0))
    if options.get("year") is None and not {YEAR, START_YEAR} & set(options.get("set") or ()):
        options = options | {"year": max(old[1], new[1])}
    kept = note("diff.years_kept", old=old[1], new=new[1])
    return _priced(replace(found, notes=(kept, *found.notes)), changes, before, after, options, new[0])


def _split_settings(old: Graph, new: Graph, options: Options) -> tuple[Options, list[Rule]]:
    """Values for inputs stay among the options. All else is laid over both versions before they are mixed."""
    kept, laid = {}, []
    for name, value in (options.get("set") or {}).items():
        graphs = [graph for graph in (new, old) if name in graph.names]
        if graphs:
            rule = setting(graphs[0], name, value)
            is_value = all(
                graph.input_behind(name) and is_constant(graph, rule.expression) for graph in graphs
            )
            if is_value or graphs[0][name].kind == "clock":
                kept[name] = value
            else:
                laid.append(rule)
    return options | {"set": kept}, laid


def _lay(graph: Graph, settings: list[Rule], was: Mapping[str, str]) -> Graph:
    named = [rule.model_copy(update={"name": was.get(rule.name, rule.name)}) for rule in settings]
    return with_settings(graph, [rule for rule in named if rule.name in graph.names])


def _priced(
    found: PlanDiff,
    changes: ChangeSet,
    old: Graph,
    new: Graph,
    options: Options,
    with_dates: Graph | None = None,
    *,
    with_fund: bool = True,
) -> PlanDiff:
    """Add the effects to a diff. For two years of a plan, `with_dates` is the plan as it is written."""
    names = {name for bundle in changes.bundles for name in bundle.names}
    mixer = Mixer(old, new, changes.renamed, names | {rule.name for rule in new.settings})
    before, after = mixer.graph(()), mixer.graph(names)
    # The member file is read once, with the inputs of either version.
    request = make_request(mixer.graph(names - (before.inputs.keys() - after.inputs.keys())), options)
    if request.axes:
        raise error("diff has no --vary", hint="use compare, or --set")
    alone = replace(request.scenario, members=None, alone=False)
    year, notes = _start_year(after, alone)
    has_fund = with_fund and is_basis(old) and is_basis(new)
    whole = _population(after, request, year, has_fund)
    scenario = whole = with_estimates(with_dates, whole) if with_dates else whole
    if has_fund:
        from planspec.studies.diff import fund

        whole, scenario = fund.scenarios((before, after), names, whole)
    scenario = with_paths(scenario)
    assert scenario.members is not None
    measures = amounts_of(old, new)
    totals = VersionTotals((before, after), scenario, measures)
    priced = Effects(mixer, (before, after), changes.bundles, scenario, totals, found.is_dated)
    ages = tuple(retirement_effects((before, after), names, scenario, year))
    # Where a total lacks members, or other ages are priced, a 0 does not stand alone.
    told = read_by((before, after), totals.incomplete) | (
        set(terms_by_age((before, after), names)) if ages else set()
    )
    notes += totals.notes()
    on_changes, shared, on_fund = list(priced.notes), priced.changes, None
    if has_fund and not whole.alone:
        on_fund, shared, notes = fund.fund_effects(mixer, shared, names, whole, notes)
        if not new.file.basis:
            notes.append(warning("diff.basis_alone", name=found.name))
    unpriced = [one for one in shared if _has_no_effect(one) and not one.names & told]
    if not found.is_dated:
        on_changes += unpriced_warnings(unpriced, mixer, names, measures, year)
    elif rules := tuple(one.lead.rule for one in unpriced if one.is_read):
        on_changes.append(note("diff.idle_figures", rules=rules))
    values = RuleValues(before, after, [scenario] if request.scenario.members else [alone, scenario])
    listed = [
        replace(change, edits=tuple(values.explained(edit, year) for edit in change.edits))
        for change in shared
    ]
    # The effect of a solved value that has moved is part of that of the change which moved it.
    nothing: Francs = {measure: None if whole is None else 0.0 for measure, whole in priced.whole.items()}
    listed += [Change((edit,), dict(nothing), is_read=False) for edit in values.moved(names)]
    count = scenario.members.count
    who = "member" if count == 1 else "members"
    if request.scenario.members is None:
        who = "made-up members"
    facts = assumptions(new, request) | hashes(old)
    return replace(
        found,
        status="changed",
        changes=tuple(listed),
        before=totals.before,
        after=totals.after,
        effect=priced.whole,
        retirement_ages=ages,
        fund=on_fund,
        obstacles=totals.obstacles,
        scope=f"{swiss(count)} {who}, {year}",
        notes=tuple(dict.fromkeys((*found.notes, *scenario.members.notes, *notes, *on_changes))),
        notes_on_changes=tuple(on_changes),
        assumptions=facts | {f"set {rule.name}": rule.expression.span.text for rule in new.settings},
        priced=Priced(before, after, (old.file, new.file), scenario, year, request.scenario.members is None),
    )


def _population(graph: Graph, request: Request, year: int, has_fund: bool) -> Scenario:
    """Return the scenario with the chosen members of the file, or else with made-up ones."""
    scenario = request.scenario
    if not scenario.members and has_fund:
        from planspec.studies.fund.run import with_made_up_fund

        scenario = with_made_up_fund(graph, scenario)
    scenario = replace(scenario, members=scenario.members or made_up_workforce(year))
    return _without_replaced_columns(graph, chosen_members(graph, scenario, request.only))


def _has_no_effect(change: Change) -> bool:
    if change.fund is not None and (not change.fund or any(change.fund.values())):
        return False
    return bool(change.names) and all(abs(francs or 0) < _HALF_RAPPEN for francs in change.effect.values())


def _start_year(graph: Graph, scenario: Scenario) -> tuple[int, list[Note]]:
    evaluation = Evaluation(graph, scenario)
    return int(evaluation.run([formula_of(evaluation, START_YEAR)])[0][0]), evaluation.notes()


def _without_replaced_columns(graph: Graph, scenario: Scenario) -> Scenario:
    """An input that is set to a formula no longer takes the members' own values."""
    members = scenario.members
    assert members is not None
    replaced = [
        name
        for name in members.columns
        if name in graph.definitions
        and (own := graph.input_behind(name) or graph[name])
        and graph.is_setting(own)
    ]
    columns = {name: column for name, column in members.columns.items() if name not in replaced}
    notes = tuple(note("engine.column_replaced", name=name) for name in replaced)
    return replace(scenario, members=replace(members, columns=columns, notes=members.notes + notes))
