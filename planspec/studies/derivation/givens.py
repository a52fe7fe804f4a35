"""Says what the symbols of a formula stand for."""

from collections.abc import Iterator

import sympy

from planspec.engine.provenance import Frame
from planspec.model.units import show_value
from planspec.studies.derivation.result import Equality
from planspec.studies.derivation.symbols import Given, Symbolizer
from planspec.symbolic.bridge import Symbolic
from planspec.syntax.shorten import shortened
from planspec.syntax.unparse import unparse


def given_lines(symbols: Symbolizer, formulas: list[Symbolic]) -> Iterator[Equality | str]:
    givens = symbols.found.givens
    shown_before = {
        part
        for one in symbols.found.expected.values()
        if len(one.intervals) > 1
        for part in vars(one.distribution).values()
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
            yield given_line(symbol, given)
            if given.value is None and given.frame and symbol.args:
                yield from _own_rules_behind(symbols, symbol.func.__name__, given.frame)


def _own_rules_behind(symbols: Symbolizer, name: str, frame: Frame) -> Iterator[Equality | str]:
    """Return what the plan's own file says about a value that changes with the years, and what was set in its place."""
    graph = symbols.evaluation.graph
    reach = graph[name].reach if name in graph.definitions else 0
    for one in graph.definitions.values():
        is_own = one.span.source == graph.file.source or graph.is_setting(one)
        if not (is_own and one.kind == "rule" and one.name != name and one.bit & reach and one.value):
            continue
        if one.value.reads and one not in frame.settings.values:
            yield f"{one.name} = {shortened(one.value.expression)}"
        elif one.unit.kind == "number":
            yield given_line(
                sympy.Symbol(one.name),
                Given(symbols.value_of(symbols.evaluation.rule(one.key, frame)), one.unit),
            )


def given_line(symbol: Symbolic, given: Given) -> Equality | str:
    if given.value is None and given.expression:
        write = unparse if given.expression.kind == "table" else shortened
        return f"{symbol} = {write(given.expression)}"
    value = "" if given.value is None else show_value(given.value, given.unit)
    return Equality((symbol,) if given.formula is None else (symbol, given.formula), value)
