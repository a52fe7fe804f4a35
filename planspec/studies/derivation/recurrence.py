"""Writes a value that is carried from year to year as a sum over those years."""

from dataclasses import replace

import sympy

from planspec.engine.provenance import RowMark, RuleMark
from planspec.ir.nodes import UNKNOWNS, Node, Op
from planspec.model.units import NUMBER
from planspec.resolve.graph import AGE, YEAR
from planspec.studies.derivation.symbols import Given, OpaqueError, Symbolizer
from planspec.symbolic.bounded import factored
from planspec.symbolic.bridge import Symbolic

_BEFORE, _INDEX, _LATER = sympy.Symbol("before"), sympy.Symbol("x"), sympy.Symbol("y")


def as_sum(symbols: Symbolizer, node: Node) -> Symbolic | None:
    """For `B(x) = a(x) B(x - 1) + c(x)` with the same a and c in all years: the sum of c(x) times the later a."""
    if not (isinstance(node.payload, RuleMark) and node.free & UNKNOWNS):
        return None
    chain = [node]
    while earlier := _year_before(chain[0]):
        chain.insert(0, earlier)
    if len(chain) < 3:
        return None
    years = [_one_year(symbols, now, before) for now, before in zip(chain, [None, *chain], strict=False)]
    first, later = years[0][0], {form for form, _ in years[1:]}
    if len(later) > 1 or (step := later.pop()).diff(_BEFORE).has(_BEFORE):
        raise OpaqueError
    indices = _indices(symbols, chain)
    meaning = _meanings(symbols, [year for _, year in years], indices)
    factor, addend = step.diff(_BEFORE).xreplace(meaning), step.xreplace({_BEFORE: 0}).xreplace(meaning)
    low, high = indices[1][0], indices[1][-1]

    def growth(after: Symbolic) -> Symbolic:
        if factor.has(_INDEX):
            return sympy.Product(factor.xreplace({_INDEX: _LATER}), (_LATER, after + 1, high))
        return factor ** (high - after)

    # What the first year holds beyond the usual addend was there at the start.
    opening = factored(first.xreplace(meaning) - addend).xreplace({_INDEX: low})
    outside, inside = addend.as_independent(_INDEX, as_Add=False)
    return opening * growth(sympy.Integer(low)) + outside * sympy.Sum(
        inside * growth(_INDEX), (_INDEX, low, high)
    )


def _year_before(node: Node) -> Node | None:
    """Return the same rule in the year before, if this one's value is built on it."""
    mark, seen, waiting = node.payload, set[Node](), [node.args[0]]
    while waiting:
        part = waiting.pop()
        if part in seen or not part.free & UNKNOWNS:
            continue
        seen.add(part)
        inner = part.payload if part.op == Op.TAG else None
        if isinstance(inner, RuleMark) and inner.definition is mark.definition:
            years = (mark.frame.year.known, inner.frame.year.known)
            return part if None not in years and years[0] - years[1] == 1 else None
        waiting += part.operands
    return None


def _one_year(symbols: Symbolizer, now: Node, before: Node | None) -> tuple[Symbolic, Symbolizer]:
    year = Symbolizer(symbols.evaluation, symbols.unknowns, symbols.roots)
    tables: list[object] = []

    def special(node: Node) -> Symbolic | None:
        mark = node.payload
        if node is before:
            return _BEFORE
        if isinstance(mark, RowMark) and node.known is not None and not mark.rows[0].key.label:
            tables.append(mark.table)
            name = f"table{len(tables)}" if len(tables) > 1 else "table"
            return year.given(name, Given(node.known, NUMBER, mark.table))
        return None

    year.special = special
    return year.convert(now), year


def _indices(symbols: Symbolizer, chain: list[Node]) -> tuple[str, list[int]]:
    frames = [node.payload.frame for node in chain]
    ages = [symbols.value_of(symbols.evaluation.age(frame)) for frame in frames]
    if None in ages:
        return YEAR, [int(frame.year.known) for frame in frames]
    return AGE, [int(age or 0) for age in ages]


def _meanings(
    symbols: Symbolizer, years: list[Symbolizer], indices: tuple[str, list[int]]
) -> dict[Symbolic, Symbolic]:
    """Return each year's symbols as functions of the index, as constants or, if they are always 0 or 1, as that."""
    meaning: dict[Symbolic, Symbolic] = {}
    symbols.found.givens[_INDEX] = Given(None, NUMBER, formula=sympy.Symbol(indices[0]))
    for year in years[::-1]:
        symbols.found.rules |= {
            name: one for name, one in year.found.rules.items() if name not in symbols.found.rules
        }
        for symbol, given in year.found.givens.items():
            if symbol in meaning:
                continue
            values = {other.found.givens[symbol].value for other in years if symbol in other.found.givens}
            if symbol.name == indices[0]:
                meaning[symbol] = _INDEX
            elif values in ({0}, {1}):
                meaning[symbol] = sympy.Integer(int(given.value or 0))
            elif len(values) == 1:
                meaning[symbol] = symbols.given(symbol.name, given)
            else:
                meaning[symbol] = sympy.Function(symbol.name)(_INDEX)
                symbols.found.givens[meaning[symbol]] = replace(given, value=None)
    return meaning
