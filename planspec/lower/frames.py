"""Where a rule is worked out: in which year, and with which values set."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from planspec.ir.nodes import Node
from planspec.model.expressions import Expression
from planspec.resolve.graph import Body, Definition


class Marker(NamedTuple):
    """A fact about a frame that is no rule's value. It matters only to rules that reach `bit`."""

    name: str
    bit: int


@dataclass(frozen=True, eq=False)
class EachYear:
    """An argument that is lowered anew in each year in which it is read, with the caller's other values."""

    expression: Expression
    env: "Environment"


class Override(NamedTuple):
    """A call's value for a rule from the caller's `year` on, or its `formula`. Before that year, `outer` holds."""

    definition: Definition
    value: Node
    year: Node
    formula: EachYear | None = None
    outer: "Override | None" = None

    @property
    def bit(self) -> int:
        return self.definition.bit


Settable = Definition | Marker | Override


class Settings:
    """Values that stand in for rules. Equal settings are one object, so they compare by identity."""

    def __init__(
        self, values: Mapping[Settable, Node], family: "dict[object, Settings] | None" = None
    ) -> None:
        self.values = values
        self._family: dict[object, Settings] = {frozenset(values.items()): self} if family is None else family
        self._mask = 0
        self.overrides: dict[Definition, Override] = {}
        self.overridden = 0
        """The bits of the overrides. A rule that reaches one of them differs from year to year."""
        for key in values:
            self._mask |= key.bit
            if isinstance(key, Override):
                self.overrides[key.definition] = key
                self.overridden |= key.bit
        self.parts: dict[int, Settings] = {self._mask: self}
        """The results of `within` so far."""

    def plus(self, values: Mapping[Settable, Node]) -> "Settings":
        return self._interned({**self.values, **values}) if values else self

    def minus(self, key: Settable) -> "Settings":
        return self._interned({other: node for other, node in self.values.items() if other is not key})

    def within(self, reach: int) -> "Settings":
        """Those that a rule with this reach can notice."""
        mask = self._mask & reach
        if mask not in self.parts:
            self.parts[mask] = self._interned(
                {key: node for key, node in self.values.items() if key.bit & mask}
            )
        self.parts[reach] = self.parts[mask]
        return self.parts[mask]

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

    def overriding(self, override: Override) -> "Frame":
        return self.without_override(override.definition).plus({override: override.value})

    def without_override(self, definition: Definition) -> "Frame":
        override = self.settings.overrides.get(definition)
        return Frame(self.settings.minus(override), self.year) if override else self


NO_VARIABLES: Mapping[str, Node] = {}


class Environment(NamedTuple):
    """An expression's surroundings: the body that gives its names meaning, and the values of sums' variables."""

    body: Body
    frame: Frame
    rule: str = ""
    variables: Mapping[str, Node] = NO_VARIABLES

    def at(self, frame: Frame) -> "Environment":
        return Environment(self.body, frame, self.rule, self.variables)
