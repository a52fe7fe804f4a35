"""Lark trees to expression models.

The grammar has already fixed each node's shape, so models are built without a second validation.
"""

import re
from fractions import Fraction
from typing import Any, Literal, cast

from lark import Token, Tree

from planspec.model.expressions import (
    UNIT_SCALE,
    Argument,
    Binary,
    Bounds,
    Call,
    Conditional,
    Discrete,
    Expression,
    Name,
    Number,
    Outcome,
    Summation,
    Text,
    Thereafter,
    Unary,
)
from planspec.support import limits
from planspec.support.problems import Source, Span, error
from planspec.syntax.branches import Branch, subtrees, tokens, unquote
from planspec.syntax.tables import build_file_table, build_table


class ExpressionBuilder:
    def __init__(self, source: Source) -> None:
        self.source = source
        self._depth = 0
        self._edges: dict[tuple[int, int], tuple[Branch, Token]] = {}

    def _edge(self, branch: Branch, side: int) -> Token:
        """Return the first or last token. It is remembered, or a long chain would take quadratic time."""
        passed = []
        while isinstance(branch, Tree):
            passed.append(branch)
            known = self._edges.get((id(branch), side))
            branch = known[1] if known else branch.children[side]
        for tree in passed:
            # The entry holds the tree, so that its id is not used again.
            self._edges[id(tree), side] = tree, branch
        return branch

    def span(self, branch: Branch) -> Span:
        first, last = self._edge(branch, 0), self._edge(branch, -1)
        return Span(self.source, first.line or 0, first.column or 0, first.start_pos or 0, last.end_pos or 0)

    def expression(self, branch: Branch) -> Expression:
        assert isinstance(branch, Tree)
        if self._depth >= limits.EXPRESSION_DEPTH:
            message = f"this expression chains more than the limit of {limits.EXPRESSION_DEPTH} operations"
            raise error(message, self.span(branch), "split it into several rules")
        self._depth += 1
        try:
            return self._build(branch)
        finally:
            self._depth -= 1

    def _build(self, tree: Tree[Token]) -> Expression:
        span, build = self.span(tree), self.expression
        inner = subtrees(tree)
        word: Any = str(next((child for child in tree.children if isinstance(child, Token)), ""))
        match tree.data:
            case "number":
                return self.number(tree)
            case "name":
                return Name.model_construct(span=span, name=word)
            case "binary":
                left, right = build(inner[0]), build(inner[1])
                return Binary.model_construct(span=span, operator=word, left=left, right=right)
            case "unary":
                operand = build(inner[0])
                if word == "-" and isinstance(operand, Number):
                    return operand.model_copy(update={"span": span, "value": -operand.value})
                return Unary.model_construct(span=span, operator=word, operand=operand)
            case "bracketed":
                return build(inner[0])
            case "text":
                return Text.model_construct(span=span, value=unquote(word))
            case "conditional":
                condition, then, otherwise = build(inner[0]), build(inner[1]), build(inner[2])
                return Conditional.model_construct(
                    span=span, condition=condition, then=then, otherwise=otherwise
                )
            case "thereafter":
                return Thereafter.model_construct(span=span, first=build(inner[0]), later=build(inner[1]))
            case "summation":
                variable, bounds = str(tokens(tree, "NAME")[0]), self.bounds(inner[0])
                return Summation.model_construct(
                    span=span, variable=variable, bounds=bounds, term=build(inner[1])
                )
            case "call":
                return Call.model_construct(span=span, name=word, arguments=tuple(map(self._argument, inner)))
            case "table":
                return build_table(self, tree)
            case "file_table":
                return build_file_table(self, tree)
            case _:
                return Discrete.model_construct(span=span, outcomes=tuple(map(self._outcome, inner)))

    def number(self, tree: Tree[Token]) -> Number:
        """A `number` or a `signed` one."""
        span = self.span(tree)
        negative = bool(tokens(tree, "MINUS"))
        digits, *suffix = (subtrees(tree)[0] if tree.data == "signed" else tree).children
        mantissa, _, exponent = re.sub("['’_]", "", str(digits)).lower().partition("e")
        whole, _, decimals = mantissa.partition(".")
        if len(whole + decimals) > limits.LITERAL_DIGITS:
            raise error(f"this number has more than the limit of {limits.LITERAL_DIGITS} digits", span)
        if len(exponent) > 5 or abs(int(exponent or 0)) > limits.LITERAL_EXPONENT:
            raise error(f"this exponent is beyond the limit of {limits.LITERAL_EXPONENT}", span)
        unit = cast(Literal["", "%", "‰", "CHF"], str(suffix[0]) if suffix else "")
        power = int(exponent or 0) - len(decimals)
        top, bottom = 10 ** max(power, 0), 10 ** max(-power, 0) * UNIT_SCALE[unit]
        value = Fraction(int(whole + decimals) * (-top if negative else top), bottom)
        return Number.model_construct(span=span, value=value, unit=unit, step=Fraction(top, bottom))

    def bounds(self, tree: Tree[Token]) -> Bounds:
        low, high = map(self.expression, subtrees(tree))
        return Bounds.model_construct(span=low.span.through(high.span), low=low, high=high)

    def _argument(self, tree: Tree[Token]) -> Argument:
        name = next(map(str, tokens(tree, "NAME")), None)
        value = self.expression(tree.children[-1])
        return Argument.model_construct(span=self.span(tree.children[0]), name=name, value=value)

    def _outcome(self, tree: Tree[Token]) -> Outcome:
        value, chance = map(self.expression, subtrees(tree))
        return Outcome.model_construct(span=self.span(tree), value=value, chance=chance)
