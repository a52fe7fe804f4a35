"""What `compare` and `diff` measure plans by."""

from planspec.model.core_names import (
    EMPLOYEE_CONTRIBUTION,
    EMPLOYER_CONTRIBUTION,
    PENSION,
    REPLACEMENT_RATIO,
    RETIREMENT_CAPITAL,
    RETIREMENT_YEAR,
    RISK_BENEFITS,
)
from planspec.model.units import MONEY, RATE
from planspec.resolve.graph import Graph

COSTS = (EMPLOYER_CONTRIBUTION, EMPLOYEE_CONTRIBUTION)
LASTING_COSTS = tuple(f"{name}_to_retirement" for name in COSTS)
"""A reform may start after the first year, and that year's contributions would not show it."""

COMPARED = (PENSION, REPLACEMENT_RATIO, RETIREMENT_CAPITAL, *COSTS, *LASTING_COSTS)
MAIN_AMOUNTS = (PENSION, RETIREMENT_CAPITAL, *COSTS)

FUND_YEARS = 10
FUND_MEASURES = {
    "retirement_losses": MONEY,
    "funding_ratio": RATE,
    "funding_ratio_in_10_years": RATE,
    "underfunding_probability": RATE,
}
"""With a basis. The losses are summed over `FUND_YEARS`, and the probability is that at their end."""
FundFigures = dict[str, float]

_YEARLY = dict(zip(LASTING_COSTS, COSTS, strict=True))


def amounts_of(*graphs: Graph) -> tuple[str, ...]:
    """List the measures in francs that all these plans have."""
    risks = [
        name
        for name in RISK_BENEFITS
        if all(name in graph.definitions and graph[name].unit.is_money for graph in graphs)
    ]
    return (*MAIN_AMOUNTS, *LASTING_COSTS, *risks)


def measure_text(measure: str) -> str:
    """Return a measure as a plan file would write it."""
    if measure in _YEARLY:
        return f"sum(y in year..{RETIREMENT_YEAR}: {_YEARLY[measure]}(year: y))"
    return measure


def measure_rule(measure: str) -> str:
    """Return the rule through which a measure reads the plan."""
    return _YEARLY.get(measure, measure)


def fund_change(before: FundFigures, after: FundFigures) -> FundFigures:
    return {name: after[name] - before[name] for name in FUND_MEASURES}
