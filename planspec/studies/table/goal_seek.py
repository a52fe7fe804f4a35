"""Goal seek: the value of a rule or input at which an equation holds."""

from collections.abc import Sequence

from planspec.engine.evaluation import Evaluation
from planspec.ir.nodes import Node
from planspec.model.expressions import Binary, Expression
from planspec.model.results import Column, Results
from planspec.model.units import BOOLEAN
from planspec.resolve.assemble import unknown_name
from planspec.resolve.graph import Definition, Graph
from planspec.studies.request import Request
from planspec.studies.table.tabulate import is_ruled, member_columns, tabulate, wanted_of
from planspec.support.problems import PlanError, Span, error, noting


def seek(
    graph: Graph,
    request: Request,
    name: str,
    equation: Expression,
    ends: tuple[Expression, Expression] | None,
    shown: Sequence[Expression] = (),
    per: Expression | None = None,
) -> Results:
    """Trial values act like `--set`. Without `ends`, the search covers the range that the plan admits."""
    span = Span.of_argument("--for", name)
    if name not in graph.names:
        ways = f'--for takes a name of the plan, such as contributions.rate; declare a new one with "input {name}"'
        raise PlanError(noting(unknown_name(name, span, graph.names), ways))
    if graph[name].unit.kind != "number":
        raise error(f"{name} is {graph[name].unit}, and only numbers can be solved for", span)
    if not (isinstance(equation, Binary) and equation.operator == "=="):
        raise error("this is not an equation", equation.span, 'an equation has two sides and "=="')

    def job(evaluation: Evaluation) -> list[Column]:
        body = evaluation.ask(equation, BOOLEAN)
        target = evaluation.settable(name)
        if not evaluation.graph.reach(body) & target.bit:
            raise error(f"the equation does not depend on {name}", equation.span)
        root, there = evaluation.solve(name, _range(evaluation, target, ends), body)
        if not evaluation.scenario.paths:
            evaluation.refuse_random(root, equation.span, "expected(…) on each random side")
        others = [
            (f"{text} after the plan's rule" if text == name and is_ruled(graph, name) else text, unit, node)
            for text, unit, node in wanted_of(evaluation, shown, there)
        ]
        return member_columns(evaluation, [(name, target.unit, root), *others], per=per)

    return tabulate(graph, request, job)


def _range(
    evaluation: Evaluation, target: Definition, ends: tuple[Expression, Expression] | None
) -> tuple[Node, Node] | None:
    if ends:
        low, high = (evaluation.compile(evaluation.ask(end, target.unit)) for end in ends)
        return low, high
    least, most = evaluation.range_of(target.name)
    return (least, most or evaluation.builder.const(1e9)) if least else None
