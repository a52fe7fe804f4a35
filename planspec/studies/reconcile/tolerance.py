"""How far a plan's value may lie from the expected one."""

from dataclasses import dataclass

import numpy as np

from planspec.ir.nodes import Floats
from planspec.ir.tolerance import RELATIVE
from planspec.model.expressions import Number
from planspec.model.units import RATE, Unit, show_value
from planspec.support.problems import error
from planspec.syntax.parser import parse_expression

_MOST_DECIMALS = 9
_HINT = "give an amount such as 12, or a share of the expected value such as 0.5%"


@dataclass(frozen=True)
class Margin:
    """An amount in the unit of the values, or a share of the expected value."""

    size: float
    is_relative: bool = False

    def around(self, expected: Floats) -> Floats:
        """Return the largest difference that counts as agreement, with room for binary noise."""
        magnitude = np.abs(expected)
        return (self.size * magnitude if self.is_relative else self.size) + RELATIVE * magnitude

    def describe(self, unit: Unit) -> str:
        if self.is_relative:
            return f"{show_value(self.size, RATE)} of the expected value"
        return f"{self.size:g} CHF" if unit.is_money and self.size < 0.01 else show_value(self.size, unit)


def read_margin(given: float | str, unit: Unit) -> Margin:
    """Read `12`, `12 CHF` or `0.5%`."""
    number = parse_expression(str(given), "--tolerance")
    if not isinstance(number, Number) or number.value < 0:
        raise error("this is no tolerance", number.span, _HINT)
    if number.unit == "CHF" and not unit.is_money:
        raise error(f"the tolerance is money, but the value is {unit}", number.span, _HINT)
    return Margin(float(number.value), is_relative=number.unit in ("%", "‰"))


def default_margin(expected: Floats, unit: Unit) -> Margin:
    """Allow one franc for money, and else the rounding that the column shows."""
    if unit.is_money:
        return Margin(1.0)
    for decimals in range(_MOST_DECIMALS):
        if np.allclose(np.round(expected, decimals), expected, rtol=1e-12, atol=0):
            break
    # A column that happens to hold only 6% must not agree with 6.4%.
    least = 2 if unit.style == "plain" else 4
    return Margin(0.5 * 10.0 ** -max(decimals, least))
