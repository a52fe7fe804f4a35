"""The rules of `bases/standard` that `value` and `forecast` ask for, in the order in which they are given."""

FUNDING_RATIO = "funding_ratio"
IS_UNDERFUNDED = "is_underfunded"
UNDERFUNDING_PROBABILITY = "underfunding_probability"
TARGET_RESERVE_RATE = "target_reserve_rate"
FIRST_ASSETS = "first_assets"
OPENING_ASSETS = "opening_assets"
OPENING_FUNDING_RATIO = "opening_funding_ratio"

PENSIONER_CAPITALS = ("old_age_capital", "disability_capital", "spouse_capital", "child_capital")
PROVISIONS = ("retirement_loss_provision", "longevity_provision", "risk_provision", "other_provisions")
SENSITIVITIES = (
    "ratio_at_lower_interest",
    "ratio_at_higher_interest",
    "ratio_at_longer_life",
    "ratio_after_fall",
)
RECOVERY = ("gain_from_contributions", "gain_from_interest")

STOCKS = (
    "assets",
    "active_capital",
    "pensioner_capital",
    "provisions",
    "liabilities",
    FUNDING_RATIO,
    "target_reserve",
    "actives",
    "pensioners",
)
"""On 1 January."""
INFLOWS = ("contributions_received", "entry_benefits_received", "buy_ins_received")
OUTFLOWS = (
    "pensions_paid",
    "lump_sums_paid",
    "exit_benefits_paid",
    "withdrawals_paid",
    "insurance_premiums_paid",
    "admin_cost",
)
MOVEMENT = tuple(
    f"change_by_{cause}"
    for cause in (
        "return",
        "credited_interest",
        "technical_interest",
        "retirement_losses",
        "pension_increases",
        "risk",
        "contributions",
        "costs",
        "provisions",
        "dilution",
        "other",
    )
)
"""They add up to `ratio_change`."""
FLOWS = (
    *INFLOWS,
    *OUTFLOWS,
    "net_cash_flow",
    "investment_income",
    "retirement_losses",
    "required_return",
    "redistribution",
    "ratio_change",
    *MOVEMENT,
)
"""Over the year."""

VALUATION = (
    *STOCKS,
    *PENSIONER_CAPITALS,
    *PROVISIONS,
    TARGET_RESERVE_RATE,
    "fluctuation_reserve",
    "free_funds",
    *SENSITIVITIES,
    *RECOVERY,
)

ASSUMPTIONS = (
    "technical_interest",
    "mortality",
    "fund_return",
    "salary_growth",
    "pension_increase",
    "recovery_rate",
    "spouse_probability",
    "spouse_age_gap",
    "exit_rate",
    "disability_rate",
    "lump_sum_share",
    "replacement",
    "admin_cost",
    "target_horizon",
    "target_confidence",
)
"""A report lists those that its figures rest on."""
