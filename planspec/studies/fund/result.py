"""What a valuation or a forecast gives."""

from dataclasses import dataclass
from typing import Any, Literal

from planspec.model.results import Results
from planspec.resolve.library import PlanFile


@dataclass(frozen=True)
class Assumption:
    """One rule of the basis as it is written, and where it comes from."""

    name: str
    text: str
    origin: Literal["default", "file", "setting"]
    place: str


@dataclass(frozen=True, eq=False)
class FundCase:
    """One plan with one value of all that is varied. `rows` has a row for each year."""

    label: str
    rows: list[dict[str, Any]]
    assumptions: list[Assumption]


@dataclass(frozen=True, eq=False)
class FundStudy:
    """`results` has the rows of all cases."""

    results: Results
    cases: list[FundCase]
    files: list[PlanFile]
    is_made_up: bool
    paths: int | None

    @property
    def is_forecast(self) -> bool:
        return len(self.cases[0].rows) > 1
