"""Keeps the calls in a plan's rules from moving the funding ratio that the plan reads from a basis.

A rule such as `balance(retirement_age: 60)` asks what one member would have. It does not mean that the whole fund
retires at 60. Calls in the basis and on the command line are about the fund, and do move its ratio.
"""

from typing import TYPE_CHECKING

from planspec.lower.frames import Environment, Frame, Marker, Settings
from planspec.model.core_names import FUNDING_RATIO
from planspec.resolve.basis import PREFIX

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

RATIO = PREFIX + FUNDING_RATIO


class Feedback:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._builder, self._graph = lowerer.builder, lowerer.graph
        ratio = self._graph.definitions.get(RATIO)
        self._marker = Marker("the fund's settings", ratio.bit) if ratio else None
        self._numbers: dict[Settings, int] = {}
        self._settings: list[Settings] = []

    def before_call(self, env: Environment) -> Environment:
        """Record the settings that hold outside the plan's outermost call."""
        if not self._marker or self._marker in env.frame.settings.values or not self._is_of_plan(env.rule):
            return env
        settings = env.frame.settings
        if settings not in self._numbers:
            self._numbers[settings] = len(self._settings)
            self._settings.append(settings)
        return env.at(env.frame.plus({self._marker: self._builder.const(self._numbers[settings])}))

    def for_ratio(self, frame: Frame) -> Frame:
        """Return to the recorded settings where the fund's ratio is read."""
        if not self._marker or not (number := frame.settings.values.get(self._marker)):
            return frame
        return Frame(self._settings[int(number.payload)], frame.year)

    def _is_of_plan(self, rule: str) -> bool:
        is_of_basis = rule.startswith(PREFIX) or PREFIX + rule in self._graph.synonyms
        return bool(rule) and not is_of_basis
