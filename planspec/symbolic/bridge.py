"""Formulas to SymPy and back. Both ways walk trees: no text is ever parsed or run."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy

from planspec.ir.builder import Builder
from planspec.ir.nodes import Node, Op
from planspec.ir.operations import OPERATIONS, exact_operands

Symbolic = Any
"""A SymPy expression."""

Tail = sympy.Function("Tail")
"""The probability that a standard normal value exceeds the argument: 1 - Φ."""
LogOrLeast = sympy.Function("LogOrLeast")

_BACK = {sympy.exp: Op.EXP, sympy.log: Op.LOG, sympy.Abs: Op.ABS, Tail: Op.TAIL, LogOrLeast: Op.LOG_OR_LEAST}


def rational(value: float) -> Symbolic:
    """Return the decimal that a float stands for: 0.025 is 1/40."""
    return sympy.Rational(*Fraction(repr(value)).as_integer_ratio())


def symbolic_form(node: Node, convert: Callable[[Node], Symbolic]) -> Symbolic | None:
    """Convert one operation and its arguments to SymPy. Return None if it has no symbolic form."""
    form = OPERATIONS[node.op].symbolic if node.op in OPERATIONS else None
    return form(sympy, *map(convert, exact_operands(node))) if form else None


class Bridge:
    """Stands a symbol for each part of a formula that SymPy need not look into."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._symbols: dict[Node, Symbolic] = {}
        self._nodes: dict[Symbolic, Node] = {}

    def symbol(self, node: Node) -> Symbolic:
        if node.op == Op.CONST and node.known in (-1, 0, 1):
            return sympy.Integer(int(node.payload))
        if node not in self._symbols:
            # Numbered, so that SymPy orders terms, and so rounds, the same way in every run.
            self._symbols[node] = symbol = sympy.Symbol(f"x{len(self._symbols):05}")
            self._nodes[symbol] = node
        return self._symbols[node]

    def node(self, expression: Symbolic) -> Node:
        if expression not in self._nodes:
            self._nodes[expression] = self._convert(expression)
        return self._nodes[expression]

    def _convert(self, expression: Symbolic) -> Node:
        builder = self._builder
        if expression.is_number and not expression.has(Tail, LogOrLeast):
            is_real = expression.is_real and expression.is_finite
            return builder.const(float(expression)) if is_real else builder.div(builder.one, builder.zero)
        if expression.is_Add:
            added = [self.node(term) for term in expression.args if not term.could_extract_minus_sign()]
            taken = [self.node(-term) for term in expression.args if term.could_extract_minus_sign()]
            return builder.sub(builder.sum(added), builder.sum(taken))
        if expression.is_Mul:
            below = [factor.base for factor in expression.args if factor.is_Pow and factor.exp == -1]
            above = [factor for factor in expression.args if not (factor.is_Pow and factor.exp == -1)]
            top, bottom = (reduce(builder.mul, map(self.node, part), builder.one) for part in (above, below))
            return builder.div(top, bottom)
        if expression.func is sympy.log and expression.args[0].as_coeff_Add()[0] == 1:
            # Adding 1 first would lose the digits of a small variance.
            return builder.op(Op.LOG1P, self.node(expression.args[0] - 1))
        if expression.is_Pow:
            base = self.node(expression.base)
            if expression.exp == -1:
                return builder.div(builder.one, base)
            return builder.op(Op.POW, base, self.node(expression.exp))
        return builder.op(_BACK[expression.func], *map(self.node, expression.args))
