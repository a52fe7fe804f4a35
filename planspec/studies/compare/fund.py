"""Sets the fund's side beside the members', where the plans have a basis."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from planspec.studies.compare.cases import blaming
from planspec.studies.compare.result import Case, Compared
from planspec.studies.fund.side import asset_keys, for_members, fund_figures, with_assets_of
from planspec.studies.fund.yearly import notes_of_both
from planspec.support.notes import Note


def compare_with_funds(
    cases: Sequence[Case], compare: Callable[[Sequence[Case]], Compared], keeps_pensioners: bool
) -> Compared:
    """Compare the members' side with `compare`, and add a forecast of each case."""
    whole = [_with_first_assets(case, cases) for case in cases]
    own = [replace(case, scenario=for_members(case.graph, case.scenario)) for case in whole]
    # All cases need the same members.
    is_whole = keeps_pensioners or any(a.scenario is b.scenario for a, b in zip(whole, own, strict=True))
    compared, outcomes = compare(whole if is_whole else own), []
    on_fund: list[Note] = []
    for case, outcome in zip(whole, compared.outcomes, strict=True):
        with blaming(case.label):
            figures, said = fund_figures(case.graph, case.scenario)
        outcomes.append(replace(outcome, fund=figures))
        on_fund += said
    notes = notes_of_both(compared.notes, on_fund)
    # The plans differ in the fund's figures, which are measured after all.
    if any(one.fund != outcomes[0].fund for one in outcomes):
        notes = [one for one in notes if one.kind != "compare.unmeasured"]
    return replace(compared, outcomes=tuple(outcomes), notes=tuple(notes))


def _with_first_assets(case: Case, cases: Sequence[Case]) -> Case:
    if case.against is None or asset_keys(case.graph) & {one.name for one in case.varied}:
        return case
    first = cases[case.against]
    if any(_written(case, key) != _written(first, key) for key in asset_keys(case.graph)):
        return case
    with blaming(first.label):
        return replace(
            case, scenario=with_assets_of(case.graph, case.scenario, (first.graph, first.scenario))
        )


def _written(case: Case, key: str) -> str:
    definition = case.graph.definitions.get(key)
    return definition.value.expression.span.text if definition and definition.value else ""
