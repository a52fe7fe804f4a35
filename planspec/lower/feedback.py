"""Keeps the calls in a plan's rules from moving the figures of the whole fund, such as its funding ratio.

A rule such as `balance(retirement_age: 60)` asks what one member would have. It does not mean that the whole fund
retires at 60. Calls in the basis and on the command line are about the fund, and do move its figures.
"""

from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from planspec.lower.frames import Environment, Frame, Marker, Settings
from planspec.model.core_names import FUNDING_RATIO
from planspec.model.expressions import Call
from planspec.resolve.basis import PREFIX, basis_key, is_basis
from planspec.resolve.graph import Graph, calls_of

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

_ASSETS = "assets"
_ACCOUNTS = ("accounts.plan", "standard.plan")


class Feedback:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._builder, self._graph = lowerer.builder, lowerer.graph
        self.fund_wide = _fund_wide(self._graph)
        """The keys of the rules that are read through `for_fund`."""
        bits = sum(self._graph[key].bit for key in self.fund_wide)
        self._marker = Marker("the fund's settings", bits) if bits else None
        self._numbers: dict[Settings, int] = {}
        self._settings: list[Settings] = []

    def before_call(self, call: Call, env: Environment) -> Environment:
        """Record the settings that hold outside the plan's outermost call."""
        if (
            not self._marker
            or self._marker in env.frame.settings.values
            or not self._is_of_plan(call, env.rule)
        ):
            return env
        settings = env.frame.settings
        if settings not in self._numbers:
            self._numbers[settings] = len(self._settings)
            self._settings.append(settings)
        return env.at(env.frame.plus({self._marker: self._builder.const(self._numbers[settings])}))

    def for_fund(self, frame: Frame) -> Frame:
        """Return to the recorded settings where a figure of the whole fund is read."""
        if not self._marker or not (number := frame.settings.values.get(self._marker)):
            return frame
        return Frame(self._settings[int(number.payload)], frame.year)

    def _is_of_plan(self, call: Call, rule: str) -> bool:
        source, basis = call.span.source, self._graph.file.basis
        if source.name in self._graph.shipped_sources:
            return PurePosixPath(source.name).parent.name != "bases"
        if basis is None or source == basis.source:
            return False
        is_of_basis = rule.startswith(PREFIX) or PREFIX + rule in self._graph.synonyms
        return bool(rule) and not is_of_basis


def _fund_wide(graph: Graph) -> frozenset[str]:
    """Return the keys of the ratio, the assets and the fund's totals, from which its other figures follow."""
    # The lower layers of the model, checked alone, have no assets yet.
    if not (is_basis(graph) and basis_key(graph, FUNDING_RATIO) in graph.definitions):
        return frozenset()
    files = {name for name in graph.shipped_sources if PurePosixPath(name).name in _ACCOUNTS}
    totals = (
        key
        for key, one in graph.definitions.items()
        if one.span.source.name in files and calls_of("total", one.bodies)
    )
    return frozenset({basis_key(graph, FUNDING_RATIO), basis_key(graph, _ASSETS), *totals})
