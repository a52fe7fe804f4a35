"""One reading of the member file that serves all plans."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planspec.engine.scenario import is_constant
from planspec.model.members import Coded, InputSpec, Members
from planspec.resolve.graph import CLOCK, Graph
from planspec.studies.members import member_inputs
from planspec.studies.request import Options, make_request, setting
from planspec.support.notes import note
from planspec.support.problems import error

Named = tuple[str, Graph]


def common_members(plans: Sequence[Named], options: Options, with_pensioners: bool = False) -> Members | None:
    """A column is read if any plan has an input for it. Each plan then holds the values against its own ranges."""
    source = options.get("members")
    if source is None or isinstance(source, Members):
        return source
    by_plan = [(name, member_inputs(graph)) for name, graph in plans]
    inputs: dict[str, InputSpec] = {}
    for name, specs in by_plan:
        for spec in specs:
            inputs[spec.name] = _either(inputs.get(spec.name, spec), spec, name)
    first = plans[0][1]
    given = options.get("set") or {}
    # Where an input has one value for all, it does not matter what its column holds.
    unread = {
        name: ""
        for name, value in given.items()
        for _, graph in plans
        if name in inputs and name in graph.names and name not in (*CLOCK, *first.names)
        if is_constant(graph, setting(graph, name, value).expression)
    }
    own: Options = {
        "set": {name: value for name, value in given.items() if name in first.names},
        "columns": unread | dict(options.get("columns") or {}),
        "vary": None,
        "member": None,
    }
    request = make_request(
        first, options | own, with_pensioners=with_pensioners, inputs=list(inputs.values())
    )
    members = request.scenario.members
    assert members is not None
    notes = []
    for name, specs in by_plan:
        _refuse_strange_labels(members, name, specs)
        if skipped := (inputs.keys() & members.columns.keys()) - {spec.name for spec in specs}:
            notes.append(note("members.unused_column", plan=name, names=", ".join(sorted(skipped))))
    return replace(members, notes=(*members.notes, *dict.fromkeys(notes)))


def _either(a: InputSpec, b: InputSpec, plan: str) -> InputSpec:
    """An input that admits what either admits. A stored plan's own input goes before a new shipped one."""
    if a.is_new != b.is_new:
        return b if a.is_new else a
    kinds = a.unit.kind, b.unit.kind
    if b.unit.kind == "any" or kinds == ("label", "text") or (b.only_groups and not a.only_groups):
        b = replace(b, unit=a.unit)
    elif a.unit.kind == "any" or kinds == ("text", "label") or (a.only_groups and not b.only_groups):
        a = replace(a, unit=b.unit)
    if (a.unit.kind, a.unit.money) != (b.unit.kind, b.unit.money):
        raise error(
            f"the input {a.name} is {b.unit} in {plan} and {a.unit} in an earlier plan",
            hint="one column cannot serve both, so rename one of them",
        )
    return InputSpec(
        a.name,
        replace(a.unit, labels=tuple(dict.fromkeys(a.unit.labels + b.unit.labels))),
        a.whole and b.whole,
        None if a.low is None or b.low is None else min(a.low, b.low),
        None if a.high is None or b.high is None else max(a.high, b.high),
        a.has_default and b.has_default,
        a.only_groups and b.only_groups,
        tuple(dict.fromkeys(a.headers + b.headers)),
        a.is_new,
        a.is_optional and b.is_optional,
        a.needs_exact_header or b.needs_exact_header,
    )


def _refuse_strange_labels(members: Members, plan: str, specs: Sequence[InputSpec]) -> None:
    for spec in specs:
        column = members.columns.get(spec.name)
        if spec.is_new and spec.name in members.own_names:
            continue
        if isinstance(column, Coded) and spec.unit.kind == "label" and not spec.only_groups:
            is_strange = np.array([label not in (*spec.unit.labels, "") for label in column.names])[
                column.codes
            ]
            if is_strange.any():
                row = int(is_strange.argmax())
                raise error(
                    f'{members.describe(row)} has the {spec.name} "{column.names[column.codes[row]]}", '
                    f"which {plan} does not know",
                    hint=f"there it is {spec.unit}",
                )
