"""From plans and options to the cases that are compared, each with its settings and its members."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import product

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.resolve.assemble import unknown_name
from planspec.resolve.basis import is_basis
from planspec.resolve.graph import START_YEAR
from planspec.studies.basis import under_basis
from planspec.studies.compare.members import Named, common_members
from planspec.studies.compare.result import Case
from planspec.studies.formulas import column_of
from planspec.studies.request import Options, Request, keeping, make_request, meeting
from planspec.studies.workforce import made_up_workforce
from planspec.support import limits
from planspec.support.notes import Note, note
from planspec.support.problems import PlanError, Span, error, noting


@contextmanager
def blaming(label: str) -> Iterator[None]:
    """An error in a rule that several plans share would not tell which of them failed."""
    try:
        yield
    except PlanError as failure:
        raise PlanError(*(noting(one, f"while working out {label}") for one in failure.problems)) from None


def make_cases(plans: Sequence[Named], options: Options) -> tuple[list[Case], list[Note]]:
    """The cases, each after the one that it is compared with, and notes on how they came about."""
    laid = [(name, *under_basis(graph, options)) for name, graph in plans]
    plans = [(name, graph) for name, graph, _ in laid]
    # `basis.NAME` may be another key in each plan, and each plan takes the names that it has.
    options = options | {
        "set": {name: value for _, _, own in laid for name, value in (own.get("set") or {}).items()},
        "vary": {name: values for _, _, own in laid for name, values in (own.get("vary") or {}).items()},
    }
    vary = {
        name: list(values) if isinstance(values, Iterator) else values
        for name, values in (options.get("vary") or {}).items()
    }
    notes = _notes_on_names(plans, options)
    members = common_members(plans, options)
    requests = []
    for _, graph in plans:
        own: Options = {
            "members": members,
            "set": {name: value for name, value in (options.get("set") or {}).items() if name in graph.names},
            "vary": {name: values for name, values in vary.items() if name in graph.names},
        }
        requests.append(make_request(graph, options | own))
    cases = _swept(plans, requests, list(vary))
    if len(cases) < 2:
        raise error("there is nothing to compare", hint="give two plans, or one with --vary NAME=A,B")
    if members is None:
        cases = [_with_made_up_members(case) for case in cases]
    if only := requests[0].only:
        # Totals can only be compared over the same members, so a member must meet the condition in every case.
        masks = []
        for case in cases:
            with blaming(case.label):
                masks.append(meeting(case.graph, case.scenario, only))
        kept = np.logical_and.reduce(masks)
        cases = [replace(case, scenario=keeping(case.scenario, kept, only)) for case in cases]
    return cases, notes


def _notes_on_names(plans: Sequence[Named], options: Options) -> list[Note]:
    notes = []
    for flag, names in (("--set", options.get("set")), ("--vary", options.get("vary"))):
        for name in names or ():
            having = [plan for plan, graph in plans if name in graph.names]
            if not having:
                known = sorted({one for _, graph in plans for one in graph.names})
                raise PlanError(unknown_name(name, Span.of_argument(flag, name), known))
            if len(having) < len(plans):
                notes.append(note("compare.partly_set", option=flag, name=name, plans=", ".join(having)))
    return notes


def _swept(plans: Sequence[Named], requests: Sequence[Request], names: Sequence[str]) -> list[Case]:
    """A later plan has a case for each value that it or the first plan can notice."""
    axes = {axis.name: axis for request in requests for axis in request.axes}
    own = [{axis.name: axis for axis in request.axes} for request in requests]
    noticed = [[name for name in names if name in mine or name in own[0]] for mine in own]
    count = sum(math.prod(len(axes[name]) for name in some) for some in noticed)
    if count > limits.COMPARED_CASES:
        raise error(
            f"these are {count:,} cases, over the limit of {limits.COMPARED_CASES} for a comparison",
            hint='for a large sweep, use planspec eval PLAN "total(…)" --vary',
        )
    cases, firsts = list[Case](), dict[tuple[int, ...], int]()
    for number, ((plan, graph), request) in enumerate(zip(plans, requests, strict=True)):
        for indices in product(*(range(len(axes[name])) for name in noticed[number])):
            at = dict(zip(noticed[number], indices, strict=True))
            key = tuple(at[name] for name in noticed[0]) if len(plans) > 1 else ()
            against = firsts.setdefault(key, len(cases))
            chosen = tuple(axis.setting(at[name]) for name, axis in own[number].items())
            cases.append(
                Case(
                    plan,
                    graph.file.model.name or plan,
                    graph,
                    replace(request.scenario, settings=request.scenario.settings + chosen),
                    tuple(axes[name].column(np.array([index])) for name, index in at.items()),
                    None if against == len(cases) else against,
                )
            )
    return cases


def _with_made_up_members(case: Case) -> Case:
    with blaming(case.label):
        if is_basis(case.graph):
            from planspec.studies.fund.run import with_made_up_fund

            return replace(case, scenario=with_made_up_fund(case.graph, case.scenario))
        start = column_of(Evaluation(case.graph, case.scenario), START_YEAR)
    return replace(case, scenario=replace(case.scenario, members=made_up_workforce(int(start.values[0]))))
