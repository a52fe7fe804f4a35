"""Finds what a value rests on, an equation, a pool or an expectation, and lists the steps from there."""

from collections.abc import Iterator

import sympy

from planspec.engine.evaluation import Evaluation
from planspec.engine.provenance import CallMark, MeanMark, PoolMark, RuleMark, SolvedMark
from planspec.ir.nodes import Node, Op
from planspec.model.expressions import Expression, Name
from planspec.model.units import Unit, show_value
from planspec.resolve.graph import Graph
from planspec.studies.derivation.equation import equation_stages
from planspec.studies.derivation.givens import given_lines
from planspec.studies.derivation.means import mean_stages
from planspec.studies.derivation.pool import pool_stages
from planspec.studies.derivation.result import DerivationStage, Derived, Equality
from planspec.studies.derivation.symbols import Symbolizer
from planspec.studies.explain.tree import annotated
from planspec.studies.formulas import nodes_below
from planspec.studies.request import Request
from planspec.support.problems import error
from planspec.syntax.shorten import shortened


def derive(graph: Graph, request: Request, expression: Expression) -> Derived:
    evaluation = annotated(graph, request, "derive")
    body = evaluation.ask(expression)
    node = evaluation.compile(body)
    evaluation.refuse_random(node, expression.span)
    (values,) = evaluation.run([node])
    name, value = expression.span.text, float(values[0])
    solved, rule = _solved_behind(node)
    if solved and rule:
        stages = list(equation_stages(evaluation, solved, rule))
    elif isinstance((inner := _handed_on(node)[0]).payload, PoolMark):
        stages = list(pool_stages(evaluation, inner, name, body.unit))
    elif not _takes_expectation(inner) and (routes := _solved_within(node)):
        stages = list(_stages_through(evaluation, routes))
        stages.append(
            DerivationStage("With that", (Equality((sympy.Symbol(name),), show_value(value, body.unit)),))
        )
    else:
        stages = list(_expectation_stages(evaluation, node, expression, body.unit))
    notes = [note for note in evaluation.notes() if note.kind != "engine.closed_form"]
    return Derived(name, value, tuple(stage for stage in stages if stage.lines), tuple(notes))


def _handed_on(node: Node) -> tuple[Node, list[RuleMark]]:
    """Return what lies behind rules and calls that only hand a value on, and those rules, the outermost first."""
    rules = []
    while node.op == Op.TAG and isinstance(node.payload, RuleMark | CallMark):
        if isinstance(node.payload, RuleMark):
            rules.append(node.payload)
        node = node.args[0]
    return node, rules


def _solved_behind(node: Node) -> tuple[SolvedMark | None, RuleMark | None]:
    node, rules = _handed_on(node)
    rule = rules[-1] if rules else None
    return (node.payload, rule) if isinstance(node.payload, SolvedMark) else (None, None)


def _takes_expectation(node: Node) -> bool:
    outside_rules = nodes_below(node, lambda part: not isinstance(part.payload, RuleMark))
    return any(isinstance(part.payload, MeanMark) for part in outside_rules)


def _solved_within(node: Node) -> list[tuple[list[Node], SolvedMark]]:
    """Return for each equation that a value rests on, the tags of the rules and calls that first lead to it."""
    routes: dict[tuple[str, ...], tuple[list[Node], SolvedMark]] = {}
    seen, waiting = set[Node](), [(node, list[Node]())]
    while waiting:
        part, route = waiting.pop()
        if isinstance(part.payload, SolvedMark):
            routes.setdefault(part.payload.names, (route, part.payload))
        elif part not in seen:
            seen.add(part)
            onward = [*route, part] if isinstance(part.payload, RuleMark | CallMark) else route
            waiting += [(operand, onward) for operand in reversed(part.operands)]
    return list(routes.values())


def _stages_through(
    evaluation: Evaluation, routes: list[tuple[list[Node], SolvedMark]]
) -> Iterator[DerivationStage]:
    for route, solved in routes:
        *rules, own = (tag.payload for tag in route if isinstance(tag.payload, RuleMark))
        lines = (f"{one.definition.name} = {shortened(one.body.expression)}" for one in rules if one.body)
        calls = [shortened(tag.payload.call) for tag in route if isinstance(tag.payload, CallMark)]
        first = f", shown here for {calls[-1]}" if calls else ""
        yield DerivationStage(f"The value rests on {own.definition.name}{first}", tuple(dict.fromkeys(lines)))
        yield from equation_stages(evaluation, solved, own)


def _expectation_stages(
    evaluation: Evaluation, node: Node, expression: Expression, unit: Unit
) -> Iterator[DerivationStage]:
    symbols = Symbolizer(evaluation, {}, {})
    node, rules = _handed_on(node)
    lines = [f"{rule.definition.name} = {shortened(rule.body.expression)}" for rule in rules if rule.body]
    if not _takes_expectation(node):
        solved = [name for name in evaluation.graph.names if evaluation.graph[name].kind == "solved"]
        hint = f"the plan solves for {', '.join(solved)}" if solved else "the plan has no solve"
        what = "is not solved for here" if isinstance(expression, Name) else "holds no expectation"
        raise error(
            f"{expression.span.text} {what}",
            expression.span,
            hint,
            '"planspec explain" shows how any value comes about',
        )
    formula, name = symbols.converted_or(node, expression.span.text), sympy.Symbol(expression.span.text)
    yield DerivationStage("The rule", tuple(lines))
    yield from mean_stages(symbols)
    is_opaque = formula == name
    if not is_opaque and expression.span.text not in symbols.found.expected:
        yield DerivationStage("Written out", (Equality((name, formula)),))
    yield DerivationStage("Here", tuple(given_lines(symbols, [formula])))
    closing = "It has no short symbolic form. Its value is" if is_opaque else "So"
    yield DerivationStage(closing, (Equality((name,), show_value(node.known or 0, unit)),))
