"""The terms of a fund's report, which follow Swiss GAAP FER 26, and its numbers."""

from planspec.model.units import swiss
from planspec.report.words import Words
from planspec.support.catalogue import catalogue

BLANK = "–"


class FundWords(Words):
    def __init__(self, language: str = "en", typeset: bool = False) -> None:
        super().__init__(language, typeset)
        self._texts = {**self._texts, **catalogue("fund", language)}

    def name(self, rule: str) -> str:
        return self.term("rule", rule)

    def fixed(self, value: float | None, scale: float = 1, decimals: int = 0, is_signed: bool = False) -> str:
        if value is None:
            return BLANK
        return self._signed(swiss(abs(value) * scale, decimals), value, is_signed)

    def rate(self, value: float | None, decimals: int = 1) -> str:
        return BLANK if value is None else self.fixed(value, 100, decimals) + "%"

    def points(self, value: float | None) -> str:
        return self.fixed(value, 100, 2, is_signed=True)

    def francs(self, value: float) -> str:
        return f"{self.fixed(value)}{self._space}CHF"
