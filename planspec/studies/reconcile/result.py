"""What a reconciliation has found."""

from dataclasses import asdict, dataclass

from planspec.model.units import Unit


@dataclass(frozen=True)
class Deviation:
    """One member whose result lies outside the tolerance. `plan` is None where the plan gives no value."""

    id: str
    row: int | None
    plan: float | None
    expected: float

    @property
    def difference(self) -> float | None:
        """The plan's value less the expected one."""
        return None if self.plan is None else self.plan - self.expected


@dataclass(frozen=True)
class Pattern:
    """A condition that many of the deviating members meet, and few of the agreeing ones.

    `alternatives` are other conditions that the same members meet.
    """

    condition: str
    deviating: int
    agreeing: int
    may_be_chance: bool
    alternatives: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reconciliation:
    """One expression against one column. `deviations` has the largest first.

    `common_difference` and `common_ratio` are given if the plan is off by that for all who deviate.
    """

    expression: str
    header: str
    unit: Unit
    tolerance: str
    compared: int
    deviations: tuple[Deviation, ...] = ()
    patterns: tuple[Pattern, ...] = ()
    common_difference: float | None = None
    common_ratio: float | None = None
    plan: str = ""
    """The plan's name on the command line."""

    @property
    def ok(self) -> bool:
        return not self.deviations

    def to_dict(self) -> dict[str, object]:
        """Return the result as `planspec check --format json` gives it."""
        return {
            "plan": self.plan or None,
            "expression": self.expression,
            "header": self.header,
            "ok": self.ok,
            "tolerance": self.tolerance,
            "compared": self.compared,
            "deviations": [vars(one) | {"difference": one.difference} for one in self.deviations],
            "patterns": [asdict(one) | {"alternatives": list(one.alternatives)} for one in self.patterns],
            "common_difference": self.common_difference,
            "common_ratio": self.common_ratio,
        }
