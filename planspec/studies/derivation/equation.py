"""The steps from an equation to its root."""

from collections.abc import Iterator

import sympy

from planspec.engine.evaluation import Evaluation
from planspec.engine.provenance import ISOLATED, RuleMark, SolvedMark
from planspec.model.units import show_value
from planspec.studies.derivation.givens import given_lines
from planspec.studies.derivation.means import mean_stages
from planspec.studies.derivation.recurrence import as_sum
from planspec.studies.derivation.result import DerivationStage, Equality
from planspec.studies.derivation.symbols import Symbolizer
from planspec.symbolic.bridge import Symbolic, rational
from planspec.symbolic.isolate import isolate
from planspec.symbolic.piecewise import linear_form
from planspec.syntax.unparse import unparse


def equation_stages(evaluation: Evaluation, solved: SolvedMark, rule: RuleMark) -> Iterator[DerivationStage]:
    unknowns = {node: sympy.Symbol(name) for node, name in zip(solved.unknowns, solved.names, strict=True)}
    symbols = Symbolizer(evaluation, unknowns, dict(zip(solved.unknowns, solved.roots, strict=True)))
    symbols.special = lambda node: as_sum(symbols, node)
    sides = [
        (symbols.converted_or(left, "left"), symbols.converted_or(right, "right"))
        for left, right in solved.sides
    ]
    assert rule.body is not None
    names, units = " and ".join(solved.names), [one.unit for one in rule.definition.system]
    yield DerivationStage(
        f"The equation for {names}, {rule.body.expression.span}", (unparse(rule.body.expression),)
    )
    yield from mean_stages(symbols)
    yield DerivationStage("Written out, the equation is", tuple(Equality(pair) for pair in sides))
    results = tuple(
        Equality((symbol,), show_value(root.known or 0, unit))
        for symbol, root, unit in zip(unknowns.values(), solved.roots, units, strict=True)
    )
    formulas = [side for pair in sides for side in pair]
    if solved.method == ISOLATED and len(sides) == 1:
        (unknown,) = unknowns.values()
        if (root := _isolated(*sides[0], unknown)) is not None:
            yield DerivationStage(
                f"SymPy isolates {names}",
                tuple(Equality((unknown, form)) for form in _spelt_out(root, symbols)),
            )
        else:
            yield DerivationStage(
                f"Both sides are linear in {names}", _in_figures(evaluation, solved, unknown)
            )
    yield DerivationStage("Here", tuple(dict.fromkeys(given_lines(symbols, formulas))))
    if solved.method == ISOLATED:
        yield DerivationStage("So", results)
    else:
        ranges = [
            f"{name} in {show_value(ends[0].known or 0, unit)}..{show_value(ends[1].known or 0, unit)}"
            for name, ends, unit in zip(solved.names, solved.ranges, units, strict=True)
            if ends
        ]
        within = f" for {', '.join(ranges)}" if ranges else ""
        yield DerivationStage(f"SymPy cannot isolate {names}. SciPy finds one root{within}", results)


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


def _spelt_out(formula: Symbolic, symbols: Symbolizer) -> tuple[Symbolic, ...]:
    """Return the formula, and again with its partial moment in closed form if it has just one."""
    found = {
        moment: one.moments.closed_form(moment)
        for one in symbols.found.expected.values()
        for moment in formula.atoms(one.moments.excess, one.moments.chance)
    }
    return (formula, formula.xreplace(found)) if len(found) == 1 else (formula,)
