"""How one value came about, as a tree of rules, rows and branches."""

from dataclasses import replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.provenance import (
    BranchMark,
    CallMark,
    MeanMark,
    PoolMark,
    RowMark,
    RuleMark,
    SolvedMark,
)
from planspec.ir.nodes import PATH, Node, Op
from planspec.model.dates import iso_date
from planspec.model.expressions import ByTable, Expression, Row, is_from_file
from planspec.model.plan import Rule
from planspec.model.units import Unit, show_value
from planspec.resolve.driver import unit_within
from planspec.resolve.graph import AGE, YEAR, Definition, Graph
from planspec.studies.explain.result import Step
from planspec.studies.formulas import are_fund_wide
from planspec.studies.pool_lines import pool_lines
from planspec.studies.request import Request, chosen_members
from planspec.studies.table.project import refuse_many
from planspec.support import limits
from planspec.support.notes import Note
from planspec.support.problems import error
from planspec.syntax.shorten import is_safeguard, shortened
from planspec.syntax.unparse import unparse, unparse_key


def explain(
    graph: Graph, request: Request, expression: Expression, years: int = 1
) -> tuple[Step, list[Note]]:
    """The tree and the notes. `years` is how many years of a recurrence to follow."""
    evaluation = annotated(graph, _for_any_member(graph, request, expression), "explain")
    body = evaluation.ask(expression)
    node = evaluation.compile(body)
    evaluation.refuse_random(node, expression.span)
    evaluation.run_with_blanks([(expression.span.text, node)])
    explainer = _Explainer(evaluation, years)
    top = explainer.step(expression.span.text, node, body.unit)
    explainer.fill(top, node, 0)
    alone = len(top.steps) == 1 and top.steps[0].name == top.name
    return (top.steps[0] if alone else top), evaluation.notes()


def _for_any_member(graph: Graph, request: Request, expression: Expression) -> Request:
    """Pick the first member where the value is one for the whole fund, so that it makes no difference."""
    members = request.scenario.members
    if not members or members.count == 1 or request.only or request.axes:
        return request
    evaluation = Evaluation(graph, request.scenario)
    if not are_fund_wide([evaluation.compile(evaluation.ask(expression))]):
        return request
    first = replace(
        request.scenario, members=members.take(np.array([0])), alone=True, picked_from=(members, 0)
    )
    return replace(request, scenario=first)


def annotated(graph: Graph, request: Request, job: str) -> Evaluation:
    if request.axes:
        raise error(f"{job} is about one value, so nothing can be varied", hint="use --set")
    scenario = chosen_members(graph, request.scenario, request.only)
    refuse_many(replace(request, scenario=scenario), job)
    return Evaluation(graph, replace(scenario, alone=True), annotate=True)


