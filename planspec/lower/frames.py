"""Where a rule is worked out: in which year, and with which values set."""

from collections.abc import Mapping
from typing import NamedTuple

from planspec.ir.nodes import Node
from planspec.resolve.graph import Body, Definition


class Marker(NamedTuple):
    """A fact about a frame that is no rule's value. It matters only to rules that reach `bit`."""

    name: str
    bit: int


Settable = Definition | Marker


class Settings:
    """Values that stand in for rules. Equal settings are one object, so they compare by identity."""

    def __init__(
        self, values: Mapping[Settable, Node], family: "dict[object, Settings] | None" = None
    ) -> None:
        self.values = values
        self._family: dict[object, Settings] = {frozenset(values.items()): self} if family is None else family
        self._mask = 0
        for key in values:
            self._mask |= key.bit
        self._parts = {self._mask: self}

    def plus(self, values: Mapping[Settable, Node]) -> "Settings":
        return self._interned({**self.values, **values}) if values else self

    def minus(self, key: Settable) -> "Settings":
        return self._interned({other: node for other, node in self.values.items() if other is not key})

    def within(self, reach: int) -> "Settings":
        """Those that a rule with this reach can notice."""
        mask = self._mask & reach
        if mask not in self._parts:
            self._parts[mask] = self._interned(
                {key: node for key, node in self.values.items() if key.bit & mask}
            )
        return self._parts[mask]

    def _interned(self, values: Mapping[Settable, Node]) -> "Settings":
        key = frozenset(values.items())
        if key not in self._family:
            self._family[key] = Settings(values, self._family)
        return self._family[key]


class Frame(NamedTuple):
    settings: Settings
    year: Node

    def at(self, year: Node) -> "Frame":
        return Frame(self.settings, year)

    def plus(self, values: Mapping[Settable, Node]) -> "Frame":
        return Frame(self.settings.plus(values), self.year)


class Environment(NamedTuple):
    """An expression's surroundings: the body that gives its names meaning, and the values of sums' variables."""

    body: Body
    frame: Frame
    rule: str = ""
    variables: Mapping[str, Node] = {}

    def at(self, frame: Frame) -> "Environment":
        return Environment(self.body, frame, self.rule, self.variables)
