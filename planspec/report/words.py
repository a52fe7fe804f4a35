"""The sentences and numbers of a report in one language. Numbers are Swiss in all: `1'234.50`."""

import math

from planspec.model.units import Unit, short_number, swiss
from planspec.support.catalogue import catalogue


class Words:
    """`typeset` asks for a true minus sign, and for spaces that do not break."""

    def __init__(self, language: str = "en", typeset: bool = False) -> None:
        self.language, self._texts = language, catalogue("report", language)
        self.minus, self._space = ("−", "\N{NO-BREAK SPACE}") if typeset else ("-", " ")

    def __call__(self, key: str, /, **values: object) -> str:
        return self._texts[key].format(**values)

    def counted(self, key: str, count: int, /, **values: object) -> str:
        return self(f"{key}_one" if count == 1 else key, count=swiss(count), **values)

    def term(self, kind: str, name: str, /, **values: object) -> str:
        """The usual words for a name of the core plan. Any other name stands for itself."""
        return self(key, **values) if (key := f"{kind}_{name}") in self._texts else name

    def number(self, value: float, unit: Unit, is_change: bool = False, is_signed: bool | None = None) -> str:
        """For a table that says once that amounts are francs. A rate changes by percentage points."""
        if math.isnan(value):
            return ""
        if unit.is_money:
            text = swiss(abs(value), 2 if 0.005 <= abs(value) < 1 else 0)
        elif unit.is_rate:
            points = round(abs(value) * 100, 8)
            text = short_number(points, 2) if points < 0.1 else swiss(points, 2)
            text += self._space + self("points") if is_change else "%"
        else:
            text = short_number(round(abs(value), 12), 5)
        return self._signed(text, value, is_change if is_signed is None else is_signed)

    def amount(self, value: float, unit: Unit, is_change: bool = False, is_signed: bool | None = None) -> str:
        text = self.number(value, unit, is_change, is_signed)
        return f"{text}{self._space}CHF" if unit.is_money and text else text

    def percent(self, share: float | None) -> str:
        """A relative change, or a dash where there was nothing to change."""
        if share is None:
            return "–"
        size = abs(share) * 100
        return self._signed(swiss(size, 2 if 0.005 <= size < 0.1 else 1) + "%", share, True)

    def _signed(self, text: str, value: float, with_plus: bool) -> str:
        if not any(digit in text for digit in "123456789"):
            return text
        if value < 0:
            return self.minus + text
        return f"+{text}" if with_plus else text
