"""A derivation, before anyone has chosen a format for it."""

from dataclasses import dataclass

from planspec.symbolic.bridge import Symbolic


@dataclass(frozen=True)
class Equality:
    """Its `sides` are equal, and so is `value`, if there is one. It holds where `condition` says."""

    sides: tuple[Symbolic, ...]
    value: str = ""
    condition: tuple[Symbolic | None, Symbolic, Symbolic | None] | None = None
    """A variable between two ends."""


@dataclass(frozen=True)
class DerivationStage:
    """A line is an equality, or text in the plan language."""

    text: str
    lines: tuple[Equality | str, ...]


@dataclass(frozen=True)
class Derived:
    name: str
    value: float
    stages: tuple[DerivationStage, ...]
    notes: tuple[str, ...]
