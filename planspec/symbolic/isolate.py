"""Brings an unknown to one side of its equation, where that leaves exactly one root.

SymPy's general `solve` can run for minutes and may drop roots, so only two bounded ways are taken: the equation
is linear once its fractions are cleared, or the unknown stands once, under functions that have an inverse.
"""

import sympy

from planspec.ir.builder import Builder
from planspec.ir.nodes import Node, Op, bare, in_order
from planspec.ir.operations import OPERATIONS
from planspec.support import limits
from planspec.symbolic.bridge import Bridge, Symbolic, symbolic_form

_SMOOTH = {Op.VARIABLE, *(op for op, row in OPERATIONS.items() if row.smooth)}


def isolate(residual: Symbolic, unknown: Symbolic) -> Symbolic | None:
    """Return the one candidate for `residual == 0`. It may still fail to be a root, as in `sqrt(x) == -1`."""
    if residual.count(unknown) == 1 and (root := _peel(residual, sympy.Integer(0), unknown)) is not None:
        return root
    numerator = residual.as_numer_denom()[0]
    slope = numerator.diff(unknown)
    if slope == 0 or slope.has(unknown):
        return None
    return -numerator.xreplace({unknown: sympy.Integer(0)}) / slope


def _peel(side: Symbolic, other: Symbolic, unknown: Symbolic) -> Symbolic | None:
    while side != unknown:
        if side.is_Add:
            rest, side = side.as_independent(unknown, as_Add=True)
            other -= rest
        elif side.is_Mul:
            rest, side = side.as_independent(unknown, as_Add=False)
            other /= rest
        elif side.func in (sympy.exp, sympy.log):
            side, other = side.args[0], (sympy.log if side.func is sympy.exp else sympy.exp)(other)
        elif side.is_Pow and side.exp.has(unknown):
            side, other = side.exp, sympy.log(other) / sympy.log(side.base)
        elif side.is_Pow and side.exp in (-1, sympy.S.Half, -sympy.S.Half):
            side, other = side.base, other ** (1 / side.exp)
        else:
            return None
    return other


def root_of_line(builder: Builder, offset: Node, slope: Node) -> Node:
    bridge, unknown = Bridge(builder), sympy.Symbol("unknown")
    root = isolate(bridge.symbol(offset) + bridge.symbol(slope) * unknown, unknown)
    return builder.div(offset, slope) if root is None else bridge.node(root)


def isolated_formula(builder: Builder, residual: Node, unknown: Node) -> Node | None:
    """Return the candidate root of a small equation that is not linear."""
    sizes: dict[Node, int] = {}
    for node in in_order([residual], depending_on=unknown.free):
        sizes[node] = (node.op != Op.TAG) + sum(sizes.get(operand, 1) for operand in node.operands)
        if node.op not in _SMOOTH or sizes[node] > limits.SYMBOLIC_SIZE:
            return None
    bridge = Bridge(builder)

    def convert(node: Node) -> Symbolic:
        if not (node in sizes and bare(node).args):
            return bridge.symbol(bare(node))
        form: Symbolic = symbolic_form(bare(node), convert)
        # Where the unknown cancels, as in x / x, SymPy would work a tower of powers out to the last digit.
        return bridge.symbol(bridge.node(form)) if form.is_number else form

    root = isolate(convert(residual), bridge.symbol(unknown))
    return None if root is None else bridge.node(root)
