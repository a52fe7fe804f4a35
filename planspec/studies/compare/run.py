"""Works out the measures of every case, and their differences, member by member and path by path."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from planspec.model.expressions import Expression
from planspec.model.units import NUMBER, RATE, Unit
from planspec.resolve.basis import is_basis
from planspec.resolve.graph import YEAR
from planspec.studies.assumptions import assumptions, hashes_last
from planspec.studies.compare.cases import make_cases
from planspec.studies.compare.formulas import CaseFormulas, compile_cases
from planspec.studies.compare.measuring import measure_cases
from planspec.studies.compare.members import Named
from planspec.studies.compare.notes import notes_on, unmeasured_changes
from planspec.studies.compare.result import Case, CaseResult, Compared, Measure
from planspec.studies.formulas import are_fund_wide, column_of
from planspec.studies.measures import COMPARED, measure_text
from planspec.studies.request import Options, Request
from planspec.support.problems import error
from planspec.syntax.parser import parse_expression

_ABOUT_MEMBERS = ("sheet", "columns", "codes", "only", "member")


def compare(plans: Sequence[Named], show: Sequence[str], options: Options) -> Compared:
    asked = {one.span.source.text: one for one in (parse_expression(text, "--show") for text in show)}
    cases, notes = make_cases(plans, options)
    is_made_up = options.get("members") is None
    if all(is_basis(case.graph) for case in cases):
        from planspec.studies.compare.fund import compare_with_funds

        found = compare_with_funds(
            cases, partial(compare_cases, asked=asked, is_made_up=is_made_up), bool(asked)
        )
    else:
        found = compare_cases(cases, asked, is_made_up)
    extra = {name: str(given) for name in _ABOUT_MEMBERS if (given := options.get(name))}
    return replace(found, notes=(*notes, *found.notes), assumptions=hashes_last(found.assumptions | extra))


def compare_cases(cases: Sequence[Case], asked: Mapping[str, Expression], is_made_up: bool) -> Compared:
    """Measure the cases by what is `asked`, or else by the usual measures."""
    usual = {name: parse_expression(measure_text(name), name) for name in COMPARED}
    compiled = compile_cases(cases, asked or usual)
    measures = tuple(_measure(name, expression, compiled) for name, expression in (asked or usual).items())
    outcomes = list[CaseResult]()
    for one, measured in zip(compiled, measure_cases(compiled, measures), strict=True):
        traits = one.traits() if one.case.against is None else outcomes[one.case.against].traits
        year = int(column_of(one.evaluation, YEAR).values.min())
        outcomes.append(CaseResult(one.case, year, traits, *measured))
    measures = tuple(_with_settled_style(measure, outcomes) for measure in measures)
    members = cases[0].scenario.members
    assert members is not None
    compared = Compared(measures, tuple(outcomes), members, is_made_up, (), _assumptions(outcomes))
    unmeasured = () if asked else unmeasured_changes(compared)
    return replace(
        compared, notes=tuple(dict.fromkeys((*members.notes, *notes_on(compared, compiled), *unmeasured)))
    )


def _measure(name: str, expression: Expression, cases: Sequence[CaseFormulas]) -> Measure:
    units: dict[Unit, str] = {}
    for one in cases:
        if one.units[name].kind != "any":
            units.setdefault(one.units[name], one.case.name)
    unit = next(iter(units), NUMBER)
    if unit.kind in ("label", "text"):
        raise error(f"{name} is {unit}, which has no total", expression.span, f"show a share: {name} == …")
    if unit.kind == "date":
        raise error(f"{name} is a date, which has no total", expression.span, f"show year_of({name})")
    if len(units) > 1:
        kinds = " and ".join(f"{one} in {plan}" for one, plan in units.items())
        raise error(f"{name} cannot be compared: it is {kinds}", expression.span)
    if unit.kind == "boolean":
        unit = RATE
    if are_fund_wide([one.measured[name] for one in cases]):
        return Measure(name, unit, "fund")
    return Measure(name, unit, "sum" if unit.is_money else "mean")


def _with_settled_style(measure: Measure, outcomes: Sequence[CaseResult]) -> Measure:
    """A quotient is shown in per cent everywhere or nowhere, though its changes may be far smaller than it."""
    if measure.unit.style != "fraction" or measure.unit.is_money:
        return measure
    is_small = not any(abs(outcome.values[measure.name].total) >= 1 for outcome in outcomes)
    return replace(measure, unit=RATE if is_small else NUMBER)


def _assumptions(outcomes: Sequence[CaseResult]) -> dict[str, str]:
    cases = [outcome.case for outcome in outcomes]
    found: dict[str, str] = {}
    varied = defaultdict[str, dict[str, None]](dict)
    for case in cases:
        names = {column.name for column in case.varied}
        for rule in case.scenario.settings:
            if rule.name in names:
                varied[f"vary {rule.name}"][rule.expression.span.text] = None
        settings = tuple(rule for rule in case.scenario.settings if rule.name not in names)
        found |= assumptions(case.graph, Request(replace(case.scenario, settings=settings)))
    found["plan"] = ", ".join(dict.fromkeys(case.name for case in cases))
    found["year"] = ", ".join(dict.fromkeys(str(outcome.year) for outcome in outcomes))
    found.pop("set year", None)
    return hashes_last(found | {name: ", ".join(values) for name, values in varied.items()})
