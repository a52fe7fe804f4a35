"""A plan with all that it takes over, and the shipped plans."""

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.files.shipped import shipped_names
from planspec.ir.nodes import PATH
from planspec.model.plan import Rule
from planspec.model.results import Column, Results
from planspec.model.units import TEXT
from planspec.resolve.graph import Definition, Graph
from planspec.resolve.library import Library
from planspec.studies.explain.result import ShownRule
from planspec.studies.request import Request
from planspec.support.notes import Note
from planspec.support.problems import PlanError
from planspec.syntax.unparse import unparse


def list_plans() -> Results:
    library, names = Library(), shipped_names()
    titles = [library.shipped(name).model.name for name in names]
    return Results(
        tuple(
            Column(name, TEXT, np.array(texts, dtype=object))
            for name, texts in (("name", names), ("title", titles))
        )
    )


def show(graph: Graph, request: Request) -> tuple[list[ShownRule], list[Note]]:
    """The rules in force, from the plan's own file back to `core`, and the notes."""
    evaluation = Evaluation(graph, request.scenario)
    graph = evaluation.graph
    written = [graph[name] for name in graph.names if not graph[name].scope and graph[name].statement]
    files = [graph.file.source.name, *graph.library.digests]
    files.sort(key=lambda name: name.endswith("core.plan"))

    def position(definition: Definition) -> tuple[int, int]:
        name = definition.span.source.name
        return files.index(name) if name in files else -1, definition.span.start

    entries = [
        ShownRule(
            one.name,
            one.kind,
            definition_text(one),
            _value(evaluation, one),
            one.unit,
            one.doc,
            one.source,
            one.span.source.name,
            one.span.line,
        )
        for one in sorted(written, key=position)
    ]
    # Every rule is tried here, also one that a plan reads only in a case that does not hold.
    notes = [one for one in evaluation.notes() if (one.kind, one.severity) != ("common.from_plan", "warning")]
    return entries, notes


def definition_text(definition: Definition) -> str:
    name, value = definition.name, definition.value and unparse(definition.value.expression)
    if isinstance(definition.statement, Rule) and definition.kind == "rule":
        # As written, a table from a file is its name and not all of its rows.
        value = unparse(definition.statement.expression)
    low, high = definition.low, definition.high
    ends = f" in {unparse(low.expression)}..{unparse(high.expression)}" if low and high else ""
    if definition.kind == "solved":
        return f"solve {name}{ends} where {value}"
    if definition.kind != "input":
        return f"{name} {'~' if definition.kind == 'random' else '='} {value}"
    kinds = ": " + " | ".join(definition.kinds) if definition.kinds else ""
    later = f" thereafter {unparse(definition.later.expression)}" if definition.later else ""
    return f"input {name}{kinds}{ends}{f' = {value}' if value else ''}{later}"


def _value(evaluation: Evaluation, definition: Definition) -> float | bool | str | None:
    try:
        node = evaluation.rule(definition.key)
    except PlanError:
        return None
    if node.free & PATH or node.known is None or node.is_faulty:
        return None
    return evaluation.column(definition.name, definition.unit, np.array([node.known])).plain_values()[0]  # type: ignore[no-any-return]
