"""SymPy expressions as an actuary would write them: `1 + i`, `1 - Φ(z)`, and rules under their own names."""

import re
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.pretty.pretty import PrettyPrinter
from sympy.printing.pretty.pretty_symbology import pretty_use_unicode
from sympy.printing.pretty.stringpict import prettyForm
from sympy.printing.str import StrPrinter

from planspec.symbolic.bridge import Symbolic, Tail

_PHI = sympy.Function("Φ")
_GREEK = {"μ": r"\mu", "σ": r"\sigma", "Φ": r"\Phi"}
_LATEX = {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "‰": r"\textperthousand{}",
    "…": r"\ldots{}",
    "′": "'",
}


def latex_text(text: str) -> str:
    """For text mode."""
    special = (
        _LATEX
        | {letter: f"${name}$" for letter, name in _GREEK.items()}
        | {"<": "$<$", ">": "$>$", "|": "$|$"}
    )
    return "".join(
        special.get(letter) or ("\\" + letter if letter in "#$%&_{}" else letter) for letter in text
    )


def _latex_name(name: str) -> str:
    return _GREEK.get(name) or (
        name if len(name) == 1 and name.isascii() else rf"\text{{{latex_text(name)}}}"
    )


class _TextPrinter(StrPrinter):  # type: ignore[misc]
    def _print_Sum(self, expr: Symbolic) -> str:
        ((index, low, high),) = expr.limits
        word = "sum" if isinstance(expr, sympy.Sum) else "product"
        return f"{word}({index} in {self._print(low)}..{high}: {self._print(expr.function)})"

    _print_Product = _print_Sum


class _Picture(PrettyPrinter):  # type: ignore[misc]
    def _print_Symbol(self, e: Symbolic, bold_name: bool = False) -> Any:
        return prettyForm(e.name)


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _print_Symbol(self, expr: Symbolic, style: str = "plain") -> str:
        return _latex_name(expr.name)

    def _print_Function(self, expr: Symbolic, exp: str | None = None) -> str:
        if not isinstance(expr, sympy.core.function.AppliedUndef):
            return str(super()._print_Function(expr, exp))
        arguments = ", ".join(map(self._print, expr.args))
        return rf"{_latex_name(expr.func.__name__)}\left({arguments}\right)" + (f"^{{{exp}}}" if exp else "")


def prepared(expression: Symbolic) -> Symbolic:
    """With 1 - Φ for tails and decimals for fractions, and with no bracket multiplied out on the way."""
    if expression.is_Rational:
        is_decimal = expression.q > 4 and 10**15 % expression.q == 0
        return sympy.Float(expression, 15) if is_decimal or expression.q > 1000 else expression
    if not expression.args or isinstance(expression, sympy.Tuple):
        return expression
    parts = [prepared(part) for part in expression.args]
    if expression.func == Tail:
        return sympy.Add(1, -_PHI(*parts), evaluate=False)
    if expression.is_Add or expression.is_Mul:
        # What is added before what is taken away, and the short before the long.
        parts.sort(key=lambda one: (expression.is_Add and _is_negative(one), not one.is_Number, _length(one)))
    if (
        expression.is_Add
        or expression.is_Mul
        or expression.is_Pow
        or expression.func in (sympy.Max, sympy.Min)
    ):
        return expression.func(*parts, evaluate=False)
    return expression.func(*parts)


def _is_negative(term: Symbolic) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _length(part: Symbolic) -> int:
    return sum(1 for _ in sympy.preorder_traversal(part))


def signed_terms(expression: Symbolic) -> list[tuple[str, Symbolic]]:
    """A sum's terms in the order of printing, each with its sign in front."""
    terms = sorted(sympy.Add.make_args(expression), key=lambda term: (_is_negative(term), _length(term)))
    return [("-", -term) if _is_negative(term) else ("+", term) for term in terms]


def as_line(expression: Symbolic) -> str:
    text = str(_TextPrinter({"full_prec": False, "order": "none"}).doprint(prepared(expression)))
    return re.sub(r" ?\* ?", " * ", text.replace("**", "^")).replace("Max(", "max(").replace("Min(", "min(")


def as_picture(*sides: Symbolic, joint: str = " = ") -> list[str]:
    """Sides joined by `=`, over several lines, with fraction bars. A side may be text."""
    printer = _Picture({"wrap_line": False, "order": "none", "full_prec": False})
    # SymPy keeps this choice in a global, which it guesses from the encoding of standard output.
    before = pretty_use_unicode(True)
    try:
        first, *others = (
            prettyForm(one) if isinstance(one, str) else printer._print(prepared(one)) for one in sides
        )
    finally:
        pretty_use_unicode(before)
    for other in others:
        first = prettyForm(*first.right(joint, other))
    return [line.rstrip() for line in first.picture]


def as_latex(expression: Symbolic) -> str:
    return str(_Latex({"mul_symbol": "dot", "order": "none"}).doprint(prepared(expression)))
