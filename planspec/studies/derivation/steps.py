"""The steps from an equation to its root, or from an expectation to its closed form."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy

from planspec.derive.bounded import expanded
from planspec.derive.bridge import Symbolic, rational
from planspec.derive.isolate import isolate
from planspec.derive.moments import LognormalReturn, Stretch
from planspec.evaluate.evaluation import Evaluation
from planspec.evaluate.marks import CallMark, ChanceMark, PoolMark, RuleMark, SolvedMark
from planspec.evaluate.solving import ISOLATED
from planspec.formula.nodes import Node
from planspec.formula.piecewise import linear_form
from planspec.model.expressions import Expression, Name
from planspec.model.problems import error
from planspec.model.units import Unit, show_value
from planspec.resolve.graph import Graph
from planspec.studies.derivation.partial_moments import LEVEL
from planspec.studies.derivation.recurrence import as_sum
from planspec.studies.derivation.symbols import Expected, Given, Symbolizer
from planspec.studies.explain import annotated
from planspec.studies.request import Request
from planspec.syntax.shorten import shortened
from planspec.syntax.unparse import unparse


@dataclass(frozen=True)
class Equality:
    """Its `sides` are equal, and so is `value`, if there is one. It holds where `condition` says."""

    sides: tuple[Symbolic, ...]
    value: str = ""
    condition: tuple[Symbolic | None, Symbolic, Symbolic | None] | None = None
    """A variable between two ends."""


@dataclass(frozen=True)
class Stage:
    """A line is an equality, or text in the plan language."""

    text: str
    lines: tuple[Equality | str, ...]


@dataclass(frozen=True)
class Derived:
    name: str
    value: float
    stages: tuple[Stage, ...]
    notes: tuple[str, ...]


def derive(graph: Graph, request: Request, expression: Expression) -> Derived:
    evaluation = annotated(graph, request, "derive")
    body = evaluation.ask(expression)
    node = evaluation.unfold(body)
    evaluation.refuse_random(node, expression.span)
    (values,) = evaluation.compute([node])
    name, value = expression.span.text, float(values[0])
    solved, rule = _solved_behind(node)
    if solved and rule:
        stages = list(_equation_stages(evaluation, solved, rule))
    elif isinstance((inner := _handed_on(node)).payload, PoolMark):
        from planspec.studies.derivation.pool import pool_stages

        stages = list(pool_stages(evaluation, inner, name, body.unit))
    elif not _takes_expectation(inner) and (routes := _solved_within(node)):
        stages = list(_stages_through(evaluation, routes))
        stages.append(Stage("With that", (Equality((sympy.Symbol(name),), show_value(value, body.unit)),)))
    else:
        stages = list(_expectation_stages(evaluation, node, expression, body.unit))
    notes = [note for note in evaluation.notes() if not note.endswith(": closed form")]
    return Derived(name, value, tuple(stage for stage in stages if stage.lines), tuple(notes))


def _handed_on(node: Node) -> Node:
    while node.op == "tag" and isinstance(node.payload, RuleMark | CallMark):
        node = node.args[0]
    return node


def _solved_behind(node: Node) -> tuple[SolvedMark | None, RuleMark | None]:
    """Looks through rules and calls that only hand a solved value on."""
    rule = None
    while node.op == "tag" and isinstance(node.payload, RuleMark | CallMark):
        rule = node.payload if isinstance(node.payload, RuleMark) else rule
        node = node.args[0]
    return (node.payload, rule) if isinstance(node.payload, SolvedMark) else (None, None)


def _takes_expectation(node: Node) -> bool:
    return any(isinstance(part.payload, ChanceMark) for part in _outside_rules(node))


def _solved_within(node: Node) -> list[tuple[list[Node], SolvedMark]]:
    """For each equation that a value rests on, the tags of the rules and calls that first lead to it."""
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


def _stages_through(evaluation: Evaluation, routes: list[tuple[list[Node], SolvedMark]]) -> Iterator[Stage]:
    for route, solved in routes:
        *rules, own = (tag.payload for tag in route if isinstance(tag.payload, RuleMark))
        lines = (f"{one.definition.name} = {shortened(one.body.expression)}" for one in rules if one.body)
        calls = [shortened(tag.payload.call) for tag in route if isinstance(tag.payload, CallMark)]
        first = f", shown here for {calls[-1]}" if calls else ""
        yield Stage(f"The value rests on {own.definition.name}{first}", tuple(dict.fromkeys(lines)))
        yield from _equation_stages(evaluation, solved, own)


def _equation_stages(evaluation: Evaluation, solved: SolvedMark, rule: RuleMark) -> Iterator[Stage]:
    unknowns = {node: sympy.Symbol(name) for node, name in zip(solved.unknowns, solved.names, strict=True)}
    symbols = Symbolizer(evaluation, unknowns, dict(zip(solved.unknowns, solved.roots, strict=True)))
    symbols.special = lambda node: as_sum(symbols, node)
    sides = [
        (symbols.converted_or(left, "left"), symbols.converted_or(right, "right"))
        for left, right in solved.sides
    ]
    assert rule.body is not None
    names, units = " and ".join(solved.names), [one.unit for one in rule.definition.system]
    yield Stage(f"The equation for {names}, {rule.body.expression.span}", (unparse(rule.body.expression),))
    yield from _common_stages(symbols)
    yield Stage("Written out, the equation is", tuple(Equality(pair) for pair in sides))
    results = tuple(
        Equality((symbol,), show_value(root.known or 0, unit))
        for symbol, root, unit in zip(unknowns.values(), solved.roots, units, strict=True)
    )
    formulas = [side for pair in sides for side in pair]
    if solved.method == ISOLATED and len(sides) == 1:
        (unknown,) = unknowns.values()
        if (root := _isolated(*sides[0], unknown)) is not None:
            yield Stage(
                f"SymPy isolates {names}",
                tuple(Equality((unknown, form)) for form in _spelt_out(root, symbols)),
            )
        else:
            yield Stage(f"Both sides are linear in {names}", _in_figures(evaluation, solved, unknown))
    yield Stage("Here", tuple(dict.fromkeys(_givens(symbols, formulas))))
    if solved.method == ISOLATED:
        yield Stage("So", results)
    else:
        ranges = [
            f"{name} in {show_value(ends[0].known or 0, unit)}..{show_value(ends[1].known or 0, unit)}"
            for name, ends, unit in zip(solved.names, solved.ranges, units, strict=True)
            if ends
        ]
        yield Stage(
            f"SymPy cannot isolate {names}. SciPy finds one root{' for ' * bool(ranges)}{', '.join(ranges)}",
            results,
        )


def _in_figures(evaluation: Evaluation, solved: SolvedMark, unknown: Symbolic) -> tuple[Equality, ...]:
    forms = [linear_form(evaluation.builder, side, solved.unknowns[0]) for side in solved.sides[0]]
    figures = [[rational(float(f"{part.known or 0:.8g}")) for part in form] for form in forms if form]
    return (
        (Equality(tuple(offset + slope * unknown for offset, slope in figures)),) if len(figures) == 2 else ()
    )


def _isolated(left: Symbolic, right: Symbolic, unknown: Symbolic) -> Symbolic | None:
    """Sums stand in as symbols meanwhile, so that SymPy leaves them as they are."""
    residual = left - right
    if any(
        part.has(unknown)
        for part in residual.atoms(sympy.Sum, sympy.Product, sympy.core.function.AppliedUndef)
    ):
        return None
    whole = {part: sympy.Dummy() for part in residual.atoms(sympy.Sum, sympy.Product)}
    root = isolate(residual.xreplace(whole), unknown)
    return None if root is None else root.xreplace({dummy: part for part, dummy in whole.items()})


def _expectation_stages(
    evaluation: Evaluation, node: Node, expression: Expression, unit: Unit
) -> Iterator[Stage]:
    symbols, lines = Symbolizer(evaluation, {}, {}), []
    while node.op == "tag" and isinstance(node.payload, RuleMark | CallMark):
        if isinstance(node.payload, RuleMark) and node.payload.body:
            lines.append(f"{node.payload.definition.name} = {shortened(node.payload.body.expression)}")
        node = node.args[0]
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
    yield Stage("The rule", tuple(lines))
    yield from _common_stages(symbols)
    if expression.span.text not in symbols.found.expected:
        yield Stage("Written out", (Equality((name, formula)),))
    yield Stage("Here", tuple(_givens(symbols, [formula])))
    yield Stage("So", (Equality((name,), show_value(node.known or 0, unit)),))


def _outside_rules(node: Node) -> list[Node]:
    seen, waiting = dict[Node, None](), [node]
    while waiting:
        if (part := waiting.pop()) not in seen and not isinstance(part.payload, RuleMark):
            seen[part] = None
            waiting += part.operands
    return list(seen)


def _common_stages(symbols: Symbolizer) -> Iterator[Stage]:
    found = symbols.found
    yield Stage(
        "It reads", tuple(f"{name} = {shortened(expression)}" for name, expression in found.rules.items())
    )
    described = set()
    for one in found.expected.values():
        if len(one.stretches) == 1:
            continue
        if one.law not in described:
            described.add(one.law)
            yield _law_stage(symbols, one)
        lines = tuple(
            Equality((_line(part, one.draw),), condition=(part.low, one.draw, part.high))
            for part in one.stretches
        )
        yield Stage(f"In {one.text}, the value is linear between break points", lines)
        yield _moments_stage(one)
        yield Stage("Summing over the break points", (Equality((sympy.Symbol(one.text), one.result)),))


def _moments_stage(one: Expected) -> Stage:
    meanings = {
        one.moments.excess(LEVEL): f"the mean of max({one.draw.name} - k, 0)",
        one.moments.chance(LEVEL): f"the chance of {one.draw.name} > k",
    }
    used = [moment for moment in meanings if one.result.has(moment.func)]
    return Stage(
        f"With Φ the normal distribution function, {' and '.join(meanings[moment] for moment in used)}",
        tuple(Equality((moment, one.moments.closed_form(moment))) for moment in used),
    )


def _spelt_out(formula: Symbolic, symbols: Symbolizer) -> tuple[Symbolic, ...]:
    """The formula, and again with its partial moment in closed form if it has just one."""
    found = {
        moment: one.moments.closed_form(moment)
        for one in symbols.found.expected.values()
        for moment in formula.atoms(one.moments.excess, one.moments.chance)
    }
    return (formula, formula.xreplace(found)) if len(found) == 1 else (formula,)


def _line(stretch: Stretch, draw: Symbolic) -> Symbolic:
    """From the break point on, where that is shorter."""
    forms = [stretch.offset + stretch.slope * draw]
    if stretch.low is not None and stretch.slope != 0:
        forms.append(
            expanded(stretch.offset + stretch.slope * stretch.low) + stretch.slope * (draw - stretch.low)
        )
    return min(forms, key=sympy.count_ops)


def _law_stage(symbols: Symbolizer, one: Expected) -> Stage:
    law, name = one.law, one.draw.name
    if not isinstance(law, LognormalReturn):
        moments = (("mean", law.mean), ("sd", law.sd))
        return Stage(
            f"{name} is normal", tuple(Equality((sympy.Symbol(word), value)) for word, value in moments)
        )
    lines = tuple(_given_line(symbol, symbols.found.givens[symbol]) for symbol in (law.sigma, law.mu))
    return Stage(
        f"log(1 + {name}) is normal, with mean {law.mu.name} and standard deviation {law.sigma.name}", lines
    )


def _givens(symbols: Symbolizer, formulas: list[Symbolic]) -> Iterator[Equality | str]:
    givens = symbols.found.givens
    shown_before = {
        part
        for one in symbols.found.expected.values()
        if len(one.stretches) > 1
        for part in vars(one.law).values()
    }
    formulas = [*formulas, *(part for part in shown_before if part is not None)]
    used = [
        *formulas,
        *(
            given.formula
            for symbol, given in givens.items()
            if given.formula and any(f.has(symbol) for f in formulas)
        ),
    ]
    for symbol, given in givens.items():
        is_used = any(formula.has(symbol.func if symbol.args else symbol) for formula in used)
        if is_used and not (given.formula and symbol in shown_before):
            yield _given_line(symbol, given)
            if given.value is None and symbol.args:
                yield from _own_rules_behind(symbols, symbol.func.__name__)


def _own_rules_behind(symbols: Symbolizer, name: str) -> Iterator[str]:
    """What the plan's own file says about a value that changes with the years."""
    graph = symbols.evaluation.graph
    reach = graph[name].reach if name in graph.definitions else 0
    for one in graph.definitions.values():
        is_own = one.span.source == graph.file.source and one.kind == "rule" and one.name != name
        if is_own and one.bit & reach and one.value:
            yield f"{one.name} = {shortened(one.value.expression)}"


def _given_line(symbol: Symbolic, given: Given) -> Equality | str:
    if given.value is None and given.expression:
        write = unparse if given.expression.kind == "table" else shortened
        return f"{symbol} = {write(given.expression)}"
    value = "" if given.value is None else show_value(given.value, given.unit)
    return Equality((symbol,) if given.formula is None else (symbol, given.formula), value)
