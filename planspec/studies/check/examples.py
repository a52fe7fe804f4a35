"""Runs a plan's `example` blocks."""

import math
from dataclasses import replace

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.ir.nodes import Op
from planspec.model.expressions import UNIT_SCALE, Binary, Expression, Number
from planspec.model.plan import Example, Expectation
from planspec.model.units import BOOLEAN, Unit, short_number, show_value, swiss
from planspec.resolve.graph import Graph
from planspec.studies.formulas import holds
from planspec.support.problems import PlanError, Problem, Span, error, noting


def run_example(graph: Graph, example: Example) -> list[Problem]:
    if not example.expectations:
        return [Problem("this example expects nothing", example.span, severity="warning")]
    try:
        evaluation = Evaluation(graph, Scenario(example.given))
    except PlanError as failure:
        return [_within(example, example.span, problem) for problem in failure.problems]
    problems = []
    for expectation in example.expectations:
        try:
            _expect(evaluation, expectation)
        except PlanError as failure:
            problems += [_within(example, expectation.expression.span, one) for one in failure.problems]
    return problems


def _within(example: Example, asked: Span, problem: Problem) -> Problem:
    """A fault that shows in another file is reported at the line of the example that led there."""
    if problem.span.source != example.span.source:
        origin = (f"at {problem.span}",) if problem.file else ()
        problem = replace(noting(problem, *origin), span=asked)
    return noting(problem, f'in the example "{example.name}"')


def _expect(evaluation: Evaluation, expectation: Expectation) -> None:
    expression, literal = expectation.expression, expectation.rounds_to
    if literal:
        _expect_rounded(evaluation, expression, literal)
    elif not evaluation.columns([evaluation.ask(expression, BOOLEAN)])[0].values[0]:
        failed = _failed_part(evaluation, expression)
        raise error("this expectation does not hold", failed.span, describe_sides(evaluation, failed))


def _expect_rounded(evaluation: Evaluation, expression: Expression, literal: Number) -> None:
    builder, tolerance, body = evaluation.builder, evaluation.tolerance, evaluation.ask(expression)
    if body.unit.kind not in ("number", "any"):
        raise error(f"only numbers and money round, and this is {body.unit}", expression.span)
    evaluation.ask(literal, body.unit)
    node = evaluation.compile(body)
    evaluation.refuse_random(node, expression.span)
    step = builder.const(float(literal.step))
    found, rounded = (values[0] for values in evaluation.run([node, tolerance.call(Op.ROUND, node, step)]))
    if abs(rounded - float(literal.value)) > float(literal.step) / 2:
        scale = 1 / UNIT_SCALE[literal.unit]
        decimals = max(0, 2 - round(math.log10(float(literal.step) / scale)))
        shown = swiss(found / scale, decimals) + (" CHF" if literal.unit == "CHF" else literal.unit)
        raise error(f"expected {literal.span.text}, but the value is {shown}", expression.span)


def _failed_part(evaluation: Evaluation, condition: Expression) -> Expression:
    if not (isinstance(condition, Binary) and condition.operator == "and"):
        return condition
    left_holds = holds(evaluation, condition.left)
    return _failed_part(evaluation, condition.right if left_holds else condition.left)


def describe_sides(evaluation: Evaluation, condition: Expression) -> str:
    """The values on both sides of a comparison, with enough digits to tell them apart."""
    if not isinstance(condition, Binary) or condition.operator in ("and", "or"):
        return ""
    sides = evaluation.columns(evaluation.ask_all([condition.left, condition.right]))
    unit: Unit = max((side.unit for side in sides), key=lambda unit: (unit.is_money, unit.is_rate))
    values = [side.values[0] for side in sides]
    shown = [show_value(value, unit) for value in values]
    if shown[0] == shown[1] and values[0] != values[1]:
        shown = [f"{value:.15g}" if abs(value) >= 10_000 else short_number(value, 15) for value in values]
    return f"the left side is {shown[0]}, the right side {shown[1]}"
