"""What kind of thing a value is, and how people write it."""

import datetime
from dataclasses import dataclass, field
from typing import Literal

from planspec.model.dates import iso_date

Style = Literal["plain", "percent", "permille", "fraction"]


@dataclass(frozen=True, slots=True)
class Unit:
    """`money` is the power of francs. `style` only decides how a number is shown.

    The style "fraction" shows a value below 1 as a percentage: it is for numbers that nobody wrote down.
    The kind "any" fits everywhere: a bare 0, `error(…)`, or an expression whose fault is already reported.
    """

    kind: Literal["number", "boolean", "label", "text", "date", "any"]
    money: int = 0
    labels: tuple[str, ...] = ()
    style: Style = field(default="plain", compare=False)

    @property
    def is_money(self) -> bool:
        return self.money == 1

    @property
    def is_rate(self) -> bool:
        return self.style in ("percent", "permille")

    def __str__(self) -> str:
        if self.kind == "label":
            return "one of " + ", ".join(self.labels)
        if self.kind in ("boolean", "text", "date"):
            return {"boolean": "a condition", "text": "text", "date": "a date"}[self.kind]
        return {0: "a number", 1: "money"}.get(self.money, f"CHF^{self.money}")


NUMBER = Unit("number")
RATE = Unit("number", style="percent")
PERMILLE = Unit("number", style="permille")
FRACTION = Unit("number", style="fraction")
MONEY = Unit("number", money=1)
BOOLEAN = Unit("boolean")
TEXT = Unit("text")
DATE = Unit("date")
ANY = Unit("any")


def swiss(value: float, decimals: int = 0) -> str:
    """`12'500.50`, with ties rounded away from zero as `round` does it in a plan."""
    text = f"{value * (1 + 2**-45):,.{decimals}f}".replace(",", "'")
    return text.removeprefix("-") if not text.strip("-0.") else text


def short_number(value: float, digits: int = 6) -> str:
    """Up to `digits` significant digits. Years stay as they are: only five digits or more are grouped."""
    if 10_000 <= abs(value) < 1e13:
        return swiss(value, 2).rstrip("0").rstrip(".")
    return f"{value + 0.0:.{digits}g}"


def show_value(value: float | bool | str | datetime.date | None, unit: Unit = NUMBER) -> str:
    """One value as a plan file would write it: `326'201.35 CHF`, `6.8%`, `female`. No value is blank."""
    if value is None or value != value:
        return ""
    if isinstance(value, str | datetime.date):
        return str(value)
    if unit.kind == "date":
        return iso_date(value)
    if unit.kind == "boolean":
        return "true" if value else "false"
    if unit.is_money:
        return (swiss(value, 2).removesuffix(".00") if abs(value) < 1e13 else f"{value:g}") + " CHF"
    if unit.style == "permille":
        return short_number(value * 1000) + "‰"
    if unit.style == "percent" or (unit.style == "fraction" and abs(value) < 1):
        return short_number(value * 100) + "%"
    return short_number(value, 8)
