"""Derivations as MathML, in pieces between which a line may break."""

from html import escape
from typing import Any

import sympy
from markupsafe import Markup
from sympy.printing.mathml import MathMLPresentationPrinter
from sympy.printing.precedence import PRECEDENCE

from planspec.report.html.blocks import Steps
from planspec.report.mathematics import prepared, signed_terms
from planspec.report.words import Words
from planspec.studies.derivation.result import Derived, Equality
from planspec.support.problems import printable
from planspec.symbolic.bridge import Symbolic


class _MathMLPrinter(MathMLPresentationPrinter):  # type: ignore[misc]
    """SymPy's own copies names unescaped, takes `_` for a subscript, and reorders what is added or multiplied."""

    def _element(self, tag: str, *children: Any) -> Any:
        element = self.dom.createElement(tag)
        for child in children:
            element.appendChild(
                self.dom.createTextNode(escape(printable(child))) if isinstance(child, str) else child
            )
        return element

    def _joined(self, sign: str, parts: list[Any]) -> list[Any]:
        return [one for part in parts for one in (self._element("mo", sign), part)][1:]

    def _bracketed(self, *parts: Any) -> Any:
        return self._element("mrow", self._element("mo", "("), *parts, self._element("mo", ")"))

    def _print_Symbol(self, sym: Symbolic, style: str = "plain") -> Any:
        return self._element("mi", sym.name)

    def _print_Function(self, e: Symbolic) -> Any:
        arguments = self._bracketed(*self._joined(",", [self._print(one) for one in e.args]))
        return self._element("mrow", self._element("mi", e.func.__name__), arguments)

    def parenthesize(self, item: Symbolic, level: int, strict: bool = False) -> Any:
        is_plain = (
            item.is_Function or item.is_Symbol or (item.is_Number and item >= 0 and not _is_fraction(item))
        )
        is_factor = level <= PRECEDENCE["Mul"] and (item.is_Pow or (_is_fraction(item) and item > 0))
        return self._print(item) if is_plain or is_factor else self._bracketed(self._print(item))

    def _print_Add(self, expr: Symbolic, order: object = None) -> Any:
        parts = list[Any]()
        for term in expr.args:
            is_taken, size = _without_sign(term)
            if is_taken or parts:
                parts.append(self._element("mo", "−" if is_taken else "+"))
            parts.append(self._bracketed(self._print(size)) if size.is_Add else self._print(size))
        return self._element("mrow", *parts)

    def _print_Mul(self, expr: Symbolic) -> Any:
        is_taken, size = _without_sign(expr)
        above, below = [], []
        for factor in sympy.Mul.make_args(size):
            if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
                below.append(
                    factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False)
                )
            elif _is_fraction(factor):
                if factor.p != 1:
                    above.append(sympy.Integer(factor.p))
                below.append(sympy.Integer(factor.q))
            else:
                above.append(factor)
        top = self._product(above, stands_alone=bool(below))
        body = self._element("mfrac", top, self._product(below, stands_alone=True)) if below else top
        sign = [self._element("mo", "−")] if is_taken else []
        return self._element("mrow", *sign, body)

    def _product(self, factors: list[Symbolic], stands_alone: bool) -> Any:
        if not factors or (len(factors) == 1 and stands_alone):
            return self._print(factors[0] if factors else sympy.Integer(1))
        parts = [self.parenthesize(factor, PRECEDENCE["Mul"]) for factor in factors]
        return self._element("mrow", *self._joined("⋅", parts))

    def _print_Sum(self, e: Symbolic) -> Any:
        ((index, low, high),) = e.limits
        start = self._element("mrow", *self._joined("=", [self._print(index), self._print(low)]))
        sign = self._element("mo", "∑" if isinstance(e, sympy.Sum) else "∏")
        body = self._print(e.function)
        limits = self._element("munderover", sign, start, self._print(high))
        return self._element("mrow", limits, self._bracketed(body) if e.function.is_Add else body)

    _print_Product = _print_Sum


def _is_fraction(number: Symbolic) -> bool:
    return bool(number.is_Rational and number.q != 1)


def _without_sign(term: Symbolic) -> tuple[bool, Symbolic]:
    """Whether a term is taken away, and the term without its minus, with no bracket multiplied out."""
    first, *others = sympy.Mul.make_args(term)
    if not (first.is_Number and first < 0):
        return False, term
    factors = others if first == -1 and others else [-first, *others]
    return True, factors[0] if len(factors) == 1 else sympy.Mul(*factors, evaluate=False)


def as_mathml(expression: Symbolic) -> Markup:
    return Markup(_MathMLPrinter({"order": "none"}).doprint(prepared(expression)))


def _sign(sign: str) -> Markup:
    return Markup('<mo form="infix">{}</mo>').format(sign.replace("-", "−"))


def _pieces(line: Equality, words: Words) -> list[Markup]:
    pieces = []
    for number, side in enumerate(line.sides):
        for place, (sign, term) in enumerate(signed_terms(side)):
            if place:
                start = _sign(sign)
            else:
                start = _sign("=") if number else Markup()
                if sign == "-":
                    start += Markup("<mo>−</mo>")
            body = as_mathml(term)
            pieces.append(
                start + (Markup("<mrow><mo>(</mo>{}<mo>)</mo></mrow>").format(body) if term.is_Add else body)
            )
    if line.value:
        pieces.append(_sign("=") + Markup("<mtext>{}</mtext>").format(line.value))
    if line.condition:
        ends = [as_mathml(part) for part in line.condition if part is not None]
        start = Markup('<mspace width="1em"/><mtext>{}</mtext><mspace width="0.5em"/>').format(
            words("condition")
        )
        pieces.append(start + _sign("<").join(ends))
    return pieces


def typeset(derived: Derived, words: Words) -> Steps:
    return Steps(
        [
            (stage.text, [line if isinstance(line, str) else _pieces(line, words) for line in stage.lines])
            for stage in derived.stages
        ]
    )
