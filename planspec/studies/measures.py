"""What `compare` and `diff` measure plans by."""

from planspec.model.core_names import (
    EMPLOYEE_CONTRIBUTION,
    EMPLOYER_CONTRIBUTION,
    PENSION,
    RETIREMENT_CAPITAL,
    RETIREMENT_YEAR,
)

REPLACEMENT_RATIO = "replacement_ratio"
COSTS = (EMPLOYER_CONTRIBUTION, EMPLOYEE_CONTRIBUTION)
LASTING_COSTS = tuple(f"{name}_to_retirement" for name in COSTS)
"""A reform may start after the first year, and that year's contributions would not show it."""
RISK_BENEFITS = ("disability_pension", "spouse_pension", "orphan_pension")
"""Measured where a plan defines them."""

COMPARED = (PENSION, REPLACEMENT_RATIO, RETIREMENT_CAPITAL, *COSTS, *LASTING_COSTS)
MAIN_AMOUNTS = (PENSION, RETIREMENT_CAPITAL, *COSTS)
FURTHER_AMOUNTS = (*LASTING_COSTS, *RISK_BENEFITS)

_FORMULAS = {
    name: f"sum(y in year..{RETIREMENT_YEAR}: {cost}(year: y))"
    for name, cost in zip(LASTING_COSTS, COSTS, strict=True)
}


def measure_text(measure: str) -> str:
    """Return a measure as a plan file would write it."""
    return _FORMULAS.get(measure, measure)
