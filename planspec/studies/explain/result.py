"""What `explain` and `show` find, before anyone has chosen a format for it."""

from dataclasses import dataclass, field

from planspec.model.units import Unit


@dataclass
class Step:
    """One rule, function or expression. `value` is None if it is random, or if it is `not_applicable` for that reason.

    `taken` tells the rows and branches taken. `cut` says why `steps` is left out, if it is.
    """

    name: str
    value: float | bool | str | None
    unit: Unit
    year: int | None = None
    formula: str = ""
    doc: str = ""
    source: str = ""
    place: str = ""
    taken: list[str] = field(default_factory=list)
    cut: str = ""
    steps: list["Step"] = field(default_factory=list)
    not_applicable: str = ""


@dataclass(frozen=True)
class ShownRule:
    """One rule. `value` is None if it depends on the member, on chance or on something not given."""

    name: str
    kind: str
    definition: str
    value: float | bool | str | None
    unit: Unit
    doc: str
    source: str
    file: str
    line: int