class _Explainer:
    def __init__(self, evaluation: Evaluation, years: int) -> None:
        self._evaluation, self._graph, self._years = evaluation, evaluation.graph, years
        self._depth = 0
        self._explained: set[tuple[str, int | None, object]] = set()

    def step(self, name: str, node: Node, unit: Unit, year: int | None = None) -> Step:
        return Step(name, self.value(node, unit), unit, year, not_applicable=self._reason(node))

    def _reason(self, node: Node) -> str:
        return self._evaluation.why_not_applicable(node) if node.is_faulty else ""

    def value(self, node: Node, unit: Unit) -> float | bool | str | None:
        if node.known is None or node.is_faulty:
            return None
        if unit.kind in ("label", "text"):
            return str(self._evaluation.labels.names(node.known))
        if unit.kind == "date":
            return iso_date(node.known)
        return bool(node.known) if unit.kind == "boolean" else node.known

    def fill(self, step: Step, start: Node, back: int) -> None:
        """Adds what `start` is made of. `back` counts the years that `previous` has gone back on the way here."""
        waiting, seen = [start], set[Node]()
        while waiting:
            node = waiting.pop()
            if node in seen or (node.is_faulty and not self._reason(node)):
                continue
            seen.add(node)
            mark = node.payload if node.op == Op.TAG else None
            if isinstance(mark, RuleMark):
                self._add_rule(step, node, mark, back)
                continue
            if isinstance(mark, CallMark) and mark.call.name == "previous":
                self.fill(step, node.args[0], back + 1)
                continue
            if isinstance(mark, BranchMark) and is_safeguard(mark.conditional):
                waiting.append(node.args[0])
                continue
            if isinstance(mark, CallMark) and f"{mark.call.name}()" not in mark.env.body.links:
                self._add_function(step, node, mark, back)
                continue
            step.taken += [line for line in self._remarks(node, mark) if line not in step.taken]
            if isinstance(mark, MeanMark | PoolMark | SolvedMark):
                parts = node.args[1:]
            else:
                parts = (*node.args[1:], node.args[0]) if node.op == Op.TAG else node.args
            waiting += reversed(parts)

    def _remarks(self, node: Node, mark: object) -> list[str]:
        if isinstance(mark, BranchMark) and node.args[1].known in (0, 1):
            return [f"{unparse(mark.conditional.condition)} is {'true' if node.args[1].known else 'false'}"]
        if isinstance(mark, RowMark):
            unit = unit_within(self._graph, mark.env.body, mark.table.by)
            key = show_value(self.value(node.args[1], unit) or 0, unit)
            rows = " and ".join(_row_text(row, mark.table) for row in mark.rows)
            sources = "".join(f" ({row.source})" for row in mark.rows if row.source)
            return [
                f"{unparse(mark.table.by)} is {key}: {'row' if len(mark.rows) == 1 else 'between'} {rows}{sources}"
            ]
        if isinstance(mark, MeanMark) and mark.method:
            return [f"{unparse(mark.call)}: {mark.method}"]
        if isinstance(mark, PoolMark):
            return pool_lines(mark, self._evaluation.labels)
        return [mark.method] if isinstance(mark, SolvedMark) else []

    def _add_function(self, parent: Step, node: Node, mark: CallMark, back: int) -> None:
        unit = unit_within(self._graph, mark.env.body, mark.call)
        step = self.step(unparse(mark.call), node, unit)
        for argument in node.args[1:]:
            self.fill(step, argument, back)
        if read := mark.env.body.links.get("<mortality>"):
            for key in (AGE, read):
                self.fill(step, self._evaluation.rule(key, mark.env.frame), back)
        parent.steps.append(step)

    def _add_rule(self, parent: Step, node: Node, mark: RuleMark, back: int) -> None:
        definition, body, year = mark.definition, mark.body, mark.frame.year
        is_dated = definition.reach & self._graph[YEAR].bit and not year.is_faulty and year.known is not None
        name = definition.name if definition.key == definition.name else f"{definition.name} (inherited)"
        step = self.step(name, node, definition.unit, int(year.known or 0) if is_dated else None)
        identity = (definition.key, step.year, node.args[0] if node.free & PATH else step.value)
        if any(
            (other.name, other.year, other.value) == (name, step.year, step.value) for other in parent.steps
        ):
            return
        parent.steps.append(step)
        if definition.kind == "pool" and definition not in mark.frame.settings.values:
            if identity in self._explained:
                step.cut = "see above"
            else:
                self._explained.add(identity)
                self.fill(step, node.args[0], back)
            return
        if definition.kind == "clock" or body is None:
            step.formula = "" if definition.kind == "clock" else "given"
            return
        if identity in self._explained or back >= self._years:
            step.cut = "see above" if identity in self._explained else "from the year before"
            return
        if self._depth >= limits.EXPLAINED_DEPTH:
            step.cut = "too deep to show here"
            return
        self._explained.add(identity)
        step.formula = _formula_prefix(definition) + shortened(body.expression)
        step.doc, step.source = definition.doc, definition.source
        span = body.expression.span
        step.place = f"{span.source.name}:{span.line}" if span.line else ""
        self._depth += 1
        self.fill(step, node.args[0], back)
        self._depth -= 1


def _row_text(row: Row, table: ByTable) -> str:
    # With two keys, the next line shows the value under the second one.
    if row.value.span == table.span:
        return unparse_key(row.key)
    cell = f" ({row.value.span})" if is_from_file(row.value) else ""
    return f"{unparse_key(row.key)}: {shortened(row.value)}{cell}"


def _formula_prefix(definition: Definition) -> str:
    if definition.kind == "solved":
        return "where "
    return "~ " if isinstance(definition.statement, Rule) and definition.statement.random else ""
